"""Remembering what was made from a file, so that it opens at once the second time.

A cache is only a convenience: whatever goes wrong with it, the work is done afresh.
"""

import hashlib
import time
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import platformdirs

from pageturn.errors import PageturnError
from pageturn.support.files import atomic_output

_TROUBLES = (OSError, ValueError, RuntimeError, KeyError)  # the last two where there is no home folder


class Cache:
    """Texts in a folder of the user's cache, which may be deleted at any time.

    Counting the entries takes a while in a large one, so that is done at most every `tidy_seconds`.
    """

    def __init__(self, name: str, most_bytes: int, *, tidy_seconds: float = 0.0) -> None:
        self._name, self.most_bytes, self._tidy_seconds = name, most_bytes, tidy_seconds
        self._tidy_at = 0.0

    def folder(self) -> Path:
        return platformdirs.user_cache_path("pageturn", appauthor=False) / self._name

    def remembered(self, key: bytes, kind: str, make: Callable[[], str]) -> str:
        """The text that `make` gives. `key` must hold all that it depends on; `kind` tells apart those of one key."""
        if (text := self.recall(key, kind)) is None:
            self.keep(key, kind, text := make())
        return text

    def recall(self, key: bytes, kind: str) -> str | None:
        with suppress(*_TROUBLES, zlib.error):  # zlib's checksum catches a damaged entry
            entry = self._entry(key, kind)
            text = zlib.decompress(entry.read_bytes()).decode()
            with suppress(OSError):
                entry.touch()
            return text
        return None

    def keep(self, key: bytes, kind: str, text: str) -> None:
        with suppress(*_TROUBLES, PageturnError):
            entry = self._entry(key, kind)
            entry.parent.mkdir(parents=True, exist_ok=True)
            with atomic_output(entry) as draft:
                draft.write_bytes(zlib.compress(text.encode(), 1))
            if time.monotonic() >= self._tidy_at:
                self._tidy_at = time.monotonic() + self._tidy_seconds
                self._evict(entry.parent)

    def _entry(self, key: bytes, kind: str) -> Path:
        return self.folder() / f"{hashlib.sha256(key).hexdigest()[:40]}.{kind}.zlib"

    def _evict(self, entries: Path) -> None:
        """Delete the entries that were used longest ago, until the rest fit."""
        total = 0
        found = [(entry.stat(), entry) for entry in entries.glob("*.zlib")]
        for status, entry in sorted(found, key=lambda pair: -pair[0].st_mtime_ns):
            total += max(status.st_size, 4096)
            if total > self.most_bytes:
                entry.unlink(missing_ok=True)
