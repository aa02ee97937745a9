"""Tracing staves along the ridges that the network draws through their middles."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from pageturn.sheet.network import Marks
from pageturn.sheet.page import Staff
from pageturn.sheet.symbols import CELL_PIXELS, SPACE_PIXELS

_LEAST_CHANCE = 0.4
_SHORTEST_SPACES = 10  # a clef and a short bar
_WIDEST_BREAK_SPACES = 25  # in a staff whose lines have faded
_KNOT_CELLS = 8


def trace_staves(marks: Marks, darkness: NDArray[np.float32]) -> list[Staff]:
    """The page's staves, still empty, from the top down."""
    clefs = [(symbol.x, symbol.y) for symbol in marks.symbols if symbol.family == "clef" and symbol.chance > 0.4]
    lines: list[NDArray[np.float64]] = []
    for piece in sorted(_pieces(marks), key=lambda piece: piece[0, 0]):
        x, y, _ = piece[0]
        opens = any(-SPACE_PIXELS < cx - x < 4 * SPACE_PIXELS and abs(cy - y) < 2.5 * SPACE_PIXELS for cx, cy in clefs)
        for index, line in enumerate(lines):
            gap, drop = (x - line[-1, 0]) / SPACE_PIXELS, abs(np.median(piece[:5, 1]) - np.median(line[-5:, 1]))
            if -2 < gap < (1.5 if opens else _WIDEST_BREAK_SPACES) and drop < SPACE_PIXELS * (0.7 + 0.04 * gap):
                lines[index] = np.concatenate([line, piece[piece[:, 0] > line[-1, 0]]])
                break
        else:
            lines.append(piece)
    staves: list[Staff] = []
    for line in sorted(lines, key=len, reverse=True):
        if len(line) * CELL_PIXELS >= _SHORTEST_SPACES * SPACE_PIXELS:
            staff = _smoothed(line)
            if _is_ruled(staff, darkness) and not any(_collide(staff, longer) for longer in staves):
                staves.append(staff)
    return sorted(staves, key=lambda staff: staff.middle((staff.left + staff.right) / 2))


def _pieces(marks: Marks) -> list[NDArray[np.float64]]:
    """Each unbroken ridge, as rows of x, y and the logarithm of the space."""
    chance, offset, space = (marks.maps[name] for name in ("staff", "staff offset", "staff space"))
    labels, _ = ndimage.label(chance > _LEAST_CHANCE, np.ones((3, 3)))
    pieces = []
    for number, area in enumerate(ndimage.find_objects(labels), 1):
        rows, columns = (np.arange(side.start, side.stop) + 0.5 for side in area)
        if len(columns) >= 5:
            weights = (chance[area] * (labels[area] == number)) ** 2
            y, size = ((weights * each).sum(0) / weights.sum(0) for each in (rows[:, None] + offset[area], space[area]))
            pieces.append(np.stack([columns * CELL_PIXELS, y * CELL_PIXELS, size], axis=1))
    return pieces


def _smoothed(line: NDArray[np.float64]) -> Staff:
    x = np.arange(line[0, 0], line[-1, 0] + 1, CELL_PIXELS)
    trend = np.polyval(np.polyfit(line[:, 0], line[:, 1], 2), x)
    wobble = ndimage.median_filter(np.interp(x, line[:, 0], line[:, 1]) - trend, 15, mode="mirror")
    y = trend + ndimage.gaussian_filter1d(wobble, 4, mode="nearest")
    knots = np.linspace(x[0] - CELL_PIXELS / 2, x[-1] + CELL_PIXELS / 2, len(x) // _KNOT_CELLS + 2)
    space = SPACE_PIXELS * math.exp(np.median(line[:, 2]))
    return Staff(tuple(knots.round(1).tolist()), tuple(np.interp(knots, x, y).round(2).tolist()), round(space, 3))


def _is_ruled(staff: Staff, darkness: NDArray[np.float32]) -> bool:
    """Whether its lines are there, all but one at least. A row of large letters can pass for a staff."""
    x = np.arange(staff.left, staff.right, 3)
    y = np.interp(x, staff.xs, staff.ys) + np.arange(-5, 6)[:, None] * staff.space / 2
    rows = ndimage.map_coordinates(darkness, [y - 0.5, np.broadcast_to(x, y.shape)], order=1)
    standing_out = rows[1::2] > np.minimum(rows[:-1:2], rows[2::2]) + 0.06
    return bool(np.sort(standing_out.mean(axis=1))[1] > 0.45)


def _collide(short: Staff, long: Staff) -> bool:
    """Ledger lines and beams beside a staff can pass for another."""
    x = (short.left + short.right) / 2
    return long.left < x < long.right and abs(short.middle(x) - long.middle(x)) < 2.6 * (short.space + long.space)
