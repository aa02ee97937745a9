"""What the player has chosen, for one piece and for the computer, and where the stand was.

Each is stored as a JSON object of the fields that were set. A new field needs only a default here; fields that this
version doesn't know are kept.
"""

import json
import sqlite3
import time
from dataclasses import dataclass
from types import UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from pageturn.app.library import schema
from pageturn.app.library.database import Database, stored_object
from pageturn.app.library.model import Place
from pageturn.app.library.pieces import piece_row
from pageturn.errors import PageturnError
from pageturn.score.model import Repeats

_MAX_LENGTH = 20_000  # of a text or a list
Values = TypeVar("Values")


@dataclass(frozen=True)
class PieceSettings:
    """A number's annotation gives its least and greatest value."""

    repeats: Repeats = "auto"
    repeats_last_time: Repeats = "auto"  # what the player did, to offer as the setting
    a4_hz: Annotated[float, 300, 600] = 440.0
    transpose: Annotated[int, -48, 48] | None = None  # None leaves it to the follower
    part: Annotated[int, 0, 255] | None = None
    alone: bool = False
    lead_seconds: Annotated[float, 0, 30] | None = None  # None is the computer's
    page_starts: str | None = None  # as `load_score` takes them
    staff_size: Annotated[float, 0.25, 4] | None = None  # times the usual; None keeps the file's own layout
    crop: bool = True


@dataclass(frozen=True)
class ComputerSettings:
    """None stands for the program's default."""

    microphone: str | None = None
    midi_in: str | None = None  # a digital piano, which is listened to in place of the microphone
    midi_out: tuple[str, ...] = ()
    midi_virtual: bool = False
    midi_forward: str | None = None
    midi_back: str | None = None
    keys: bool = False
    key_forward: str | None = None
    key_back: str | None = None
    lead_seconds: Annotated[float, 0, 30] = 1.5
    sharing: bool = False
    port: Annotated[int, 1, 65535] | None = None  # the last one, at which paired screens will look again


class Settings:
    def __init__(self, database: Database) -> None:
        self._database = database

    def of_piece(self, piece_id: str) -> PieceSettings:
        with self._database.reading() as connection:
            return _values(PieceSettings, stored_object(piece_row(connection, piece_id)["settings"]))

    def change_piece(self, piece_id: str, /, **changes: object) -> PieceSettings:
        """Set some fields and leave the others. The values are checked, so they may come straight from a screen."""
        with self._database.writing() as connection:
            stored = stored_object(piece_row(connection, piece_id)["settings"]) | _checked(PieceSettings, changes)
            connection.execute("UPDATE pieces SET settings = ? WHERE id = ?", [json.dumps(stored), piece_id])
        return _values(PieceSettings, stored)

    def of_computer(self) -> ComputerSettings:
        with self._database.reading() as connection:
            return _values(ComputerSettings, _state(connection, "computer"))

    def change_computer(self, /, **changes: object) -> ComputerSettings:
        """As `change_piece`."""
        with self._database.writing() as connection:
            stored = _state(connection, "computer") | _checked(ComputerSettings, changes)
            _set_state(connection, "computer", stored)
        return _values(ComputerSettings, stored)

    def place(self) -> Place | None:
        """Where the stand last was, unless that piece has been deleted. A deleted set list is left out."""
        with self._database.reading() as connection:
            stored = _state(connection, "place")

            def exists(table: str, field: str) -> bool:
                query = f"SELECT 1 FROM {table} WHERE id = ? AND deleted_at IS NULL"
                return bool(connection.execute(query, [str(stored.get(field))]).fetchone())

            if not exists("set_lists", "set_list"):
                stored |= {"set_list": None, "index": None}
            return _values(Place, stored) if exists("pieces", "piece") else None

    def set_place(self, place: Place | None) -> None:
        """It waits for the disk, so call it after a turn has been shown."""
        with self._database.writing() as connection:
            _set_state(connection, "place", vars(place) if place else {})
            if place:
                connection.execute("UPDATE pieces SET opened_at = ? WHERE id = ?", [time.time(), place.piece])


def _state(connection: sqlite3.Connection, name: str) -> dict[str, Any]:
    row = connection.execute("SELECT content FROM state WHERE name = ?", [name]).fetchone()
    return stored_object(row and row["content"])


def _set_state(connection: sqlite3.Connection, name: str, content: dict[str, Any]) -> None:
    schema.insert(connection, "state", {"name": name, "content": json.dumps(content)}, on_conflict="REPLACE")


def _values(kind: type[Values], stored: dict[str, Any]) -> Values:
    types = get_type_hints(kind, include_extras=True)
    known = {name: value for name, value in stored.items() if _fits(value, types.get(name))}
    return kind(**{name: tuple(value) if isinstance(value, list) else value for name, value in known.items()})


def _checked(kind: type, changes: dict[str, object]) -> dict[str, object]:
    types = get_type_hints(kind, include_extras=True)
    for name, value in changes.items():
        if name not in types:
            raise PageturnError(f"There is no setting called {name[:40]!r}.")
        if not _fits(value, wanted := types[name]):
            bounded = [get_args(each)[1:] for each in (wanted, *get_args(wanted)) if get_origin(each) is Annotated]
            advice = "; it goes from {} to {}".format(*bounded[0]) if bounded else ""
            raise PageturnError(f"The setting {name} cannot be {repr(value)[:40]}{advice}.")
    return changes


def _fits(value: Any, wanted: Any) -> bool:
    origin, details = get_origin(wanted), get_args(wanted)
    if origin in (Union, UnionType):
        return any(_fits(value, each) for each in details)
    if origin is Annotated:
        return _fits(value, details[0]) and details[1] <= value <= details[2]
    if origin is Literal:
        return value in details
    if origin is tuple:
        is_list = isinstance(value, list | tuple) and len(value) <= _MAX_LENGTH
        return is_list and all(_fits(each, details[0]) for each in value)
    if wanted is str:
        return type(value) is str and len(value) <= _MAX_LENGTH
    return type(value) is wanted or (wanted is float and type(value) is int)
