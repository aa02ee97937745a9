"""A piece of the library, opened: its score loaded, its pages drawn, its PDF read. Each is done only when asked."""

import json
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from pageturn.app.apart import call_apart
from pageturn.app.library import model
from pageturn.app.library.library import Library
from pageturn.app.library.settings import PieceSettings
from pageturn.app.pages.book import Book
from pageturn.app.reading import Reader
from pageturn.app.showing import Showing, Sources, work_out
from pageturn.errors import PageturnError
from pageturn.pipeline import Options
from pageturn.score.load import load_score
from pageturn.score.model import Score
from pageturn.score.select import find_measure, find_part, with_page_starts
from pageturn.sheet.corrections import Correction, corrections_from_json

_SETTINGS = {each.name for each in fields(PieceSettings)}


@dataclass(frozen=True)
class Wishes:
    """What holds for this run alone, and wins over the piece's settings. Bars and parts are named as people do."""

    options: Mapping[str, Any] = field(default_factory=dict)  # fields of `Options`
    page_starts: str | None = None
    start_at: str | None = None
    part: str | None = None
    part_is_optional: bool = False  # a piece for one player is not refused for lacking `part`
    without: frozenset[str] = frozenset()  # "score" or "pdf": a file of the library's piece that is left aside

    def overruled(self, names: Mapping[str, object]) -> "Wishes":
        gone = {*names, "find_pitch"} if "transpose" in names else set(names)
        options = {name: value for name, value in self.options.items() if name not in gone}
        return replace(self, options=options, part=None if "part" in names else self.part)


