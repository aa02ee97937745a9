"""Pencil marks: keeping them, telling a screen what it has missed, and a PDF with them on it."""

import gzip
import secrets
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from pageturn.app.apart import call_apart
from pageturn.app.library.database import UnusableError
from pageturn.app.library.library import Library
from pageturn.app.library.marks import Mark, mark_from_data
from pageturn.app.pages.drawing import Bar
from pageturn.app.piece import Piece
from pageturn.errors import PageturnError


class Changes(NamedTuple):
    marks: list[Mark]
    edition: str  # to ask from, next time
    whole: bool  # these are all that there are


class Marking:
    """Marks belong to a file of the library, named by its id."""

    def __init__(self, library: Library, on_change: Callable[[], object]) -> None:
        self._library, self._changed = library, on_change
        self._lock = threading.Lock()
        self.begin_again()

    def begin_again(self) -> None:
        """Every screen is to fetch all its marks afresh."""
        self._run = secrets.token_hex(4)
        self._saved: dict[str, list[Mark]] = defaultdict(list)

    def edition(self, file_id: str) -> str:
        return f"{self._run}-{len(self._saved.get(file_id, ()))}"

    def since(self, file_id: str, edition: str) -> Changes:
        with self._lock:
            run, _, count = edition.partition("-")
            if run == self._run and count.isdecimal():
                return Changes(self._saved.get(file_id, [])[int(count) :], self.edition(file_id), False)
            return Changes(self._library.annotations.marks(file_id, erased=True), self.edition(file_id), True)

    def save(self, file_id: str, marks: Sequence[object]) -> str | None:
        """From JSON data. Returns why some can never be kept; raises PageturnError where it is worth trying again."""
        try:
            with self._lock:
                self._saved[file_id] += self._library.annotations.save_marks(file_id, list(map(mark_from_data, marks)))
        except UnusableError:
            raise
        except PageturnError as error:
            if len(marks) > 1:  # one bad mark must not take the others with it
                return max((self.save(file_id, [mark]) or "" for mark in marks), key=len)
            return str(error)
        self._changed()
        return None

    def export(self, piece: Piece) -> bytes:
        """A PDF of the pages that are shown, with their marks. It is made apart, as drawing holds the GIL."""
        from pageturn.app.library.export import EngravedPage, engraved_pdf, marked_pdf

        piece.prepare()
        marks = self._library.annotations.marks(piece.entry.shown.id)
        if piece.entry.pdf:
            return call_apart(marked_pdf, piece.entry, marks)
        piece.draw()
        while (book := piece.book) and not book.is_done:
            time.sleep(0.1)
        if not book or book.error:
            raise PageturnError(f"{piece.entry.title}: has no pages to export")
        pages = [
            EngravedPage(
                gzip.decompress(book.image(page)).decode(),
                facts["aspect"],
                [Bar(**bar | {"left": bar["first"]}) for bar in facts["bars"]],  # as a screen anchors its marks
            )
            for page, facts in sorted(book.facts.items())
        ]
        return call_apart(partial(engraved_pdf, part=piece.showing.sources.settings.part), pages, marks)
