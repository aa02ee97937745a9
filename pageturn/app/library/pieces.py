"""The pieces: adding, finding, naming, bookmarking, and deleting with undo."""

import io
import secrets
import sqlite3
import time
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from pageturn.app.library import schema
from pageturn.app.library.database import Database
from pageturn.app.library.intake import Found, examine, head_of, natural_order, pdfium_lock
from pageturn.app.library.model import Piece, StoredFile, one_line, required_name
from pageturn.app.library.store import Store, id_of, write_draft
from pageturn.errors import PageturnError
from pageturn.score.formats.learned import learned_pdf
from pageturn.sheet.pictures import photos_to_pdf, picture_kind

_UNDECOMPOSED = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "æ": "ae", "œ": "oe", "ı": "i", "’": "'", "♯": "#"})


@dataclass(frozen=True)
class Upload:
    """A file that has no path, such as one that a browser sent."""

    name: str
    content: bytes


@dataclass(frozen=True)
class _Draft:
    path: Path
    id: str
    found: Found


class Pieces:
    def __init__(self, database: Database, store: Store) -> None:
        self._database, self._store = database, store

    def all(self, *, deleted: bool = False) -> list[Piece]:
        """In order of title; or else the deleted ones, which can still be brought back."""
        with self._database.reading() as connection:
            files = self._store.files(connection)
            rows = connection.execute("SELECT * FROM pieces WHERE (deleted_at IS NOT NULL) = ?", [deleted])
            pieces = [_piece(row, files) for row in rows if row["score"] in files or row["pdf"] in files]
        return sorted(pieces, key=lambda piece: (natural_order(_folded(piece.title)), piece.added_at))

    def search(self, words: str) -> list[Piece]:
        """Those with every word in their title, composer or file name, whatever the case and accents."""
        wanted = _folded(words).split()
        texts = ((piece, _folded(f"{piece.title} {piece.composer} {piece.shown.name}")) for piece in self.all())
        return [piece for piece, text in texts if all(word in text for word in wanted)]

    def get(self, piece_id: str) -> Piece:
        """Also a deleted one."""
        with self._database.reading() as connection:
            return self._get(connection, piece_id)

    def add(self, source: Path | Upload, *, pdf: Path | Upload | None = None) -> Piece:
        """Copy a PDF, photo, score or learned piece in, with `pdf` as a score's pages.

        A file that is there already gives its own piece, brought back if it was deleted.
        """
        with self._drafting(source) as first, self._drafting(pdf or _pages_in(first, source), pdf=True) as second:
            assert first
            if first.found.kind == "pdf" and second:
                raise PageturnError(f"{source.name}: is a PDF itself, so it cannot be shown as another")
            score, pages = (None, first) if first.found.kind == "pdf" else (first, second)
            with self._database.writing() as connection:
                score_id, pdf_id = (self._keep(connection, draft) if draft else None for draft in (score, pages))
                piece_id = _same_piece(connection, score_id, pdf_id) or _insert(
                    connection, title=first.found.title, composer=first.found.composer, score=score_id, pdf=pdf_id
                )
                connection.execute(
                    "UPDATE pieces SET deleted_at = NULL, pdf = coalesce(pdf, ?) WHERE id = ?", [pdf_id, piece_id]
                )
                return self._get(connection, piece_id)

    def add_photos(self, photos: Sequence[Path | Upload]) -> Piece:
        """One piece with a page for each photo, in this order, named after the first."""
        return self.add(self.bound(photos))

    def bound(self, photos: Sequence[Path | Upload]) -> Upload:
        """The photos as one PDF, which is not yet in the library."""
        with ExitStack() as stack:
            paths = [self._copy(stack, photo) for photo in photos]
            try:
                return _bound(paths, photos[0].name)
            except PageturnError as error:
                cause = str(error)
                for path, photo in zip(paths, photos, strict=True):
                    cause = cause.replace(str(path), _name(photo))
                raise PageturnError(cause) from None

    def attach(self, piece_id: str, source: Path | Upload) -> Piece:
        """Give a piece a PDF or a score, in place of the one that it has. That one keeps its marks for a while."""
        with self._drafting(source) as draft, self._database.writing() as connection:
            assert draft
            return self._set_file(connection, piece_id, draft.found.kind == "pdf", self._keep(connection, draft))

    def set_file(self, piece_id: str, *, pdf: bool, file_id: str | None) -> Piece:
        """Make a stored file a piece's PDF, or else its score; None takes that off. It also undoes `attach`."""
        with self._database.writing() as connection:
            file = file_id and self._store.files(connection, file_id).get(file_id)
            if file_id is not None and (not file or (file.kind == "pdf") != pdf):
                raise PageturnError(f"That {'PDF' if pdf else 'score'} is no longer in the library.")
            return self._set_file(connection, piece_id, pdf, file_id)

    def rename(self, piece_id: str, *, title: str | None = None, composer: str | None = None) -> Piece:
        title = None if title is None else required_name(title, "A title")
        change = "title = coalesce(?, title), composer = coalesce(?, composer)"
        return self._update(piece_id, change, title, composer and one_line(composer))

    def bookmark(self, book_id: str, title: str, first_page: int, last_page: int) -> Piece:
        """Make some pages of a PDF a piece of their own. It shares the book's marks and corrections."""
        with self._database.writing() as connection:
            book = self._get(connection, book_id)
            if not book.pdf:
                raise PageturnError("Only a PDF can have bookmarks.")
            if not 1 <= first_page <= last_page <= book.pdf.page_count:
                raise PageturnError(f"A bookmark's pages must be in order, from 1 to {book.pdf.page_count}.")
            named = {"title": required_name(title, "A title"), "composer": book.composer}
            piece_id = _insert(connection, **named, pdf=book.pdf.id, first_page=first_page, last_page=last_page)
            return self._get(connection, piece_id)

    def delete(self, piece_id: str) -> Piece:
        """Hide it from the library and the set lists. `undelete` brings all of it back, until `Library.tidy`."""
        return self._update(piece_id, "deleted_at = coalesce(deleted_at, ?)", time.time())

    def undelete(self, piece_id: str) -> Piece:
        return self._update(piece_id, "deleted_at = NULL")

    def _update(self, piece_id: str, change: str, *values: object) -> Piece:
        with self._database.writing() as connection:
            connection.execute(f"UPDATE pieces SET {change} WHERE id = ?", [*values, piece_id])
            return self._get(connection, piece_id)

    def _get(self, connection: sqlite3.Connection, piece_id: str) -> Piece:
        row = piece_row(connection, piece_id)
        return _piece(row, self._store.files(connection, row["score"], row["pdf"]))

    def _set_file(self, connection: sqlite3.Connection, piece_id: str, pdf: bool, file_id: str | None) -> Piece:
        row, role = piece_row(connection, piece_id), "pdf" if pdf else "score"
        if not (file_id or row["score" if pdf else "pdf"]):
            raise PageturnError("That is the piece's only file. Delete the piece instead.")
        connection.execute("UPDATE files SET used_at = ? WHERE id = ?", [time.time(), row[role]])
        connection.execute(f"UPDATE pieces SET {role} = ? WHERE id = ?", [file_id, piece_id])
        if pdf and file_id != row["pdf"]:
            connection.execute("UPDATE pieces SET first_page = NULL, last_page = NULL WHERE id = ?", [piece_id])
        return self._get(connection, piece_id)

    @contextmanager
    def _drafting(self, source: Path | Upload | None, *, pdf: bool = False) -> Iterator[_Draft | None]:
        """It is the copy that is examined, so that what is kept is what was checked."""
        if source is None:
            yield None
            return
        with ExitStack() as stack:
            path = self._copy(stack, source)
            try:
                if picture_kind(head_of(path)) == "photo":
                    path = self._copy(stack, _bound([path], source.name))
                draft = _Draft(path, id_of(path), examine(path, source.name))
                if pdf and draft.found.kind != "pdf":
                    raise PageturnError("is not a PDF")
            except PageturnError as error:
                raise PageturnError(f"{_name(source)}: {str(error).removeprefix(f'{path}: ')}") from None
            yield draft

    def _copy(self, stack: ExitStack, source: Path | Upload) -> Path:
        """A draft, which lasts as long as `stack`."""
        try:
            with _opened(source) as file:
                return write_draft(file, stack.enter_context(self._store.drafting()), source.name)
        except (PageturnError, OSError) as error:
            cause = f"cannot be stored: {error.strerror}" if isinstance(error, OSError) else error
            raise PageturnError(f"{_name(source)}: {cause}") from None

    def _keep(self, connection: sqlite3.Connection, draft: _Draft) -> str:
        row = {"id": draft.id, "kind": draft.found.kind, "name": draft.path.name, "page_count": draft.found.page_count}
        schema.insert(connection, "files", {**row, "used_at": time.time()}, on_conflict="IGNORE")
        self._store.keep(draft.path, draft.id, self._store.files(connection, draft.id)[draft.id].name)
        return draft.id


