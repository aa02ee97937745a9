"""Pictures with the answers that the network should give for them."""

import math
import random
from dataclasses import dataclass

import numpy as np

from pageturn.sheet.symbols import CELL_PIXELS, FAMILIES, FLAGS, KINDS, MAPS, SPACE_PIXELS
from tools.sheet.damage import Move, damage
from tools.sheet.plate import Plate
from tools.sheet.systems import engrave

SHAPE = 576, 768  # pixels
# `x` and `y` are in cells. A flag is 0 or 1.
SYMBOL = np.dtype(
    [
        *(("x", "f4"), ("y", "f4"), ("family", "i8"), ("kind", "i8")),
        *(("step", "f4"), ("column", "f4"), ("flags", "f4", len(FLAGS))),
    ]
)
_SPREADS = {"head": (0.6, 0.55), "accidental": (0.6, 0.65), "bar": (0.6, 1.0), "sign": (1.2, 0.8)}  # cells
_USUAL_SPREAD = 0.8, 0.9


@dataclass
class Example:
    picture: np.ndarray  # darkness, from 0 to 255
    symbols: np.ndarray  # of SYMBOL
    maps: np.ndarray  # one for each of FAMILIES, then those of MAPS

    def crop(self, top: int, left: int, rows: int, columns: int) -> "Example":
        """The part that these cells cover."""
        symbols = self.symbols.copy()
        symbols["x"] -= left
        symbols["y"] -= top
        inside = (symbols["x"] >= 0) & (symbols["x"] < columns) & (symbols["y"] >= 0) & (symbols["y"] < rows)
        pixels = tuple(slice(at * CELL_PIXELS, (at + n) * CELL_PIXELS) for at, n in ((top, rows), (left, columns)))
        return Example(self.picture[pixels], symbols[inside], self.maps[:, top : top + rows, left : left + columns])


def invent(seed: int) -> Example:
    """The same seed gives the same page."""
    rng = random.Random(seed)
    space = SPACE_PIXELS * math.exp(min(max(rng.gauss(0, 0.07), -0.2), 0.2))
    plate = engrave(rng, SHAPE[1] / space * rng.uniform(0.94, 1.06), SHAPE[0] / space)
    picture, place = damage(rng, plate, SHAPE)
    rows = [
        (
            *(label.x, label.y, FAMILIES.index(label.family), KINDS[label.family].index(label.kind)),
            *(label.step / 4, label.column, [label.flags.get(flag, False) for flag in FLAGS]),
        )
        for label in plate.labels
    ]
    symbols = np.array(rows, SYMBOL)
    symbols["x"], symbols["y"] = np.divide(place(symbols["x"], symbols["y"]), CELL_PIXELS)
    maps = np.concatenate([peak_maps(symbols, SHAPE), _line_maps(plate, place, space)])
    return Example(picture, symbols, maps.astype(np.float16))


def peak_maps(symbols: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """For each family, a bump around each of its symbols."""
    height, width = shape[0] // CELL_PIXELS, shape[1] // CELL_PIXELS
    maps, near = np.zeros((len(FAMILIES), height, width), np.float32), np.arange(-3, 4)
    spreads = np.array([_SPREADS.get(family, _USUAL_SPREAD) for family in FAMILIES])[symbols["family"]]
    x, y = symbols["x"][:, None, None], symbols["y"][:, None, None]
    columns, rows = np.broadcast_arrays(np.floor(x).astype(int) + near, np.floor(y).astype(int) + near[:, None])
    distance = ((columns + 0.5 - x) / spreads[:, :1, None]) ** 2 + ((rows + 0.5 - y) / spreads[:, 1:, None]) ** 2
    bumps = np.exp((distance[:, 3:4, 3:4] - distance) / 2)
    inside = (columns >= 0) & (columns < width) & (rows >= 0) & (rows < height)
    family = np.broadcast_to(symbols["family"][:, None, None], inside.shape)
    np.maximum.at(maps, (family[inside], rows[inside], columns[inside]), bumps[inside])
    return maps


def _line_maps(plate: Plate, place: Move, space: float) -> np.ndarray:
    maps = np.zeros((len(MAPS), SHAPE[0] // CELL_PIXELS, SHAPE[1] // CELL_PIXELS), np.float32)
    for name, x0, y0, x1, y1, size in plate.lines:
        x, y = np.divide(place(np.linspace(x0, x1, 40), np.linspace(y0, y1, 40)), CELL_PIXELS)
        view, along, across = (maps.transpose(0, 2, 1), y, x) if name == "join" else (maps, x, y)
        cells = np.arange(max(0, round(along[0])), min(view.shape[2], round(along[-1])))
        centre = np.interp(cells + 0.5, along, across)
        for away in range(-2, 3):
            rows = np.floor(centre).astype(int) + away
            inside = (rows >= 0) & (rows < view.shape[1])
            at, offset = (rows[inside], cells[inside]), (centre - rows - 0.5)[inside]
            layer = view[MAPS.index(name)]
            layer[at] = np.maximum(layer[at], np.exp(-(offset**2) / 1.6))
            if name == "staff":
                view[MAPS.index("staff offset")][at] = offset
                view[MAPS.index("staff space")][at] = math.log(size * space / SPACE_PIXELS)
    return maps
