"""An invented publisher's house style: its measures, and its punches."""

import math
import random

import numpy as np

from tools.sheet import fonts
from tools.sheet.fonts import Outline, bounds


def ellipse(width: float, height: float, tilt: float = 0.0, squareness: float = 1.0) -> np.ndarray:
    """A contour around the origin. `tilt` raises its right end, in radians."""
    angle = np.linspace(0, 2 * math.pi, 20, endpoint=False)
    x, y = (np.sign(wave) * np.abs(wave) ** squareness for wave in (np.cos(angle), np.sin(angle)))
    x, y = x * width / 2, y * height / 2
    return np.stack([x * math.cos(tilt) + y * math.sin(tilt), y * math.cos(tilt) - x * math.sin(tilt)], axis=1)


def box(left: float, top: float, right: float, bottom: float, rise: float = 0.0) -> np.ndarray:
    """A contour whose right side is `rise` higher than its left."""
    half = rise / 2
    return np.array([(left, top + half), (right, top - half), (right, bottom - half), (left, bottom + half)])


def stroke(points: np.ndarray, widths: np.ndarray | float) -> np.ndarray:
    """The contour of a pen drawn through `points`."""
    along = np.gradient(points, axis=0)
    across = along[:, ::-1] * (1, -1) / (np.hypot(*along.T)[:, None] + 1e-9) * np.reshape(widths, (-1, 1)) / 2
    return np.concatenate([points + across, (points - across)[::-1]])


