"""The sound check: microphone, level, noise, tuning, outputs and speed.

Keep quiet at first, and play when asked. Give the --device and outputs that you will give to `follow`. Nothing is sent.
"""

from __future__ import annotations

import argparse
import json
import shutil
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from pageturn.cli.outputs import add_device_argument, add_output_arguments, outputs_from, seconds
from pageturn.cli.process import quiet_drivers
from pageturn.cli.text import printable, say
from pageturn.errors import PageturnError

if TYPE_CHECKING:
    from pageturn.app.sound_check import Finding
    from pageturn.audio.blocks import Block, Input

_QUIET_SHARE = 0.25


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group()
    add_device_argument(source)
    source.add_argument("--input", type=Path, metavar="FILE", help="judge the start of a recording instead")
    parser.add_argument("--seconds", type=seconds, default=8.0, help="how long to listen, from 1 to 60 (default: 8)")
    parser.add_argument("--a4", type=float, default=440.0, metavar="HZ", help="the pitch that you tune to")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_output_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from pageturn.app.sound_check import check_computer, check_outputs
    from pageturn.cli.compiling import showing_compiles
    from pageturn.pipeline import Options

    if not 1 <= args.seconds <= 60:
        raise PageturnError(f"--seconds {args.seconds:g}: must be from 1 to 60")
    outputs, a4_hz = outputs_from(args), Options(a4_hz=args.a4).a4_hz
    with quiet_drivers(), showing_compiles():
        findings = [*_check_input(args, a4_hz), *check_outputs(outputs), *check_computer()]
    problems = sum(finding.verdict == "problem" for finding in findings)
    if args.json:
        print(json.dumps({"ok": not problems, "findings": [asdict(finding) for finding in findings]}))
    else:
        width = max(60, shutil.get_terminal_size().columns - 1)
        for finding in findings:
            head = f"{finding.verdict.upper() if finding.verdict == 'problem' else finding.verdict:8}{finding.check:12}"
            print(textwrap.fill(printable(finding.message), width, initial_indent=head, subsequent_indent=" " * 20))
        print(f"\n{problems} problem{'s' * (problems > 1)} to mend." if problems else "\nNo problem was found.")
    return 1 if problems else 0


def _check_input(args: argparse.Namespace, a4_hz: float) -> Iterator[Finding]:
    from pageturn.app.sound_check import Finding, check_sound
    from pageturn.audio.files import AudioFile
    from pageturn.devices.microphone import Microphone, input_devices

    if args.input:
        yield from check_sound(_gather(AudioFile(args.input), args.seconds, prompt=False), a4_hz=a4_hz)
        return
    try:
        with Microphone(args.device) as microphone:
            others = [device.name for device in input_devices() if device != microphone.device]
            blocks = _gather(microphone, args.seconds, prompt=True)
    except PageturnError as error:
        yield Finding("Microphone", "problem", str(error).rstrip(".") + ".")
        return
    assert microphone.device
    also = f" There are {len(others)} more: see `pageturn devices`." if others else ""
    yield Finding("Microphone", "ok", f"'{microphone.device.name}', at {microphone.device.rate} Hz.{also}")
    if dropped := microphone.dropped_blocks:
        yield Finding("Signal", "problem", f"{dropped} blocks of sound were dropped. Close other programs.", dropped)
    yield from check_sound(blocks, a4_hz=a4_hz)


def _gather(source: Iterable[Input], seconds: float, *, prompt: bool) -> list[Block]:
    from pageturn.audio.blocks import Block, Fault

    prompts = {0.0: "Please keep quiet...", _QUIET_SHARE * seconds: "Now play, as loudly as you will in the concert..."}
    blocks, heard = [], 0.0
    for item in source:
        if isinstance(item, Fault) and not item.missed_seconds:
            raise PageturnError("The microphone stopped during the check. Look at its cable, and try again")
        if isinstance(item, Block):
            blocks.append(item)
            heard += len(item.samples) / item.rate
        if prompt and prompts and heard >= min(prompts):
            say(prompts.pop(min(prompts)))
        if heard >= seconds:
            break
    return blocks
