"""Remembering what was made from a file, so that a score opens at once the second time.

An entry's name depends on the file's content and on the reader's own code, so none is ever stale. The cache is only a
convenience: whatever goes wrong with it, the work is done afresh.
"""

import hashlib
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import platformdirs

from pageturn.errors import PageturnError
from pageturn.support.files import atomic_output

MAX_CACHE_BYTES = 32 * 2**20  # about a thousand sonatas


def remembered(data: bytes, kind: str, make: Callable[[], str]) -> str:
    """The text that `make` gives for a file holding `data`. `kind` tells apart the things made from one file."""
    name = hashlib.sha256(_reader_version() + data).hexdigest()[:40]
    try:
        entry = folder() / f"{name}.{kind}.zlib"
    except (OSError, RuntimeError, KeyError):  # there is no home folder
        return make()
    with suppress(OSError, ValueError, zlib.error):  # zlib's checksum catches a damaged entry
        text = zlib.decompress(entry.read_bytes()).decode()
        with suppress(OSError):
            entry.touch()
        return text
    text = make()
    with suppress(OSError, ValueError, PageturnError):
        entry.parent.mkdir(parents=True, exist_ok=True)
        with atomic_output(entry) as draft:
            draft.write_bytes(zlib.compress(text.encode(), 1))
        _evict(entry.parent)
    return text


def folder() -> Path:
    """Where the entries are kept. It may be deleted at any time."""
    return platformdirs.user_cache_path("pageturn", appauthor=False) / "scores"


@cache
def _reader_version() -> bytes:
    here = Path(__file__).parent
    sources = [*sorted(here.glob("*.py*")), *sorted(here.glob("formats/**/*.py")), here.parent / "support/midi_file.py"]
    if (music21 := find_spec("music21")) and music21.origin:
        sources.append(Path(music21.origin).with_name("_version.py"))
    digest = hashlib.sha256()
    for source in sources:
        with suppress(OSError):
            digest.update(source.read_bytes())
    return digest.digest()


def _evict(entries: Path) -> None:
    """Delete the entries that were used longest ago, until the rest fit."""
    total = 0
    found = [(entry.stat(), entry) for entry in entries.glob("*.zlib")]
    for status, entry in sorted(found, key=lambda pair: -pair[0].st_mtime_ns):
        total += max(status.st_size, 4096)
        if total > MAX_CACHE_BYTES:
            entry.unlink(missing_ok=True)
