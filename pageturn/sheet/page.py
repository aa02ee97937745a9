"""What was read on one page, as plain records. Places are in the pixels of the straightened page."""

import json
from bisect import bisect_right
from typing import Any, Literal, NamedTuple

from pageturn.sheet.symbols import FLAGS

_FLAG_INDEX = {flag: index for index, flag in enumerate(FLAGS)}
Trouble = Literal["", "no music", "tablature", "unclear", "damaged"]


class Symbol(NamedTuple):
    """One of `symbols.KINDS`."""

    family: str
    kind: str
    x: float
    y: float
    chance: float
    flags: tuple[float, ...]  # the chance of each of `symbols.FLAGS`
    step: float  # above its staff's middle line; whole for a head
    column: float  # the x at which it would stand in its system's top staff, with what sounds together with it

    @classmethod
    def sign(cls, kind: str, x: float, y: float, chance: float) -> "Symbol":
        """One that the network did not mark."""
        return cls("sign", kind, x, y, chance, (0.0,) * len(FLAGS), 0.0, x)

    def flag(self, name: str) -> float:
        return self.flags[_FLAG_INDEX[name]]


class Staff(NamedTuple):
    xs: tuple[float, ...]  # along its middle line, from end to end
    ys: tuple[float, ...]
    space: float
    symbols: tuple[Symbol, ...] = ()  # from left to right
    octaves: tuple[tuple[float, float, int], ...] = ()  # from, to, and the octaves by which it sounds higher
    tremolos: tuple[tuple[float, float], ...] = ()  # from the first of two chords that alternate to the second

    @property
    def left(self) -> float:
        return self.xs[0]

    @property
    def right(self) -> float:
        return self.xs[-1]

    def middle(self, x: float) -> float:
        """The height of the middle line, which goes on straight beyond the ends."""
        index = min(max(bisect_right(self.xs, x), 1), len(self.xs) - 1)
        share = (x - self.xs[index - 1]) / (self.xs[index] - self.xs[index - 1])
        return self.ys[index - 1] + min(max(share, -1.0), 2.0) * (self.ys[index] - self.ys[index - 1])

    def step_at(self, x: float, y: float) -> float:
        return 2 * (self.middle(x) - y) / self.space


class BarLine(NamedTuple):
    x: float  # in its system's top staff
    kind: str = "plain"
    dots_before: bool = False
    dots_after: bool = False


class System(NamedTuple):
    staves: tuple[Staff, ...]
    bar_lines: tuple[BarLine, ...]
    signs: tuple[Symbol, ...] = ()


class PageReading(NamedTuple):
    """A page with no systems has a `trouble`; one that was read badly may have both."""

    systems: tuple[System, ...] = ()
    to_page: tuple[float, ...] = (1.0, 0.0, 0.0, 0.0, 1.0, 0.0)
    quarter_turns: int = 0  # by which the music lies turned clockwise
    trouble: Trouble = ""
    clarity: float = 0.0  # the share of its heads that are beyond doubt

    def on_page(self, x: float, y: float) -> tuple[float, float]:
        """A point, in fractions of the page's width and height."""
        a, b, c, d, e, f = self.to_page
        return round(a * x + b * y + c, 4), round(d * x + e * y + f, 4)

    def to_json(self) -> str:
        return json.dumps(self, separators=(",", ":"))

    @staticmethod
    def from_json(text: str) -> "PageReading":
        systems, to_page, *rest = json.loads(text)
        return PageReading(tuple(_system(*each) for each in systems), tuple(to_page), *rest)


def _system(staves: list[Any], bar_lines: list[Any], signs: list[Any]) -> System:
    whole = (
        Staff(tuple(xs), tuple(ys), space, _symbols(symbols), tuple(map(tuple, octaves)), tuple(map(tuple, tremolos)))
        for xs, ys, space, symbols, octaves, tremolos in staves
    )
    return System(tuple(whole), tuple(BarLine(*each) for each in bar_lines), _symbols(signs))


def _symbols(rows: list[Any]) -> tuple[Symbol, ...]:
    return tuple(Symbol(row[0], row[1], row[2], row[3], row[4], tuple(row[5]), row[6], row[7]) for row in rows)
