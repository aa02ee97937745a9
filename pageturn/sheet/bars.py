"""Cutting systems into bars."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from pageturn.score.model import Place
from pageturn.sheet.page import BarLine, PageReading, Symbol, System
from pageturn.sheet.symbols import SPACE_PIXELS

_NARROWEST_EMPTY = 7 * SPACE_PIXELS  # a stretch with nothing to play is a silent bar if it is this wide
_MARGIN_SPACES = 4.5  # from a staff's middle to the edge of a bar's box


@dataclass
class Bar:
    """A written bar, with what stands in each of its staves from left to right."""

    page: int  # from 1
    number: int  # of its system on the page, from 1
    reading: PageReading
    left: float
    right: float
    staves: list[list[Symbol]]
    opening: list[BarLine] = field(default_factory=list)  # those since the last bar of its system, or its start
    closing: BarLine | None = None
    first: bool = False  # of its system
    last: bool = False
    courtesy: list[list[Symbol]] = field(default_factory=list)  # what announces the next system, by staff

    @property
    def system(self) -> System:
        return self.reading.systems[self.number - 1]

    @property
    def is_closed(self) -> bool:
        """By a double or a heavy bar line."""
        return bool(self.closing and self.closing.kind != "plain")

    def all(self, *families: str) -> list[Symbol]:
        return [symbol for staff in self.staves for symbol in staff if symbol.family in families]

    def place(self, start: float = 0.0, stop: float = 1.0) -> Place:
        """The box around the bar, or around a share of its width."""
        top, bottom = self.system.staves[0], self.system.staves[-1]
        corners = [
            self.reading.on_page(x, staff.middle(x) + way * _MARGIN_SPACES * staff.space)
            for x in (self.left + share * (self.right - self.left) for share in (start, stop))
            for staff, way in ((top, -1), (bottom, 1))
        ]
        xs, ys = ([min(max(value, 0.0), 1.0) for value in values] for values in zip(*corners, strict=True))
        return Place(self.page, self.number, min(xs), min(ys), max(xs), max(ys))


def find_bars(pages: Sequence[PageReading]) -> list[Bar]:
    """Every bar, in written order."""
    return [
        bar
        for page, reading in enumerate(pages, 1)
        for number in range(1, len(reading.systems) + 1)
        for bar in _cut(page, number, reading)
    ]


def _cut(page: int, number: int, reading: PageReading) -> Iterator[Bar]:
    """A stretch that holds only clefs, a key or a metre is part of the bar after it."""
    system, bars = reading.systems[number - 1], []
    start, end = min(staff.left for staff in system.staves), max(staff.right for staff in system.staves)
    waiting: list[list[Symbol]] = [[] for _ in system.staves]
    opening: list[BarLine] = []
    for before, after in pairwise([None, *system.bar_lines, None]):
        left, right = before.x if before else -1e9, after.x if after else 1e9
        inside = [[each for each in staff.symbols if left <= each.column < right] for staff in system.staves]
        waiting = [earlier + now for earlier, now in zip(waiting, inside, strict=True)]
        opening += [before] if before else []
        families = {each.family for staff in inside for each in staff}
        silent = before and after and right - left > _NARROWEST_EMPTY and not families & {"accidental", "clef"}
        if (
            silent
            or "head" in families
            or ("rest" in families and min(right, end) - max(left, start) > 2 * SPACE_PIXELS)
        ):
            bars.append(Bar(page, number, reading, max(left, start), min(right, end), waiting, opening, after))
            waiting, opening = [[] for _ in system.staves], []
    if bars:
        bars[0].first, bars[0].left, bars[-1].last, bars[-1].courtesy = True, start, True, waiting
    yield from bars
