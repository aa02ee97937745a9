"""The screens that are paired. Only a hash of each one's secret is kept, and backups leave them out."""

import hashlib
import secrets
import time
from contextlib import suppress
from dataclasses import dataclass

from pageturn.app.library import schema
from pageturn.app.library.database import Database
from pageturn.app.library.model import one_line, required_name
from pageturn.errors import PageturnError

MAX_SCREENS = 100
_SEEN_SECONDS = 3600  # how stale `seen_at` may be, so that few requests write


@dataclass(frozen=True)
class Screen:
    id: str
    name: str
    paired_at: float
    seen_at: float


class Screens:
    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self) -> list[Screen]:
        with self._database.reading() as connection:
            rows = connection.execute("SELECT id, name, paired_at, seen_at FROM screens ORDER BY paired_at")
            return [Screen(*row) for row in rows]

    def pair(self, name: str) -> tuple[Screen, str]:
        """A new screen, and the secret that it must show from now on."""
        now, secret = time.time(), secrets.token_urlsafe(32)
        screen = Screen(secrets.token_hex(6), one_line(name) or "Screen", now, now)
        with self._database.writing() as connection:
            if connection.execute("SELECT count(*) FROM screens").fetchone()[0] >= MAX_SCREENS:
                raise PageturnError(f"{MAX_SCREENS} screens are paired already. Revoke some on the computer.")
            schema.insert(connection, "screens", {**vars(screen), "secret_hash": _hash(secret)})
        return screen, secret

    def recognise(self, secret: str) -> Screen | None:
        """The screen whose secret this is, unless it has been revoked."""
        with self._database.reading() as connection:
            query = "SELECT id, name, paired_at, seen_at FROM screens WHERE secret_hash = ?"
            row = connection.execute(query, [_hash(secret)]).fetchone()
        if row and time.time() - row["seen_at"] > _SEEN_SECONDS:
            with suppress(PageturnError), self._database.writing() as connection:  # a full disk must not lock it out
                connection.execute("UPDATE screens SET seen_at = ? WHERE id = ?", [time.time(), row["id"]])
        return Screen(*row) if row else None

    def rename(self, screen_id: str, name: str) -> None:
        name = required_name(name, "A screen's name")
        with self._database.writing() as connection:
            connection.execute("UPDATE screens SET name = ? WHERE id = ?", [name, screen_id])

    def revoke(self, screen_id: str) -> None:
        with self._database.writing() as connection:
            connection.execute("DELETE FROM screens WHERE id = ?", [screen_id])


def _hash(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
