"""Open the music stand in the browser, and listen.

This is what plain `pageturn` does. Scores can be named here, or dropped on the page; several make a set list.
"""

import argparse
import time
from contextlib import ExitStack, suppress
from pathlib import Path

from pageturn.cli.following import add_score_arguments
from pageturn.cli.outputs import add_device_argument
from pageturn.cli.process import ending_on_signals, quiet_drivers, starting_up
from pageturn.cli.stand_launch import add_stand_arguments, serve_stand
from pageturn.cli.text import say
from pageturn.errors import PageturnError

_RETRY_SECONDS = 3.0  # a microphone that is plugged in later is taken up by itself


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scores", nargs="*", type=Path, metavar="SCORE", help="the set list, in order")
    add_device_argument(parser)
    add_score_arguments(parser)
    add_stand_arguments(parser)


def run(args: argparse.Namespace) -> None:
    with ending_on_signals(), quiet_drivers(), starting_up() as started, ExitStack() as stack:
        from pageturn.app.live import Session
        from pageturn.cli.compiling import showing_compiles

        stack.enter_context(showing_compiles())
        session = stack.enter_context(Session())
        sound = stack.enter_context(serve_stand(session, args, args.scores)).stand.sound
        started()
        try:
            sound.use_microphone(args.device)
        except PageturnError as error:
            say(f"{error}. Until there is a microphone, pages turn by hand.")
        say("Ctrl-C stops.")
        while True:
            time.sleep(_RETRY_SECONDS)
            if session.source is None and not sound.demo:
                with suppress(PageturnError):
                    sound.use_microphone(args.device)
