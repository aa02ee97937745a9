"""The arguments that choose inputs and outputs."""

import argparse

from pageturn.app.outputs import Routing
from pageturn.devices import keys
from pageturn.devices import midi_output as midi
from pageturn.errors import PageturnError
from pageturn.turn.output import Output
from pageturn.turn.sender import STEP_GAP_SECONDS


def seconds(text: str) -> float:
    """An argument type for a length of time."""
    value = float(text)
    if not 0 <= value <= 86_400:
        raise argparse.ArgumentTypeError(f"{text} is not between 0 and 86400 seconds")
    return value


def add_device_argument(parser: argparse._ActionsContainer) -> None:
    parser.add_argument("--device", metavar="NAME", help="the microphone, by number or part of its name; see `devices`")


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("turning a reader app")
    add = group.add_argument
    add("--midi-out", metavar="NAME", action="append", default=[], help="send to the MIDI port with this in its name")
    add("--midi-virtual", action="store_true", help="send from a new MIDI port called pageturn (not on Windows)")
    forms = "note:N, cc:N[:VALUE...] or program:N, and @CHANNEL if not 1"
    add("--midi-forward", metavar="MESSAGE", help=f"{forms} (default: {midi.DEFAULT_FORWARD})")
    add("--midi-back", metavar="MESSAGE", help=f"the same for a turn back (default: {midi.DEFAULT_BACK})")
    add("--keys", action="store_true", help="press keys in the window that is in front")
    add("--key-forward", metavar="KEY", help=f"such as Right, Space or ctrl+n (default: {keys.DEFAULT_FORWARD})")
    add("--key-back", metavar="KEY", help=f"the same for a turn back (default: {keys.DEFAULT_BACK})")
    gap = "the least time between two steps (default: %(default)s)"
    add("--step-gap", metavar="SECONDS", type=seconds, default=STEP_GAP_SECONDS, help=gap)


def routing_from(args: argparse.Namespace) -> Routing:
    if (args.midi_forward or args.midi_back) and not (args.midi_out or args.midi_virtual):
        raise PageturnError("--midi-forward and --midi-back need a port: add --midi-out NAME or --midi-virtual")
    presses_keys = bool(args.keys or args.key_forward or args.key_back)
    midi_part = tuple(args.midi_out), args.midi_virtual, args.midi_forward, args.midi_back
    return Routing(*midi_part, presses_keys, args.key_forward, args.key_back)


def outputs_from(args: argparse.Namespace) -> list[Output]:
    """The outputs that were asked for, not yet connected."""
    return routing_from(args).outputs()
