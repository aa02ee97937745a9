"""A plain score as JSON data, and back. It is for the caches, whose keys change with this file and with the model."""

from collections.abc import Iterable
from dataclasses import asdict, fields
from operator import attrgetter
from typing import Any

from pageturn.score.model import Measure, Note, Part, Passage, Place, Score, Signs

VERSION = 1
_NOTE_FIELDS = [field.name for field in fields(Note)]


def score_to_data(score: Score) -> dict[str, Any]:
    """What `json.dumps` needs. Notes are rows, to keep a large score small and quick."""
    return {
        **vars(score),
        "version": VERSION,
        "parts": [asdict(part) for part in score.parts],
        "measures": [{**vars(measure), "signs": vars(measure.signs)} for measure in score.measures],
        "places": [tuple(vars(place).values()) for place in score.places],
        "route": [asdict(passage) for passage in score.route],
        "notes": list(map(attrgetter(*_NOTE_FIELDS), score.notes)),
    }


def score_from_data(data: dict[str, Any]) -> Score:
    """The inverse of `score_to_data`, for data that pageturn wrote. Another version raises ValueError."""
    if data.get("version") != VERSION:
        raise ValueError(f"a stored score of version {data.get('version')!r}, not {VERSION}")
    return Score(
        title=data["title"],
        parts=tuple(Part(**part) for part in data["parts"]),
        measures=tuple(
            Measure(**_frozen({**each, "signs": Signs(**_frozen(each["signs"]))})) for each in data["measures"]
        ),
        notes=_notes(data["notes"]),
        page_starts=tuple(data["page_starts"]),
        paged=data["paged"],
        remarks=tuple(data["remarks"]),
        places=tuple(Place(*row) for row in data["places"]),
        picture_count=data["picture_count"],
        route=tuple(Passage(**passage) for passage in data.get("route", ())),
    )


def _notes(rows: list[list[Any]]) -> tuple[Note, ...]:
    """A column at a time, which is quicker than by name."""
    if not rows:
        return ()
    columns: dict[str, Iterable[Any]] = dict(zip(_NOTE_FIELDS, zip(*rows, strict=True), strict=True))
    columns["ornament"] = map(tuple, columns["ornament"])
    return tuple(map(Note, *columns.values()))


def _frozen(values: dict[str, Any]) -> dict[str, Any]:
    return {name: tuple(value) if type(value) is list else value for name, value in values.items()}
