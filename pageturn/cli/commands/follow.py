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

from pageturn.cli.following import print_event
from pageturn.cli.outputs import add_device_argument, add_output_arguments, routing_from
from pageturn.cli.process import abandon_stdout, ending_on_signals, quiet_drivers, starting_up
from pageturn.cli.stand_launch import add_set_list_arguments, asked_from, remark_on, serving, typed_options
from pageturn.cli.text import say
from pageturn.errors import PageturnError
from pageturn.events import Event, Ready

if TYPE_CHECKING:
    from pageturn.app.application import Application
    from pageturn.app.live import Session
    from pageturn.audio.blocks import Input


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scores", nargs="+", type=Path, metavar="SCORE", help="a PDF, photos, a score file or a learned piece"
    )
    parser.add_argument("--json", action="store_true", help="print each event as a line of JSON")
    listening = parser.add_argument_group("listening")
    source = listening.add_mutually_exclusive_group()
    add_device_argument(source)
    source.add_argument("--input", type=Path, metavar="FILE", help="an audio or MIDI take at its own pace; then exit")
    source.add_argument("--midi-in", nargs="?", const="", metavar="NAME", help="a digital piano, by part of its name")
    keep = "save what is heard, for `replay` (.wav, or .mid for MIDI); no earlier take is overwritten"
    listening.add_argument("--record", type=Path, metavar="FILE", help=keep)
    add_output_arguments(parser)
    add_set_list_arguments(parser)


def run(args: argparse.Namespace) -> None:
    with ending_on_signals(), quiet_drivers(), starting_up() as started, ExitStack() as stack:
        from pageturn.app.application import Application
        from pageturn.app.live import Session
        from pageturn.audio.recorder import Recorder
        from pageturn.cli.compiling import showing_compiles
        from pageturn.cli.display import terminal_display

        routing, asked = routing_from(args), asked_from(args, exactly=True)
        has_reader = bool(routing.outputs())
        session = stack.enter_context(Session())
        stack.enter_context(terminal_display(session, plain=args.json and sys.stdout.isatty()))
        if args.json:
            _print_events(session, is_only_output=args.no_browser and not (has_reader or args.record or args.share))
        app = stack.enter_context(Application(session))
        for notice in app.news.latest:
            say(str(notice["text"]))
        source, is_midi = _source(args, app)
        if args.record:
            recorder = stack.enter_context(closing(Recorder(args.record, session.notify, midi=is_midi)))
            stack.callback(session.tap(recorder.write))
        app.outputs.use(routing if has_reader or args.input else app.outputs.remembered(), gap_seconds=args.step_gap)
        is_watched = not args.no_browser and not app.outputs.routing.keys  # a browser would take the keystrokes
        with showing_compiles():
            app.set_list.wish_for_all(typed_options(args))
            app.begin_with(asked)
            _open_stand(stack, app, port=args.port, share=args.share, open_browser=is_watched)
            # A take doesn't wait for its pages to be read, and a script wants one `ready` for the whole piece.
            is_unattended = bool(args.json or args.input) or not (is_watched or args.share)
            app.stage.settle(read=is_unattended)
        sources = app.set_list.pieces[0].showing.sources
        if is_unattended and sources.refusal and not sources.written:
            raise PageturnError(f"{asked[0].files[0]}: {sources.refusal}")
        remark_on(app.set_list.pieces, asked, has_reader=has_reader)
        started()
        stack.callback(session.listen, None)  # on the way out, listening ends before what it feeds
        session.listen(source)
        session.wait()


def _source(args: argparse.Namespace, app: Application) -> tuple[Iterable[Input], bool]:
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

    if args.device is None:
        source = app.inputs.usual_source()
        return source, not isinstance(source, Microphone)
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


def _open_stand(stack: ExitStack, app: Application, *, port: int | None, share: bool, open_browser: bool) -> None:
    """A player with a reader app can do without a stand that fails."""
    try:
        stack.enter_context(serving(app, port=port, share=share, open_browser=open_browser))
    except Exception as error:
        if port is not None and str(error).startswith(f"port {port}:"):
            say(f"The stand takes another port: {str(error).partition(';')[0]}.")
            _open_stand(stack, app, port=None, share=share, open_browser=open_browser)
        else:
            say(f"The stand could not be opened ({error!r}). Listening goes on without it.")
