"""The arguments that choose inputs and outputs, and the wiring of outputs to a session."""

import argparse
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import TYPE_CHECKING

from pageturn.devices import keys
from pageturn.devices import midi_output as midi
from pageturn.errors import PageturnError
from pageturn.turn.output import Output
from pageturn.turn.sender import STEP_GAP_SECONDS

if TYPE_CHECKING:
    from pageturn.app.live import Session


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


def outputs_from(args: argparse.Namespace) -> list[Output]:
    """The outputs that were asked for, not yet connected."""
    forward, back = args.midi_forward or midi.DEFAULT_FORWARD, args.midi_back or midi.DEFAULT_BACK
    ports = [(name, False) for name in dict.fromkeys(args.midi_out)] + [("pageturn", True)] * args.midi_virtual
    if (args.midi_forward or args.midi_back) and not ports:
        raise PageturnError("--midi-forward and --midi-back need a port: add --midi-out NAME or --midi-virtual")
    outputs: list[Output] = [midi.MidiOutput(name, virtual=new, forward=forward, back=back) for name, new in ports]
    if args.keys or args.key_forward or args.key_back:
        forward, back = args.key_forward or keys.DEFAULT_FORWARD, args.key_back or keys.DEFAULT_BACK
        outputs.append(keys.KeyOutput(forward=forward, back=back))
    return outputs


@contextmanager
def sending_turns(session: "Session", outputs: list[Output], gap_seconds: float) -> Iterator[None]:
    """Send the session's turns to each output, from a thread of its own."""
    from pageturn.app.reader_link import ReaderLink

    if keys.on_wayland() and any(output.reaches_focused_window for output in outputs):
        session.notify(f"{keys.WAYLAND_ADVICE}.")
    with ExitStack() as stack:
        for output in outputs:
            stack.enter_context(closing(ReaderLink(session, output, gap_seconds=gap_seconds)))
        yield
