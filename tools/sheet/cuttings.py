"""Cuttings for the network that reads signs: each sign in many hands, and all that could be taken for one."""

import math
import random
from typing import NamedTuple

import numpy as np

from pageturn.sheet.symbols import CLEF_8_SPACES, CUTTING_PIXELS, CUTTINGS, SPACE_PIXELS
from tools.sheet import fonts, marks
from tools.sheet.damage import damage
from tools.sheet.examples import SHAPE
from tools.sheet.plate import Plate
from tools.sheet.style import Style
from tools.sheet.systems import engrave

_PLAY = 4, 8  # pixels by which a sign may be off the centre
_LETTERS = "eeeeetttaaaoooiiinnnsssrrhhlldcumfpgwybvk"
_LOOK_ALIKES = (
    *("Five", "Fire", "line", "mine", "Time", "Thine", "shine", "wind", "sing", "Find", "Ende", "Eine", "time"),
    *("Gods", "Cada", "Cello", "Cold", "Code", "Cola", "Tod", "Caro", "Dolce", "Dio", "segue", "Da", "D.", "C.", "S."),
    *("B.C.", "D.G.", "P.S.", "B.S.", "D. & F.", "D.G.", "L.H.", "R.H.", "M.S.", "M.D.", "S.A.", "T.B.", "D/C", "Ped."),
)
_PUNCHES = ("pedal", "pedal", "pedal", "release", "trill", "turn", "fermata", "sharp", "f", "p", "accent", "open")


class Cutting(NamedTuple):
    picture: np.ndarray  # larger than CUTTING_PIXELS by _PLAY on each side
    answer: int  # into CUTTINGS

    def shifted(self, rng: np.random.Generator) -> np.ndarray:
        top, left = (round(rng.triangular(0, play, 2 * play)) for play in _PLAY)
        return self.picture[top : top + CUTTING_PIXELS[0], left : left + CUTTING_PIXELS[1]]


def invent(seed: int) -> list[Cutting]:
    """The cuttings from one page, which is of music or is all signs and words."""
    rng = random.Random(seed)
    space = SPACE_PIXELS * math.exp(rng.gauss(0, 0.07))
    plate = (engrave if rng.random() < 0.25 else _sampler)(rng, SHAPE[1] / space, SHAPE[0] / space)
    spots = [(label.x, label.y, label.kind) for label in plate.labels if label.family == "sign"]
    spots += [
        (label.x, label.y + CLEF_8_SPACES, "clef's 8" if label.kind == "G8" else "nothing")
        for label in plate.labels
        if label.kind in ("G", "G8")
    ]
    others = plate.spots + [(label.x, label.y) for label in plate.labels[::12]]
    others = [(x, y) for x, y in others if not any(abs(x - at) < 2.2 and abs(y - high) < 1.3 for at, high, _ in spots)]
    spots += [(x + rng.gauss(0, 0.3), y, "nothing") for x, y in rng.sample(others, min(len(others), 70))]
    picture, place = damage(rng, plate, SHAPE)
    height, width = (side + 2 * play for side, play in zip(CUTTING_PIXELS, _PLAY, strict=True))
    picture, found = np.pad(picture, ((height // 2,), (width // 2,))), []
    for *point, kind in spots:
        x, y = (round(float(each)) for each in place(*np.array(point)))
        if 15 < x < SHAPE[1] - 15 and 8 < y < SHAPE[0] - 8:
            found.append(Cutting(picture[y : y + height, x : x + width].copy(), CUTTINGS.index(kind)))
    return found


def _sampler(rng: random.Random, width: float, height: float) -> Plate:
    """Rows of signs and words, with stems, slurs and bits of staves among them."""
    plate, y = Plate(width, height, Style(rng)), 2.0
    while y < height:
        x, clefs = rng.uniform(0, 4), rng.random() < 0.07
        y += 3 * clefs
        while x < width:
            x = _clef(plate, x, y) if clefs else _anything(plate, x, y + rng.gauss(0, 0.15))
            x += rng.choice((0.8, 1.5, 3, 5)) * rng.uniform(0.8, 1.3)
        y += rng.uniform(2.4, 4.6) + 3 * clefs
        if rng.random() < 0.25:
            for _ in range(rng.randint(1, 2)):
                plate.across(0, width, y - 1, plate.style.line)
                y += 1
    for _ in range(rng.choice((0, 15, 40))):
        x, y = rng.uniform(0, width), rng.uniform(0, height)
        if rng.random() < 0.5:
            plate.arc(x, y, x + rng.uniform(3, 14), y + rng.uniform(-2, 2), rng.uniform(-1.5, 1.5))
        else:
            plate.upright(x, y, y + 3.5, plate.style.stem)
    return plate


def _clef(plate: Plate, x: float, y: float) -> float:
    for line in range(-3, 2):
        plate.across(x, x + 7, y + line, plate.style.line)
    if plate.rng.random() < 0.6:
        plate.upright(x, y - 3, y + 4.5, plate.style.bar_line)
    marks.clef(plate, plate.rng.choice(("G", "G8")), x + plate.rng.uniform(0.4, 1.1), y, plate.rng.uniform(0.9, 1.05))
    return x + 7


def _anything(plate: Plate, x: float, y: float) -> float:
    """Returns where it ends."""
    rng, style, chance = plate.rng, plate.style, plate.rng.random()
    style.roman, style.bold = rng.choice(fonts.ROMAN + fonts.OTHER), rng.choice(fonts.BOLD)
    style.italic, right = rng.choice(fonts.ITALIC), x + rng.uniform(5, 9)
    font, height = rng.choice((style.roman, style.bold, style.italic)), rng.uniform(1.0, 1.9)
    if chance < 0.26:
        return marks.direction(plate, x + 1, y)
    if chance < 0.33:
        marks.ending(plate, x, right, y - 1.1, rng.choice((1, 1, 2, 2, 3)))
        return right
    if chance < 0.39:
        marks.octave_line(plate, x, right, y, above=rng.random() < 0.7)
        return right
    if chance < 0.5:
        plate.centred(rng.choice(_PUNCHES), x + 1.5, y, rng.uniform(0.65, 1.3))
        return x + 3
    if chance < 0.64:
        return _figure(plate, font, x, y)
    if chance < 0.8:
        words = marks.words_to_ignore(plate)
    elif chance < 0.87:
        words = rng.choice(_LOOK_ALIKES)
    else:
        words = "".join(rng.choices(_LETTERS, k=rng.randint(2, 7))) + rng.choice(("", "", "", ",", ".", " -"))
        words = rng.choice((words, words, words.title(), words.upper()))
    return x + plate.text(words, font, x, y, height)


def _figure(plate: Plate, font: str, x: float, y: float) -> float:
    """A fingering, a bar's number or a tuplet's: bare, in a box, or under a beam or a line."""
    rng, height = plate.rng, plate.rng.uniform(0.9, 1.6)
    figure = rng.choice(("1", "2", "3", "3", "4", "5", "6", "9", "1.", "2.", str(rng.randint(10, 199))))
    right, chance = x + plate.text(figure, font, x, y, height), rng.random()
    if chance < 0.15:
        for edge in (y - height / 2 - 0.4, y + height / 2 + 0.4):
            plate.across(x - 0.4, right + 0.4, edge, 0.13)
        for edge in (x - 0.4, right + 0.4):
            plate.upright(edge, y - height / 2 - 0.4, y + height / 2 + 0.4, 0.13)
    elif chance < 0.35:
        plate.across(x - rng.uniform(2, 4), right + 3, y + rng.choice((-1.2, 1.2)), rng.choice((0.12, 0.5)))
    return right
