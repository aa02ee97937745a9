"""The arguments that open pieces on the music stand, and opening it. Importing this is instant."""

from __future__ import annotations

import argparse
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from pageturn.cli.following import add_score_arguments
from pageturn.cli.text import say
from pageturn.errors import PageturnError

if TYPE_CHECKING:
    from pageturn.app.application import Application, Asked
    from pageturn.app.piece import Piece
    from pageturn.web.server import Server

# The flags that are fields of `Options`. One that is not typed leaves the piece's own setting in force.
_OPTIONS = {"lead": "lead_seconds", "a4": "a4_hz"} | {
    name: name for name in ("repeats", "transpose", "find_pitch", "listen_by")
}


def add_stand_arguments(parser: argparse.ArgumentParser, *, several: bool = False) -> None:
    """Add --port, --no-browser, --share and --pdf; with `several`, a --pdf for each score."""
    group = parser.add_argument_group("music stand")
    group.add_argument("--port", type=int, metavar="N", help="serve the stand on this port (default: 8440, if free)")
    group.add_argument("--no-browser", action="store_true", help="print the stand's address, and open nothing")
    group.add_argument("--share", action="store_true", help="let a tablet on the same network in, by QR code")
    if several:
        about = "a score file's own pages; give one for each score, in order or under the score's name"
        group.add_argument("--pdf", type=Path, action="append", default=[], metavar="FILE", help=about)
    else:
        group.add_argument("--pdf", type=Path, metavar="FILE", help="show your own PDF of the piece")


def add_set_list_arguments(parser: argparse.ArgumentParser) -> None:
    """All that `asked_from` reads, but for the positional `scores`."""
    add_score_arguments(parser)
    add_stand_arguments(parser, several=True)
    parser.set_defaults(**dict.fromkeys(_OPTIONS))


def typed_options(args: argparse.Namespace) -> dict[str, object]:
    from pageturn.pipeline import Options

    if args.part_alone and args.part is None:
        raise PageturnError("--part-alone needs --part, to say which")
    typed = {name: value for flag, name in _OPTIONS.items() if (value := getattr(args, flag)) is not None}
    Options(**typed)
    return typed


def asked_from(args: argparse.Namespace, *, exactly: bool = False) -> list[Asked]:
    """The set list. --page-starts and --start-at are for its first piece."""
    from pageturn.app.application import Asked
    from pageturn.app.piece import Wishes

    if not args.scores and (args.pdf or args.page_starts or args.start_at or args.part):
        raise PageturnError("--pdf, --page-starts, --start-at and --part need a score to go with them")
    options = typed_options(args) | ({"alone": args.part_alone} if args.part is not None else {})
    later = Wishes(options, part=args.part, part_is_optional=True)
    first = replace(later, page_starts=args.page_starts, start_at=args.start_at, part_is_optional=False)
    pieces = _into_pieces(args.scores, args.pdf)
    return [Asked(files, later if index else first, exactly) for index, files in enumerate(pieces)]


@contextmanager
def serving(app: Application, *, port: int | None, share: bool, open_browser: bool) -> Iterator[Server]:
    """Serve the stand, and say where it is."""
    from pageturn.stand.running import noting_port
    from pageturn.stand.serving import stand_server

    with stand_server(app, port=port, share=share) as server, noting_port(app.library.folder, server.port):
        server.announce("The music stand", open_browser=open_browser)
        yield server


def remark_on(pieces: Sequence[Piece], asked: Sequence[Asked], *, has_reader: bool = False) -> None:
    """Say what had to be guessed."""
    for piece, each in zip(pieces, asked, strict=False):
        showing = piece.showing
        remarks = [*showing.remarks, *filter(None, [showing.concern])]
        if showing.is_laid_out and showing.score and not showing.sources.settings.staff_size:
            bars = ", ".join(showing.score.measures[start - 1].label for start in showing.score.page_starts)
            lack = "has no page breaks" + " for this part" * (showing.sources.settings.part is not None)
            remarks.append(f"{lack}, so the stand's own pages are used, which begin at bars {bars} (see --page-starts)")
        if showing.is_laid_out and has_reader:
            remarks.append("your reader app's pages may begin elsewhere. Give their first bars: --page-starts")
        for remark in remarks:
            say(f"{each.files[0]}: {remark}")


def _into_pieces(paths: Sequence[Path], pdfs: Sequence[Path]) -> list[tuple[Path, ...]]:
    """Photos in a row are one piece. A --pdf goes to the score file of its name, or else to the next without one."""
    from pageturn.app.editing import kind_of

    pieces: list[list[Path]] = []
    for path in paths:
        if pieces and kind_of(path) == kind_of(pieces[-1][0]) == "photo":
            pieces[-1].append(path)
        else:
            pieces.append([path])
    scores = [files for files in pieces if not kind_of(files[0])]
    for pdf in sorted(pdfs, key=lambda pdf: all(pdf.stem != files[0].stem for files in scores)):
        free = [files for files in scores if len(files) == 1]
        if not free:
            raise PageturnError(f"{pdf}: --pdf goes with a score file, and none is left; name a PDF alone without it")
        next((files for files in free if files[0].stem == pdf.stem), free[0]).append(pdf)
    return [tuple(files) for files in pieces]
