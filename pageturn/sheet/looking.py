"""Reading one page: straighten it, mark it, and find its staves and systems."""

import math
from collections.abc import Callable
from statistics import median
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from pageturn.sheet.brackets import with_endings
from pageturn.sheet.network import Marks, find_marks, look_closely
from pageturn.sheet.page import PageReading, Staff, Trouble
from pageturn.sheet.placing import place_symbols
from pageturn.sheet.staves import trace_staves
from pageturn.sheet.straighten import MOST_PIXELS, Affine, Ruling, find_ruling, ink_of, straighten
from pageturn.sheet.symbols import CELL_PIXELS, SPACE_PIXELS, SURE_HEAD
from pageturn.sheet.systems import find_systems
from pageturn.sheet.tremolos import with_tremolos

_FIRST_PIXELS = 4_000_000  # a piano page's staff lines are then about 15 apart
_SCALE_TOLERANCE = 0.1  # in natural logarithms
_LEAST_CLARITY = 0.7  # blurred pages kept over 80% of their notes above 0.8, and under 40% below 0.6


class _Look(NamedTuple):
    ruling: Ruling
    darkness: NDArray[np.float32]
    to_page: Affine
    marks: Marks
    staves: list[Staff]


def read_picture(draw: Callable[[float], Image.Image]) -> PageReading:
    """`draw` gives the page in grey, at about a number of pixels."""
    ink = ink_of(draw(_FIRST_PIXELS))
    ruling = find_ruling(ink)
    if ruling and ruling.space < 0.95 * SPACE_PIXELS:
        ink = ink_of(draw(min(_FIRST_PIXELS * (1.2 * SPACE_PIXELS / ruling.space) ** 2, MOST_PIXELS)))
        ruling = find_ruling(ink)
    if ruling is None:
        return PageReading(trouble="no music")
    look = _look(ink, ruling)
    if look.staves and abs(math.log(_usual_space(look.staves) / SPACE_PIXELS)) > _SCALE_TOLERANCE:
        look = _look(ink, ruling._replace(space=ruling.space * _usual_space(look.staves) / SPACE_PIXELS))
    if look.staves and _opened_by_clefs(look) < 0.5:
        turned = _look(ink, look.ruling._replace(angle=look.ruling.angle + math.pi))
        look = turned if _opened_by_clefs(turned) > _opened_by_clefs(look) + 0.1 else look
    staves = [with_tremolos(staff, look.darkness) for staff in look.staves]
    systems = tuple(with_endings(system, staves, look.darkness) for system in find_systems(staves, look.marks))
    clarity = _clarity(look)
    trouble: Trouble = "unclear" if clarity < _LEAST_CLARITY else ""
    if not systems:
        tablature_spaces = (look.marks.maps["tablature"] > 0.6).any(axis=0).sum() * CELL_PIXELS / SPACE_PIXELS
        trouble = "tablature" if tablature_spaces > 20 else "no music"
    quarter_turns = round(look.ruling.angle / (math.pi / 2)) % 4 if systems else 0
    return PageReading(systems, look.to_page, quarter_turns, trouble, round(clarity, 3))


def _look(ink: Image.Image, ruling: Ruling) -> _Look:
    darkness, to_page = straighten(ink, ruling)
    marks = look_closely(find_marks(darkness), darkness)
    return _Look(ruling, darkness, to_page, marks, place_symbols(trace_staves(marks, darkness), marks))


def _clarity(look: _Look) -> float:
    """The share of heads that are beyond doubt. Dirt in the margins and the gutter is left out."""

    def is_by_a_staff(x: float, y: float) -> bool:
        return any(staff.left < x < staff.right and abs(staff.step_at(x, y)) < 12 for staff in look.staves)

    heads = [each for each in look.marks.symbols if each.family == "head" and each.chance > 0.2]
    sure = [head.chance > SURE_HEAD for head in heads if is_by_a_staff(head.x, head.y)]
    return sum(sure) / len(sure) if sure else 1.0


def _usual_space(staves: list[Staff]) -> float:
    """Of the larger staves, where a soloist's or an ossia's are small."""
    spaces = [staff.space for staff in staves]
    return median(space for space in spaces if space >= median(spaces))


def _opened_by_clefs(look: _Look) -> float:
    """The share of staves that begin with a clef. On a page that is upside down, hardly any do."""
    opened = [
        any(
            each.family == "clef" and each.chance > 0.5 and each.x < staff.left + 6 * staff.space
            for each in staff.symbols
        )
        for staff in look.staves
    ]
    return sum(opened) / max(len(opened), 1)
