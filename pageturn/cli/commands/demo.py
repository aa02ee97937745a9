"""Watch a bundled piece being followed, as the built-in synthesizer plays it with rubato and slips.

No microphone is needed. The follower gets only the sound, as it would from a player.
"""

from __future__ import annotations

import argparse
import os
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING

from pageturn.app.bundled import bundled_scores
from pageturn.cli.following import print_event
from pageturn.cli.process import ending_on_signals
from pageturn.cli.stand_launch import add_stand_arguments, serve_stand
from pageturn.cli.text import say
from pageturn.errors import PageturnError

if TYPE_CHECKING:
    from pageturn.app.live import Session
    from pageturn.audio.blocks import Block
    from pageturn.score.model import Score

_RATE = 32_000
_HUSH_SECONDS = 2  # after the last chord, for the follower to know that the piece is over
_GRACE_SECONDS = 20  # with --no-browser: time to open the address and press Play


def add_arguments(parser: argparse.ArgumentParser) -> None:
    names = ", ".join(bundled_scores())
    parser.add_argument("piece", nargs="?", help=f"one of {names}; or a score of your own")
    parser.add_argument("--json", action="store_true", help="print the events at full speed: no browser, no sound")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="each number gives another performance")
    add_stand_arguments(parser)


def run(args: argparse.Namespace) -> None:
    import numpy as np

    from pageturn.audio.blocks import Block
    from pageturn.cli.compiling import showing_compiles
    from pageturn.score.load import load_score
    from pageturn.synth.performance import perform
    from pageturn.synth.synthesizer import synthesize

    path = _find(args.piece)
    score = load_score(path)
    with showing_compiles():
        samples = synthesize(perform(score, seed=abs(args.seed)).notes, score.parts, rate=_RATE)
        sound = Block(np.pad(samples, (0, _HUSH_SECONDS * _RATE)), _RATE)
        if args.json:
            _print_events(score, sound)
        else:
            _show(path, sound, args)


def _find(piece: str | None) -> Path:
    bundled = bundled_scores()
    if piece and Path(piece).is_file():
        return Path(piece)
    for name, path in bundled.items():
        if (piece or "").casefold() in name:
            return path
    raise PageturnError(f"{piece}: is neither a file nor one of the bundled pieces: {', '.join(bundled)}")


def _print_events(score: Score, sound: Block) -> None:
    from pageturn.pipeline import follow

    for event in follow(score, [sound]):
        print_event(event)


def _show(path: Path, sound: Block, args: argparse.Namespace) -> None:
    from pageturn.app.live import Session
    from pageturn.cli.display import terminal_display

    with (
        ending_on_signals(),
        Session() as session,
        terminal_display(session),
        serve_stand(session, args, [path], demo=(sound.samples, sound.rate)) as served,
    ):
        if args.share or (not args.no_browser and _has_browser()):
            say("Press Play on the stand. Ctrl-C here stops.")
            served.wait()
        elif args.no_browser and _is_played_within(_GRACE_SECONDS, session):
            served.wait()
        else:
            say(f"With no browser, the demo runs here, without sound, for {len(sound.samples) / sound.rate:.0f} s.")
            served.play_demo()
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
