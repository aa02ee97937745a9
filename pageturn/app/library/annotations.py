"""What a player has added to a file: pencil marks, corrections of what was read, and a PDF's first bars.

They belong to the file and not to the piece, so a book shares them with its bookmarks, and a PDF that is put in the
place of another doesn't wear its marks.
"""

import hashlib
import json
import sqlite3
from collections.abc import Iterable
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

from pageturn.app.library import schema
from pageturn.app.library.database import Database, stored_object
from pageturn.app.library.marks import Mark, mark_from_data, mark_to_data
from pageturn.app.library.model import FirstBars, Piece
from pageturn.errors import PageturnError
from pageturn.score.model import Score

MAX_MARKS = 100_000  # on one file
MAX_CORRECTIONS_BYTES = 2**20
_FIRST_BARS_VERSION = 1


class Annotations:
    """`first_bars_folder` holds what pageturn 0.1 remembered, which is read and never changed."""

    def __init__(self, database: Database, first_bars_folder: Path) -> None:
        self._database, self._first_bars_folder = database, first_bars_folder

    def marks(self, file_id: str, *, erased: bool = False) -> list[Mark]:
        """In the order of drawing. With `erased`, those too: a screen that was away needs them, to catch up."""
        with self._database.reading() as connection:
            query = "SELECT content FROM marks WHERE file = ? AND erased <= ? ORDER BY rowid"
            rows = connection.execute(query, [file_id, erased]).fetchall()
        marks = []
        for row in rows:
            with suppress(PageturnError):  # a garbled one must not hide the others
                marks.append(mark_from_data(stored_object(row["content"])))
        return marks

    def save_marks(self, file_id: str, marks: Iterable[Mark]) -> list[Mark]:
        """Keep all or none. Returns those that were news, for the other screens."""
        news = []
        with self._database.writing() as connection:
            file = _file(connection, file_id)
            for mark in marks:
                if (mark.page is None) == (file["kind"] == "pdf") or (mark.page or 0) > file["page_count"]:
                    raise PageturnError("That mark cannot be kept: it is on a page or bar that the piece doesn't have.")
                changed = connection.execute(
                    """INSERT INTO marks (file, id, revision, erased, content) VALUES (?, ?, ?, ?, ?)
                    ON CONFLICT (file, id) DO UPDATE
                    SET revision = excluded.revision, erased = excluded.erased, content = excluded.content
                    WHERE (excluded.revision, excluded.erased) > (revision, erased)""",
                    [
                        file_id,
                        mark.id,
                        mark.revision,
                        mark.erased,
                        json.dumps(mark_to_data(mark), separators=(",", ":")),
                    ],
                ).rowcount
                news += [mark] * changed
            if connection.execute("SELECT count(*) FROM marks WHERE file = ?", [file_id]).fetchone()[0] > MAX_MARKS:
                raise PageturnError(f"That mark cannot be kept: the limit is {MAX_MARKS:,} on one file.")
        return news

    def corrections(self, file_id: str) -> dict[str, Any] | None:
        with self._database.reading() as connection:
            row = connection.execute("SELECT content FROM corrections WHERE file = ?", [file_id]).fetchone()
        return stored_object(row and row["content"]) or None

    def set_corrections(self, file_id: str, content: dict[str, Any]) -> None:
        """`content` is JSON data with a whole-number "version". It never replaces that of a later version."""
        text = json.dumps(content)
        if type(content.get("version")) is not int or len(text) > MAX_CORRECTIONS_BYTES:
            raise PageturnError("Those corrections cannot be kept: they have no version, or are too many.")
        with self._database.writing() as connection:
            _file(connection, file_id)
            row = connection.execute("SELECT content FROM corrections WHERE file = ?", [file_id]).fetchone()
            if stored_object(row and row["content"]).get("version", 0) > content["version"]:
                raise PageturnError("This piece was corrected in a newer pageturn. Upgrade to change its corrections.")
            schema.insert(connection, "corrections", {"file": file_id, "content": text}, on_conflict="REPLACE")

    def first_bars(self, piece: Piece, score: Score) -> FirstBars | None:
        """What was typed for this pairing of a PDF and a score; None where that is nothing, or makes no sense."""
        if not (piece.score and piece.pdf):
            return None
        with self._database.reading() as connection:
            query = "SELECT content FROM first_bars WHERE score = ? AND pdf = ?"
            row = connection.execute(query, [piece.score.id, piece.pdf.id]).fetchone()
        stored = stored_object(row["content"]) if row else self._released(piece.pdf.path, piece.score.path, score)
        sheets, measures = stored.get("sheets"), stored.get("measures")
        if not (isinstance(sheets, list) and isinstance(measures, list) and len(sheets) == len(measures)):
            return None
        if _ascends(sheets, piece.pdf.page_count) and _ascends(measures, len(score.measures)) and measures[:1] == [1]:
            return FirstBars(tuple(sheets), tuple(measures))
        return None

    def set_first_bars(self, piece: Piece, first_bars: FirstBars | None) -> None:
        """None forgets them."""
        if not (piece.score and piece.pdf):
            raise PageturnError("First bars need both a score and a PDF.")
        content = json.dumps({"version": _FIRST_BARS_VERSION, **(vars(first_bars) if first_bars else {})})
        row: dict[str, object] = {"score": piece.score.id, "pdf": piece.pdf.id, "content": content}
        with self._database.writing() as connection:
            _file(connection, piece.score.id), _file(connection, piece.pdf.id)
            schema.insert(connection, "first_bars", row, on_conflict="REPLACE")

    def _released(self, pdf: Path, score_file: Path, score: Score) -> dict[str, Any]:
        """The first bars that 0.1 stored, in today's measures."""
        from pageturn.score.formats.earlier import earlier_labels, same_measure

        if not any(self._first_bars_folder.glob("*.json")):
            return {}
        labels = [measure.label for measure in score.measures]
        if stored := self._stored_under(pdf, labels):
            return stored
        earlier = earlier_labels(score_file)
        stored = self._stored_under(pdf, earlier) if earlier else {}
        if not (isinstance(measures := stored.get("measures"), list) and _ascends(measures, len(earlier))):
            return {}
        return stored | {"measures": [1, *(same_measure(each, earlier, labels) for each in measures[1:])]}

    def _stored_under(self, pdf: Path, labels: list[str]) -> dict[str, Any]:
        """The file is named by the SHA-256 of the PDF, followed by the score's bar numbers as a JSON list."""
        try:
            with pdf.open("rb") as file:
                digest = hashlib.file_digest(file, "sha256")
            digest.update(json.dumps(labels).encode())
            stored = stored_object((self._first_bars_folder / f"{digest.hexdigest()}.json").read_text("utf-8"))
        except (OSError, ValueError):
            return {}
        return stored if stored.get("version") == _FIRST_BARS_VERSION else {}


def _file(connection: sqlite3.Connection, file_id: str) -> sqlite3.Row:
    if not (row := connection.execute("SELECT * FROM files WHERE id = ?", [file_id]).fetchone()):
        raise PageturnError("That piece is no longer in the library.")
    return row


def _ascends(numbers: list[int], limit: int) -> bool:
    return all(type(each) is int for each in numbers) and all(a < b for a, b in pairwise([0, *numbers, limit + 1]))
