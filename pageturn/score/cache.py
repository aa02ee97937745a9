"""Remembering what was made from a score file.

An entry's name depends on the file's content and on the reader's own code, so none is ever stale.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from pageturn.support.cache import Cache

SCORES = Cache("scores", 32 * 2**20)  # about a thousand sonatas


def remembered(data: bytes, kind: str, make: Callable[[], str]) -> str:
    """The text that `make` gives for a file holding `data`. `kind` tells apart the things made from one file."""
    return SCORES.remembered(_reader_version() + data, kind, make)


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
