"""Key signatures. Each is printed on every staff of every line, so all the readings are weighed together."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pageturn.sheet.bars import Bar
from pageturn.sheet.page import Symbol
from pageturn.sheet.symbols import SPACE_PIXELS

_KEYS = range(-7, 8)  # in fifths: sharps, or flats if negative
_LETTERS = {"sharp": (3, 0, 4, 1, 5, 2, 6), "flat": (6, 2, 5, 1, 4, 0, 3)}  # from C, in the order of a signature
# Costs, in natural logarithms of odds
_MISSED, _MISPLACED, _STRAY = 2.0, 0.8, 3.0  # a sign of the key; one that is there but misread; one too many
_CHANGE_UNANNOUNCED, _CHANGE_AT_DOUBLE_BAR, _CHANGE_IN_LINE = 7.0, 1.0, 3.5
# A staff with this many more fifths than the lowest is a transposing instrument's, and sounds this much lower.
_TRANSPOSITIONS = {2: -2, -3: -3, 1: -7, 3: -9}


class Key(NamedTuple):
    fifths: int
    transposition: int = 0  # semitones from written to sounding

    def alteration(self, letter: int) -> int:
        """The semitones that it adds to a letter, counted from C."""
        if self.fifths >= 0:
            return int(letter in _LETTERS["sharp"][: self.fifths])
        return -int(letter in _LETTERS["flat"][: -self.fifths])


def signature(symbols: Sequence[Symbol]) -> list[Symbol]:
    """The accidentals before a bar's first note that are not that note's."""
    notes = [each for each in symbols if each.family in ("head", "rest")]
    first = notes[0].x if notes else np.inf

    def is_a_notes(sign: Symbol) -> bool:
        return any(
            abs(head.step - sign.step) < 0.7 and head.x - sign.x < 2.2 * SPACE_PIXELS and head.flag("altered") > 0.5
            for head in notes[:5]
            if head.family == "head"
        )

    return [
        each
        for each in symbols
        if each.family == "accidental" and each.x < first and each.flag("in key") > (0.9 if is_a_notes(each) else 0.3)
    ]


def find_keys(bars: Sequence[Bar], middles: Sequence[Sequence[int]]) -> list[list[Key]]:
    """The key of each staff of each bar. `middles` are the notes on their middle lines, in letters from a C."""
    readings = {
        index: [
            _costs(signature(staff), middle, bar.first)
            for staff, middle in zip(bar.staves, middles[index], strict=True)
        ]
        for index, bar in enumerate(bars)
        if (bar.first and bar.all("clef")) or any(map(signature, bar.staves))
    }
    offsets = _offsets([costs for index, costs in readings.items() if bars[index].first])
    total, came_from = np.abs(_KEYS) * 0.01, {}
    for index, costs in readings.items():
        bar, before = bars[index], bars[index - 1]
        seen = sum(np.roll(cost, -offsets.get((len(costs), staff), 0)) for staff, cost in enumerate(costs))
        change = _CHANGE_UNANNOUNCED if bar.first else _CHANGE_IN_LINE
        if not index or before.is_closed or any(map(signature, before.courtesy)):
            change = _CHANGE_AT_DOUBLE_BAR if index else 0.0
        strays = sum(_STRAY * sign.chance * sign.flag("in key") for staff in bar.staves for sign in signature(staff))
        staying, changing = total + (seen if bar.first else np.minimum(seen, strays)), total.min() + change + seen
        came_from[index] = np.where(staying <= changing, np.arange(len(_KEYS)), total.argmin())
        total = np.minimum(staying, changing)
    state, keys = int(total.argmin()), []
    for index in reversed(range(len(bars))):
        count = len(bars[index].staves)
        apart = [offsets.get((count, staff), 0) for staff in range(count)]
        keys.append([Key(_KEYS[state] + offset, _TRANSPOSITIONS.get(offset, 0)) for offset in apart])
        state = int(came_from[index][state]) if index in came_from else state
    return keys[::-1]


def _costs(signs: list[Symbol], middle: int, opens_line: bool) -> NDArray[np.float64]:
    """How badly each key explains one staff's signature. Naturals only cancel the key before."""
    costs = []
    for key in _KEYS:
        kind = "sharp" if key > 0 else "flat"
        wanted, cost, odd = list(_LETTERS[kind][: abs(key)]), 0.0, []
        for sign in signs:
            letter = (round(sign.step) + middle) % 7
            if letter in wanted and sign.kind == kind:
                wanted.remove(letter)
            elif sign.kind != "natural" or letter in wanted:
                odd.append((sign, letter in wanted or sign.kind == kind))
        spare = len(wanted)
        for sign, nearly in odd:
            if nearly and spare:
                cost, spare = cost + _MISPLACED * (2 if sign.kind == "natural" else 1), spare - 1
            elif sign.kind != "natural":
                cost += _STRAY * sign.chance * sign.flag("in key")
        costs.append(cost + _MISSED * spare + _STRAY * (not key and not opens_line and not signs))
    return np.array(costs)


def _offsets(openings: list[list[NDArray[np.float64]]]) -> dict[tuple[int, int], int]:
    """By a system's count of staves and a staff's index: the fifths by which it always differs from the lowest."""
    seen: dict[tuple[int, int], Counter[int]] = defaultdict(Counter)
    for costs in openings:
        for staff, cost in enumerate(costs if len(costs) > 2 else ()):
            seen[len(costs), staff][int(cost.argmin() - costs[-1].argmin())] += 1
    usual = {staff: (*counts.most_common(1)[0], counts.total()) for staff, counts in seen.items()}
    return {
        staff: offset
        for staff, (offset, count, total) in usual.items()
        if offset in _TRANSPOSITIONS and count >= max(2, 0.7 * total)
    }
