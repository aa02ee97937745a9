"""A plain score. Measures count from 1 in file order, a pickup included; lengths are in quarter notes."""

from bisect import bisect_right
from dataclasses import dataclass
from typing import Literal

Repeats = Literal["auto", "all", "none"]


@dataclass(frozen=True)
class Note:
    """One written attack at sounding pitch, with its ties joined."""

    measure: int
    offset: float
    pitch: int  # MIDI number
    quarters: float  # 0 for a grace note, which stands at its main note's offset
    part: int = 0  # index into Score.parts
    staff: int = 0  # within the part, from the top
    grace: bool = False
    ornament: tuple[int, ...] = ()  # further pitches of a trill, mordent, turn or two-note tremolo
    restruck: bool = False  # a trill or tremolo: struck again and again for its whole length
    fermata: bool = False
    velocity: int = 72  # the written dynamic, on MIDI's scale
    staccato: bool = False
    grace_rank: int = 0  # a grace note's place in its run, from 0; those of a chord share one


@dataclass(frozen=True)
class Part:
    """One player's music. A piano is one part with two staves."""

    name: str
    program: int = 0  # General MIDI, from 0
    staves: int = 1
    unpitched: bool = False  # drums: its pitches are General MIDI drum keys


@dataclass(frozen=True)
class Signs:
    """What one measure says about the way through the piece. A segno or coda is named "" unless the file names it."""

    repeat_start: bool = False
    repeat_times: int = 0  # it closes a passage that is played this often; 0 without a closing sign
    ending: tuple[int, ...] = ()  # it opens an ending, for these times through (counted from 1)
    ending_measures: int = 0  # that ending's length
    segno: str | None = None  # at its start
    coda: str | None = None  # the coda begins with it
    to_coda: str | None = None  # at its end, like the rest
    fine: bool = False
    jump: Literal["", "capo", "segno"] = ""
    jump_name: str = ""  # which segno
    jump_until: Literal["", "fine", "coda"] = ""


@dataclass(frozen=True)
class Measure:
    """One written measure."""

    label: str  # the printed bar number
    quarters: float  # its real length, so less than the metre's in a pickup
    beat: float = 1.0  # 1.5 in 6/8
    tempo: float | None = None  # quarters a minute in force here, where the file says
    movement: int = 0
    metre: tuple[int, int] = (4, 4)
    signs: Signs = Signs()


@dataclass(frozen=True)
class Visit:
    """One time through a measure: a node in the graph of ways through the score.

    `ways` index the visits that may come next, the likeliest first; there are none at the end of the piece.
    Visit 0 is the start, and every way leads to a higher index.
    """

    measure: int
    ways: tuple[int, ...]


@dataclass(frozen=True)
class Passage:
    """Measures `first` to `last` on a score's route, and which of their own signs are taken as a rule."""

    first: int
    last: int
    takes: Literal["everything", "repeats", "nothing"] = "everything"


@dataclass(frozen=True)
class Place:
    """Where a measure stands on a page that was read. The edges are fractions of the page's width and height."""

    page: int  # the PDF's own, from 1
    system: int  # on that page, from 1
    left: float
    top: float
    right: float
    bottom: float


@dataclass(frozen=True)
class Score:
    """A piece, as the follower needs it."""

    title: str
    parts: tuple[Part, ...]
    measures: tuple[Measure, ...]
    notes: tuple[Note, ...]  # sorted by measure, offset and pitch
    page_starts: tuple[int, ...] = (1,)  # each page's first measure; a blank page has that of the next
    paged: bool = False  # the pages came from the file or from the user; otherwise all is on one page
    remarks: tuple[str, ...] = ()  # what the reader had to guess or leave out, for people
    # Only in a piece learned from a rehearsal, where pages may come again: the page at each of `page_starts`.
    learned_pages: tuple[int, ...] = ()
    # Only in a score read from pictures of its pages, whose notes are less sure and whose lengths are rough.
    places: tuple[Place, ...] = ()  # one for each measure
    picture_count: int = 0  # its pages, those without music included
    # Only where the file lists its sections in an order that its signs don't give: the whole piece, as played.
    route: tuple[Passage, ...] = ()

    @property
    def page_count(self) -> int:
        return self.picture_count or max(self.learned_pages, default=len(self.page_starts))

    def page_of(self, measure: int) -> int:
        """The page, counted from 1, that holds `measure`."""
        if self.places:
            return self.places[min(max(measure, 1), len(self.places)) - 1].page
        passed = bisect_right(self.page_starts, measure)
        return self.learned_pages[passed - 1] if self.learned_pages else passed
