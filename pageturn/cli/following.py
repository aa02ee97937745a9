"""The arguments and output that every command which follows a score shares."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from pageturn.cli.progress import progress_if_slow
from pageturn.cli.text import say
from pageturn.errors import PageturnError
from pageturn.events import Event, Heard, Position, to_json

if TYPE_CHECKING:
    from pageturn.pipeline import Options
    from pageturn.score.model import Score


class _NamesPitch(argparse.Action):
    """A pitch that is given settles the matter, even if it is the written one."""

    def __call__(self, parser: object, namespace: argparse.Namespace, value: object, flag: str | None = None) -> None:
        setattr(namespace, self.dest, value)
        namespace.find_pitch = False


def add_score_arguments(parser: argparse.ArgumentParser) -> None:
    """Add what a player may say about the piece and how it will be played."""
    group = parser.add_argument_group("the piece")
    add = group.add_argument
    add("--page-starts", metavar="BARS", help="each page's first bar, such as 1,17,33; @17 is the file's 17th measure")
    add("--lead", type=float, default=1.5, metavar="SECONDS", help="turn this long before the page ends (default: 1.5)")
    add(
        "--repeats",
        choices=["auto", "all", "none"],
        default="auto",
        help="say whether you take the repeats, and turns at repeat signs come early too (default: auto)",
    )
    add("--start-at", metavar="BAR", help="the bar at which you will begin")
    parser.set_defaults(find_pitch=True)
    add("--a4", type=float, default=440.0, action=_NamesPitch, metavar="HZ", help="your pitch (default: it is found)")
    add(
        "--transpose",
        type=int,
        default=0,
        action=_NamesPitch,
        metavar="SEMITONES",
        help="how far above the score you sound (default: it is found)",
    )
    add("--part", help="your part, by name or number; you are followed with the others or without them")
    add("--part-alone", action="store_true", help="nobody else will be playing")
    add(
        "--listen-by",
        choices=["attacks", "note-sets"],
        default="attacks",
        help="with note-sets, follow Algorithm 3's notes alone, without the attack network (default: attacks)",
    )


def load_piece(path: Path, args: argparse.Namespace) -> Score:
    """Read a score, and tell the player what had to be guessed."""
    from pageturn.sheet.load import load_pictured, load_score
    from pageturn.sheet.pictures import is_picture

    if is_picture(path) and args.page_starts is None:
        with progress_if_slow("Reading the pages") as report:
            score = load_pictured(path, progress=report)
    else:
        score = load_score(path, page_starts=args.page_starts)
    notes = list(score.remarks)
    if not score.paged:
        notes.append("the file has no page breaks; to set the pages, give each one's first bar: --page-starts 1,17,33")
    for note in notes:
        say(f"pageturn: {path}: {note}")
    return score


def options_from(args: argparse.Namespace, score: Score) -> Options:
    """The options that `add_score_arguments` describes, with bars and parts looked up in `score`."""
    from pageturn.pipeline import Options
    from pageturn.score.select import find_measure, find_part

    if args.part_alone and args.part is None:
        raise PageturnError("--part-alone needs --part, to say which part that is")
    return Options(
        lead_seconds=args.lead,
        repeats=args.repeats,
        start_at=None if args.start_at is None else find_measure(score, args.start_at),
        a4_hz=args.a4,
        transpose=args.transpose,
        part=None if args.part is None else find_part(score, args.part),
        alone=args.part_alone,
        find_pitch=args.find_pitch,
        listen_by=args.listen_by,
    )


def place_name(score: Score, position: Position) -> str:
    """Bars that were read from a page are only counted, so there the system is named."""
    if position.system:
        return f"system {position.system} of page {position.page}"
    return f"bar {score.measures[position.measure - 1].label}"


def print_event(event: Event) -> None:
    """Print an event as one line of JSON, at once. Meter readings are left out."""
    if not isinstance(event, Heard):
        sys.stdout.write(to_json(event) + "\n")
        sys.stdout.flush()
