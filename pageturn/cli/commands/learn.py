"""Learn a piece from one rehearsal, where there is no score file.

With no recording, it listens while you play and turn the pages on the stand by pedal or tap. With a recording, say
when you turned. `follow`, `replay` and the stand then take the .pageturn file as they take a score.
"""

from __future__ import annotations

import argparse
import re
from pathlib import Path
from typing import TYPE_CHECKING

from pageturn.cli.outputs import add_device_argument
from pageturn.cli.stand_launch import add_stand_arguments
from pageturn.cli.text import say
from pageturn.errors import PageturnError
from pageturn.support.files import check_output

if TYPE_CHECKING:
    from pageturn.offline.hearing import Hearing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("audio", nargs="?", type=Path, help="a recording of the rehearsal; without it, play now")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="NAME.pageturn")
    parser.add_argument(
        "--turns", metavar="TIME:PAGE,...", help="when you turned to which page, such as 41.5:2,88:3 or 1:28:3"
    )
    parser.add_argument("--title", help="default: the output's name")
    add_device_argument(parser)
    parser.add_argument("--record", type=Path, metavar="FILE.wav", help="also keep the sound of a rehearsal played now")
    add_stand_arguments(parser)


def run(args: argparse.Namespace) -> None:
    from pageturn.score.formats.learned import SUFFIX, LearnedPiece, write_learned

    inputs = [path for path in (args.audio, args.pdf) if path]
    check_output(args.output, inputs)
    if args.output.suffix.lower() != SUFFIX:
        raise PageturnError(f"{args.output}: the name must end in {SUFFIX}")
    if args.audio and args.turns is None:
        raise PageturnError(f"{args.audio}: say when the pages were turned, as in --turns 41.5:2,88:3 (seconds:page)")
    if args.turns is not None and not args.audio:
        raise PageturnError("--turns goes with a recording; without one, you turn the pages on the stand as you play")
    turns = parse_turns(args.turns or "")
    if args.pdf:
        _check_pdf(args.pdf, max((page for _, page in turns), default=1))
    title = args.title or args.output.stem

    from pageturn.app.taping import LEAST_NOTES
    from pageturn.cli.compiling import showing_compiles
    from pageturn.cli.rehearsal import rehearse
    from pageturn.offline.learn import heard_notes

    with showing_compiles():
        if args.audio:
            piece = LearnedPiece(title, tuple(heard_notes(_hear_file(args.audio, turns))), tuple(turns))
        else:
            stand = {"port": args.port, "share": args.share, "open_browser": not args.no_browser}
            piece = rehearse(title, pdf=args.pdf, device=args.device, record=args.record, **stand)
    notes, turns = piece.notes, list(piece.turns)
    if len(notes) < LEAST_NOTES:
        raise PageturnError(f"{args.audio}: hardly any notes were heard, so nothing was learned")
    write_learned(piece, args.output, pdf=args.pdf, inputs=inputs)
    say(f"Learned {len(notes)} notes and {len(turns)} turn{'s' * (len(turns) != 1)}. Wrote {args.output}")


def parse_turns(text: str) -> list[tuple[float, int]]:
    """(seconds, page) for each SECONDS:PAGE or MINUTES:SECONDS:PAGE."""
    from pageturn.score.formats.learned import MAX_PAGE

    turns: list[tuple[float, int]] = []
    for entry in re.sub(r"\s*:\s*", ":", text).replace(",", " ").replace(";", " ").split():
        found = re.fullmatch(r"(?:([0-9]{1,3}):)?([0-9]{1,6}(?:\.[0-9]*)?):([0-9]{1,6})", entry)
        if not found or not 1 <= int(found[3]) <= MAX_PAGE:
            raise PageturnError(f"--turns: {entry!r} is not a time and a page from 1 to {MAX_PAGE}, such as 41.5:2")
        time = 60 * int(found[1] or 0) + float(found[2])
        if turns and time < turns[-1][0]:
            raise PageturnError(f"--turns: {entry!r} is earlier than the turn before it; give them in order")
        turns.append((time, int(found[3])))
    return turns


def _check_pdf(path: Path, last_page: int) -> None:
    from pageturn.score.formats.learned import MAX_PDF_BYTES
    from pageturn.sheet.pictures import open_pages

    if not path.is_file():
        raise PageturnError(f"{path}: no such file")
    try:
        with open_pages(path) as document:
            if last_page > len(document):
                raise PageturnError(f"has {len(document)} pages, but --turns goes to page {last_page}")
    except PageturnError as error:
        raise PageturnError(f"{path}: {error}") from None
    if path.stat().st_size > MAX_PDF_BYTES:
        raise PageturnError(f"{path}: is larger than {MAX_PDF_BYTES >> 20} MB, the limit for a learned piece")


def _hear_file(path: Path, turns: list[tuple[float, int]]) -> Hearing:
    from pageturn.audio.files import open_take
    from pageturn.cli.progress import progress
    from pageturn.offline.hearing import hear_take
    from pageturn.score.formats.learned import MAX_SECONDS

    take = open_take(path)
    with progress("Learning") as done:
        hearing = hear_take(take, progress=done)
    if turns and turns[-1][0] > hearing.seconds:
        raise PageturnError(f"{path}: ends at {hearing.seconds:.0f} s, before the turn at {turns[-1][0]:g} s")
    if hearing.seconds > MAX_SECONDS:
        raise PageturnError(f"{path}: lasts over {MAX_SECONDS // 3600} hours, the limit for a learned piece")
    return hearing
