"""Reading a file page by page, and remembering what was read."""

import hashlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from pageturn.errors import PageturnError
from pageturn.sheet.page import PageReading
from pageturn.sheet.pictures import open_pages
from pageturn.support.cache import Cache

if TYPE_CHECKING:
    from pypdfium2 import PdfDocument

READINGS = Cache("pages", 512 * 2**20, tidy_seconds=60)  # about 20,000 pages
_PATIENCE = 8  # pages without music, after which as many more are tried from all through the book
_STAGES = (
    "pictures",
    "straighten",
    "network",
    "symbols",
    "staves",
    "placing",
    "systems",
    "brackets",
    "tremolos",
    "looking",
    "page",
)


def read_pages(path: Path, only: range | None = None) -> Iterator[PageReading]:
    """A reading for each page of a PDF or a photo, in order; or for `only` those, counted from 1.

    Pages that were read before come at once. A refusal gives the cause, but not the file's name.
    """
    with open_pages(path) as document:
        content = content_key(path)

        def read(index: int) -> PageReading:
            key = content + str(index).encode()
            return PageReading.from_json(READINGS.remembered(key, "json", lambda: _read(document, index).to_json()))

        count, music = len(document), False
        if only and len(only) < count:
            yield from (read(number - 1) for number in only)
            return
        for index in range(count):
            if index == _PATIENCE and not music and count > 3 * _PATIENCE:
                samples = (index + (count - index) * (2 * n + 1) // (2 * _PATIENCE) for n in range(_PATIENCE))
                if not any(read(sample).systems for sample in samples):
                    yield from [PageReading(trouble="no music")] * (count - index)
                    return
            page = read(index)
            music |= bool(page.systems)
            yield page


def content_key(path: Path) -> bytes:
    """Changes with the file, and with the way in which pages are read."""
    with path.open("rb") as file:
        return _reader_version() + hashlib.file_digest(file, "sha256").digest()


def _read(document: "PdfDocument", index: int) -> PageReading:
    from pageturn.sheet.looking import read_picture  # slow to load, and not needed for a PDF that was read before
    from pageturn.sheet.pictures import draw_page

    try:
        return read_picture(lambda pixels: draw_page(document, index, pixels))
    except PageturnError:
        return PageReading(trouble="damaged")


@cache
def _reader_version() -> bytes:
    """Changes with the weights, and with the code that a reading depends on."""
    digest = hashlib.sha256()
    for name in ("reader.onnx", "signs.onnx", *(f"{stage}.py" for stage in _STAGES)):
        digest.update(Path(__file__).with_name(name).read_bytes())
    return digest.digest()
