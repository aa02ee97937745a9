"""Tremolos between two chords: hollow heads with beams between them, where each shows the length of both."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from pageturn.sheet.page import Staff, Symbol

_HALVED = {"whole": "half", "half": "quarter"}
# In staff spaces
_ONE_CHORD, _WIDEST = 1.5, 22.0
_STEM, _THINNEST_BEAM, _SHORTEST_BEAM = 4.2, 0.36, 1.4


def with_tremolos(staff: Staff, darkness: NDArray[np.float32]) -> Staff:
    """`staff` with the reach of each such tremolo, and its heads at the lengths that they take."""
    columns, found, halved, index = list(_columns(staff)), [], set[Symbol](), 0
    while index + 1 < len(columns):
        first, second = columns[index : index + 2]
        hollow = all(each.family == "head" and each.kind in _HALVED for each in (*first, *second))
        if paired := hollow and _beamed(first, second, staff.space, darkness):
            found.append((round(first[0].x - 1, 1), round(second[-1].x + 1, 1)))
            halved |= {*first, *second}
        index += 1 + paired
    symbols = (each._replace(kind=_HALVED[each.kind]) if each in halved else each for each in staff.symbols)
    return staff._replace(symbols=tuple(symbols), tremolos=tuple(found))


def _columns(staff: Staff) -> Iterator[list[Symbol]]:
    column: list[Symbol] = []
    for symbol in staff.symbols:
        if symbol.family in ("head", "rest", "clef") or (symbol.family == "bar" and symbol.chance > 0.5):
            if column and symbol.x - column[0].x > _ONE_CHORD * staff.space:
                yield column
                column = []
            column.append(symbol)
    yield from [column] * bool(column)


def _beamed(first: list[Symbol], second: list[Symbol], space: float, darkness: NDArray[np.float32]) -> bool:
    """Whether a thick, straight stroke lies about midway between two chords."""
    heads, gap = (*first, *second), second[0].x - first[-1].x
    if not 2 * space < gap < _WIDEST * space:
        return False
    up = np.mean([each.flag("stem up") for each in heads]) > 0.5
    stemless = any(each.kind == "whole" for each in heads)
    top = min(each.y for each in heads) - (_STEM if up or stemless else -0.7) * space
    bottom = max(each.y for each in heads) + (_STEM if not up or stemless else -0.7) * space
    shift = 0.0 if stemless else 0.6 * space * (1 if up else -1)
    left, right = (
        first[-1].x + shift + (0.3 + 0.7 * stemless) * space,
        second[0].x + shift - (0.3 + 0.7 * stemless) * space,
    )
    between = darkness[max(0, round(top)) : round(bottom), max(0, round(left)) : round(right)]
    if not between.size:
        return False
    labels, _ = ndimage.label(ndimage.binary_opening(between > 0.55, np.ones((round(_THINNEST_BEAM * space), 2))))
    for label, (rows, columns) in enumerate(ndimage.find_objects(labels), 1):
        width = columns.stop - columns.start
        if width >= max(_SHORTEST_BEAM * space, 0.4 * between.shape[1]):
            own = labels[rows, columns] == label
            middles = (own * np.arange(len(own))[:, None]).sum(axis=0) / own.sum(axis=0)
            line = np.polynomial.Polynomial.fit(np.arange(width), middles, 1)
            if np.median(np.abs(middles - line(np.arange(width)))) < 0.12 * space:
                return True
    return False
