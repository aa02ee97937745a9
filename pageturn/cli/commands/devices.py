"""List the microphones and MIDI ports."""

import argparse
import json
import sys
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from pageturn.errors import PageturnError

_HEADINGS = {
    "microphones": "Microphones (--device)",
    "midi_inputs": "MIDI inputs (--midi-in)",
    "midi_outputs": "MIDI outputs (--midi-out)",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> None:
    from pageturn.cli.process import quiet_drivers
    from pageturn.cli.text import printable
    from pageturn.devices.midi_ports import WINDOWS_BLUETOOTH_ADVICE, port_names
    from pageturn.devices.portaudio import input_devices

    finders: dict[str, Callable[[], list[Any]]] = {
        "microphones": lambda: [asdict(device) for device in input_devices()],
        "midi_inputs": lambda: port_names("input"),
        "midi_outputs": lambda: port_names("output"),
    }
    found: dict[str, list[Any]] = {}
    problems = {}
    with quiet_drivers():
        for kind, find in finders.items():
            try:
                found[kind] = find()
            except PageturnError as error:
                found[kind], problems[kind] = [], str(error)
    if args.json:
        print(json.dumps({**found, "problems": problems}))
        return
    for kind, heading in _HEADINGS.items():
        print(heading)
        lines = [_describe(each) if kind == "microphones" else each for each in found[kind]]
        for line in lines or [problems.get(kind, "None found") + "."]:
            print(f"  {printable(line)}")
    if sys.platform == "win32":
        print(f"{WINDOWS_BLUETOOTH_ADVICE}.")


def _describe(device: dict[str, Any]) -> str:
    details = "{host}, {channels} ch, {rate} Hz".format(**device)
    return f"{device['number']:2}  {device['name']}  ({details})" + ("  <- default" if device["default"] else "")
