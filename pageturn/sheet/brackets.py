"""The brackets of first and second endings, found by their lines, whatever is written under them."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from pageturn.sheet.page import Staff, Symbol, System
from pageturn.sheet.symbols import SPACE_PIXELS

_SPACE = round(SPACE_PIXELS)
_HIGHEST, _LOWEST = 11 * _SPACE, 2 * _SPACE + 3  # above the top staff's middle line
_INK = 0.3
_CLEAR = 3  # pixels from a line's middle, where there is paper: a beam is thicker, and a word has letters there
_SHORTEST, _HOOK = 4 * _SPACE, _SPACE
_CHANCE = 0.6


def with_endings(system: System, staves: Sequence[Staff], darkness: NDArray[np.float32]) -> System:
    """`system` with a sign for each bracket that has none. `staves` are all the page's.

    A bracket that follows a repeat sign is taken for a second ending's.
    """
    staff, signs = system.staves[0], list(system.signs)
    first_note = min((each.x for each in staff.symbols if each.family in ("head", "rest")), default=staff.left)
    for left, right, hooks in _lines_over(staff, staves, darkness):
        starts = [(line.x, line.dots_before) for line in system.bar_lines]
        starts += [(left, False)] * (left < first_note + _SPACE)
        for x, repeated in starts:
            hooked = np.any(np.abs(hooks - x) < 1.2 * _SPACE) and left - 1.2 * _SPACE < x < right - 0.8 * _SHORTEST
            named = any(each.kind.startswith("ending") and -2 * _SPACE < each.x - x < 8 * _SPACE for each in signs)
            if hooked and not named:
                at = round(x + 1.5 * _SPACE, 1)
                y = round(staff.middle(at) - 4 * _SPACE, 1)
                signs.append(Symbol.sign(f"ending {1 + repeated}", at, y, _CHANCE))
    return system._replace(signs=tuple(signs))


def _lines_over(
    staff: Staff, staves: Sequence[Staff], darkness: NDArray[np.float32]
) -> Iterator[tuple[float, float, NDArray[np.float64]]]:
    """Each thin line that runs along the staff: its two ends, and the places where a hook hangs from it."""
    xs = np.arange(staff.left - _SPACE, staff.right + _SPACE)
    ys = np.interp(xs, staff.xs, staff.ys) - np.arange(_HIGHEST, _LOWEST, -1)[:, None]
    strip = ndimage.map_coordinates(darkness, [ys - 0.5, np.broadcast_to(xs, ys.shape) - 0.5], order=1)
    for other in staves:
        if 4 * _SPACE < staff.middle(other.left) - other.ys[0] < _HIGHEST + 5 * _SPACE:
            strip *= ys > np.interp(xs, other.xs, other.ys, -np.inf, -np.inf) + 2.5 * other.space
    inked = ndimage.maximum_filter(strip, (3, 1)) > _INK
    level = ndimage.binary_opening(ndimage.binary_closing(inked, np.ones((1, 3))), np.ones((1, 3 * _SPACE)))
    labels, _ = ndimage.label(level)
    boxes = ndimage.find_objects(labels)
    upright = ndimage.minimum_filter(ndimage.maximum_filter(strip, (1, 2)) > _INK, (_HOOK, 1), mode="constant")
    for label, (rows, columns) in enumerate(boxes, 1):
        along = np.arange(columns.start, columns.stop)
        if len(along) < _SHORTEST or rows.stop - rows.start >= 7 + 0.02 * len(along):
            continue
        own = labels[rows, columns] == label
        middle = rows.start + (np.arange(len(own)) @ own / own.sum(axis=0)).round().astype(int)
        above, below, hanging = (np.clip(middle + by, 0, len(strip) - 1) for by in (-_CLEAR, _CLEAR, 2 + _HOOK // 2))
        thin = np.mean(np.maximum(strip[above, along], strip[below, along]) < _INK) > 0.75
        if thin and inked[middle, along].mean() > 0.95 and not any(_closes_box(rows, columns, *box) for box in boxes):
            yield float(xs[along[0]]), float(xs[along[-1]]), xs[along[upright[hanging, along]]]


def _closes_box(rows: slice, columns: slice, other_rows: slice, other_columns: slice) -> bool:
    """Whether the other line is the floor of a frame round a rehearsal mark."""
    alike = abs(other_columns.start - columns.start) < 4 and abs(other_columns.stop - columns.stop) < 4
    return alike and 0 < other_rows.start - rows.start < 4.5 * _SPACE
