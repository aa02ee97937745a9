"""Tracing staves along the ridges that the network draws through their middles, and holding them to the ink."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from pageturn.sheet.network import Marks
from pageturn.sheet.page import Staff
from pageturn.sheet.symbols import CELL_PIXELS, SPACE_PIXELS

Ridge = NDArray[np.float64]  # rows of x, y and the logarithm of the space over SPACE_PIXELS, from left to right

_LEAST_CHANCE = 0.4
_SHORTEST_SPACES = 10  # a clef and a short bar
_WIDEST_BREAK_SPACES = 40  # in a staff whose lines have faded
_KNOT_CELLS = 8
_INKED = 0.12


def trace_staves(marks: Marks, darkness: NDArray[np.float32]) -> list[Staff]:
    """The page's staves, still empty, from the top down."""
    clefs = [(symbol.x, symbol.y) for symbol in marks.symbols if symbol.family == "clef" and symbol.chance > 0.5]
    ridges: list[Ridge] = []
    for piece in sorted(_pieces(marks, darkness), key=lambda piece: piece[0, 0]):
        x, y, _ = piece[0]
        opens = any(-SPACE_PIXELS < cx - x < 4 * SPACE_PIXELS and abs(cy - y) < 2.5 * SPACE_PIXELS for cx, cy in clefs)
        for index, ridge in enumerate(ridges):
            gap, before = max(0.0, x - ridge[-1, 0]) / SPACE_PIXELS, ridge[ridge[:, 0] <= x]
            drop = abs(np.median(piece[:15, 1]) - np.median(before[-15:, 1]))
            if gap < _WIDEST_BREAK_SPACES and drop < SPACE_PIXELS * (0.7 + 0.04 * gap):
                between = np.linspace(ridge[-1], piece[0], max(2, round(gap * 2)))
                if not opens or gap < 1.5 or np.mean(_inked_lines(between, darkness) >= 4) > 0.8:
                    ridges[index] = np.concatenate([ridge, piece[piece[:, 0] > ridge[-1, 0]]])
                    break
        else:
            ridges.append(piece)
    staves: list[Staff] = []
    long_enough = (ridge for ridge in ridges if len(ridge) * CELL_PIXELS >= _SHORTEST_SPACES * SPACE_PIXELS)
    whole = [(len(ridge), _extended(_extended(ridge[::-1], darkness)[::-1], darkness)) for ridge in long_enough]
    for _, ridge in sorted(whole, key=lambda pair: -pair[0] - len(pair[1])):
        staff = _smoothed(ridge)
        if _is_ruled(staff, darkness) and not any(_collide(staff, longer) for longer in staves):
            staves.append(staff)
    return sorted(staves, key=lambda staff: staff.middle((staff.left + staff.right) / 2))


def _pieces(marks: Marks, darkness: NDArray[np.float32]) -> list[Ridge]:
    """Each unbroken ridge, without the stretches where long ties or ledger lines have drawn it off its staff."""
    chance, offset, space = (marks.maps[name] for name in ("staff", "staff offset", "staff space"))
    labels, _ = ndimage.label(chance > _LEAST_CHANCE, np.ones((3, 3)))
    pieces = []
    for number, area in enumerate(ndimage.find_objects(labels), 1):
        rows, columns = (np.arange(side.start, side.stop) + 0.5 for side in area)
        if len(columns) >= 5:
            weights = (chance[area] * (labels[area] == number)) ** 2
            y, size = ((weights * each).sum(0) / weights.sum(0) for each in (rows[:, None] + offset[area], space[area]))
            piece = np.stack([columns * CELL_PIXELS, y * CELL_PIXELS, np.full(len(y), np.median(size))], axis=1)
            inked = ndimage.median_filter(_inked_lines(piece, darkness), 7, mode="nearest")
            kept = piece[inked >= min(5, np.percentile(inked, 30))]
            pieces += [kept] * (len(kept) >= 5)
    return pieces


def _sample(x: NDArray[np.float64], y: NDArray[np.float64], darkness: NDArray[np.float32]) -> NDArray[np.float32]:
    return ndimage.map_coordinates(darkness, [y - 0.5, np.broadcast_to(x, y.shape) - 0.5], order=1)


def _inked_lines(ridge: Ridge, darkness: NDArray[np.float32]) -> NDArray[np.int64]:
    """At each point, on how many of its five lines there is ink."""
    y = ridge[:, 1] + np.arange(-2, 3)[:, None] * SPACE_PIXELS * np.exp(ridge[:, 2])
    ink = np.maximum(_sample(ridge[:, 0], y - 0.7, darkness), _sample(ridge[:, 0], y + 0.7, darkness))
    return (ink > _INKED).sum(axis=0)


def _extended(ridge: Ridge, darkness: NDArray[np.float32]) -> Ridge:
    """Go straight on from the last point for as long as the five lines do."""
    tail, way = ridge[-40:], math.copysign(CELL_PIXELS, ridge[-1, 0] - ridge[0, 0])
    x = np.arange(ridge[-1, 0] + way, darkness.shape[1] if way > 0 else 0, way)
    y = np.polyval(np.polyfit(tail[:, 0], tail[:, 1], 1), x)
    further = np.stack([x, y, np.full(len(x), np.median(ridge[:, 2]))], axis=1)
    between = _sample(x, y + np.arange(-1.5, 2)[:, None] * SPACE_PIXELS * np.exp(further[:, 2]), darkness)
    open_spaces = (between < 3 * _INKED).sum(axis=0) >= 2  # unlike the dark edge of a scan
    inked = _inked_lines(further, darkness)
    gains = np.cumsum([0, *np.select([inked == 5, inked == 4], [open_spaces, -0.5], -2.0)])
    return np.concatenate([ridge, further[: gains.argmax()]])


def _smoothed(ridge: Ridge) -> Staff:
    x = np.arange(ridge[0, 0], ridge[-1, 0] + 1, CELL_PIXELS)
    trend = np.polyval(np.polyfit(ridge[:, 0], ridge[:, 1], 2), x)
    wobble = ndimage.median_filter(np.interp(x, ridge[:, 0], ridge[:, 1]) - trend, 21, mode="mirror")
    y = trend + ndimage.gaussian_filter1d(wobble, 4, mode="nearest")
    knots = np.linspace(x[0] - CELL_PIXELS / 2, x[-1] + CELL_PIXELS / 2, len(x) // _KNOT_CELLS + 2)
    space = SPACE_PIXELS * math.exp(np.median(ridge[:, 2]))
    return Staff(tuple(knots.round(1).tolist()), tuple(np.interp(knots, x, y).round(2).tolist()), round(space, 3))


def _is_ruled(staff: Staff, darkness: NDArray[np.float32]) -> bool:
    """Whether its lines stand out, all but one at least. A row of large letters can pass for a staff."""
    x = np.arange(staff.left, staff.right, 3, dtype=np.float64)
    rows = _sample(x, np.interp(x, staff.xs, staff.ys) + np.arange(-5, 6)[:, None] * staff.space / 2, darkness)
    standing_out = rows[1::2] > np.minimum(rows[:-1:2], rows[2::2]) + 0.05
    return bool(np.sort(standing_out.mean(axis=1))[1] > 0.4)


def _collide(short: Staff, long: Staff) -> bool:
    """Ledger lines and beams beside a staff can pass for another."""
    x = (short.left + short.right) / 2
    return long.left < x < long.right and abs(short.middle(x) - long.middle(x)) < 2.6 * (short.space + long.space)
