"""Transactions on the library's database, from any thread and any number of pageturns.

Each has a connection of its own, so that none goes on writing to a file that another pageturn has set aside.
"""

import json
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from pageturn.app.library import schema
from pageturn.errors import PageturnError
from pageturn.support.files import atomic_output

_CHECKED_BYTES = 32 * 2**20  # a larger database is too slow to check at each start; its damage shows in use
_SPARE_SECONDS = 24 * 3600


class UnusableError(PageturnError):
    """The fault is the disk's, and not the request's."""


class _DamagedError(Exception):
    pass


class Database:
    """`rebuild` is given the database's path when that is damaged or missing, and returns what to tell the player."""

    def __init__(self, folder: Path, rebuild: Callable[[Path], str | None]) -> None:
        self.path = folder / "library.sqlite"
        self.notices: list[str] = []
        self._rebuild = rebuild
        with self._explaining():
            if not self._is_sound(thorough=False):
                self._repair()

    def reading(self) -> AbstractContextManager[sqlite3.Connection]:
        """One consistent view."""
        return self._transaction("BEGIN")

    def writing(self) -> AbstractContextManager[sqlite3.Connection]:
        """The only writer until the block ends, when its changes are on the disk; after an exception, none is."""
        return self._transaction("BEGIN IMMEDIATE")

    def copy_to(self, path: Path) -> None:
        """A consistent copy, into a new or empty file."""
        with self._explaining(), closing(schema.connect(self.path)) as connection:
            schema.version_of(connection, self.path)
            connection.execute("VACUUM INTO ?", [str(path)])

    def renew_spare(self) -> None:
        """Keep a copy at most a day old, to fill the gaps if the database is ever damaged."""
        spare = spare_of(self.path)
        with self._explaining():
            if spare.exists() and 0 <= time.time() - spare.stat().st_mtime < _SPARE_SECONDS:
                return
            if not self._is_sound(thorough=True):
                self._repair()
        with atomic_output(spare) as draft:
            self.copy_to(draft)

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[sqlite3.Connection]:
        with self._explaining():
            if not self.path.exists():  # another pageturn is repairing it
                self._repair()
            try:
                with _telling_damage(), closing(schema.connect(self.path)) as connection, connection:
                    connection.execute(begin)
                    if schema.version_of(connection, self.path) != schema.VERSION:
                        raise _DamagedError
                    yield connection
            except _DamagedError:
                told = self._repair() or "The library was damaged."
                raise PageturnError(f"{told} Please do that again.") from None

    def _is_sound(self, *, thorough: bool) -> bool:
        """Whether it can be used. An older version is brought up to date."""
        if not self.path.exists():
            return False
        with suppress(_DamagedError), _telling_damage(), closing(schema.connect(self.path)) as connection:
            version = schema.version_of(connection, self.path)
            is_checked = thorough or version < schema.VERSION or self.path.stat().st_size <= _CHECKED_BYTES
            if version < 1 or (is_checked and connection.execute("PRAGMA integrity_check(1)").fetchone()[0] != "ok"):
                return False
            if version < schema.VERSION:
                schema.upgrade(connection, self.path)
            return all(schema.columns_of(connection, table) for table in schema.TABLES)
        return False

    def _repair(self) -> str | None:
        from filelock import FileLock

        self.path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(self.path.with_name("repair.lock"), timeout=120):
            told = None if self._is_sound(thorough=True) else self._rebuild(self.path)
        self.notices += [told] if told else []
        return told

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.OperationalError, OSError) as error:
            cause = {
                sqlite3.SQLITE_FULL: "the disk is full. Nothing saved before is lost; make room and try again",
                sqlite3.SQLITE_BUSY: "another program has been keeping it busy; try again",
                sqlite3.SQLITE_READONLY: "it is read-only",
                sqlite3.SQLITE_IOERR: "the disk is full or failing. Nothing saved before is lost",
            }.get(_code(error)) or getattr(error, "strerror", None)
            raise UnusableError(f"The library in {self.path.parent} cannot be used: {cause or error}.") from error


def spare_of(database: Path) -> Path:
    return database.with_name("spare-copy")


def stored_object(text: object) -> dict[str, Any]:
    """A column's JSON object. One that is garbled counts as empty, so that it cannot keep a piece from opening."""
    with suppress(ValueError, RecursionError):
        if isinstance(text, str) and isinstance(found := json.loads(text), dict):
            return found
    return {}


@contextmanager
def _telling_damage() -> Iterator[None]:
    try:
        yield
    except UnicodeDecodeError:  # SQLite's message quotes the garbled bytes
        raise _DamagedError from None
    except sqlite3.DatabaseError as error:
        garbled = any(words in str(error) for words in ("no such table", "no such column", "unsupported file format"))
        if garbled or _code(error) in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
            raise _DamagedError from error
        raise


def _code(error: Exception) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF
