"""Watch a PDF being followed, as the built-in synthesizer plays it with rubato and slips.

No microphone is needed. The follower gets only the pages and the sound, as it would from a player.
"""

from __future__ import annotations

import argparse
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from pageturn.app.bundled import bundled_scores
from pageturn.cli.following import print_event
from pageturn.cli.process import ending_on_signals
from pageturn.cli.stand_launch import add_stand_arguments, serving
from pageturn.cli.text import say
from pageturn.errors import PageturnError

if TYPE_CHECKING:
    from pageturn.app.demo import Audio
    from pageturn.app.live import Session
    from pageturn.score.model import Score

_GRACE_SECONDS = 20  # with --no-browser: time to open the address and press Play


def add_arguments(parser: argparse.ArgumentParser) -> None:
    names = ", ".join(bundled_scores())
    parser.add_argument("piece", nargs="?", help=f"one of {names}; or a score of your own")
    parser.add_argument("--json", action="store_true", help="print the events at full speed: no browser, no sound")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="each number gives another performance")
    add_stand_arguments(parser)


def run(args: argparse.Namespace) -> None:
    from pageturn.app.demo import demo_files, performed
    from pageturn.cli.compiling import showing_compiles
    from pageturn.sheet.load import load_score

    path = _find(args.piece)
    files = (path, args.pdf) if args.pdf else demo_files(path)
    with showing_compiles():
        if args.json:
            _print_events(load_score(files[0]), performed(load_score(path), seed=abs(args.seed)))
        else:
            _show(files, lambda: performed(load_score(path), seed=abs(args.seed)), args)


def _find(piece: str | None) -> Path:
    bundled = bundled_scores()
    if piece and Path(piece).is_file():
        return Path(piece)
    for name, path in bundled.items():
        if (piece or "").casefold() in name:
            return path
    raise PageturnError(f"{piece}: is neither a file nor one of the bundled pieces: {', '.join(bundled)}")


def _print_events(score: Score, sound: Audio) -> None:
    from pageturn.audio.blocks import Block
    from pageturn.pipeline import follow

    for event in follow(score, [Block(*sound)]):
        print_event(event)


def _show(files: tuple[Path, ...], perform: Callable[[], Audio], args: argparse.Namespace) -> None:
    from pageturn.app.application import Application, Asked
    from pageturn.app.live import Session
    from pageturn.cli.display import terminal_display

    with (
        ending_on_signals(),
        Session() as session,
        terminal_display(session),
        Application(session, remembering=False) as app,
        serving(app, port=args.port, share=args.share, open_browser=not args.no_browser) as server,
    ):
        app.begin_with([Asked(files)])
        samples, rate = perform()
        app.offer_demo((samples, rate))
        app.stage.settle(read=True)
        if args.share or (not args.no_browser and _has_browser()):
            say("Press Play on the stand. Ctrl-C here stops.")
            server.wait()
        elif args.no_browser and _is_played_within(_GRACE_SECONDS, session):
            server.wait()
        else:
            say(f"With no browser, the demo runs here, without sound, for {len(samples) / rate:.0f} s.")
            app.play_demo()
            session.wait()


def _has_browser() -> bool:
    import webbrowser

    if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))):
        return False
    try:
        webbrowser.get()
    except webbrowser.Error:
        return False
    return True


def _is_played_within(seconds: int, session: Session) -> bool:
    say(f"Open that address and press Play, or wait {seconds} s for the demo to run here. Ctrl-C stops.")
    deadline = time.monotonic() + seconds
    while session.source is None and time.monotonic() < deadline:
        time.sleep(0.1)
    return session.source is not None
