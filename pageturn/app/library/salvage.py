"""Making a new database where there is none, or a damaged one: from what can still be read, and then the spare copy."""

import secrets
import shutil
import sqlite3
import time
from contextlib import closing, suppress
from pathlib import Path

from pageturn.app.library import schema
from pageturn.app.library.database import spare_of
from pageturn.app.library.intake import examine
from pageturn.app.library.store import Store
from pageturn.errors import PageturnError
from pageturn.support.files import atomic_output, flush_to_disk


def rebuild(path: Path, store: Store) -> str | None:
    """Put a sound database at `path`. What was there is set aside, byte for byte. Returns what to tell the player."""
    aside = _set_aside(path) if path.exists() else None
    with atomic_output(path) as draft, closing(schema.connect(draft)) as new:
        schema.upgrade(new, draft)
        new.execute("PRAGMA foreign_keys = OFF")
        new.execute("BEGIN")
        with new:
            unread = _copy_rows(path, new, schema.TABLES)
            # A screen that was revoked since the spare copy was made must stay out.
            _copy_rows(spare_of(path), new, tuple(table for table in unread if table != "screens"))
            _adopt_files(new, store)
            while broken := new.execute("PRAGMA foreign_key_check").fetchall():
                for table, row, *_ in broken:
                    new.execute(f"DELETE FROM {table} WHERE rowid = ?", [row])
            count = new.execute("SELECT count(*) FROM pieces WHERE deleted_at IS NULL").fetchone()[0]
        _journal_of(path).unlink(missing_ok=True)  # it would be played back into the new file
    if not (aside or count):
        return None
    what = f"was damaged, and has been set aside as {aside}" if aside else "had lost its database"
    return (
        f"The library {what}. {count} piece{' was' if count == 1 else 's were'} recovered; "
        "recent marks and set lists may be missing, unless you restore a backup."
    )


def aside_path(folder: Path, name: str, suffix: str) -> Path:
    """A new name among the things that pageturn keeps and never touches again."""
    (folder / "set-aside").mkdir(exist_ok=True)
    return folder / "set-aside" / f"{name}-{time.strftime('%Y-%m-%d-%H%M%S')}-{secrets.token_hex(2)}{suffix}"


def _set_aside(path: Path) -> Path:
    aside = aside_path(path.parent, "damaged", ".sqlite")
    for source, target in ((path, aside), (_journal_of(path), _journal_of(aside))):
        if source.exists():
            with atomic_output(target) as draft:
                shutil.copyfile(source, draft)
    flush_to_disk(path.parent)
    return aside


def _journal_of(path: Path) -> Path:
    return path.with_name(f"{path.name}-journal")


def _copy_rows(source: Path, new: sqlite3.Connection, tables: tuple[str, ...]) -> tuple[str, ...]:
    """Returns the tables that could not be read to their end."""
    unread = list(tables)
    with suppress(sqlite3.Error, UnicodeDecodeError), closing(schema.connect(source, "ro")) as old:
        old.execute("PRAGMA writable_schema = ON")  # which also lets SQLite read a file that was cut short
        for table in tables:
            with suppress(sqlite3.Error, UnicodeDecodeError):
                known = schema.columns_of(new, table)
                for row in old.execute(f"SELECT * FROM {table} ORDER BY rowid"):
                    values = {name: value for name, value in dict(row).items() if name in known}
                    schema.insert(new, table, values, on_conflict="IGNORE")
                unread.remove(table)
    return tuple(unread)


def _adopt_files(new: sqlite3.Connection, store: Store) -> None:
    """Each copy that the database no longer knows of becomes a piece again."""
    known = {row["id"] for row in new.execute("SELECT id FROM files")}
    for file_id, path in store.copies():
        if file_id not in known:
            with suppress(PageturnError):
                found, now = examine(path), time.time()
                file = {"id": file_id, "kind": found.kind, "name": path.name, "page_count": found.page_count}
                schema.insert(new, "files", {**file, "used_at": now})
                if not new.execute("SELECT 1 FROM pieces WHERE ? IN (score, pdf)", [file_id]).fetchone():
                    piece = {"id": secrets.token_hex(6), "title": found.title, "composer": found.composer}
                    role = "pdf" if found.kind == "pdf" else "score"
                    schema.insert(new, "pieces", {**piece, role: file_id, "added_at": now})
