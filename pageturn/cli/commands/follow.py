"""Listen, follow the score and turn its pages: on the stand, and in a reader app by MIDI or keys.

Several scores make a set list: when one is finished, the next is put on. Ctrl-C stops.
"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING

from pageturn.cli.following import add_score_arguments, print_event
from pageturn.cli.outputs import add_device_argument, add_output_arguments, outputs_from, sending_turns
from pageturn.cli.process import abandon_stdout, ending_on_signals, quiet_drivers, starting_up
from pageturn.cli.stand_launch import add_stand_arguments, serve_stand
from pageturn.cli.text import say
from pageturn.errors import PageturnError
from pageturn.events import Event, Ready

if TYPE_CHECKING:
    from pageturn.app.live import Session
    from pageturn.audio.blocks import Input


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scores", nargs="+", type=Path, metavar="SCORE", help="a score or a learned .pageturn piece")
    parser.add_argument("--json", action="store_true", help="print each event as a line of JSON")
    listening = parser.add_argument_group("listening")
    source = listening.add_mutually_exclusive_group()
    add_device_argument(source)
    source.add_argument("--input", type=Path, metavar="FILE", help="an audio or MIDI take at its own pace; then exit")
    source.add_argument("--midi-in", nargs="?", const="", metavar="NAME", help="a digital piano, by part of its name")
    keep = "save what is heard, for `replay` (.wav, or .mid for MIDI); no earlier take is overwritten"
    listening.add_argument("--record", type=Path, metavar="FILE", help=keep)
    add_output_arguments(parser)
    add_score_arguments(parser)
    add_stand_arguments(parser)


def run(args: argparse.Namespace) -> None:
    with ending_on_signals(), quiet_drivers(), starting_up() as started, ExitStack() as stack:
        from pageturn.app.live import Session
        from pageturn.audio.recorder import Recorder
        from pageturn.cli.compiling import showing_compiles
        from pageturn.cli.display import terminal_display

        outputs = outputs_from(args)
        source, is_midi = _source(args)
        session = stack.enter_context(Session())
        stack.enter_context(terminal_display(session, plain=args.json and sys.stdout.isatty()))
        if args.json:
            _print_events(session, is_only_output=args.no_browser and not (outputs or args.record or args.share))
        if args.record:
            recorder = stack.enter_context(closing(Recorder(args.record, session.notify, midi=is_midi)))
            stack.callback(session.tap(recorder.write))
        stack.enter_context(sending_turns(session, outputs, args.step_gap))
        args.no_browser |= any(output.reaches_focused_window for output in outputs)  # it would take the keystrokes
        with showing_compiles():
            _put_pieces_on(stack, session, args, has_reader=bool(outputs))
        started()
        stack.callback(session.listen, None)  # on the way out, listening ends before what it feeds
        session.listen(source)
        session.wait()


def _source(args: argparse.Namespace) -> tuple[Iterable[Input], bool]:
    """The input and whether it is MIDI. It is looked for now, so that a wrong name is refused at once."""
    if args.input:
        from pageturn.audio.files import AudioFile, open_take
        from pageturn.audio.paced import paced

        take = open_take(args.input)
        return paced(take), not isinstance(take, AudioFile)
    if args.midi_in is not None:
        from pageturn.devices.keyboard import MidiKeyboard
        from pageturn.devices.midi_ports import choose_port, port_names

        choose_port(port_names("input"), args.midi_in, "input")
        return MidiKeyboard(args.midi_in), True
    from pageturn.devices.microphone import Microphone
    from pageturn.devices.portaudio import choose_device, input_devices

    choose_device(input_devices(), args.device)
    return Microphone(args.device), False


def _print_events(session: Session, *, is_only_output: bool) -> None:
    early: list[Event] | None = []  # `ready` is always the first line

    def show(event: Event) -> None:
        nonlocal early
        if early is not None and not isinstance(event, Ready):
            early.append(event)
            return
        events, early = [event, *(early or [])], None
        try:
            for each in events:
                print_event(each)
        except BrokenPipeError:
            abandon_stdout()
            if is_only_output:
                session.stop()

    session.subscribe(show)


def _put_pieces_on(stack: ExitStack, session: Session, args: argparse.Namespace, *, has_reader: bool) -> None:
    """By way of the stand; but a player with a reader app can do without one that fails."""
    try:
        served = stack.enter_context(serve_stand(session, args, args.scores))
    except PageturnError as error:
        if args.port is None or not str(error).startswith(f"port {args.port}:"):
            raise
        say(f"The stand takes another port: {str(error).partition(';')[0]}.")
        args.port = None
        _put_pieces_on(stack, session, args, has_reader=has_reader)
    except Exception as error:
        from pageturn.cli.set_list import SetList

        say(f"The stand could not be opened ({error!r}). Listening goes on without it.")
        stack.enter_context(closing(SetList(session, args)))
    else:
        for piece in served.stand.pieces:
            if has_reader and piece.is_laid_out:
                say(f"{piece.path}: your reader app's pages may begin elsewhere. Give their first bars: --page-starts")
