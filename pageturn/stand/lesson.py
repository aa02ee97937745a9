"""The stand for `pageturn learn`: a PDF that the player turns, and no follower."""

import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Self

from pageturn.app.news import News
from pageturn.app.pages.book import Book
from pageturn.app.sharing import Sharing
from pageturn.stand.screens import Message, Screens, whole_number

_PAGES_WITHOUT_A_PDF = 200


class Lesson:
    """`on_turn` is called on the server's thread as each turn arrives, so it must be quick."""

    def __init__(
        self, title: str, pdf: Path | None, on_turn: Callable[[int], object], sharing: Sharing, news: News
    ) -> None:
        self.sharing = sharing
        self.screens = Screens(self, sharing)
        self.page = 1
        self._on_turn = on_turn
        self._book = Book.from_pdf(pdf, self.screens.refresh) if pdf else None
        self.page_count = self._book.pages if self._book else _PAGES_WITHOUT_A_PDF
        self._piece = {"id": "lesson", "title": title, "learned": True, "sheets": [*range(1, self.page_count + 1)]}
        self._level_db: int | None = None
        self._news = news
        self._done = threading.Event()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._book:
            self._book.close()

    def set_level(self, level_db: float) -> None:
        """Move the meter, in dB of full scale. The page says "Recording" from the first call on."""
        level = round(level_db) if level_db > -120 else -120
        if level != self._level_db:
            self._level_db = level
            self.screens.refresh()

    def wait(self, timeout: float | None = None) -> bool:
        """Whether the player has pressed Done, within `timeout` seconds. Ctrl-C interrupts it on every system."""
        deadline = time.monotonic() + (float("inf") if timeout is None else timeout)
        while not self._done.is_set() and (left := deadline - time.monotonic()) > 0:
            self._done.wait(min(left, 0.2))
        return self._done.is_set()

    def book(self, book_id: str) -> Book | None:
        return self._book if self._book and self._book.id == book_id else None

    def snapshot(self) -> Message:
        return {
            "lesson": "done" if self._done.is_set() else "recording",
            "piece": self._piece,
            "book": self._book and self._book.describe(),
            "page": self.page,
            "manual": True,
            "levelDb": self._level_db,
            "news": self._news.latest,
        }

    def obey(self, command: Message) -> None:
        if command["do"] == "done":
            self._done.set()
        elif command["do"] != "turn":
            raise ValueError("do")
        elif (page := whole_number(command, "page", 1, self.page_count)) != self.page and not self._done.is_set():
            self.page = page
            self._on_turn(page)