class Style:
    """Lengths are in staff spaces. An `old` style is a plate's: heavier, tighter, and punched by hand."""

    def __init__(self, rng: random.Random) -> None:
        self.rng, between = rng, rng.uniform
        self.old = old = rng.random() < 0.62
        self.font = rng.choice(fonts.MUSIC)
        self.roman, self.bold, self.italic = (rng.choice(each) for each in (fonts.ROMAN, fonts.BOLD, fonts.ITALIC))
        if rng.random() < 0.15:
            self.roman = self.bold = rng.choice(fonts.OTHER)
        self.line = between(0.06, 0.19) if old else between(0.06, 0.14)
        self.stem = between(0.07, 0.18) if old else between(0.08, 0.14)
        self.bar_line = between(0.09, 0.26)
        self.ledger, self.ledger_reach = self.line * between(1, 1.8), between(0.18, 0.45)
        self.ledger_space = between(0.95, 1.17) if old and rng.random() < 0.6 else 1.0
        self.beam = between(0.42, 0.74) if old else between(0.42, 0.56)
        self.beam_pitch = self.beam + (between(0.14, 0.32) if old else between(0.22, 0.36))
        self.stem_length = between(2.4, 3.5) if old else between(3.2, 3.6)
        self.tightest = between(1.35, 2.1) if old else between(1.6, 2.6)
        self.gap = between(0.0, 0.22) if old else between(0.12, 0.3)  # beside an accidental
        self.jitter = between(0.01, 0.06) if old else 0.0
        self.small = between(0.58, 0.76)
        self.slur = between(0.12, 0.27)
        self.fingered = rng.choice((0, 0, 0.1, 0.3, 0.6))
        self.text_digits = rng.random() < 0.25
        self.lettering = between(0.9, 1.3) if old else between(0.85, 1.1)  # the size of words and figures
        self._punches: dict[str, list[Outline]] = {}

    def punch(self, name: str) -> list[Outline]:
        """A shape, as outlines that are inked one over another. Its left edge is at 0."""
        if name not in self._punches:
            parts = self._cut(name) if self.old else []
            if not parts:
                mixed = self.rng.random() < (0.5 if self.old else 0.1)
                parts = [fonts.shape(self.rng.choice(fonts.MUSIC) if mixed else self.font, name)]
            parts = self._distort(parts, name)
            left = 0.0 if name.startswith("flag") else min(bounds(part)[0][0] for part in parts)
            self._punches[name] = [[contour - (left, 0) for contour in part] for part in parts]
        return self._punches[name]

    def width(self, name: str) -> float:
        return max(contour[:, 0].max() for part in self.punch(name) for contour in part)

    def _distort(self, parts: list[Outline], name: str) -> list[Outline]:
        """No two punch cutters agree."""
        rng, amount = self.rng, 1.0 if self.old else 0.3
        if name.endswith("head"):
            amount *= 0.4
        scale = np.array([1 + rng.uniform(-0.2, 0.15) * amount, 1 + rng.uniform(-0.13, 0.1) * amount])
        lean = 0.0 if name.startswith("flag") else rng.gauss(0, 0.05) * amount
        waves = np.array([[rng.gauss(0, 1.1) for _ in range(2)] for _ in range(2)])
        phases = np.array([rng.uniform(0, 6.3) for _ in range(2)])
        depth = rng.uniform(0, 0.17 if name in ("G", "F", "C", "quarter rest") else 0.07) * amount

        def moved(contour: np.ndarray) -> np.ndarray:
            bent = contour + depth * (np.sin(contour @ waves + phases) - np.sin(phases))
            return (bent + bent[:, ::-1] * (lean, 0)) * scale

        return [[moved(contour) for contour in part] for part in parts]

    def _cut(self, name: str) -> list[Outline]:
        """A shape of the old plates that the fonts lack, or nothing."""
        chance = self.rng.random()
        if name.endswith("head") and name != "breve head" and chance < 0.65:
            return [self._head(name)]
        if name in ("sharp", "natural", "flat") and chance < 0.5:
            return self._accidental(name)
        if name == "quarter rest" and chance < 0.3:
            mirrored = [contour * (-1, 1) for contour in fonts.shape(self.font, "8th rest")]
            return [mirrored if chance < 0.18 else fonts.shape("emmentaler-20", "z rest")]
        if name == "quarter rest" and chance < 0.6:
            return [[part] for part in self._zigzag_rest()]
        if name == "F" and chance < 0.35:
            return self._bass_clef(mirrored=chance < 0.1)
        if name == "C" and chance < 0.45:
            return self._ladder_clef() if chance < 0.3 else [fonts.shape(self.font, "old C")]
        return []

    def _head(self, name: str) -> Outline:
        between = self.rng.uniform
        if name == "whole head":
            outer = ellipse(between(1.4, 1.9), between(0.95, 1.15))
            return [outer, ellipse(between(0.7, 0.95), between(0.4, 0.7), between(-1.5, -0.6))]
        long, short, tilt = between(1.2, 1.5), between(0.88, 1.15), between(0.25, 0.8)
        outer = ellipse(long, short, tilt, between(0.85, 1.0))
        if name == "black head":
            return [outer]
        return [outer, ellipse(long * between(0.7, 0.9), short * between(0.3, 0.62), tilt + between(0, 0.2))]

    def _accidental(self, name: str) -> list[Outline]:
        between = self.rng.uniform
        thin, thick, apart, reach = between(0.07, 0.15), between(0.22, 0.42), between(0.42, 0.56), between(1.15, 1.55)
        if name == "sharp":
            wide, inner, rise = between(0.38, 0.56), between(0.15, 0.23), between(0.15, 0.42)
            parts = [box(-wide, y - thick / 2, wide, y + thick / 2, rise) for y in (-apart, apart)]
            parts += [box(x - thin / 2, -reach - x / 3, x + thin / 2, reach - x / 3) for x in (-inner, inner)]
        elif name == "natural":
            wide, rise = between(0.22, 0.34), between(0.08, 0.28)
            parts = [box(-wide, y - thick / 2, wide, y + thick / 2, rise) for y in (-apart, apart)]
            parts += [box(-wide - thin / 2, -reach, -wide + thin / 2, apart + 0.25)]
            parts += [box(wide - thin / 2, -apart - 0.25, wide + thin / 2, reach)]
        else:
            t, wide, low = np.linspace(0, 1, 14), between(0.5, 0.78), between(0.55, 0.72)
            rising = -0.25 - 0.85 * np.sin(math.pi * t) * (1 - t) + (low + 0.25) * t**1.4
            bowl = np.stack([wide * np.sin(math.pi * t**0.85), rising], axis=1)
            parts = [stroke(bowl, 0.08 + between(0.12, 0.26) * np.sin(math.pi * t) ** 2)]
            parts += [box(-thin / 2, -between(1.45, 2.1), thin / 2, low)]
        return [[part] for part in parts]

    def _zigzag_rest(self) -> list[np.ndarray]:
        between = self.rng.uniform
        corners = np.array(
            [(-0.2, -1.45), (0.35, -0.75), (-0.2, -0.1), (0.4, 0.65), (-0.3, 0.6), (-0.25, 1.0), (0.1, 1.4)]
        )
        corners = corners * (between(0.75, 1.25), between(0.8, 1.05)) + [(between(-0.1, 0.1), 0) for _ in corners]
        widths = (0.14, between(0.4, 0.7), 0.16, between(0.2, 0.4), between(0.2, 0.35), 0.13)
        return [stroke(corners[index : index + 2], width) for index, width in enumerate(widths)]

    def _bass_clef(self, *, mirrored: bool) -> list[Outline]:
        """A spiral around the F line, with a tail."""
        between, t = self.rng.uniform, np.linspace(0, 1, 40)
        turns, wide = between(1.0, 1.45), between(0.8, 1.15)
        angle = 2.0 - 2 * math.pi * turns * (1 - t)
        radius = 0.2 + 0.9 * np.minimum(1, t * 1.7) + between(1.0, 1.5) * np.maximum(0, (t - 0.7) / 0.3) ** 1.8
        points = np.stack([wide * radius * np.cos(angle), 0.1 + radius * np.sin(angle) * 0.95], axis=1)
        widths = 0.1 + between(0.25, 0.5) * np.maximum(0, np.cos(angle)) ** 2 * np.minimum(1, t * 2)
        flip = np.array([-1 if mirrored else 1, 1])
        parts = [stroke(points, widths) * flip, (ellipse(0.65, 0.65) + points[0]) * flip]
        right, dot = max(part[:, 0].max() for part in parts) + between(0.2, 0.45), between(0.33, 0.5)
        return [[part] for part in (*parts, *(ellipse(dot, dot) + np.array([right, y]) for y in (-0.5, 0.5)))]

    def _ladder_clef(self) -> list[Outline]:
        between = self.rng.uniform
        wide, thick, rise = between(1.7, 2.3), between(0.35, 0.6), between(0, 0.5)
        parts = [box(0, -2, between(0.2, 0.45), 2), box(0.6, -2, 0.72, 2)]
        for side in (-1, 1):
            parts.append(box(0.65, side * 0.6 - thick / 2, wide, side * 0.6 + thick / 2, rise))
            parts.append(box(wide - 0.15, side * 0.3, wide, side * between(1.3, 2)))
        return [[part] for part in parts]
