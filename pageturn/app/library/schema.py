"""The library's tables. SQLite's `user_version` holds the format's version.

A later format adds a script to `UPGRADES` and leaves the earlier ones as they are: a new library, an old one and an
old backup all come up to date by the same steps.
"""

import sqlite3
from pathlib import Path

from pageturn.errors import PageturnError

UPGRADES = (
    """
    CREATE TABLE files (
        id TEXT PRIMARY KEY, kind TEXT NOT NULL, name TEXT NOT NULL, page_count INTEGER NOT NULL, used_at REAL NOT NULL
    );
    CREATE TABLE pieces (
        id TEXT PRIMARY KEY, title TEXT NOT NULL, composer TEXT NOT NULL,
        score TEXT REFERENCES files, pdf TEXT REFERENCES files, first_page INTEGER, last_page INTEGER,
        settings TEXT NOT NULL DEFAULT '{}', added_at REAL NOT NULL, opened_at REAL, deleted_at REAL,
        CHECK (score IS NOT NULL OR pdf IS NOT NULL)
    );
    CREATE TABLE marks (
        file TEXT NOT NULL REFERENCES files ON DELETE CASCADE, id TEXT NOT NULL,
        revision INTEGER NOT NULL, erased INTEGER NOT NULL, content TEXT NOT NULL, UNIQUE (file, id)
    );
    CREATE TABLE corrections (file TEXT PRIMARY KEY REFERENCES files ON DELETE CASCADE, content TEXT NOT NULL);
    CREATE TABLE first_bars (
        score TEXT NOT NULL REFERENCES files ON DELETE CASCADE, pdf TEXT NOT NULL REFERENCES files ON DELETE CASCADE,
        content TEXT NOT NULL, PRIMARY KEY (score, pdf)
    );
    CREATE TABLE set_lists (id TEXT PRIMARY KEY, name TEXT NOT NULL, position INTEGER NOT NULL, deleted_at REAL);
    CREATE TABLE entries (
        set_list TEXT NOT NULL REFERENCES set_lists ON DELETE CASCADE, position INTEGER NOT NULL,
        piece TEXT NOT NULL REFERENCES pieces ON DELETE CASCADE, PRIMARY KEY (set_list, position)
    );
    CREATE TABLE state (name TEXT PRIMARY KEY, content TEXT NOT NULL);
    CREATE TABLE screens (
        id TEXT PRIMARY KEY, name TEXT NOT NULL, secret_hash TEXT NOT NULL UNIQUE,
        paired_at REAL NOT NULL, seen_at REAL NOT NULL
    )
    """,
)
VERSION = len(UPGRADES)
# Each comes after those that it refers to.
TABLES = ("files", "pieces", "marks", "corrections", "first_bars", "set_lists", "entries", "state", "screens")


def version_of(connection: sqlite3.Connection, path: Path) -> int:
    """The stored version. A newer one is refused, by the name `path`."""
    version = connection.execute("PRAGMA user_version").fetchone()[0]
    if version > VERSION:
        raise PageturnError(
            f"{path}: was written by a newer pageturn (library version {version}, and this one reads {VERSION}). "
            "Upgrade pageturn to use it; it has not been changed"
        )
    return version


def upgrade(connection: sqlite3.Connection, path: Path) -> None:
    """Bring a database up to date, wholly or not at all."""
    connection.execute("BEGIN IMMEDIATE")
    with connection:
        for script in UPGRADES[version_of(connection, path) :]:
            for statement in script.split(";"):
                connection.execute(statement)
        connection.execute(f"PRAGMA user_version = {VERSION}")


def connect(path: Path, mode: str = "rw") -> sqlite3.Connection:
    """A connection whose commits have reached the disk when they return.

    The journal is SQLite's default and not WAL, which cannot even be read on a full disk or in a network folder.
    """
    # A Windows network path gives "file://server/...", which SQLite takes only with an empty authority.
    address = path.absolute().as_uri()
    address = address if address.startswith("file:///") else address.replace("file://", "file:////", 1)
    connection = sqlite3.connect(f"{address}?mode={mode}", uri=True, timeout=30, isolation_level=None)
    connection.row_factory = sqlite3.Row
    connection.text_factory = lambda data: data.decode(errors="replace")
    try:
        for setting in ("foreign_keys = ON", "synchronous = EXTRA", "fullfsync = ON", "trusted_schema = OFF"):
            connection.execute(f"PRAGMA {setting}")
    except BaseException:
        connection.close()
        raise
    return connection


def insert(connection: sqlite3.Connection, table: str, row: dict[str, object], *, on_conflict: str = "ABORT") -> None:
    """Add one row. Its column names must be the program's own."""
    columns, places = ", ".join(row), ", ".join("?" * len(row))
    connection.execute(f"INSERT OR {on_conflict} INTO {table} ({columns}) VALUES ({places})", list(row.values()))


def columns_of(connection: sqlite3.Connection, table: str) -> list[str]:
    return [row["name"] for row in connection.execute(f"PRAGMA table_info({table})")]
