"""The stand's state: the set list, the piece that is on, and what the follower says of it."""

import tempfile
import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Self

from pageturn.app.inputs import Audio, Demo, Sound
from pageturn.app.live import Session
from pageturn.app.pages.book import Book
from pageturn.app.pages.first_bars import FirstBars
from pageturn.app.piece import Piece
from pageturn.errors import PageturnError
from pageturn.events import Event, Status
from pageturn.pipeline import Options
from pageturn.score.formats.learned import learned_pdf
from pageturn.stand.reports import Reports
from pageturn.stand.screens import Message

MAX_PIECES = 200
_MOVE_ON_SECONDS = 2.5  # the last page stays while the last chord rings


class Stand:
    """The methods that change the piece take seconds and hold a lock; turning and `snapshot` never wait for them."""

    def __init__(self, session: Session, options: Options) -> None:
        self.session = session
        self.on_change: Callable[[], object] = lambda: None
        self.sound = Sound(session, self.changed)
        self.pieces: list[Piece] = []
        self.piece: Piece | None = None
        self._options = replace(options, start_at=None, part=None, alone=False)
        self._lock = threading.RLock()
        self._described: Message | None = None
        self._reports = Reports()
        self._own_page = 1  # while the follower has not got the piece, or has no pages for it
        self._suspended = False
        self._moving_on: threading.Timer | None = None

    def __enter__(self) -> Self:
        self._folder = tempfile.TemporaryDirectory(prefix="pageturn-", ignore_cleanup_errors=True)
        self._unsubscribe = self.session.subscribe(self._hear, on_load=self._reports.loaded, on_end=self._source_ended)
        return self

    def __exit__(self, *_: object) -> None:
        self._unsubscribe()
        self._stay()
        with self._lock:
            self.piece = None
            for piece in self.pieces:
                piece.close()
        self._folder.cleanup()

    def changed(self) -> None:
        self.on_change()

    def snapshot(self) -> Message:
        """All that a screen shows."""
        piece, demo = self.piece, self.sound.demo
        book = piece and piece.book
        page = self.session.page if self._follower_turns else self._own_page
        return {
            "setList": [{"id": each.id, "title": each.score.title} for each in self.pieces],
            "piece": self._described,
            "book": book and book.describe(),
            "page": page,
            "manual": page == self._reports.chosen_page,
            "state": self.session.state,
            "ready": self.session.ready,
            "suspended": self._suspended,
            "lead": self._options.lead_seconds,
            "input": self.sound.describe(),
            "demo": demo and demo.describe(),
            **self._reports.describe(listening=self.session.ready),
        }

    def book(self, book_id: str) -> Book | None:
        return next((book for piece in self.pieces if (book := piece.book) and book.id == book_id), None)

    def keep_file(self, name: str, content: bytes) -> Path:
        """Store `content`, under a name that is safe, until the stand closes."""
        try:
            path = Path(tempfile.mkdtemp(dir=self._folder.name)) / name
            path.write_bytes(content)
        except OSError as error:
            raise PageturnError(f"{name}: cannot be stored: {error.strerror}") from error
        return path

    # The player's hands

    def show_page(self, page: int) -> None:
        self._stay()
        self._own_page = self._reports.chosen_page = page
        if self._follower_turns:
            self.session.show_page(page)

    def resume_at(self, measure: int) -> None:
        if self._follower_turns:
            self._stay()
            self.session.resume_at(measure)
            self._reports.chosen_page = self.session.page
            self._reports.mark(measure)

    def suspend(self, suspended: bool) -> None:
        self._stay()
        self._suspended = suspended
        self.session.suspend(suspended)

    def set_lead(self, seconds: float) -> None:
        self._options = replace(self._options, lead_seconds=seconds)
        self.session.set_lead(seconds)

    # The set list

    def add(self, path: Path, *, page_starts: str | None = None) -> Piece:
        """Read a score, or a learned piece with its PDF, onto the end of the list."""
        if len(self.pieces) >= MAX_PIECES:
            raise PageturnError(f"{path}: the set list is full, at {MAX_PIECES} pieces")
        piece = Piece(path, self.changed, page_starts=page_starts, urgent=not self.pieces)
        if piece.learned and (content := learned_pdf(path)):
            pdf = self.keep_file("pages.pdf", content)
            try:
                piece.show_pdf(pdf)
            except PageturnError as error:
                raise PageturnError(str(error).replace(f"{pdf}:", f"{path}: its PDF")) from None
        with self._lock:
            self.pieces = [*self.pieces, piece]
            self._draw_ahead()
        return piece

    def put_on(self, piece: Piece, *, demo: Audio | None = None) -> None:
        """Show `piece` and follow it from its start. With `demo`, the page offers to play that."""
        with self._lock:
            self.sound.stop_demo()
            self.sound.demo = None
            self._follow(piece, piece.start_at)
            self.sound.demo = demo and Demo(demo)
            self._tell_guesses(piece)
        self.changed()

    def remove(self, piece: Piece) -> None:
        with self._lock:
            self.pieces = [each for each in self.pieces if each is not piece]
            if piece is self.piece:
                self.sound.stop_demo()
                self.session.unload()
                self.piece = self._described = self._reports.place = self.sound.demo = None
            piece.close()
            self._draw_ahead()

    def move(self, piece: Piece, index: int) -> None:
        with self._lock:
            others = [each for each in self.pieces if each is not piece]
            self.pieces = [*others[:index], piece, *others[index:]]
            self._draw_ahead()

    def play_demo(self) -> None:
        """Start the demo, with the follower as fresh as before any sound."""
        with self._lock:
            if self.piece and self.sound.demo:
                self.sound.stop_demo()
                self._follow(self.piece, None)
                self.sound.play_demo()
        self.changed()

    def stop_demo(self) -> None:
        """Where there is a microphone, the piece stays on for the player to try."""
        with self._lock:
            self.sound.stop_demo()
            if self.piece and self.session.source is not None:
                self.put_on(self.piece)

    # What is shown of a piece

    def show_part(self, piece: Piece, part: int | None, *, alone: bool) -> None:
        self._alter(piece, lambda: piece.show_part(part, alone=alone))

    def show_pdf(self, piece: Piece, pdf: Path) -> None:
        self._alter(piece, lambda: piece.show_pdf(pdf))
        self._tell_guesses(piece)

    def set_first_bars(self, piece: Piece, first_bars: FirstBars) -> None:
        def apply() -> None:
            try:
                piece.set_first_bars(first_bars)
            except PageturnError as error:
                self.session.notify(f"The first bars are in use, but will not be remembered. {error}")

        self._alter(piece, apply)

    def _alter(self, piece: Piece, change: Callable[[], None]) -> None:
        with self._lock:
            change()
            if piece is self.piece:
                place = self._reports.place
                self._follow(piece, place["measure"] if place else piece.start_at)
            self._draw_ahead()

    def _follow(self, piece: Piece, start_at: int | None) -> None:
        """The pages go up first, since the follower may have to be compiled."""
        self._stay()
        self.session.unload()
        piece.draw()
        self._reports.begin(piece.score, self._options.repeats)
        self._own_page = self._reports.chosen_page = piece.score.page_of(start_at or 1)
        self.piece, self._described = piece, piece.describe()
        self.changed()
        opening_page = self._own_page
        try:
            self.session.load(
                piece.score, replace(self._options, start_at=start_at, part=piece.part, alone=piece.alone)
            )
        except PageturnError:
            self._described = {**piece.describe(), "unfollowed": True}
            raise
        self.session.suspend(self._suspended)
        self.session.set_lead(self._options.lead_seconds)
        if self._own_page != opening_page:
            self.show_page(self._own_page)
        if start_at:
            self._reports.mark(start_at)
        self._draw_ahead()

    def _tell_guesses(self, piece: Piece) -> None:
        for remark in piece.remarks:
            self._reports.news.add(f"{piece.score.title}: {remark}.")
        self.changed()

    def _draw_ahead(self) -> None:
        """Have the next piece ready before this one ends."""
        if following := self._next_piece():
            following.draw()
        self.changed()

    def _next_piece(self) -> Piece | None:
        return next((b for a, b in zip(self.pieces, self.pieces[1:], strict=False) if a is self.piece), None)

    # The follower

    @property
    def _follower_turns(self) -> bool:
        piece = self.piece
        return piece is not None and self.session.score is piece.score and not piece.turns_by_hand

    def _hear(self, event: Event) -> None:
        if isinstance(event, Status):
            self._stay()
            if event.state == "finished" and self._next_piece() and not self._suspended and not self.sound.demo:
                self._moving_on = threading.Timer(_MOVE_ON_SECONDS, self._move_on, (self.piece,))
                self._moving_on.daemon = True
                self._moving_on.start()
        if self._reports.hear(event):
            self.changed()

    def _source_ended(self, error: Exception | None) -> None:
        if error:
            self.sound.problem = f"{error}."
        self.changed()

    def _move_on(self, finished: Piece) -> None:
        with self._lock:
            if finished is self.piece and (following := self._next_piece()):
                try:
                    self.put_on(following)
                except PageturnError as error:
                    self.session.notify(str(error))

    def _stay(self) -> None:
        if self._moving_on:
            self._moving_on.cancel()
