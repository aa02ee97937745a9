"""A pencil mark, and its JSON, which is the same on the disk and between the screens. Version 1:

    {"version": 1, "id": "k3J9", "revision": 1, "erased": false, "tool": "pen", "colour": "#1a1a1a", "size": 0.002,
     "page": 2, "points": [[0.31, 0.52], [0.33, 0.54]]}

A mark has an anchor: a PDF's `page`, or else a `measure` of an engraved score, with the `part` that was shown (absent
for the full score). Points are fractions of the anchor's box from its top left, and may lie outside it; a bar's box
runs from its top staff to its bottom one. `size`, a stroke's width or a text's em, is a fraction of the page's width
or of the bar's height. A `text` or `fingering` is centred on its one point.

The screen makes the `id`, and raises `revision` with each change, erasing and undoing included. The highest revision
wins, and in a tie the erased one, so changes may arrive late, twice or in any order.
"""

import re
from dataclasses import dataclass
from typing import Any, Literal, get_args

from pageturn.errors import PageturnError

VERSION = 1
MAX_POINTS = 10_000
MAX_TEXT_LENGTH = 1000
MAX_FINGERING_LENGTH = 12
HIGHLIGHTER_OPACITY = 0.35
LINE_HEIGHT = 1.2  # of a text, in ems
_REACH = 200  # in boxes: a stroke may run from a narrow bar across the whole page

Tool = Literal["pen", "highlighter", "text", "fingering"]


@dataclass(frozen=True, kw_only=True)
class Mark:
    """Making one checks it."""

    id: str
    tool: Tool
    points: tuple[tuple[float, float], ...]
    size: float
    colour: str = "#1a1a1a"
    text: str = ""
    page: int | None = None  # from 1
    measure: int | None = None  # from 1, in file order
    part: int | None = None  # from 0
    revision: int = 1
    erased: bool = False

    def __post_init__(self) -> None:
        _require(_matches(r"[\w-]{1,64}", self.id), "its id must be 1 to 64 letters, digits, - or _")
        _require(self.tool in get_args(Tool), "its tool must be pen, highlighter, text or fingering")
        _require(_matches(r"#[0-9a-fA-F]{6}", self.colour), "its colour must be like #1a1a1a")
        _require(_within(self.size, 1e-5, 10), "its size is out of range")
        _require(_whole(self.revision, 0, 2**53) and type(self.erased) is bool, "its revision is not a whole number")
        on_page = _whole(self.page, 1, 100_000) and self.measure is None and self.part is None
        on_bar = _whole(self.measure, 1, 100_000) and self.page is None
        _require(on_page or on_bar, "it needs either a page or a measure")
        _require(self.part is None or _whole(self.part, 0, 255), "its part is out of range")
        longest = {"text": MAX_TEXT_LENGTH, "fingering": MAX_FINGERING_LENGTH}.get(self.tool)
        if longest:
            words = rf"(?=\s*\S)[^\x00-\x09\x0b-\x1f\ud800-\udfff]{{1,{longest}}}"
            _require(_matches(words, self.text), f"its text must have 1 to {longest} characters")
        else:
            _require(self.text == "", "a stroke has no text")
        most = 1 if longest else MAX_POINTS
        _require(1 <= len(self.points) <= most, f"it needs a point, and may have {most:,}")
        on_paper = all(_within(x, -_REACH, _REACH) and _within(y, -_REACH, _REACH) for x, y in self.points)
        _require(on_paper, "one of its points is not on the page")


def mark_from_data(data: Any) -> Mark:
    """From JSON data, which may be anything. Keys that this version doesn't know are dropped."""
    _require(isinstance(data, dict), "it is not an object")
    _require(data.get("version", VERSION) == VERSION, "it comes from another version of pageturn")
    points = data.get("points")
    are_pairs = isinstance(points, list) and all(isinstance(each, list) and len(each) == 2 for each in points)
    _require(are_pairs, "its points are not pairs")
    given: dict[str, Any] = dict.fromkeys(("id", "tool", "size"))
    given |= {name: data[name] for name in Mark.__dataclass_fields__ if name in data}
    given["points"] = tuple(map(tuple, points))
    return Mark(**given)


def mark_to_data(mark: Mark) -> dict[str, Any]:
    """What `json.dumps` needs."""
    given = {name: value for name, value in vars(mark).items() if value not in (None, "")}
    return {"version": VERSION, **given, "points": [[round(x, 5), round(y, 5)] for x, y in mark.points]}


def _require(condition: bool, cause: str) -> None:
    if not condition:
        raise PageturnError(f"That mark cannot be kept: {cause}.")


def _matches(pattern: str, value: object) -> bool:
    return isinstance(value, str) and bool(re.fullmatch(pattern, value, re.ASCII))


def _within(value: Any, least: float, most: float) -> bool:
    return type(value) in (int, float) and least <= value <= most


def _whole(value: object, least: int, most: int) -> bool:
    return type(value) is int and least <= value <= most
