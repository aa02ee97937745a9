"""Send a turn, to try an output or to teach its signal to a reader app."""

import argparse
import time
from contextlib import ExitStack, closing

from pageturn.cli.outputs import add_output_arguments, outputs_from, seconds
from pageturn.cli.process import quiet_drivers
from pageturn.cli.text import say
from pageturn.devices.keys import WAYLAND_ADVICE, on_wayland
from pageturn.errors import PageturnError

_KEYS_WAIT_SECONDS = 3.0  # to bring the reader to the front
_VIRTUAL_WAIT_SECONDS = 10.0  # to pick the new port in the reader
_MOST_PAGES = 1000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--back", action="store_true", help="turn back instead of forward")
    parser.add_argument("--pages", metavar="N", type=int, default=1, help="how many pages (default: 1)")
    wait = "before sending (default: 3 with --keys, 10 with --midi-virtual, else 0)"
    parser.add_argument("--wait", metavar="SECONDS", type=seconds, help=wait)
    add_output_arguments(parser)


def run(args: argparse.Namespace) -> None:
    outputs = outputs_from(args)
    if not outputs:
        raise PageturnError("Say where the turn should go: --midi-out NAME, --midi-virtual or --keys")
    if not 1 <= args.pages <= _MOST_PAGES:
        raise PageturnError(f"--pages {args.pages}: must be from 1 to {_MOST_PAGES}; --back turns the other way")
    presses_keys = any(output.reaches_focused_window for output in outputs)
    with quiet_drivers(), ExitStack() as stack:
        for output in outputs:
            stack.enter_context(closing(output)).connect()
        if presses_keys and on_wayland():
            say(f"{WAYLAND_ADVICE}.")
        usual_wait = max(_KEYS_WAIT_SECONDS * presses_keys, _VIRTUAL_WAIT_SECONDS * args.midi_virtual)
        if wait := usual_wait if args.wait is None else args.wait:
            task = "choose the port 'pageturn' in the reader" if args.midi_virtual else "bring the reader to the front"
            say(f"Sending in {wait:g} s: {task}.")
            time.sleep(wait)
        for _ in range(args.pages):
            for output in outputs:
                output.connect()
                output.step(not args.back)
            time.sleep(args.step_gap)
        turns = f"{args.pages} turn{'s' * (args.pages > 1)} {'back' if args.back else 'forward'}"
        for output in outputs:
            say(f"Sent {turns} to {output.description}.")
