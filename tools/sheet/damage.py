"""From a clean plate to a page as it reaches us: printed, pencilled, and scanned or photographed."""

import math
import random
from collections.abc import Callable

import cv2
import numpy as np

from tools.sheet.plate import PIXELS, Plate

Move = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]
_PRINT = PIXELS * 2 // 3  # pixels to a space while the ink spreads


def _noise(rng: random.Random, shape: tuple[int, ...], rows: float, columns: float | None = None) -> np.ndarray:
    """Smooth noise of about unit spread, whose grains are this many pixels high and wide."""
    size = int(shape[0] / rows) + 2, int(shape[1] / (columns or rows)) + 2
    coarse = np.random.default_rng(rng.getrandbits(32)).standard_normal(size, np.float32)
    return cv2.resize(coarse, shape[::-1], interpolation=cv2.INTER_LINEAR)


def _pencil(rng: random.Random, ink: np.ndarray) -> None:
    """Rings, ticks and scrawl."""
    for _ in range(rng.randint(1, 12)):
        t = np.linspace(0, rng.uniform(2, 14), 60)
        drift, size = rng.choice((0, 0.3, 0.7, 2)), rng.uniform(0.5, 2.2) * _PRINT
        x = size * (np.cos(t * rng.uniform(0.8, 1.6)) * rng.random() + drift * t)
        y = size * np.sin(t * rng.uniform(0.3, 1.5) + rng.random())
        points = np.stack([x + rng.uniform(0, ink.shape[1]), y + rng.uniform(0, ink.shape[0])], axis=1).astype(np.int32)
        left, top, wide, high = cv2.boundingRect(points)
        left, top = max(left - 3, 0), max(top - 3, 0)
        area = ink[top : top + high + 6, left : left + wide + 6]
        if area.size:
            lead = np.zeros_like(area)
            cv2.polylines(lead, [points - (left, top)], False, rng.uniform(0.3, 0.9), rng.randint(1, 4))
            np.maximum(area, lead, out=area)


def _printed(rng: random.Random, plate: Plate, worn: bool) -> np.ndarray:
    """The share of ink at each point, at _PRINT pixels to the space."""
    size = round(plate.width * _PRINT), round(plate.height * _PRINT)
    ink = cv2.resize(plate.ink, size, interpolation=cv2.INTER_LINEAR).astype(np.float32) / 255
    if rng.random() < 0.25:
        _pencil(rng, ink)
    if not worn:
        return ink
    ink = cv2.GaussianBlur(ink, (0, 0), rng.uniform(0.6, 1.5))
    ink += _noise(rng, ink.shape, rng.uniform(2, 4)) * np.minimum(ink * 4, 1) * rng.uniform(0.02, 0.13)
    ink *= 1 + _noise(rng, ink.shape, rng.uniform(10, 80), rng.uniform(20, 200)) * rng.uniform(0, 0.16)
    cut, hardness = rng.uniform(0.24, 0.36 + 1.2 * min(plate.style.line, plate.style.stem)), rng.choice((3, 6, 20, 20))
    ink = np.clip((ink - cut) * hardness + 0.5, 0, 1)
    for _ in range(rng.choice((0, 0, 20, 100, 600))):
        at = rng.randrange(size[0]), rng.randrange(size[1])
        cv2.circle(ink, at, rng.choice((0, 1, 1, 1, 2, 2, 3)), rng.choice((0.0, 1.0, 1.0)), -1)
    if rng.random() < 0.2:  # the edge of the paper, or the binding's shadow
        start, wide = rng.choice((0, rng.randrange(_PRINT))), rng.randrange(3, 2 * _PRINT)
        ink[:, :: rng.choice((-1, 1))][:, start : start + wide] = rng.choice((1, rng.uniform(0.4, 1)))
    return ink


def _bending(rng: random.Random, bent: bool) -> Move:
    """How far each pixel of the picture is from its place on a flat page. It is nearly constant nearby."""
    tilt, shear = (rng.gauss(0, spread if bent else 0.003) for spread in (0.018, 0.022))
    bow, length, phase = rng.uniform(0, 4) * bent, rng.uniform(70, 200), rng.uniform(0, 2 * math.pi)

    def move(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return shear * (y - 280), tilt * (x - 380) + bow * np.sin(x / length + phase + y / 900)

    return move


def damage(rng: random.Random, plate: Plate, shape: tuple[int, int]) -> tuple[np.ndarray, Move]:
    """The plate as a picture of darkness from 0 to 1, and where a point of the plate lies on it."""
    worn, photographed = rng.random() < (0.9 if plate.style.old else 0.2), rng.random() < 0.22
    ink = _printed(rng, plate, worn)
    coarseness = rng.uniform(1, 1.7) if rng.random() < 0.15 else 1.0
    ink = cv2.resize(ink, (int(shape[1] / coarseness), int(shape[0] / coarseness)), interpolation=cv2.INTER_AREA)
    if not worn:  # a renderer widens hairlines
        ink = np.clip(ink, 0, 1) ** rng.uniform(0.6, 1.15)
    ink = cv2.resize(ink, shape[::-1], interpolation=cv2.INTER_CUBIC)
    bent = photographed or (worn and rng.random() < 0.5)
    move = _bending(rng, bent)
    if worn or photographed:
        x, y = np.meshgrid(np.arange(shape[1], dtype=np.float32), np.arange(shape[0], dtype=np.float32))
        dx, dy = move(x, y)
        ink = cv2.remap(ink, x + dx, y + dy, cv2.INTER_CUBIC)
    if rng.random() < 0.15:  # the other side shows through
        ink = np.maximum(ink, cv2.GaussianBlur(ink[::-1, ::-1], (0, 0), 1.5) * rng.uniform(0.08, 0.3))
    if photographed:
        ink = cv2.GaussianBlur(ink, (0, 0), rng.uniform(0.4, 1.35), sigmaY=rng.uniform(0.4, 1.35))
        ink = ink * (rng.uniform(0.7, 1.15) + 0.07 * _noise(rng, shape, 200)) + rng.uniform(0, 0.1)
        ink += _noise(rng, shape, rng.uniform(1, 2)) * rng.uniform(0.01, 0.06) + 0.03 * _noise(rng, shape, 80)
    picture = (np.clip(ink, 0, 1) * 255).astype(np.uint8)
    if rng.random() < (0.7 if photographed else 0.15):
        stored = cv2.imencode(".jpg", picture, (cv2.IMWRITE_JPEG_QUALITY, rng.randint(30, 85)))[1]
        picture = cv2.imdecode(stored, cv2.IMREAD_GRAYSCALE)

    def place(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x, y = x * shape[1] / plate.width, y * shape[0] / plate.height
        if not (worn or photographed):
            return x, y
        dx, dy = move(x, y)
        dx, dy = move(x - dx, y - dy)
        return x - dx, y - dy

    return picture, place
