"""Finding the bars and lines in a page of verovio's SVG."""

import re
from itertools import pairwise
from xml.etree.ElementTree import Element, fromstring

from pageturn.app.pages.arranging import MEASURE_ID_PREFIX
from pageturn.app.pages.drawing import Bar

_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")
_GLYPH_REACH = 180  # about how far a symbol or a word extends from its anchor: one staff space


class PageGeometry:
    """`width`, `height` and `right`, where the longest line ends, are in the units of verovio's page options."""

    def __init__(self, svg: str) -> None:
        canvas = _of_class(fromstring(svg), "definition-scale")[0]
        _, _, self._width, self._height = _numbers(canvas.get("viewBox"))
        self._left, self._top = _numbers(_of_class(canvas, "page-margin")[0].get("transform"))
        systems = _of_class(canvas, "system")
        self.bars = [bar for system in systems for bar in map(self._bar, _of_class(system, "measure")) if bar]
        extents = [extent for extent in map(_extent, systems) if extent]
        self.cuts = [self._y((above[1] + below[0]) / 2) for above, below in pairwise(extents)]
        self.width, self.height = self._width / 10, self._height / 10
        self.right = max((bar.right for bar in self.bars), default=0.0) * self.width

    def _bar(self, measure: Element) -> Bar | None:
        name = measure.get("id", "")
        lines = [_numbers(path.get("d")) for staff in _of_class(measure, "staff") for path in staff.findall("{*}path")]
        if not name.startswith(MEASURE_ID_PREFIX) or not lines:
            return None
        xs, ys = [x for line in lines for x in line[::2]], [y for line in lines for y in line[1::2]]
        number = int(name.removeprefix(MEASURE_ID_PREFIX))
        struck = (each for kind in ("note", "rest") for each in _of_class(measure, kind))
        heads = [_numbers(use.get("transform"))[0] for each in struck for use in each.iterfind(".//{*}use[@transform]")]
        first = max(min(xs), min([*heads, max(xs) - (max(xs) - min(xs)) / 4]) if heads else 0)
        return Bar(number, self._x(min(xs)), self._y(min(ys)), self._x(max(xs)), self._y(max(ys)), self._x(first))

    def _x(self, x: float) -> float:
        return round((x + self._left) / self._width, 4)

    def _y(self, y: float) -> float:
        return round((y + self._top) / self._height, 4)


def _extent(system: Element) -> tuple[float, float] | None:
    """The top and bottom of a line's ink, near enough: its symbols, words, stems and staves."""
    anchors = [_numbers(use.get("transform")) for use in system.iterfind(".//{*}use[@transform]")]
    heights = [anchor[1] + reach for anchor in anchors for reach in (-_GLYPH_REACH, _GLYPH_REACH)]
    for text in system.iterfind(".//{*}text[@y]"):
        heights += [y + reach for y in _numbers(text.get("y")) if y for reach in (-2 * _GLYPH_REACH, 0)]
    for path in system.iterfind(".//{*}path"):
        if "L" in (outline := path.get("d", "")):
            heights += _numbers(outline)[1::2]
    return (min(heights), max(heights)) if heights else None


def _of_class(parent: Element, name: str) -> list[Element]:
    return [element for element in parent.iter() if element.get("class", "").partition(" ")[0] == name]


def _numbers(text: str | None) -> list[float]:
    return [float(number) for number in _NUMBER.findall(text or "")]
