"""Opening the music stand from a command. Importing this is instant.

For ``follow``, with `add_score_arguments` and `add_stand_arguments` on its parser::

    with Session() as session, serve_stand(session, args, [args.score]):  # the stand loads the piece: don't load it too
        session.listen(Microphone())
        session.wait()

For ``demo``, which needs only `add_stand_arguments`::

    with Session() as session, serve_stand(session, args, [path], demo=(samples, rate)) as served:
        served.wait()  # until Ctrl-C; the page's Play button starts the sound and the listening together

For ``learn``::

    with serve_lesson(args, title, on_turn=lambda page: turns.append((seconds_recorded, page))) as lesson:
        while not lesson.wait(0.1):  # until Done
            lesson.set_level(level_db)
"""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from pageturn.cli.text import say
from pageturn.errors import PageturnError

if TYPE_CHECKING:
    from pageturn.app.inputs import Audio
    from pageturn.app.live import Session
    from pageturn.app.piece import Piece
    from pageturn.pipeline import Options
    from pageturn.score.model import Score
    from pageturn.stand.lesson import Lesson
    from pageturn.stand.stand import Stand
    from pageturn.web.server import Server

_DEMO_RATE = 32_000


@dataclass(frozen=True)
class Served:
    """A stand that is open."""

    stand: Stand
    server: Server

    def play_demo(self) -> None:
        """Start the demo without waiting for the Play button. `session.wait()` returns at its end."""
        self.stand.play_demo()

    def wait(self) -> None:
        """Serve until Ctrl-C."""
        self.server.wait()


def add_stand_arguments(parser: argparse.ArgumentParser) -> None:
    """Add --port, --no-browser, --share and --pdf."""
    group = parser.add_argument_group("music stand")
    group.add_argument("--port", type=int, metavar="N", help="serve the stand on this port (default: 8440, if free)")
    group.add_argument("--no-browser", action="store_true", help="print the stand's address, and open nothing")
    group.add_argument("--share", action="store_true", help="let a tablet on the same network in, by QR code")
    group.add_argument("--pdf", type=Path, metavar="FILE", help="show your own PDF of the piece")


@contextmanager
def serve_stand(
    session: Session, args: argparse.Namespace, scores: Sequence[str | Path], *, demo: Audio | None = None
) -> Iterator[Served]:
    """Serve the stand for `session`, say where it is, and open the browser. Choosing the source is left to the caller.

    `scores` is the set list, and may be empty. Its first piece has been loaded into the session on entry, with the
    pages that are shown (a PDF's, or automatic ones for a part or for a file that has none), and the others follow
    by themselves; `Session.subscribe(on_load=...)` hears of each. Subscribe before entering.

    The flags of `add_score_arguments` are read where `args` has them. --pdf, --page-starts and --start-at are for the
    first piece. `demo` is its sound, as (samples, rate), which the browser plays while the session listens to it.
    """
    from pageturn.stand.serving import stand_server
    from pageturn.stand.stand import Stand

    if not scores and any(getattr(args, name, None) for name in ("pdf", "page_starts", "start_at", "part")):
        raise PageturnError("--pdf, --page-starts, --start-at and --part need a score to go with them")
    with (
        Stand(session, _options(args)) as stand,
        stand_server(stand, _perform, port=args.port, share=args.share) as server,
    ):
        for index, path in enumerate(map(Path, scores)):
            _add_piece(stand, path, args, first=index == 0)
        server.announce("The music stand", open_browser=not args.no_browser)
        if stand.pieces:
            stand.put_on(stand.pieces[0], demo=demo)
        yield Served(stand, server)


@contextmanager
def serve_lesson(args: argparse.Namespace, title: str, *, on_turn: Callable[[int], object]) -> Iterator[Lesson]:
    """Show `args.pdf`, or large page numbers if that is None, for the player to turn while the caller records.

    `on_turn(page)` is called at once, from another thread, for each tap, key or pedal that changes the page. The
    lesson has `set_level(level_db)`, `notify(message)`, `wait(timeout) -> bool` for the Done button, and `page_count`.
    """
    from pageturn.stand.lesson import Lesson
    from pageturn.stand.serving import lesson_server

    with (
        Lesson(title, args.pdf, on_turn) as lesson,
        lesson_server(lesson, port=args.port, share=args.share) as server,
    ):
        server.announce("The music stand", open_browser=not args.no_browser)
        yield lesson


def _options(args: argparse.Namespace) -> Options:
    """Those that hold for every piece."""
    from pageturn.cli.following import options_from
    from pageturn.pipeline import Options
    from pageturn.score.model import Score

    if "lead" not in args:
        return Options()
    general = argparse.Namespace(**{**vars(args), "start_at": None, "part": None, "part_alone": False})
    return options_from(general, Score("", (), (), ()))


def _add_piece(stand: Stand, path: Path, args: argparse.Namespace, *, first: bool) -> None:
    from pageturn.score.select import find_measure, find_part

    part, start_at = getattr(args, "part", None), getattr(args, "start_at", None)
    alone = getattr(args, "part_alone", False)
    if alone and part is None:
        raise PageturnError("--part-alone needs --part, to say which")
    piece = stand.add(path, page_starts=getattr(args, "page_starts", None) if first else None)
    try:
        if first and start_at is not None:
            piece.start_at = find_measure(piece.score, start_at)
        if part is not None and (first or len(piece.score.parts) > 1):
            piece.show_part(find_part(piece.score, part), alone=alone)
    except PageturnError as error:
        raise PageturnError(f"{path}: {error}") from None
    if first and args.pdf:
        piece.show_pdf(args.pdf)
    _remark_on(piece)


def _remark_on(piece: Piece) -> None:
    remarks = piece.remarks
    if piece.turns_by_hand:
        remarks.append("the PDF's pages are not the score's; type each page's first bar on the stand, once")
    elif piece.is_laid_out:
        bars = ", ".join(piece.score.measures[start - 1].label for start in piece.score.page_starts)
        lack = "has no page breaks" if piece.part is None else "has no page breaks for this part"
        remarks.append(f"{lack}, so the stand's own pages are used, which begin at bars {bars} (see --page-starts)")
    for remark in remarks:
        say(f"{piece.path}: {remark}")


def _perform(score: Score) -> Audio:
    from pageturn.synth.performance import perform
    from pageturn.synth.synthesizer import synthesize

    return synthesize(perform(score).notes, score.parts, rate=_DEMO_RATE), _DEMO_RATE
