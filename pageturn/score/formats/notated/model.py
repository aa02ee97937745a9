"""Music as it is printed: bars that hold chords and marks. Offsets and lengths are exact, in quarter notes."""

from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from pageturn.score.formats.conventions import Omissions
from pageturn.score.limits import MAX_MEASURE_QUARTERS, MAX_NOTES, UnreadableError, check_size

ZERO = Fraction(0)
IMPOSSIBLE_LENGTH = "has a note or a metre of impossible length"
_FINEST = 10**12  # a denominator that no mixture of real tuplets reaches

Metre = tuple[int, int]


@dataclass
class Head:
    """One notehead, at the pitch that its player reads, but with octave lines and octave clefs applied."""

    step: int  # see `pitches`
    alter: int = 0
    marked: bool = False  # its accidental is printed, needed or not
    tied_on: bool = False
    tied_back: bool = False
    hidden: bool = False
    cue: bool = False  # small, and someone else's to play
    ornament: str = ""  # MusicXML's name: "trill-mark", "mordent", "inverted-mordent", "turn" or "inverted-turn"
    above: int | None = None  # semitones to the ornament's neighbours, where the file says
    below: int | None = None


@dataclass
class Chord:
    """What one voice strikes at once. Without heads it is a rest; without length, a grace note."""

    offset: Fraction
    quarters: Fraction
    heads: list[Head] = field(default_factory=list)
    tuplet: tuple[int, int] = (1, 1)  # so many in the time of so many
    grace: Fraction = ZERO  # a grace note's printed value
    transpose: int = 0  # semitones from what is read to what sounds
    hidden: bool = False  # a rest that only takes time
    beamed: bool = False  # to the chord before
    tremolo: Literal["", "single", "start", "stop"] = ""  # the last two are the halves of a two-note tremolo
    signs: list[str] = field(default_factory=list)  # MusicXML's articulations, "fermata" and "arpeggiate"
    slurs: list[Literal["start", "stop"]] = field(default_factory=list)
    lyrics: list[str] = field(default_factory=list)  # by verse; a hyphen ends a syllable inside a word

    @property
    def end(self) -> Fraction:
        return self.offset + self.quarters


MarkKind = Literal["clef", "key", "words", "label", "rehearsal", "segno", "coda", "dynamic", "wedge", "octave"]


@dataclass(frozen=True)
class Mark:
    """Something printed on or over a staff.

    A clef's text is its sign, line and octaves ("G2", "G2-1"); a key's, its sharps ("-3"); a wedge's, MusicXML's type;
    an octave line's, the octaves that it adds ("0" ends it). "words" may be a jump; a "label" is only printed.
    """

    offset: Fraction
    staff: int
    kind: MarkKind
    text: str = ""


@dataclass
class Bar:
    """One measure, through all staves. A staff with no voice in it rests."""

    label: str = ""  # left empty, it is counted on from the bar before
    metre: Metre | None = None  # where one is printed
    voices: dict[tuple[int, int], list[Chord]] = field(default_factory=lambda: defaultdict(list))  # by staff and voice
    marks: list[Mark] = field(default_factory=list)
    tempo: float | None = None
    rest_bars: int = 1  # it stands for a rest of this many
    new_page: bool = False
    new_system: bool = False
    new_movement: bool = False
    repeat_start: bool = False
    repeat_times: int = 0
    ending: str | None = None  # the numbers over a bracket that opens here
    closes_ending: bool = False
    barline: str = ""  # at its end, in MusicXML's words
    pause: bool = False  # a fermata over that barline, which is the old sign for Fine
    quarters: Fraction = ZERO  # set by `layout.settle`


@dataclass
class Staff:
    """One staff. A part's name and program are those of its first."""

    name: str = ""
    program: int | None = None
    joined: bool = False  # the same player's as the staff above
    drums: bool = False  # its pitches are General MIDI's drum keys


@dataclass(frozen=True)
class Order:
    """A movement's sections as the file lists them for playing. All ranges index `Notated.bars`."""

    movement: range
    sections: tuple[range, ...]
    repeats_listed: bool  # otherwise each section's own repeat signs apply as well


@dataclass
class Notated:
    """A whole file."""

    title: str = ""
    composer: str = ""
    staves: list[Staff] = field(default_factory=list)  # from the top
    bars: list[Bar] = field(default_factory=list)
    orders: list[Order] = field(default_factory=list)
    omissions: Omissions = field(default_factory=Omissions)
    _size: int = 0

    def bar(self, index: int) -> Bar:
        """The bar at `index`, which is added if need be."""
        if index >= len(self.bars):
            check_size(len(self.staves), index + 1)
            self.bars += [Bar() for _ in range(len(self.bars), index + 1)]
        return self.bars[index]

    def staff(self, index: int) -> Staff:
        """The staff at `index`, which is added if need be."""
        if index >= len(self.staves):
            check_size(index + 1, len(self.bars))
            self.staves += [Staff() for _ in range(len(self.staves), index + 1)]
        return self.staves[index]

    def add(self, bar: int, staff: int, voice: int, chord: Chord) -> None:
        """Put a chord after the others of its voice."""
        if chord.end > MAX_MEASURE_QUARTERS or chord.end.denominator > _FINEST:
            raise UnreadableError(IMPOSSIBLE_LENGTH)
        self._size += len(chord.heads) or 1
        if self._size > MAX_NOTES:
            raise UnreadableError(f"has more than {MAX_NOTES:,} notes, the limit for a score")
        self.bar(bar).voices[staff, voice].append(chord)

    def parts(self) -> list[range]:
        """Each player's staves."""
        firsts = [index for index, staff in enumerate(self.staves) if not (index and staff.joined)]
        return list(map(range, firsts, [*firsts[1:], len(self.staves)]))


def checked_metre(count: int, unit: int) -> Metre | None:
    """A time signature, or None where it gives no length."""
    if unit > 1024 or (unit and 4 * count > MAX_MEASURE_QUARTERS * unit):
        raise UnreadableError(IMPOSSIBLE_LENGTH)
    return (count, unit) if count and unit else None


def metre_quarters(metre: Metre) -> Fraction:
    """A full bar's length."""
    return Fraction(4 * metre[0], metre[1])


def beat_quarters(metre: Metre) -> Fraction:
    """A beat's length: a dotted quarter in 6/8."""
    return Fraction(12 if metre[0] > 3 and metre[0] % 3 == 0 else 4, metre[1])


def dotted(quarters: Fraction, dots: int) -> Fraction:
    """A value with its dots."""
    return quarters * (2 - Fraction(1, 2 ** min(dots, 8)))
