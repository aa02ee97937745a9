"""The piece that is on: following it, turning it, and moving on to the next."""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from pageturn.app.habits import RepeatWatch
from pageturn.app.library.library import Library
from pageturn.app.library.model import Place
from pageturn.app.live import Session
from pageturn.app.mailbox import Mailbox
from pageturn.app.news import News
from pageturn.app.piece import Piece
from pageturn.app.reports import Reports
from pageturn.app.set_list import SetList
from pageturn.app.showing import Showing
from pageturn.errors import PageturnError
from pageturn.events import Event, Position, Status, Turn
from pageturn.pipeline import Options

_log = logging.getLogger(__name__)
_FAILED = "The follower could not start, so the pages turn by hand:"
_MOVE_ON_SECONDS = 2.5  # the last page stays while the last chord rings
_CLOSING_SECONDS = 3.0


class Stage:
    """The pages go up at once, and the follower, which may have to be compiled, comes after on a thread of its own.

    Turning never waits for a lock or for the disk.
    """

    def __init__(self, session: Session, library: Library, news: News, on_change: Callable[[], object]) -> None:
        self.set_list = SetList(library, self._piece_has_news)
        self.reports = Reports(news)
        self.suspended = False
        self.moves_on = True
        self.lead_seconds = library.settings.of_computer().lead_seconds  # for a piece that has none of its own
        self.refusal: PageturnError | None = None  # why the follower would not have the piece
        self.on_turn: Callable[[int], object] = lambda page: None  # the player's own
        self._session, self._library, self._news, self._changed = session, library, news, on_change
        self._lock = threading.RLock()
        self._loader, self._errands, self._diary = Mailbox(), Mailbox(), Mailbox()
        self._wanted: object = None  # the latest request to the loader
        self._loaded = threading.Event()
        self._loaded.set()
        self._own_page = 1  # while the follower has not got the piece
        self._watch: RepeatWatch | None = None
        self._moving_on: threading.Timer | None = None
        self._unsubscribe = session.subscribe(self._hear, on_load=self.reports.loaded)

    def close(self) -> None:
        self._unsubscribe()
        self._stay()
        self._wanted = None
        for mailbox in (self._errands, self._diary):
            mailbox.close(_CLOSING_SECONDS)
        self._loader.close(0)
        self.set_list.on, self.set_list.pieces = None, []
        self.set_list.close_unused()

    @property
    def piece(self) -> Piece | None:
        return self.set_list.on

    @property
    def page(self) -> int:
        return self._session.page if self._follower_turns else self._own_page

    @property
    def lead(self) -> float:
        """The lead time that is in force."""
        return self._session.options.lead_seconds if self._follower_turns else self.options.lead_seconds

    @property
    def options(self) -> Options:
        piece = self.piece
        return piece.options(self.lead_seconds) if piece else Options(lead_seconds=self.lead_seconds)

    def settle(self, *, read: bool = False) -> None:
        """Wait until the follower has the piece; with `read`, all of it. Raises PageturnError if it would not."""
        piece = self.piece
        if read and piece and (reader := piece.reader):
            while not reader.settled.wait(0.2):  # short waits, because on Windows Ctrl-C does not interrupt one
                pass
            self._take_reading(piece)
        while not self._loaded.wait(0.2):
            pass
        if self.refusal:
            raise self.refusal

    # The player's hands

    def show_page(self, page: int) -> None:
        self._stay()
        self._own_page = self.reports.chosen_page = page
        if self._follower_turns:
            self._session.show_page(page)
        self.on_turn(page)
        self.remember_place()

    def resume_at(self, measure: int) -> None:
        if self._follower_turns:
            self._stay()
            self._session.resume_at(measure)
            self._own_page = self.reports.chosen_page = self._session.page
            self.reports.mark(measure)
            return
        with self._lock:  # the follower is still getting ready, and is to begin there
            score = self.piece and self.piece.showing.score
            if score and measure <= len(score.measures):
                self._follow(self.piece, score.page_of(measure), measure)

    def suspend(self, suspended: bool) -> None:
        self._stay()
        self.suspended = suspended
        self._session.suspend(suspended)

    def set_lead(self, seconds: float) -> None:
        """For every piece that has none of its own, and for this one, until pageturn stops."""
        self.lead_seconds = seconds
        self._session.set_lead(seconds)

    # Changing the piece

    def put_on(self, piece: Piece | None, *, page: int | None = None, sheet: int | None = None) -> None:
        """Show `piece` at its start, or at a page, which counts from the end if negative, or at a sheet of its PDF."""
        with self._lock:
            if piece:
                piece.prepare()
                piece.take_reading()
                count = len(piece.showing.sheets)
                page = piece.showing.page_at(sheet) if sheet else page and min(page % (count + 1) or count, count)
                piece.draw(page or 1)
                piece.read()
            before = self.piece
            if before and before is not piece:
                before.stop_reading()
            self._follow(piece, page, None)
            self.set_list.close_unused()
            self._tell_remarks()

    def alter(self, piece: Piece, change: Callable[[], object]) -> None:
        """Make a change to a piece. If it is on, the player keeps their place, and the follower too if it can."""
        with self._lock:
            piece.prepare()
            before, options, page = piece.showing, piece.options(self.lead_seconds), self.page
            change()
            if piece.book or piece is self.piece:
                piece.draw()
            if piece is self.piece:
                piece.read()
                after, now = piece.showing, self.options
                if after.score is not before.score or replace(options, lead_seconds=now.lead_seconds) != now:
                    self._follow(piece, *self._same_place(before, after, page))
                elif after.sheets != before.sheets:
                    self._own_page = after.page_at(before.sheets[page - 1])
                if now.lead_seconds != options.lead_seconds:
                    self._session.set_lead(now.lead_seconds)
                if after.remarks != before.remarks:
                    self._tell_remarks()
        self._changed()

    def remember_place(self) -> None:
        self._diary.post(self._write_place, None)

    def _same_place(self, before: Showing, after: Showing, page: int) -> tuple[int | None, int | None]:
        """The page to go on from, and the measure if that is known."""
        old, new, place = before.sources, after.sources, self.reports.place
        measure = place.measure if place and before.score and before.score.page_of(place.measure) == page else None
        if old.entry.score != new.entry.score or not after.score or (measure or 0) > len(after.score.measures):
            measure = None
        elif not (new.entry.pdf and old.entry.pdf == new.entry.pdf) and page > 1:
            measure = measure or before.first_measure_on(page)
        if measure and after.score:
            return after.score.page_of(measure), measure
        return (after.page_at(before.sheets[page - 1]) if old.entry.pdf == new.entry.pdf and page > 1 else None), None

    def _follow(self, piece: Piece | None, page: int | None, measure: int | None) -> None:
        self._stay()
        self._session.unload()
        score = piece.showing.score if piece else None
        if piece and score and page and not measure:
            measure = piece.showing.first_measure_on(page) if page > 1 else None
        elif piece and score and not page:
            try:
                measure = piece.start_at()
            except PageturnError:  # the bar may be on a page that is still to be read
                measure = None
            page = score.page_of(measure) if measure else None
        self.reports.begin(score, piece.options(self.lead_seconds).repeats if piece else "auto")
        self._watch = RepeatWatch(score) if score else None
        self._own_page = self.reports.chosen_page = page or 1
        self.set_list.on, self.refusal = piece, None
        self._news.add("", "follower")
        self._loaded.clear()
        self._wanted = request = (piece, measure)
        self._loader.post(self._load, request)
        self.remember_place()
        self._changed()

    def _load(self, request: tuple[Piece | None, int | None]) -> None:
        piece, measure = request
        if request is not self._wanted:
            return None
        try:
            if piece and (score := piece.showing.score):
                self._session.load(score, replace(self.options, start_at=measure))
                if request is not self._wanted:
                    return self._session.unload()
                self._session.suspend(self.suspended)
                self._session.set_lead(self.options.lead_seconds)
                if self._own_page != (score.page_of(measure) if measure else 1):
                    self._session.show_page(self._own_page)
                elif measure:
                    self.reports.mark(measure)
        except Exception as error:  # whatever it is, the player must not be left waiting for a follower
            _log.debug("Loading failed", exc_info=True)
            self.refusal = error if isinstance(error, PageturnError) else PageturnError(f"{_FAILED} {error!r}")
            self._news.add(str(self.refusal), "follower")
        finally:
            if request is self._wanted:
                self._loaded.set()
            self._changed()

    def _tell_remarks(self) -> None:
        piece = self.piece
        remarks = piece.showing.remarks if piece else ()
        self._news.add(f"{piece.entry.title}: {'; '.join(remarks)}." if piece and remarks else "", "piece")
        self._changed()

    # What the follower and the reader say

    @property
    def _follower_turns(self) -> bool:
        piece, followed = self.piece, self._session.score
        return piece is not None and followed is not None and followed is piece.showing.score

    def _hear(self, event: Event) -> None:
        piece, watch = self.piece, self._watch
        if self.reports.hear(event):
            if isinstance(event, Position) and watch:
                watch.hear(event.measure)
            self._changed()
        if isinstance(event, Status):
            self._stay()
            if piece and event.state == "finished" and self._follower_turns:
                self._finish(piece, watch)
        if isinstance(event, Turn):
            self.remember_place()
        if piece and isinstance(event, Status | Turn):
            self._piece_has_news(piece)

    def _finish(self, piece: Piece, watch: RepeatWatch | None) -> None:
        if piece.is_being_read or piece.has_new_reading or not self.moves_on:
            return
        if watch:
            watch.finish()
            self._errands.post(self._note_habit, (piece, watch))
        if self.set_list.following and not self.suspended:
            self._moving_on = threading.Timer(_MOVE_ON_SECONDS, self._move_on, (piece,))
            self._moving_on.daemon = True
            self._moving_on.start()

    def _note_habit(self, watched: tuple[Piece, RepeatWatch]) -> None:
        piece, watch = watched
        if watch.habit:
            with suppress(PageturnError):  # it is only an offer
                self._library.settings.change_piece(piece.entry.id, repeats_last_time=watch.habit)
                self.alter(piece, piece.refresh)

    def _piece_has_news(self, piece: Piece) -> None:
        if piece.has_new_reading:
            self._errands.post(self._take_reading, piece)
        self._changed()

    def _take_reading(self, piece: Piece) -> None:
        """The follower must start again to take in more pages, so while it is following they wait until needed."""
        with self._lock:
            sources, score = piece.showing.sources, piece.showing.score
            is_busy = piece is self.piece and self._session.state == "following" and not sources.written
            has_enough = score and sources.reading and not sources.reading.is_whole and is_busy
            if has_enough and score and self.page < score.page_of(len(score.measures)):
                return
            if piece.has_new_reading:
                self.alter(piece, piece.take_reading)

    def _move_on(self, finished: Piece) -> None:
        with self._lock:
            if finished is self.piece and (following := self.set_list.following):
                try:
                    self.put_on(following)
                except PageturnError as error:
                    self._session.notify(str(error))

    def _stay(self) -> None:
        if self._moving_on:
            self._moving_on.cancel()

    def _write_place(self, _: None) -> None:
        piece, pieces, page = self.piece, self.set_list.pieces, self.page
        place = None
        if piece:
            sheets, index = piece.showing.sheets, pieces.index(piece) if piece in pieces else None
            place = Place(piece.entry.id, sheets[min(page, len(sheets)) - 1], self.set_list.id, index)
        with suppress(PageturnError):  # a full disk must not trouble a performance, and is told of when it matters
            self._library.settings.set_place(place)
