"""From a piece's files, its settings and what has been read of it, to the pages that are shown and followed."""

from dataclasses import dataclass, field, replace
from itertools import count

from pageturn.app.library import model
from pageturn.app.library.model import FirstBars
from pageturn.app.library.settings import PieceSettings
from pageturn.app.pages.layout import automatic_page_starts
from pageturn.app.reading import Reading
from pageturn.errors import PageturnError
from pageturn.score.model import Place, Score

_GUESS = "the PDF is taken to have the score's own pages; if it doesn't, correct First bars in the settings"
_UNMATCHED = "The score's bars were not found in this PDF, so it turns by hand. Give its First bars in the settings."


@dataclass(frozen=True)
class Sources:
    entry: model.Piece
    settings: PieceSettings
    written: Score | None = None  # the score file's, or the learned piece's
    pages_given: bool = False  # the pages of `written` are the player's own, and so the PDF's too
    first_bars: FirstBars | None = None  # as typed
    reading: Reading | None = None
    refusal: str | None = None  # why the PDF cannot be read
    by_hand: bool = False  # whatever could be followed, as in a lesson

    @property
    def all_sheets(self) -> range:
        first, last = self.entry.pages or (1, self.entry.pdf.page_count if self.entry.pdf else 0)
        return range(first, last + 1)


@dataclass(frozen=True, eq=False)
class Showing:
    """A piece's pages count from 1. `sheets` gives the PDF's own number for each, and `places` use those."""

    sources: Sources
    sheets: tuple[int, ...]
    score: Score | None = None  # with the pages that are shown; None while they turn only by hand
    places: tuple[Place | None, ...] = ()  # for each measure, where a PDF has been read
    is_laid_out: bool = False  # the pages are the stand's own
    remarks: tuple[str, ...] = ()  # what had to be guessed
    concern: str | None = None  # what the player should hear before a concert
    number: int = field(default_factory=count().__next__, init=False)  # no other has it

    def page_at(self, sheet: int) -> int:
        """The page that is this sheet, or else the next one."""
        return min(len(self.sheets), 1 + sum(each < sheet for each in self.sheets))

    def first_measure_on(self, page: int) -> int | None:
        score = self.score
        return next((start for start in score.page_starts if score.page_of(start) == page), None) if score else None


def work_out(sources: Sources) -> Showing:
    """Raises PageturnError where the files cannot go together."""
    if sources.written and not sources.entry.pdf:
        return _engraved(sources, sources.written)
    if sources.by_hand:
        return Showing(sources, tuple(sources.all_sheets))
    return _matched(sources, sources.written) if sources.written else _read(sources)


def _engraved(sources: Sources, written: Score) -> Showing:
    part, size = sources.settings.part, sources.settings.staff_size
    is_laid_out = not (sources.pages_given or (written.paged and part is None and size is None))
    starts = automatic_page_starts(written, part, size or 1) if is_laid_out else written.page_starts
    score = replace(written, page_starts=starts, paged=True, title=sources.entry.title)
    # A page that the file leaves blank keeps its number, for a reader app's sake, and is not engraved.
    engraved = {start: sheet for sheet, start in enumerate(dict.fromkeys(starts), 1)}
    sheets = tuple(range(1, score.page_count + 1)) if score.learned_pages else tuple(map(engraved.__getitem__, starts))
    return Showing(sources, sheets, score, is_laid_out=is_laid_out, remarks=written.remarks)


def _read(sources: Sources) -> Showing:
    sheets, reading = tuple(sources.all_sheets), sources.reading
    if not reading or sources.refusal:
        concern = sources.refusal and f"This PDF cannot be followed: {sources.refusal}. It turns by hand."
        return Showing(sources, sheets, concern=concern)
    places = tuple(replace(place, page=place.page - sheets[0] + 1) for place in reading.score.places)
    score = replace(reading.score, title=sources.entry.title, places=places, picture_count=len(sheets))
    concern = None
    if reading.troubles:
        which = f"Page{'s' * (len(reading.troubles) > 1)} {', '.join(map(str, reading.troubles))}"
        concern = f"{which} could not be read well. Be ready to turn by hand there, or learn it from a rehearsal."
    return Showing(sources, sheets, score, reading.score.places, concern=concern)


def _matched(sources: Sources, written: Score) -> Showing:
    """The first bars are those given, else those typed, else those found, else the score's own if the count fits."""
    sheets, reading = tuple(sources.all_sheets), sources.reading
    places, remarks = reading.matched if reading else (), written.remarks
    is_settled = bool(reading or sources.refusal)
    as_written = FirstBars(sheets[: written.page_count], written.page_starts)
    if sources.pages_given and written.page_count > len(sheets):
        raise PageturnError(f"has {len(sheets)} pages, but the piece has {written.page_count}")
    first_bars = as_written if sources.pages_given else sources.first_bars or _found(places)
    if not first_bars and len(sheets) == written.page_count and (sources.settings.part is None or len(sheets) == 1):
        first_bars, remarks = as_written, (*remarks, *[_GUESS] * (is_settled and len(sheets) > 1))
    if not first_bars:
        return Showing(sources, sheets, remarks=remarks, concern=_UNMATCHED if is_settled else None)
    score = replace(written, page_starts=first_bars.measures, paged=True, title=sources.entry.title)
    agreed = tuple(
        place if place and place.page == first_bars.sheets[score.page_of(measure) - 1] else None
        for measure, place in enumerate(places, 1)
    )
    return Showing(sources, first_bars.sheets, score, agreed, remarks=remarks)


def _found(places: tuple[Place | None, ...]) -> FirstBars | None:
    firsts: dict[int, int] = {}
    for measure, place in enumerate(places, 1):
        if place:
            firsts.setdefault(place.page, measure if firsts else 1)
    return FirstBars(tuple(firsts), tuple(firsts.values())) if firsts else None
