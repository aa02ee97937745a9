"""A plain score as JSON data, and back."""

from collections.abc import Sequence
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
        "note_fields": _NOTE_FIELDS,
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
        notes=_notes(data["note_fields"], data["notes"]),
        page_starts=tuple(data["page_starts"]),
        paged=data["paged"],
        remarks=tuple(data["remarks"]),
        places=tuple(Place(*row) for row in data.get("places", ())),
        picture_count=data.get("picture_count", 0),
        route=tuple(Passage(**passage) for passage in data.get("route", ())),
    )


def _notes(names: list[str], rows: list[Sequence[Any]]) -> tuple[Note, ...]:
    if names != _NOTE_FIELDS:
        return tuple(Note(**_frozen(dict(zip(names, row, strict=True)))) for row in rows)
    columns = dict(zip(names, zip(*rows, strict=True), strict=False))
    return tuple(map(Note, *(columns | {"ornament": map(tuple, columns["ornament"])}).values())) if rows else ()


def _frozen(values: dict[str, Any]) -> dict[str, Any]:
    return {name: tuple(value) if type(value) is list else value for name, value in values.items()}
