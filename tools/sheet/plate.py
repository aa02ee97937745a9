"""The plate being engraved: its ink, and the true place of everything that the network must find."""

from dataclasses import dataclass, field

import cv2
import numpy as np

from tools.sheet import fonts
from tools.sheet.style import Style, box, ellipse, stroke

PIXELS = 30  # to a staff space
_SHIFT = 4  # OpenCV takes coordinates in sixteenths of a pixel


@dataclass
class Label:
    """A symbol, in the words of `pageturn.sheet.symbols`."""

    family: str
    kind: str
    x: float
    y: float
    flags: dict[str, bool] = field(default_factory=dict)
    step: float = 0.0
    column: float = 0.0


@dataclass
class Staff:
    """`y` is its middle line, and `size` its space."""

    y: float
    size: float
    ledger_space: float

    def at(self, step: float) -> float:
        """The height of a step."""
        beyond = max(abs(step) - 4, 0) * (self.ledger_space - 1)
        return self.y - (step + (beyond if step > 0 else -beyond)) * self.size / 2


class Plate:
    """Coordinates are in spaces of a full-sized staff, from the top left."""

    def __init__(self, width: float, height: float, style: Style) -> None:
        self.width, self.height, self.style, self.rng = width, height, style, style.rng
        self.ink = np.zeros((round(height * PIXELS), round(width * PIXELS)), np.uint8)
        self.labels: list[Label] = []
        self.lines: list[tuple[str, float, float, float, float, float]] = []  # map, two ends, and the staff's size
        self.spots: list[tuple[float, float]] = []  # the centres of words and loose marks

    def fill(self, contours: list[np.ndarray], value: int = 255) -> None:
        scaled = [((contour * PIXELS - 0.5) * (1 << _SHIFT)).astype(np.int32) for contour in contours]
        cv2.fillPoly(self.ink, scaled, value, shift=_SHIFT)

    def rectangle(self, left: float, top: float, right: float, bottom: float, value: int = 255) -> None:
        rows, columns = (
            [max(0, round(edge * PIXELS)) for edge in sorted(pair)] for pair in ((top, bottom), (left, right))
        )
        self.ink[rows[0] : rows[1], columns[0] : columns[1]] = value

    def across(self, left: float, right: float, y: float, width: float) -> None:
        self.rectangle(left, y - width / 2, right, y + width / 2)

    def upright(self, x: float, top: float, bottom: float, width: float) -> None:
        self.rectangle(x - width / 2, top, x + width / 2, bottom)

    def line(self, x0: float, y0: float, x1: float, y1: float, width: float) -> None:
        self.fill([stroke(np.array([(x0, y0), (x1, y1)]), max(width - 1 / PIXELS, 0.02))])

    def beam(self, x0: float, y0: float, x1: float, y1: float, thickness: float) -> None:
        middle = (y0 + y1) / 2
        self.fill([box(x0, middle - thickness / 2, x1, middle + thickness / 2, y0 - y1)])

    def dot(self, x: float, y: float, size: float) -> None:
        self.fill([ellipse(size, size) + np.array([x, y])])

    def arc(self, x0: float, y0: float, x1: float, y1: float, bulge: float) -> None:
        """A slur or tie, which bulges upwards if `bulge` is negative."""
        t = np.linspace(0, 1, 16)
        arch = 1 - np.abs(2 * t - 1) ** self.rng.uniform(2, 2.8)
        points = np.stack([x0 + (x1 - x0) * t, y0 + (y1 - y0) * t + bulge * arch], axis=1)
        self.fill([stroke(points, 0.04 + (self.style.slur - 0.06) * arch)])

    def dotted_arc(self, x0: float, y0: float, x1: float, y1: float, bulge: float) -> None:
        """An editor's slur."""
        for t in np.linspace(0, 1, int(abs(x1 - x0) * 2) + 2):
            self.dot(x0 + (x1 - x0) * t, y0 + (y1 - y0) * t + bulge * 4 * t * (1 - t), 0.22)

    def wave(self, x0: float, y0: float, x1: float, y1: float) -> None:
        """The line of a trill or an arpeggio."""
        length = max(float(np.hypot(x1 - x0, y1 - y0)), 0.5)
        t = np.linspace(0, 1, int(length * 10) + 2)
        phase, depth = t * length * self.rng.uniform(6, 8.5), self.rng.uniform(0.13, 0.24) / length
        swing = np.sin(phase) * depth
        points = np.stack([x0 + (x1 - x0) * t + swing * (y1 - y0), y0 + (y1 - y0) * t + swing * (x1 - x0)], axis=1)
        self.fill([stroke(points, 0.17 + 0.1 * np.cos(phase))])

    def punch(self, name: str, x: float, y: float, size: float = 1.0) -> float:
        """Strike a shape with its left edge at `x` and its origin at `y`. Returns its width."""
        for part in self.style.punch(name):
            self.fill([contour * size + (x, y) for contour in part])
        return self.style.width(name) * size

    def centred(self, name: str, x: float, y: float, size: float = 1.0, *, flipped: bool = False) -> None:
        parts = self.style.punch(name)
        self.spots.append((x, y))
        low, high = fonts.bounds([contour for part in parts for contour in part])
        for part in parts:
            self.fill([(contour - (low + high) / 2) * (size, -size if flipped else size) + (x, y) for contour in part])

    def text(self, text: str, font: str, x: float, y: float, height: float, *, centred: bool = False) -> float:
        """Write from `x`, or around it, with the capitals' middle at `y`. Returns the width."""
        outline = fonts.lettering(font, text)
        low, high = fonts.bounds(outline)
        scale = np.array([height * self.rng.uniform(0.9, 1.15), height])
        width = float((high - low)[0] * scale[0])
        corner = np.array([x - low[0] * scale[0] - centred * width / 2, y + height / 2])
        self.spots.append((x if centred else x + width / 2, y))
        contours = [contour * scale + corner for contour in outline]
        if height > 2.4 and self.rng.random() < 0.3:  # a title's open, shaded letters
            self.fill([contour + 0.06 * height for contour in contours])
            cv2.polylines(self.ink, [(contour * PIXELS).astype(np.int32) for contour in contours], True, 255, 8)
            self.fill(contours, 0)
        else:
            self.fill(contours)
        return width

    def vacant(self, left: float, right: float, y: float, way: int) -> float:
        """The first height from `y` on, upwards if `way` is -1, with room for a word; or `y` if none is near."""
        columns = slice(max(0, int(left * PIXELS)), max(0, int(right * PIXELS)), 2)
        for tried in y + way * 0.6 * np.arange(8):
            if not self.ink[
                max(0, int((tried - 0.9) * PIXELS)) : max(0, int((tried + 0.9) * PIXELS)) : 2, columns
            ].any():
                return float(tried)
        return y

    def shaken(self, value: float) -> float:
        """Where a punch aimed at `value` lands."""
        return value + self.rng.gauss(0, self.style.jitter)

    def label(self, family: str, kind: str, x: float, y: float, *true: str) -> Label:
        self.labels.append(Label(family, kind, x, y, dict.fromkeys(true, True)))
        return self.labels[-1]