def piece_row(connection: sqlite3.Connection, piece_id: str) -> sqlite3.Row:
    if not (row := connection.execute("SELECT * FROM pieces WHERE id = ?", [piece_id]).fetchone()):
        raise PageturnError("That piece is no longer in the library.")
    return row


def _opened(source: Path | Upload) -> IO[bytes]:
    if isinstance(source, Upload):
        return io.BytesIO(source.content)
    try:
        if not source.is_file():
            raise PageturnError("is not a file" if source.exists() else "no such file")
        return source.open("rb")
    except OSError as error:
        raise PageturnError(f"cannot be read: {error.strerror}") from None


def _name(source: Path | Upload) -> str:
    return str(source) if isinstance(source, Path) else source.name


def _bound(photos: list[Path], name: str) -> Upload:
    """The stand shows only PDFs."""
    with pdfium_lock:
        return Upload(f"{Path(name).stem}.pdf", photos_to_pdf(photos))


def _pages_in(draft: _Draft | None, source: Path | Upload) -> Upload | None:
    """The PDF inside a learned piece."""
    content = learned_pdf(draft.path) if draft and draft.found.kind == "learned" else None
    return Upload(f"{Path(source.name).stem}.pdf", content) if content else None


def _same_piece(connection: sqlite3.Connection, score: str | None, pdf: str | None) -> str | None:
    """The best of the pieces that have these files. A score that has no PDF yet may take one."""
    row = connection.execute(
        """SELECT id FROM pieces
        WHERE first_page IS NULL AND (:score IS NULL AND pdf = :pdf OR score = :score AND coalesce(pdf = :pdf, 1))
        ORDER BY deleted_at IS NOT NULL, (score IS :score AND pdf IS :pdf) DESC, added_at""",
        {"score": score, "pdf": pdf},
    ).fetchone()
    return row and row["id"]


def _insert(connection: sqlite3.Connection, **columns: object) -> str:
    piece_id = secrets.token_hex(6)
    schema.insert(connection, "pieces", {"id": piece_id, "added_at": time.time(), **columns})
    return piece_id


def _piece(row: sqlite3.Row, files: dict[str, StoredFile]) -> Piece:
    pages = (row["first_page"], row["last_page"]) if row["first_page"] else None
    names, times = (str(row["title"]), str(row["composer"])), (row["added_at"], row["opened_at"], row["deleted_at"])
    return Piece(row["id"], *names, files.get(row["score"]), files.get(row["pdf"]), pages, *times)


def _folded(text: str) -> str:
    """So that "dvorak" finds Dvořák."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold().translate(_UNDECOMPOSED))
    return "".join(each for each in letters if not unicodedata.combining(each))
