"""Named set lists. An index counts from 0, among the pieces or lists that are not deleted."""

import secrets
import sqlite3
import time
from collections.abc import Callable, Sequence

from pageturn.app.library import schema
from pageturn.app.library.database import Database
from pageturn.app.library.model import SetList, required_name
from pageturn.app.library.pieces import piece_row
from pageturn.errors import PageturnError

MAX_PIECES = 500


class SetLists:
    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self, *, deleted: bool = False) -> list[SetList]:
        """In the player's order; or else the deleted ones."""
        with self._database.reading() as connection:
            rows = connection.execute(
                "SELECT id FROM set_lists WHERE (deleted_at IS NOT NULL) = ? ORDER BY position", [deleted]
            )
            return [_get(connection, row["id"]) for row in rows.fetchall()]

    def get(self, list_id: str) -> SetList:
        with self._database.reading() as connection:
            return _get(connection, list_id)

    def create(self, name: str, pieces: Sequence[str] = ()) -> SetList:
        list_id, name = secrets.token_hex(6), required_name(name, "A set list's name")
        with self._database.writing() as connection:
            position = connection.execute("SELECT coalesce(max(position), 0) + 1 FROM set_lists").fetchone()[0]
            schema.insert(connection, "set_lists", {"id": list_id, "name": name, "position": position})
            return _fill(connection, list_id, list(pieces))

    def rename(self, list_id: str, name: str) -> SetList:
        return self._update(list_id, "name", required_name(name, "A set list's name"))

    def delete(self, list_id: str) -> SetList:
        """Its pieces stay in the library. `undelete` brings it back, until `Library.tidy`."""
        return self._update(list_id, "deleted_at", time.time())

    def undelete(self, list_id: str) -> SetList:
        return self._update(list_id, "deleted_at", None)

    def reorder(self, list_id: str, index: int) -> None:
        """Move a whole list among the others."""
        with self._database.writing() as connection:
            _get(connection, list_id)
            query = "SELECT id FROM set_lists WHERE deleted_at IS NULL AND id != ? ORDER BY position"
            order = [row["id"] for row in connection.execute(query, [list_id])]
            order.insert(max(index, 0), list_id)
            connection.executemany("UPDATE set_lists SET position = ? WHERE id = ?", enumerate(order))

    def add(self, list_id: str, piece_id: str, index: int | None = None) -> SetList:
        """Put a piece at `index`, or else at the end."""
        return self._edit(list_id, lambda entries, shown: entries.insert(_slot(entries, shown, index), piece_id))

    def remove(self, list_id: str, index: int) -> SetList:
        return self._edit(list_id, lambda entries, shown: entries.pop(_existing(shown, index)))

    def move(self, list_id: str, index: int, new_index: int) -> SetList:
        """Move the piece at `index`, so that it comes to stand at `new_index`."""

        def move(entries: list[str], shown: list[int]) -> None:
            origin, target = _existing(shown, index), shown[min(max(new_index, 0), len(shown) - 1)]
            entries.insert(target, entries.pop(origin))

        return self._edit(list_id, move)

    def replace(self, list_id: str, pieces: Sequence[str]) -> SetList:
        """Make it exactly these."""
        with self._database.writing() as connection:
            return _fill(connection, list_id, list(pieces))

    def _edit(self, list_id: str, change: Callable[[list[str], list[int]], object]) -> SetList:
        """`change` is given every entry, so that deleted pieces keep their places, and the indices of those shown."""
        with self._database.writing() as connection:
            rows = _entries(connection, list_id)
            entries = [row["piece"] for row in rows]
            change(entries, [index for index, row in enumerate(rows) if row["shown"]])
            return _fill(connection, list_id, entries)

    def _update(self, list_id: str, column: str, value: object) -> SetList:
        with self._database.writing() as connection:
            connection.execute(f"UPDATE set_lists SET {column} = ? WHERE id = ?", [value, list_id])
            return _get(connection, list_id)


def _get(connection: sqlite3.Connection, list_id: str) -> SetList:
    if not (row := connection.execute("SELECT name FROM set_lists WHERE id = ?", [list_id]).fetchone()):
        raise PageturnError("That set list is no longer in the library.")
    return SetList(
        list_id, row["name"], tuple(each["piece"] for each in _entries(connection, list_id) if each["shown"])
    )


def _entries(connection: sqlite3.Connection, list_id: str) -> list[sqlite3.Row]:
    return connection.execute(
        """SELECT piece, deleted_at IS NULL AS shown FROM entries JOIN pieces ON pieces.id = piece
        WHERE set_list = ? ORDER BY position""",
        [list_id],
    ).fetchall()


def _fill(connection: sqlite3.Connection, list_id: str, pieces: list[str]) -> SetList:
    _get(connection, list_id)
    if len(pieces) > MAX_PIECES:
        raise PageturnError(f"A set list holds at most {MAX_PIECES} pieces.")
    connection.execute("DELETE FROM entries WHERE set_list = ?", [list_id])
    for position, piece in enumerate(pieces):
        piece_row(connection, piece)
        schema.insert(connection, "entries", {"set_list": list_id, "position": position, "piece": piece})
    return _get(connection, list_id)


def _slot(entries: list[str], shown: list[int], index: int | None) -> int:
    return len(entries) if index is None or index >= len(shown) else shown[max(index, 0)]


def _existing(shown: list[int], index: int) -> int:
    if not 0 <= index < len(shown):
        raise PageturnError("That piece is no longer on the set list.")
    return shown[index]
