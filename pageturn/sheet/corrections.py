"""What a player has mended in the way through a piece.

A correction is tied to a point on the page and not to a bar's number, so it outlives a reader that counts the bars
differently. The stored form, version 1:

    {"version": 1, "corrections": [{"page": 2, "x": 0.91, "y": 0.4, "sign": "repeat_end", "value": true}]}
"""

import json
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from pageturn.errors import PageturnError
from pageturn.score.model import Place

VERSION = 1
MAX_CORRECTIONS = 10_000
_YES_OR_NO = (False, True)
# What each sign may be; the first is its absence. An ending is numbered at its first bar.
SIGNS: dict[str, tuple[bool | int | str, ...]] = {
    "movement": _YES_OR_NO,
    "repeat_start": _YES_OR_NO,
    "ending": (0, 1, 2, 3, 4),
    "segno": _YES_OR_NO,
    "coda": _YES_OR_NO,
    "repeat_end": _YES_OR_NO,
    "to_coda": _YES_OR_NO,
    "fine": _YES_OR_NO,
    "jump": ("", "capo", "segno"),
}
AT_END = ("repeat_end", "to_coda", "fine", "jump")  # the others stand at a bar's start
_FROM_EDGE = 0.015  # of the page: well inside the bar, but nearer to its edge than any bar line that was missed
_FURTHEST = 0.03  # from a bar, for a correction to be its


class Correction(NamedTuple):
    """One of SIGNS for the bar at a point, which is in fractions of the page's width and height."""

    page: int
    x: float
    y: float
    sign: str
    value: bool | int | str


def mend(
    corrections: Iterable[Correction], places: Sequence[Place], measure: int, sign: str, value: bool | int | str
) -> tuple[Correction, ...]:
    """`corrections` with one more, for a measure counted from 1, in place of any of that sign that it had."""
    if not 1 <= measure <= len(places):
        raise PageturnError(f"there is no measure {measure}")
    place = places[measure - 1]
    x, y = (place.left + place.right) / 2, (place.top + place.bottom) / 2
    neighbours = [each for each in places[max(0, measure - 2) : measure + 1] if each.system == place.system]
    if len(neighbours) > 1 and neighbours[-1].left - neighbours[0].left > abs(neighbours[-1].top - neighbours[0].top):
        x = max(x, place.right - _FROM_EDGE) if sign in AT_END else min(x, place.left + _FROM_EDGE)
    new = _checked(place.page, round(x, 4), round(y, 4), sign, value)
    return (*(old for old in corrections if (old.sign, measure_at(places, old)) != (sign, measure)), new)


def measure_at(places: Sequence[Place], correction: Correction) -> int | None:
    """The measure, from 1, that a correction is about. None if no bar is read there now."""
    _, x, y, *_ = correction
    distances = [
        (max(each.left - x, x - each.right, each.top - y, y - each.bottom), measure)
        for measure, each in enumerate(places, 1)
        if each.page == correction.page
    ]
    distance, measure = min(distances, default=(1.0, 0))
    return measure if distance < _FURTHEST else None


def corrections_to_json(corrections: Iterable[Correction]) -> str:
    return json.dumps({"version": VERSION, "corrections": [each._asdict() for each in corrections]})


def corrections_from_json(text: str) -> tuple[Correction, ...]:
    """Raises PageturnError if they are damaged, or a later pageturn's."""
    try:
        stored = json.loads(text)
        if stored["version"] != VERSION:
            raise PageturnError(f"the corrections are of version {stored['version']!r}; update pageturn to use them")
        if len(stored["corrections"]) > MAX_CORRECTIONS:
            raise PageturnError(f"there are more than {MAX_CORRECTIONS} corrections, which is the limit")
        return tuple(_checked(*(each[name] for name in Correction._fields)) for each in stored["corrections"])
    except (ValueError, KeyError, TypeError, RecursionError):
        raise PageturnError("the corrections are damaged") from None


def _checked(page: Any, x: Any, y: Any, sign: Any, value: Any) -> Correction:
    if not isinstance(sign, str) or sign not in SIGNS:
        raise PageturnError(f"a correction can't be about {sign!r}; the signs are {', '.join(SIGNS)}")
    if type(value) is not type(SIGNS[sign][0]) or value not in SIGNS[sign]:
        raise PageturnError(f"{sign} can't be {value!r}")
    if type(page) is not int or page < 1 or not all(type(each) in (int, float) and 0 <= each <= 1 for each in (x, y)):
        raise PageturnError("a correction is not on a page")
    return Correction(page, x, y, sign, value)
