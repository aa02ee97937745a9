"""The whole library as one zip file, and back.

Version 1 holds `backup.json` (the format and its version), `library.sqlite` without the paired screens, each copy as
`files/ID/NAME`, and pageturn 0.1's first bars under `pages/`. So the music can be had from it without pageturn.
"""

import json
import re
import shutil
import sqlite3
import zipfile
import zlib
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

from pageturn.app.library import schema
from pageturn.app.library.database import Database
from pageturn.app.library.store import Store, id_of, write_draft
from pageturn.errors import PageturnError
from pageturn.support.files import atomic_output, write_text

VERSION = 1
_FORMAT = "pageturn-backup"
_MANIFEST, _DATABASE = "backup.json", "library.sqlite"
_RESTORED_TABLES = tuple(table for table in schema.TABLES if table != "screens")


def write_backup(path: Path, database: Database, store: Store, first_bars_folder: Path) -> list[str]:
    """Returns the names of the copies that were missing or damaged, and so left out."""
    lost = []
    with atomic_output(path) as draft, zipfile.ZipFile(draft, "w", strict_timestamps=False) as archive:
        archive.writestr(_MANIFEST, json.dumps({"format": _FORMAT, "version": VERSION}))
        # The snapshot lies beside the backup, since the library's own disk may be the full one.
        snapshot = draft.with_suffix(".snapshot")
        try:
            database.copy_to(snapshot)
            with closing(schema.connect(snapshot)) as connection:
                connection.execute("PRAGMA secure_delete = ON")
                connection.execute("DELETE FROM screens")
                files = store.files(connection).values()
            archive.write(snapshot, _DATABASE, zipfile.ZIP_DEFLATED)
        finally:
            snapshot.unlink(missing_ok=True)
        for file in files:
            if file.path.is_file() and id_of(file.path) == file.id:
                packing = zipfile.ZIP_DEFLATED if file.kind == "score" else zipfile.ZIP_STORED
                archive.write(file.path, f"files/{file.id}/{file.path.name}", packing)
            else:
                lost.append(file.name)
        for remembered in first_bars_folder.glob("*.json"):
            archive.write(remembered, f"pages/{remembered.name}")
    return lost


def read_backup(
    path: Path, database: Database, store: Store, first_bars_folder: Path, before_replacing: Callable[[], object]
) -> None:
    """Check all of it, call `before_replacing`, and then make the library what the backup holds, in one step."""
    try:
        with zipfile.ZipFile(path) as archive, store.drafting() as scratch:
            _check_manifest(archive, path)
            if sum(entry.file_size for entry in archive.infolist()) > shutil.disk_usage(scratch).free:
                raise PageturnError(f"{path}: there is not enough room on the disk to restore it")
            with closing(schema.connect(Path(archive.extract(_DATABASE, scratch)))) as saved:
                if schema.version_of(saved, path) < 1 or saved.execute("PRAGMA integrity_check").fetchone()[0] != "ok":
                    raise ValueError("its database is damaged")
                schema.upgrade(saved, path)
                drafts = _unpack_files(archive, saved, store, scratch)
                first_bars = _first_bars(archive)
                before_replacing()
                with database.writing() as connection:
                    _replace_rows(saved, connection)
                    for draft, file_id, name in drafts:
                        store.keep(draft, file_id, name)
            for name, text in first_bars.items():
                if not (first_bars_folder / name).exists():
                    first_bars_folder.mkdir(exist_ok=True)
                    write_text(first_bars_folder / name, text)
    except (zipfile.BadZipFile, zlib.error, sqlite3.Error, EOFError, KeyError, ValueError, RuntimeError) as error:
        raise PageturnError(
            f"{path}: is damaged, or is not a pageturn backup ({str(error)[:80]}). The library has not been changed"
        ) from None
    except OSError as error:
        raise PageturnError(f"{path}: cannot be restored: {error.strerror or error}") from error


def is_backup(path: Path) -> bool:
    """By its first bytes, so also one that is damaged further on."""
    with suppress(OSError), path.open("rb") as file:
        return file.read(30 + len(_MANIFEST)).endswith(_MANIFEST.encode())
    return False


def _check_manifest(archive: zipfile.ZipFile, path: Path) -> None:
    with archive.open(_MANIFEST) as member:
        manifest = json.loads(member.read(10_000))
    if not isinstance(manifest, dict) or manifest.get("format") != _FORMAT:
        raise ValueError("it is another kind of archive")
    if manifest.get("version") != VERSION:
        raise PageturnError(f"{path}: was written by a newer pageturn; upgrade to restore it")


def _unpack_files(
    archive: zipfile.ZipFile, saved: sqlite3.Connection, store: Store, scratch: Path
) -> list[tuple[Path, str, str]]:
    members = {name.split("/")[1]: name for name in archive.namelist() if re.fullmatch(r"files/\w+/[^/]+", name)}
    drafts = []
    for file in store.files(saved).values():
        if file.id in members:
            with archive.open(members[file.id]) as member:
                draft = write_draft(member, scratch, file.name)
            if id_of(draft) != file.id:
                raise ValueError(f"{file.name} has been changed")
            drafts.append((draft, file.id, file.name))
    return drafts


def _first_bars(archive: zipfile.ZipFile) -> dict[str, str]:
    found = {}
    for name in archive.namelist():
        if re.fullmatch(r"pages/[0-9a-f]{64}\.json", name):
            with archive.open(name) as member:
                found[name.removeprefix("pages/")] = member.read(2**20).decode(errors="replace")
    return found


def _replace_rows(saved: sqlite3.Connection, connection: sqlite3.Connection) -> None:
    """The rows of files stay, so that `Library.tidy` finds those that no piece needs any longer."""
    for table in reversed(_RESTORED_TABLES[1:]):
        connection.execute(f"DELETE FROM {table}")
    for table in _RESTORED_TABLES:
        columns = ", ".join(schema.columns_of(connection, table))
        try:
            rows = saved.execute(f"SELECT {columns} FROM {table} ORDER BY rowid").fetchall()
        except sqlite3.Error as error:  # which must not pass for damage to the library itself
            raise ValueError(error) from None
        for row in rows:
            schema.insert(connection, table, dict(row), on_conflict="REPLACE")
