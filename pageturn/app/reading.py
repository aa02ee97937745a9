"""Reading a piece's PDF while it is on show. The work is done apart, and what is known so far can be followed."""

import json
import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from pageturn.app.apart import Apart
from pageturn.errors import PageturnError
from pageturn.score.model import Place, Score
from pageturn.sheet.corrections import Correction
from pageturn.sheet.page import PageReading
from pageturn.sheet.pictures import count_pages
from pageturn.sheet.reader import read_pages
from pageturn.sheet.whole import Assembly, Whole

_WORTH_SECONDS = 1.0  # pages that come faster than this come from the cache, and the rest will follow at once


@dataclass(frozen=True)
class Reading:
    """Pages are counted as in the PDF."""

    score: Score
    is_whole: bool
    troubles: tuple[int, ...] = ()  # the pages with music that could not be read well
    sideways: tuple[tuple[int, int], ...] = ()  # (page, the quarter turns by which it lies clockwise)
    matched: tuple[Place | None, ...] = ()  # where the score file's measures stand, if they were found


class Reader:
    """Reads `sheets` of `pdf`, and finds the measures of `written` on them. `on_news` is called from another thread.

    With `in_parts`, the first pages are handed over while the rest are still being read.
    """

    def __init__(
        self,
        pdf: Path,
        sheets: range,
        corrections: Sequence[Correction],
        written: Score | None,
        on_news: Callable[[], object],
        *,
        in_parts: bool,
    ) -> None:
        self.pages_read = 0
        self.page_count = len(sheets)
        self.reading: Reading | None = None
        self.refusal: str | None = None
        self.overlays: dict[int, str] = {}  # JSON, by sheet
        self.settled = threading.Event()  # once there is a whole reading or a refusal, or it has been stopped
        self._on_news = on_news
        self._work = Apart(_read, pdf, sheets, corrections, written, _WORTH_SECONDS if in_parts else math.inf)
        threading.Thread(target=self._collect, name="reading", daemon=True).start()

    def stop(self) -> None:
        self._work.stop()

    def _collect(self) -> None:
        try:
            for news in self._work:
                if isinstance(news, int):
                    self.pages_read = news
                elif isinstance(news, dict):
                    self.overlays = news
                else:
                    self.reading = news
                self._on_news()
                if self.reading and self.reading.is_whole:
                    self.settled.set()
        except PageturnError as error:
            self.refusal = None if self.settled.is_set() else str(error)
            self._on_news()
        finally:
            self.settled.set()
            self._on_news()


def _read(
    pdf: Path, sheets: range, corrections: Sequence[Correction], written: Score | None, parts_after_seconds: float
) -> Iterator[int | Reading | dict[int, str]]:
    """The count of pages read; readings of the first 1, 2, 4... pages, and of all; and last the overlays."""
    count_pages(pdf)  # which says why it cannot be opened, if so
    assembly = Assembly(pdf, sheets, corrections)
    pages = [PageReading(trouble="no music")] * sheets[-1]
    if known := assembly.recall():
        yield _matched(known, written)
        pages[sheets[0] - 1 :] = read_pages(pdf, sheets)
    else:
        yield from _fill_in(pages, pdf, sheets, corrections, parts_after_seconds)
        yield _matched(assembly.make(pages), written)
    yield _overlays(pages, sheets)


def _fill_in(
    pages: list[PageReading], pdf: Path, sheets: range, corrections: Sequence[Correction], parts_after_seconds: float
) -> Iterator[int | Reading]:
    """Read `sheets` into `pages`, and tell how far that has come."""
    from pageturn.sheet.assemble import to_score

    due, began = 1, time.monotonic()
    for count, page in enumerate(read_pages(pdf, sheets), 1):
        pages[sheets[count - 1] - 1] = page
        yield count
        is_worth_it = time.monotonic() - began > parts_after_seconds and page.systems and not page.trouble
        if due <= count < len(sheets) and is_worth_it:
            due = 2 * count
            try:
                yield Reading(to_score(pages, corrections), is_whole=False)
            except PageturnError:
                continue


def _overlays(pages: Sequence[PageReading], sheets: range) -> dict[int, str]:
    from pageturn.sheet.overlay import overlays

    return {sheet: json.dumps(each) for sheet, each in enumerate(overlays(pages), 1) if sheet in sheets}


def _matched(whole: Whole, written: Score | None) -> Reading:
    places: tuple[Place | None, ...] = ()
    if written:
        from pageturn.sheet.matching import match_bars

        places = match_bars(written, whole.score)
    return Reading(whole.score, True, whole.troubles, whole.sideways, places)
