"""Open the music stand in the browser, and listen.

This is what plain `pageturn` does: it opens where you left off. `pageturn FILE` opens that; several make a set list.
"""

import argparse
from contextlib import ExitStack
from pathlib import Path

from pageturn.cli.outputs import add_device_argument
from pageturn.cli.process import ending_on_signals, quiet_drivers, starting_up
from pageturn.cli.stand_launch import add_set_list_arguments, asked_from, remark_on, serving, typed_options
from pageturn.cli.text import say
from pageturn.errors import PageturnError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scores", nargs="*", type=Path, metavar="FILE", help="PDFs, photos or score files, in order")
    add_device_argument(parser)
    add_set_list_arguments(parser)


def run(args: argparse.Namespace) -> None:
    with ending_on_signals(), quiet_drivers(), starting_up() as started, ExitStack() as stack:
        from pageturn.app.application import Application
        from pageturn.app.live import Session
        from pageturn.cli.compiling import showing_compiles

        asked = asked_from(args)
        stack.enter_context(showing_compiles())
        app = stack.enter_context(Application(stack.enter_context(Session())))
        for notice in app.news.latest:
            say(str(notice["text"]))
        if _is_plain(args) and _hand_over(app.library.folder, app.editing.add(asked[0].files).id if asked else None):
            return
        server = stack.enter_context(serving(app, port=args.port, share=args.share, open_browser=not args.no_browser))
        app.set_list.wish_for_all(typed_options(args))
        if asked:
            app.begin_with(asked)
            remark_on(app.set_list.pieces, asked)
        else:
            app.go_on()
        app.warm_up()
        started()
        try:
            app.outputs.use(app.outputs.remembered())
            app.inputs.keep_listening(args.device)
        except PageturnError as error:
            say(f"{error}. Until there is a microphone, pages turn by hand.")
        say("Ctrl-C stops.")
        server.wait()


def _is_plain(args: argparse.Namespace) -> bool:
    """As from a launcher: at most one file, and no flag."""
    flags = (value for name, value in vars(args).items() if name not in ("scores", "run"))
    return len(args.scores) <= 1 and all(value is None or value is False or value == [] for value in flags)


def _hand_over(library: Path, key: str | None) -> bool:
    """Show the stand that is running already, if there is one."""
    from pageturn.stand.running import ask_to_show, running_port
    from pageturn.web.server import open_in_browser

    if not ((port := running_port(library)) and ask_to_show(port, key)):
        return False
    say(f"pageturn is running already. The music stand is at http://127.0.0.1:{port}/")
    open_in_browser(f"http://127.0.0.1:{port}/")
    return True
