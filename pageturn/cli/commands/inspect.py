"""Show how a score was read: its parts, pages and playing order."""

from __future__ import annotations

import argparse
import json
import sys
import unicodedata
from collections import Counter
from itertools import groupby, pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pageturn.score.model import Score

_PLAIN = {"–": "-", "♭": "b", "♯": "#"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("score", type=Path, help="a PDF, a photo, a score file or a learned piece")
    parser.add_argument(
        "--page-starts", metavar="BARS", help="each page's first bar, such as 1,17,33; @17 is the file's 17th measure"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object, with every note")


def run(args: argparse.Namespace) -> None:
    from pageturn.cli.following import load_piece
    from pageturn.cli.text import printable
    from pageturn.score.ways import playing_order

    score = load_piece(args.score, args)
    order = playing_order(score)
    if args.json:
        print(json.dumps(_summary(score, order)))
    else:
        print(_encodable("\n".join(printable(line) for line in _table(score, order))))


def _encodable(text: str) -> str:
    """What standard output can hold, which is a code page when Windows redirects it: "Dvořák" becomes "Dvorák"."""
    encoding = sys.stdout.encoding or "utf-8"

    def nearest(character: str) -> str:
        forms = (character, unicodedata.normalize("NFKD", character), _PLAIN.get(character, "?"))
        return next(kept for form in forms if (kept := form.encode(encoding, "ignore").decode(encoding)))

    return "".join(map(nearest, text))


def _summary(score: Score, order: list[int]) -> dict[str, Any]:
    return {
        "measures": len(score.measures),
        "page_starts": score.page_starts,
        "order": order,
        "quarters": [measure.quarters for measure in score.measures],
        "notes": [[note.measure, note.offset, note.pitch] for note in score.notes],
        "title": score.title,
        "parts": [part.name for part in score.parts],
        "bars": [measure.label for measure in score.measures],
        "paged": score.paged,
    }


def _table(score: Score, order: list[int]) -> list[str]:
    def bars(first: int, last: int) -> str:
        return "–".join(score.measures[number - 1].label for number in sorted({first, last}))

    def movement(number: int) -> int:
        return score.measures[number - 1].movement + 1

    counts = Counter(note.part for note in score.notes)
    several = movement(len(score.measures)) > 1
    lines = [score.title, f"{len(score.measures)} measures, {len(score.notes)} notes", "", "Part  Notes  Name"]
    lines += [f"{index + 1:4}  {counts[index]:5}  {part.name}" for index, part in enumerate(score.parts)]
    lines += ["", "Page  Bars"]
    for first, stop in pairwise((*score.page_starts, len(score.measures) + 1)):
        if first == stop:  # a blank page
            continue
        spans = [(key, list(group)) for key, group in groupby(range(first, stop), key=movement)]
        listed = (bars(span[0], span[-1]) + f" (movement {key})" * several for key, span in spans)
        lines.append(f"{score.page_of(first):4}  {', '.join(listed)}")
    lines.append("")
    for key, played in groupby(order, key=movement):
        runs = [[number for _, number in run] for _, run in groupby(enumerate(played), key=lambda p: p[1] - p[0])]
        heading = f"Movement {key}, bars as played" if several else "Bars as played"
        lines.append(f"{heading}: {', '.join(bars(run[0], run[-1]) for run in runs)}")
    lines.append(f"Pages as played: {', '.join(str(page) for page, _ in groupby(map(score.page_of, order)))}")
    return lines
