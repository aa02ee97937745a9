"""What the library holds, as plain values."""

import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pageturn.errors import PageturnError

MAX_NAME_LENGTH = 300

FileKind = Literal["score", "pdf", "learned"]


@dataclass(frozen=True)
class StoredFile:
    """The library's own copy of a file, which never changes. Its `id` comes from its content."""

    id: str
    kind: FileKind
    name: str
    path: Path
    page_count: int  # of a PDF; otherwise 0


@dataclass(frozen=True)
class Piece:
    """A PDF alone, a score alone, both, or a learned piece (as its `score`) with or without a PDF."""

    id: str
    title: str
    composer: str
    score: StoredFile | None
    pdf: StoredFile | None
    pages: tuple[int, int] | None  # a bookmark's first and last page in its book's PDF, from 1
    added_at: float  # seconds since 1970, like every time here
    opened_at: float | None
    deleted_at: float | None

    @property
    def shown(self) -> StoredFile:
        """The file that the player sees, and so the one that pencil marks belong to."""
        shown = self.pdf or self.score
        assert shown
        return shown


@dataclass(frozen=True)
class SetList:
    """A programme. A piece may be on it twice; a deleted one is left out until it is brought back."""

    id: str
    name: str
    pieces: tuple[str, ...]


@dataclass(frozen=True)
class Place:
    """Where the stand was. `index` tells apart two showings of one piece on the set list."""

    piece: str
    page: int = 1
    set_list: str | None = None
    index: int | None = None


@dataclass(frozen=True)
class FirstBars:
    """The PDF's `sheets` that hold the piece, counted from 1, and the first measure on each."""

    sheets: tuple[int, ...]
    measures: tuple[int, ...]


def one_line(text: str) -> str:
    """A title or a name, without control characters and within the limit."""
    plain = "".join(" " if unicodedata.category(each) in ("Cc", "Cs") else each for each in text[: 4 * MAX_NAME_LENGTH])
    return unicodedata.normalize("NFC", " ".join(plain.split()))[:MAX_NAME_LENGTH]


def required_name(text: str, what: str) -> str:
    """`one_line`, which must leave something."""
    if not (name := one_line(text)):
        raise PageturnError(f"{what} cannot be empty.")
    return name
