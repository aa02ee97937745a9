"""What was read, in a form that can be drawn over the page. Places are in fractions of its width and height."""

from collections.abc import Sequence
from typing import Any

from pageturn.score.model import Score
from pageturn.sheet.bars import find_bars
from pageturn.sheet.page import PageReading
from pageturn.sheet.pitches import find_heads
from pageturn.sheet.symbols import SURE_HEAD


def overlays(pages: Sequence[PageReading]) -> list[dict[str, Any]]:
    """JSON data for each page.

    `space` is a staff space over the page's width, `staves` are their middle lines, a row of `heads` is x, y, the MIDI
    pitch and whether it is sure, and a row of `symbols` is x, y, the family and the kind.
    """
    found = [_page(page) for page in pages]
    bars = find_bars(pages)
    for bar, heads in zip(bars, find_heads(bars), strict=True):
        found[bar.page - 1]["heads"] += [
            [*bar.reading.on_page(head.symbol.x, head.symbol.y), head.pitch, head.symbol.chance > SURE_HEAD]
            for head in heads
        ]
    return found


def _page(page: PageReading) -> dict[str, Any]:
    staves = [staff for system in page.systems for staff in system.staves]
    symbols = [each for staff in staves for each in staff.symbols if each.family != "head"]
    symbols += [sign for system in page.systems for sign in system.signs]
    a, b, *_ = page.to_page
    return {
        "trouble": page.trouble,
        "quarter_turns": page.quarter_turns,
        "space": round(max((staff.space for staff in staves), default=0.0) * (a * a + b * b) ** 0.5, 5),
        "staves": [[page.on_page(x, y) for x, y in zip(staff.xs, staff.ys, strict=True)] for staff in staves],
        "heads": [],
        "symbols": [[*page.on_page(each.x, each.y), each.family, each.kind] for each in symbols],
    }


def signs_of(score: Score, measure: int) -> dict[str, bool | int | str]:
    """What a measure, counted from 1, has of each of `corrections.SIGNS`."""
    here = score.measures[measure - 1]
    signs = here.signs
    return {
        "movement": measure > 1 and here.movement != score.measures[measure - 2].movement,
        "repeat_start": signs.repeat_start,
        "ending": min(signs.ending, default=0),
        "segno": signs.segno is not None,
        "coda": signs.coda is not None,
        "repeat_end": signs.repeat_times > 0,
        "to_coda": signs.to_coda is not None,
        "fine": signs.fine,
        "jump": signs.jump,
    }
