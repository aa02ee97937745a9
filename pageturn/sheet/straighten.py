"""From a picture of a page to what the network expects: dark ink on nothing, level, at one staff size."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageFilter

from pageturn.sheet.symbols import SPACE_PIXELS

Affine = tuple[float, float, float, float, float, float]  # x' = a x + b y + c, y' = d x + e y + f

MOST_PIXELS = 14_000_000  # of a straightened page: an orchestral score of 40 staves has about 9 million
_STRIP = 8  # pixels of a line that are averaged: few enough that a tilted line stays sharp
_SPACES = np.exp(np.linspace(math.log(4.5), math.log(110), 320))  # pixels
_TILTS = np.radians(np.arange(-20, 20.01, 0.25))
_LEAST_RULING = 0.06


class Ruling(NamedTuple):
    """How the staff lines lie in a picture."""

    space: float  # pixels
    angle: float  # radians clockwise; a sideways page may as well be half a turn further


class Straight(NamedTuple):
    darkness: NDArray[np.float32]  # from 0 to 1, with sides that 16 divides
    to_page: Affine  # from its pixels to fractions of the page


def ink_of(page: Image.Image) -> Image.Image:
    """The ink as light on black, at full strength however dim and uneven the lighting was."""
    small = page.reduce(max(1, min(page.size) // 400))
    paper = small.filter(ImageFilter.MaxFilter(3)).reduce(max(1, min(small.size) // 100))
    paper = paper.filter(ImageFilter.MaxFilter(5)).filter(ImageFilter.MinFilter(3)).filter(ImageFilter.BoxBlur(1))
    levels = np.asarray(paper, np.float32)
    gain = 255 / np.maximum(levels, 0.3 * levels.max() + 1)  # not the grain of a dark table
    grey = np.asarray(page, np.float32)
    if np.percentile(levels, 5) < 250:
        grey = grey * np.asarray(Image.fromarray(gain).resize(page.size, Image.Resampling.BILINEAR))
    sample = grey[::3, ::3].ravel()
    white = float(np.percentile(sample, 70))
    marked = sample[sample < 0.75 * white]
    black = float(np.percentile(marked, 10)) if len(marked) > 100 else 0.0
    return Image.fromarray(np.clip((white - grey) * (255 / max(white - black, 60)), 0, 255).astype(np.uint8))


def find_ruling(ink: Image.Image) -> Ruling | None:
    """The staves' spacing and direction, from the beat of thin lines. None if nothing is ruled."""
    if min(ink.size) < 32:
        return None
    upright = _thin_lines(np.asarray(ink.reduce((_STRIP, 1)), np.float32))
    sideways = _thin_lines(np.asarray(ink.reduce((1, _STRIP)), np.float32).T)
    strength, space, lines, quarter = max(
        ((*_beat(lines), lines, quarter) for quarter, lines in enumerate((upright, sideways))),
        key=lambda found: found[0] * float(np.square(found[2]).sum()),
    )
    if strength < _LEAST_RULING:
        return None
    tilt = _tilt(lines, space)
    return Ruling(space * math.cos(tilt), math.pi / 2 - tilt if quarter else tilt)


def _thin_lines(strips: NDArray[np.float32]) -> NDArray[np.float32]:
    """What is darker than the rows a little above it and a little below, as staff lines are and beams are not."""
    near, far = (strips[6:-6] - np.maximum(strips[6 - n : -6 - n], strips[6 + n : len(strips) - 6 + n]) for n in (2, 4))
    return np.maximum(np.maximum(near, far), 0)


def _beat(lines: NDArray[np.float32]) -> tuple[float, float]:
    """How strongly lines repeat four times at one distance, and that distance."""
    size = 1 << (len(lines) + 512).bit_length()
    spectra = np.fft.rfft(lines[:, ::2] - lines[:, ::2].mean(axis=0), size, axis=0)
    alike = np.fft.irfft(np.square(np.abs(spectra)).sum(axis=1), size)[:512]
    lags = np.arange(len(alike))
    comb = sum(
        weight * (np.interp(n * _SPACES, lags, alike) - np.interp((n - 0.5) * _SPACES, lags, alike).clip(alike.min()))
        for n, weight in enumerate((0.4, 0.3, 0.2, 0.1), 1)
    ) / (alike[0] + 1e-6)
    return float(np.max(comb)), float(_SPACES[np.argmax(comb)])


def _tilt(lines: NDArray[np.float32], space: float) -> float:
    """The slope along which the lines' ink is least evenly spread."""
    rows, strips = np.nonzero(lines > 0.3 * np.percentile(lines, 99.5))
    chosen = np.random.default_rng(0).permutation(len(rows))[:12_000]
    y, x = rows[chosen] * 3 / space, strips[chosen] * _STRIP * 3 / space
    unevenness = [
        np.square(np.bincount((y - x * math.tan(tilt) + x.max(initial=0)).astype(int))).sum() for tilt in _TILTS
    ]
    return float(_TILTS[np.argmax(unevenness)])


def straighten(ink: Image.Image, ruling: Ruling) -> Straight:
    """Scale and turn the ink, and leave out the empty margins."""
    scale = min(SPACE_PIXELS / ruling.space, math.sqrt(MOST_PIXELS / (ink.width * ink.height)))
    ink = ink.resize((max(1, round(ink.width * scale)), max(1, round(ink.height * scale))), Image.Resampling.HAMMING)
    quarters = round(ruling.angle / (math.pi / 2)) * math.pi / 2
    angle = quarters if abs(ruling.angle - quarters) < 0.006 else ruling.angle  # turning blurs
    cos, sin = math.cos(angle), math.sin(angle)
    rows, columns = np.nonzero(np.asarray(ink.reduce(8)) > 30)
    if not len(rows):
        rows = columns = np.zeros(1, int)
    across, down = (columns * cos + rows * sin) * 8, (rows * cos - columns * sin) * 8
    left, top = round(across.min()) - 24, round(down.min()) - 24
    width, height = (16 * math.ceil((far.max() + 32 - near) / 16) for far, near in ((across, left), (down, top)))
    a, b, c, d, e, f = back = cos, -sin, left * cos - top * sin, sin, cos, left * sin + top * cos
    method = Image.Resampling.NEAREST if angle == quarters else Image.Resampling.BICUBIC
    level = ink.transform((width, height), Image.Transform.AFFINE, back, method)
    to_page = a / ink.width, b / ink.width, c / ink.width, d / ink.height, e / ink.height, f / ink.height
    return Straight(np.asarray(level, np.float32) / np.float32(255), to_page)
