"""One piece of the set list: its score, what is shown of it, and so where its pages begin."""

import secrets
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from pageturn.app.pages.book import Book
from pageturn.app.pages.first_bars import FirstBars, Memory
from pageturn.app.pages.layout import automatic_page_starts
from pageturn.errors import PageturnError
from pageturn.score.formats.learned import is_learned
from pageturn.score.load import load_score
from pageturn.score.model import Score


class Piece:
    """`score` always has the pages that are shown. `on_change` is called, from any thread, as they get drawn.

    For an `urgent` piece, the engraver reads the file while we do.
    """

    def __init__(
        self, path: Path, on_change: Callable[[], object], *, page_starts: str | None = None, urgent: bool = False
    ) -> None:
        self.id = secrets.token_hex(4)
        self.path = path
        self.learned = is_learned(path)
        self.book: Book | None = None
        self._engraver = Book("score", path, on_change) if urgent and path.is_file() and not self.learned else None
        try:
            self._written = load_score(path, page_starts=page_starts)
        except BaseException:
            self.close()
            raise
        self.score: Score = self._written
        self.part: int | None = None
        self.alone = False
        self.start_at: int | None = None
        self.has_pdf = False
        self.first_bars: FirstBars | None = None
        self._first_bars_guessed = False
        self._memory: Memory | None = None
        self._pages_given = page_starts is not None or self.learned
        self._on_change = on_change
        self._paginate()

    @property
    def turns_by_hand(self) -> bool:
        """Whether it is a PDF whose first bars are still to be typed."""
        return self.has_pdf and self.first_bars is None

    @property
    def is_laid_out(self) -> bool:
        """Whether the pages are the stand's own, there being none for what is shown."""
        return not (self.has_pdf or self._pages_given or (self._written.paged and self.part is None))

    @property
    def remarks(self) -> list[str]:
        """What had to be guessed, for the player."""
        guess = "the PDF is taken to have the score's own pages; if it doesn't, correct First bars in the settings"
        return [*self.score.remarks, *[guess] * (self._first_bars_guessed and self.page_count > 1)]

    @property
    def page_count(self) -> int:
        return self.book.pages if self.book and self.turns_by_hand else self.score.page_count

    def draw(self) -> None:
        """Have the pages drawn, if that has not begun."""
        if not self.book and not self.learned:
            book, self._engraver = self._engraver or Book("score", self.path, self._on_change), None
            book.engrave(self.score, self.part)
            self.book = book

    def close(self) -> None:
        book = self.book or self._engraver
        self.book = self._engraver = None
        if book:
            book.close()

    def show_part(self, part: int | None, *, alone: bool) -> None:
        """Show one part, or all. With a PDF it says only which part may be heard alone."""
        if len(self.score.parts) < 2:
            part = None
        if part != self.part and self.book and not self.has_pdf:
            self.close()
        self.part, self.alone = part, alone and part is not None
        self._paginate()

    def show_pdf(self, pdf: Path) -> None:
        """Its first bars are those given, else those remembered, else the score's own if it has as many pages."""
        book = Book.from_pdf(pdf, self._on_change)
        try:
            memory = Memory(pdf, self._written)
            first_bars = self._known_first_bars(pdf, book.pages, memory)
        except PageturnError:
            book.close()
            raise
        self.close()
        is_like_the_score = book.pages == len(self._written.page_starts) and (self.part is None or book.pages == 1)
        self._first_bars_guessed = not first_bars and is_like_the_score
        self.first_bars = self._as_written() if self._first_bars_guessed else first_bars
        self.book, self._memory, self.has_pdf = book, memory, True
        self._paginate()

    def set_first_bars(self, first_bars: FirstBars) -> None:
        """Use these. They are in force even if they cannot be remembered, which raises PageturnError."""
        self.first_bars, self._first_bars_guessed = first_bars, False
        self._paginate()
        if self._memory:
            self._memory.remember(first_bars)

    def describe(self) -> dict[str, Any]:
        """What a screen needs to know. It changes only through the methods above."""
        return {
            "id": self.id,
            "title": self.score.title,
            "learned": self.learned,
            "pdf": self.has_pdf,
            "byHand": self.turns_by_hand,
            "sheets": self.first_bars.sheets if self.first_bars else range_of(self.page_count),
            "pageStarts": self.score.page_starts,
            "pagesAtStarts": [self.score.page_of(start) for start in self.score.page_starts],
            "labels": [measure.label for measure in self.score.measures],
            "movements": [measure.movement for measure in self.score.measures],
            "parts": [part.name for part in self.score.parts],
            "part": self.part,
            "alone": self.alone,
        }

    def _known_first_bars(self, pdf: Path, sheet_count: int, memory: Memory) -> FirstBars | None:
        if not self._pages_given:
            return memory.recall(sheet_count)
        if self._written.page_count > sheet_count:
            raise PageturnError(f"{pdf}: has {sheet_count} pages, but the piece has {self._written.page_count}")
        return self._as_written()

    def _as_written(self) -> FirstBars:
        return FirstBars(range_of(self._written.page_count), self._written.page_starts)

    def _paginate(self) -> None:
        if self.has_pdf:
            starts = self.first_bars.measures if self.first_bars else (1,)
        elif self.is_laid_out:
            starts = automatic_page_starts(self._written, self.part)
        else:
            starts = self._written.page_starts
        self.score = replace(self._written, page_starts=starts, paged=not self.turns_by_hand)


def range_of(count: int) -> tuple[int, ...]:
    """1 to `count`."""
    return tuple(range(1, count + 1))