class Piece:
    """`on_news` is called, from any thread, as pages get drawn and read. `showing` changes only by the calls below."""

    def __init__(
        self, name: str, entry: model.Piece, library: Library, on_news: Callable[["Piece"], object], wishes: Wishes
    ) -> None:
        self.id = name
        self.entry = entry
        self.wishes = wishes
        self.book: Book | None = None
        self.engraver: Book | None = None  # one that has begun to read the file already
        self.reader: Reader | None = None
        self.problem: str | None = None  # why it cannot be opened
        self.prepared: Showing | None = None
        self._library, self._on_news = library, lambda: on_news(self)
        self._lock = threading.RLock()
        self._closed = False

    @property
    def showing(self) -> Showing:
        assert self.prepared
        return self.prepared

    @property
    def is_learned(self) -> bool:
        return bool(self.entry.score and self.entry.score.kind == "learned")

    @property
    def wants_reading(self) -> bool:
        return bool(self.entry.pdf) and not self.is_learned and not self.reader

    @property
    def is_being_read(self) -> bool:
        return bool((reader := self.reader) and not reader.settled.is_set())

    def options(self, lead_seconds: float) -> Options:
        """`lead_seconds` is for a piece that has none of its own."""
        chosen = {"lead_seconds": lead_seconds, **self.wishes.options}
        for name in (each.name for each in fields(Options) if each.name in _SETTINGS):
            if (value := getattr(self.showing.sources.settings, name)) is not None:
                chosen[name] = value
        chosen.setdefault("find_pitch", "transpose" not in chosen)
        return Options(**chosen)

    def start_at(self) -> int | None:
        """The measure at which the player said that they would begin."""
        score, bar = self.showing.score, self.wishes.start_at
        return find_measure(score, bar) if score and bar else None

    def corrections(self) -> tuple[Correction, ...]:
        stored = self._library.annotations.corrections(self.entry.shown.id)
        return corrections_from_json(json.dumps(stored)) if stored else ()

    def prepare(self, *, apart: bool = False) -> None:
        """Load the score file, unless that has been done; `apart` while another piece may be being played."""
        if not self.prepared:
            self.refresh(apart=apart)

    def refresh(self, *, apart: bool = False) -> None:
        """Take up what the library now says of it. Raises PageturnError, and stays as it was, if that won't do."""
        entry = self._library.pieces.get(self.entry.id)
        aside: dict[str, Any] = dict.fromkeys(self.wishes.without)
        entry = replace(entry, **aside) if any(getattr(entry, role) for role in {"score", "pdf"} - {*aside}) else entry
        before = self.prepared and self.prepared.sources
        written = before.written if before and before.entry.score == entry.score else self._load(entry, apart)
        with self._lock:
            before = self.prepared and self.prepared.sources
            same_files = before and (before.entry.score, before.entry.pdf) == (entry.score, entry.pdf)
            sources = replace(
                before if before and same_files else Sources(entry, PieceSettings()),
                entry=entry,
                settings=self._settings(entry, written),
                written=written,
                pages_given=bool(written and (self.wishes.page_starts or written.learned_pages)),
                first_bars=self._library.annotations.first_bars(entry, written) if written else None,
            )
            self._show(sources)
            self.entry, self.problem = entry, None
            if not same_files:
                self.stop_reading(even_if_done=True)

    def draw(self, page: int = 1) -> None:
        """Have the pages drawn, from this one on, unless they have been as they now are."""
        with self._lock:
            showing, entry = self.showing, self.entry
            sources, before = showing.sources, self.book
            if self._closed or (self.is_learned and not entry.pdf):
                self.book = None
            elif entry.pdf:
                job: dict[str, Any] = {"first": sources.all_sheets[0], "last": sources.all_sheets[-1]}
                if not (before and before.is_of(entry.pdf, job)):
                    self.book = Book("pdf", entry.pdf.path, self._on_news)
                    self.book.begin(entry.pdf, job, showing.sheets[page - 1])
            else:
                assert entry.score and showing.score
                job = Book.engraving_job(showing.score, sources.settings.part, sources.settings.staff_size)
                if not (before and before.is_of(entry.score, job)):
                    book, self.engraver = self.engraver or Book("score", entry.score.path, self._on_news), None
                    book.begin(entry.score, job)
                    self.book = book
            for unused in (self.engraver, before is not self.book and before):
                if unused:
                    unused.close()
            self.engraver = None

    def read(self) -> None:
        """Have the PDF read, unless that has begun or is of no use."""
        with self._lock:
            if self.wants_reading and self.entry.pdf and not self._closed:
                sources = self.showing.sources
                corrections = () if sources.written else self.corrections()
                # After a correction, the whole that is on show stays until another whole can take its place.
                in_parts = not sources.written and not (sources.reading and sources.reading.is_whole)
                self.reader = Reader(
                    self.entry.pdf.path,
                    sources.all_sheets,
                    corrections,
                    sources.written,
                    self._on_news,
                    in_parts=in_parts,
                )

    def stop_reading(self, *, even_if_done: bool = False) -> None:
        """The pages that have been read are remembered, so `read` soon catches up."""
        with self._lock:
            if self.reader and (even_if_done or self.is_being_read):
                self.reader.stop()
                self.reader = None

    @property
    def has_new_reading(self) -> bool:
        reader, sources = self.reader, self.prepared and self.prepared.sources
        if not (reader and sources and (reader.reading or reader.refusal)):
            return False
        return reader.reading is not sources.reading or reader.refusal != sources.refusal

    def take_reading(self) -> None:
        with self._lock:
            if self.reader and self.has_new_reading:
                self._show(replace(self.showing.sources, reading=self.reader.reading, refusal=self.reader.refusal))

    def turn_by_hand(self, by_hand: bool) -> None:
        """Show every page of the PDF, and follow nothing; or go back to following."""
        with self._lock:
            self._show(replace(self.showing.sources, by_hand=by_hand))

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self.stop_reading(even_if_done=True)
            books, self.book, self.engraver = (self.book, self.engraver), None, None
        for book in filter(None, books):
            book.close()

    def _load(self, entry: model.Piece, apart: bool) -> Score | None:
        if not entry.score:
            return None
        path = entry.score.path
        try:
            written = call_apart(load_score, path) if apart else load_score(path)
        except PageturnError as error:
            raise PageturnError(str(error).replace(str(path), entry.score.name)) from None
        if self.wishes.page_starts is not None and written.learned_pages:
            raise PageturnError("is a learned piece, which has no bars and turns where it was taught to")
        return written if self.wishes.page_starts is None else with_page_starts(written, self.wishes.page_starts)

    def _settings(self, entry: model.Piece, written: Score | None) -> PieceSettings:
        wished = {name: value for name, value in self.wishes.options.items() if name in _SETTINGS}
        settings = replace(self._library.settings.of_piece(entry.id), **wished)
        part, parts = settings.part, len(written.parts) if written else 1
        if written and self.wishes.part is not None and (parts > 1 or not self.wishes.part_is_optional):
            part = find_part(written, self.wishes.part)
        part = part if part is not None and parts > 1 and part < parts else None
        return replace(settings, part=part, alone=settings.alone and part is not None)

    def _show(self, sources: Sources) -> None:
        """A score that is as it was stays the same object, and so the follower needn't start again."""
        showing, before = work_out(sources), self.prepared and self.prepared.score
        if showing.score and before and replace(showing.score, title=before.title) == before:
            showing = replace(showing, score=before)
        self.prepared = showing
