"""The library's copies of files: `files/ID/NAME`, where ID comes from the content, so that each is kept once."""

import hashlib
import re
import shutil
import sqlite3
import tempfile
import time
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from pageturn.app.library.model import StoredFile
from pageturn.errors import PageturnError
from pageturn.support.files import flush_to_disk

MAX_FILE_BYTES = 512 * 2**20
_ID = re.compile(r"[0-9a-f]{32}")
_MAX_NAME_BYTES = 100  # Windows allows a whole path 260 characters
_ABANDONED_SECONDS = 24 * 3600


class Store:
    def __init__(self, folder: Path) -> None:
        self._folder = folder / "files"
        self._drafts = folder / "drafts"

    def path(self, file_id: str, name: str) -> Path:
        """Where a copy belongs. Whatever a backup or a damaged database says, that is inside the store."""
        return self._folder / (file_id if _ID.fullmatch(str(file_id)) else "unknown") / safe_name(str(name))

    def files(self, connection: sqlite3.Connection, *only: str) -> dict[str, StoredFile]:
        """The files that the database knows, or just those of `only`, by id."""
        condition = f"WHERE id IN ({', '.join('?' * len(only))})" if only else ""
        rows = connection.execute(f"SELECT id, kind, name, page_count FROM files {condition}", only)
        return {key: StoredFile(key, kind, name, self.path(key, name), pages) for key, kind, name, pages in rows}

    def copies(self) -> Iterator[tuple[str, Path]]:
        """The id and path of each copy on the disk."""
        for path in sorted(self._folder.glob("*/[!.]*")):
            if _ID.fullmatch(path.parent.name):
                yield path.parent.name, path

    @contextmanager
    def drafting(self) -> Iterator[Path]:
        """A scratch folder on the store's own disk."""
        self._drafts.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=self._drafts, ignore_cleanup_errors=True) as folder:
            yield Path(folder)

    def keep(self, draft: Path, file_id: str, name: str) -> None:
        """Move a draft into place. Call it while writing the database, which keeps `discard` away."""
        path = self.path(file_id, name)
        if path.is_file() and id_of(path) == file_id:
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.replace(path)
        for folder in (path.parent, self._folder, self._folder.parent):
            flush_to_disk(folder)

    def discard(self, file_id: str) -> None:
        shutil.rmtree(self.path(file_id, "").parent, ignore_errors=True)

    def sweep(self) -> None:
        """Delete the drafts of pageturns that were killed."""
        for draft in self._drafts.glob("*"):
            with suppress(OSError):
                if time.time() - draft.stat().st_mtime > _ABANDONED_SECONDS:
                    shutil.rmtree(draft)


def write_draft(source: IO[bytes], folder: Path, name: str) -> Path:
    """Copy `source` into a new folder in `folder`, through to the disk."""
    path = Path(tempfile.mkdtemp(dir=folder)) / safe_name(name)
    with path.open("wb") as draft:
        while block := source.read(2**20):
            draft.write(block)
            if draft.tell() > MAX_FILE_BYTES:
                raise PageturnError(f"is larger than the limit of {MAX_FILE_BYTES >> 20} MB")
    flush_to_disk(path)
    return path


def id_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:32]


def safe_name(name: str) -> str:
    """A file name that can lead nowhere else, on any system."""
    plain = re.sub(r"[^\w .,()'+#&-]", "_", unicodedata.normalize("NFC", re.split(r"[/\\]", name)[-1]))
    if len(plain.encode()) > _MAX_NAME_BYTES:
        suffix = found[0] if (found := re.search(r"\.[A-Za-z0-9]{1,10}$", plain)) else ""
        plain = plain.encode()[: _MAX_NAME_BYTES - len(suffix)].decode(errors="ignore") + suffix
    plain = plain.strip(". ")
    is_a_device = re.fullmatch(r"(?i)(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", plain)
    return f"_{plain}" if is_a_device or not plain else plain
