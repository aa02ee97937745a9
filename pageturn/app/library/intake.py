"""Telling what a file is before it is kept, and finding the pieces in a folder."""

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from html import unescape
from pathlib import Path
from typing import TYPE_CHECKING

from pageturn.app.library.model import FileKind, one_line
from pageturn.errors import PageturnError
from pageturn.sheet.pictures import open_pages, picture_kind

if TYPE_CHECKING:
    import pypdfium2

_SUFFIXES = re.compile(
    r"(?i)\.(pdf|musicxml|mxl|xml|midi?|rmi|kar|abc|krn|mei|msc[zx]|capx|nwctxt|pageturn|jpe?g|png|hei[cf])"
)
# In other PDFs the author is whoever did the scanning.
_ENGRAVERS = re.compile(r"(?i)musescore|lilypond|dorico")
pdfium_lock = threading.RLock()  # pdfium is not safe in two threads at once


@dataclass(frozen=True)
class Found:
    kind: FileKind
    title: str
    composer: str = ""
    page_count: int = 0


def examine(path: Path, name: str | None = None) -> Found:
    """What `path` holds; `name` is what the player calls it. A refusal gives the cause, without the file's name."""
    from pageturn.score.formats.learned import is_learned
    from pageturn.score.load import load_score

    stem = one_line(re.sub(rf"{_SUFFIXES.pattern}$", "", re.split(r"[/\\]", name or path.name)[-1]))
    head = head_of(path)
    if picture_kind(head):
        with opened_pdf(path) as document:
            try:
                engraved = _ENGRAVERS.search(document.get_metadata_value("Creator"))
                composer = one_line(document.get_metadata_value("Author")) if engraved else ""
            except UnicodeError:
                composer = ""
            return Found("pdf", stem or "Untitled", composer, len(document))
    try:
        title = one_line(load_score(path).title)
    except PageturnError as error:
        raise PageturnError(str(error).removeprefix(f"{path}: ")) from None
    title = (stem if title == one_line(path.stem) else title) or stem or "Untitled"
    if is_learned(path):
        return Found("learned", title)
    return Found("score", title, "" if head.startswith((b"MThd", b"RIFF")) else _composer(path))


def head_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(1024)


@contextmanager
def opened_pdf(path: Path) -> Iterator["pypdfium2.PdfDocument"]:
    """A PDF with at least one page, or a refusal that gives the cause."""
    with pdfium_lock, open_pages(path) as document:
        if not len(document):
            raise PageturnError("has no pages")
        yield document


def files_in(folder: Path) -> list[Path]:
    """The files in and below `folder` whose names suggest music, with "2" before "10"."""
    found = [
        path
        for path in folder.rglob("*")
        if _SUFFIXES.fullmatch(path.suffix)
        and not any(part.startswith((".", "__MACOSX")) for part in path.relative_to(folder).parts)
        and path.is_file()
    ]
    return sorted(found, key=lambda path: natural_order(str(path)))


def natural_order(text: str) -> str:
    """A key that sorts "No. 2" before "No. 10"."""
    return re.sub(r"\d+", lambda number: number[0].zfill(12), text.casefold())


def _composer(path: Path) -> str:
    from pageturn.score.load import musicxml_text

    with suppress(PageturnError):
        heading = musicxml_text(path).partition("<part-list")[0]
        named = re.search(r"<creator[^>]*type=[\"']composer[\"'][^>]*>([^<]*)", heading) or re.search(
            r"<credit-type>composer</credit-type>\s*<credit-words[^>]*>([^<]*)", heading
        )
        if named and named[1] not in ("Music21", "Composer", "Composer / arranger"):  # programs' placeholders
            return one_line(unescape(named[1]))
    return ""
