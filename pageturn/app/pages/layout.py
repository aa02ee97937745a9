"""Where lines and pages break when the file doesn't say.

It works from the plain score by estimate, so the follower has its pages at once, whatever becomes of the engraver,
which then sizes each page to hold what was put on it. Lengths are verovio's: tenths of a millimetre on an A4 sheet.
"""

from bisect import bisect_left
from dataclasses import dataclass, replace
from itertools import accumulate, groupby, pairwise
from math import ceil

from pageturn.score.model import Score


@dataclass(frozen=True)
class LayoutSettings:
    page_width: int = 2100
    page_height: int = 2800  # a tablet's 3:4
    margin: int = 80
    line_opening: int = 150  # brace, clef and key signature
    staff_height: int = 190  # with the space to the next staff
    line_gap: int = 70
    title_height: int = 200
    quarter_width: float = 72.0  # verovio gives a note this much, times its length to the power below
    spacing_power: float = 0.6
    narrowest_note: float = 34.0  # a head, and its share of accidentals
    barline: float = 30.0
    narrowest_bar: float = 150.0

    @property
    def line_width(self) -> int:
        return self.page_width - 2 * self.margin - self.line_opening


SETTINGS = LayoutSettings()


def sized(staff_size: float) -> LayoutSettings:
    """Larger staves are had by engraving on a smaller page."""
    width, height = (round(side / staff_size) for side in (SETTINGS.page_width, SETTINGS.page_height))
    return replace(SETTINGS, page_width=width, page_height=height)


def automatic_page_starts(score: Score, part: int | None, staff_size: float = 1) -> tuple[int, ...]:
    """Each page's first measure, with the lines shared evenly so that no page is nearly empty."""
    widths, paper = _widths(score, part), sized(staff_size)
    lines = [
        start
        for first, end in _movements(score, 1, len(widths) + 1)
        for start in _share(widths, first, end, ceil(sum(widths[first - 1 : end - 1]) / paper.line_width))
    ]
    room = paper.page_height - 2 * SETTINGS.margin - SETTINGS.title_height / 2
    pages = ceil(len(lines) / max(1, room // _line_height(score, part)))
    return tuple(lines[page * len(lines) // pages] for page in range(pages))


def line_starts(score: Score, part: int | None, staff_size: float = 1) -> tuple[int, ...]:
    """Each line's first measure on the score's pages. A crowded page gets longer lines as well as more of them."""
    widths, paper = _widths(score, part), sized(staff_size)
    most_lines = (paper.page_height - 2 * SETTINGS.margin) / _line_height(score, part)
    starts: list[int] = []
    for page in pairwise((*score.page_starts, len(widths) + 1)):
        spans = [(first, end, sum(widths[first - 1 : end - 1])) for first, end in _movements(score, *page)]
        crowding = sum(width for _, _, width in spans) / paper.line_width / most_lines
        line_width = paper.line_width * max(1.0, crowding) ** 0.5
        for first, end, width in spans:
            starts += _share(widths, first, end, int(width / line_width + 0.6))
    return tuple(starts)


def _widths(score: Score, part: int | None) -> list[float]:
    attacks = [{0.0, measure.quarters} for measure in score.measures]
    for note in score.notes:
        if part in (None, note.part):
            ends = min(note.offset + note.quarters, score.measures[note.measure - 1].quarters)
            attacks[note.measure - 1] |= {round(note.offset, 3), round(ends, 3)}

    def space(quarters: float) -> float:
        return max(SETTINGS.narrowest_note, SETTINGS.quarter_width * quarters**SETTINGS.spacing_power)

    spans = (sum(space(b - a) for a, b in pairwise(sorted(offsets)) if b - a > 0.01) for offsets in attacks)
    return [max(SETTINGS.narrowest_bar, SETTINGS.barline + span) for span in spans]


def _line_height(score: Score, part: int | None) -> int:
    staves = sum(each.staves for index, each in enumerate(score.parts) if part in (None, index))
    return max(1, staves) * SETTINGS.staff_height + SETTINGS.line_gap


def _movements(score: Score, first: int, end: int) -> list[tuple[int, int]]:
    """The measures from `first` up to `end`, cut where a movement begins."""
    groups = groupby(range(first, end), key=lambda measure: score.measures[measure - 1].movement)
    return list(pairwise([*(next(measures) for _, measures in groups), end]))


def _share(widths: list[float], first: int, end: int, count: int) -> list[int]:
    """The first measures of up to `count` lines of like width that hold the measures from `first` up to `end`."""
    own = widths[first - 1 : end - 1]
    middles = [right - width / 2 for right, width in zip(accumulate(own), own, strict=True)]
    cuts = {bisect_left(middles, line * sum(own) / count) for line in range(1, count)}
    return [first + cut for cut in sorted({0, *cuts}) if cut < len(own)]
