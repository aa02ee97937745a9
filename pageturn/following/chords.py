"""The score as the ear meets it: one chord for each moment at which something is struck."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import accumulate

from pageturn.pitch.spectrum import KEYS, LOWEST_KEY
from pageturn.score.model import Note, Score

USUAL_TEMPO = 100.0  # quarters a minute, where the score gives none
_GRACE_SECONDS = 0.09
_CADENZA = 4  # a run of this many grace notes takes its own time, and is followed note by note
# How loud a note is expected to be beside one just struck: if it is still held, and if it has just ended.
_HELD_OVER, _JUST_ENDED = 0.7, 0.3


@dataclass
class Chord:
    """Keys count from the piano's lowest. A measure in which nothing is struck has one chord, with no attacks."""

    measure: int
    offset: float
    clock: float  # seconds from the start at the written tempo, without repeats
    seconds: float = 0.0  # until the next chord of the measure, or its end
    rings: float = 0.0  # seconds until all that sounds in it has ended
    attacks: set[int] = field(default_factory=set)
    sounding: dict[int, float] = field(default_factory=dict)
    ornaments: set[int] = field(default_factory=set)  # may be struck while it lasts
    trills: set[int] = field(default_factory=set)  # those of them that are struck again and again
    again: float = math.inf  # seconds within which all its keys were last struck
    first: bool = False  # of its measure
    free: bool = False  # a fermata or a cadenza: its length is the player's choice


def quarter_seconds(score: Score) -> list[float]:
    """For each measure, the length of a quarter note at the written tempo."""
    marked = [measure.tempo for measure in score.measures if measure.tempo]
    tempo, lengths = marked[0] if marked else USUAL_TEMPO, []
    for measure in score.measures:
        tempo = measure.tempo or tempo
        lengths.append(60 / min(max(tempo, 10), 600))
    return lengths


def measure_clocks(score: Score) -> list[float]:
    """When each measure begins at the written tempo, without repeats; and when the last one ends."""
    lengths = zip(score.measures, quarter_seconds(score), strict=True)
    return [0.0, *accumulate(measure.quarters * quarter for measure, quarter in lengths)]


def find_chords(score: Score, *, part: int | None = None, transpose: int = 0) -> list[list[Chord]]:
    """Each measure's chords, for the whole score or one `part`. Drums are left out."""
    moments: list[dict[float, list[Note]]] = [defaultdict(list) for _ in score.measures]
    for note in score.notes:
        if part in (None, note.part) and not score.parts[note.part].unpitched:
            moments[note.measure - 1][round(note.offset, 4)].append(note)
    builder, bar_line = _Builder(transpose), 0.0
    measures = []
    for index, (quarter, clock) in enumerate(zip(quarter_seconds(score), measure_clocks(score), strict=False)):
        length, offsets, chords = score.measures[index].quarters, sorted(moments[index]) or [0.0], []
        for offset, until in zip(offsets, [*offsets[1:], length], strict=True):
            chord = Chord(index + 1, offset, clock + offset * quarter, max(0.0, until - offset) * quarter)
            chords += builder.fill(chord, moments[index][offset], bar_line + offset, quarter)
        chords[0].first = True
        measures.append(chords)
        bar_line += length
    return measures


class _Builder:
    """Goes through the score in written order, remembering what still sounds."""

    def __init__(self, transpose: int) -> None:
        self._transpose = transpose
        self._held: list[tuple[float, Note]] = []  # with the quarter at which each ends
        self._struck: dict[int, float] = {}  # when each key last was
        self._previous = Chord(0, 0, 0)

    def _key(self, pitch: int) -> int:
        """A note beyond the piano's range is heard by its partials, or not at all: take the nearest octave."""
        key = pitch + self._transpose - LOWEST_KEY
        return key % 12 if key < 0 else key if key < KEYS else KEYS - 1 - (KEYS - 1 - key) % 12

    def fill(self, chord: Chord, notes: list[Note], now: float, quarter: float) -> list[Chord]:
        """`chord` with its notes, after the chords of a cadenza that leads to it."""
        graces, mains = [note for note in notes if note.grace], [note for note in notes if not note.grace]
        chord.sounding = {self._key(note.pitch): _JUST_ENDED for end, note in self._held if end > now - 1e-3}
        self._held = [(end, note) for end, note in self._held if end > now + 1e-3]
        chord.sounding |= {self._key(note.pitch): _HELD_OVER for _, note in self._held}
        self._held += [(now + note.quarters, note) for note in mains]
        cadenza = []
        if len({note.grace_rank for note in graces}) >= _CADENZA:
            for rank in sorted({note.grace_rank for note in graces}):
                keys = {self._key(note.pitch) for note in graces if note.grace_rank == rank}
                sounding = chord.sounding | dict.fromkeys(keys, 1.0)
                cadenza.append(
                    Chord(chord.measure, chord.offset, chord.clock, _GRACE_SECONDS, math.inf, keys, sounding, free=True)
                )
            self._previous.free = True
        elif graces:  # played before the beat or on it, as the player likes
            chord.ornaments = {self._key(note.pitch) for note in graces}
            self._previous.ornaments |= chord.ornaments
        chord.attacks = {self._key(note.pitch) for note in mains or graces}
        for _, note in self._held:
            if note.restruck or (note.ornament and note in mains):
                keys = {self._key(pitch) for pitch in (note.pitch, *note.ornament)}
                chord.ornaments |= keys
                chord.trills |= keys if note.restruck else set()
        chord.sounding |= dict.fromkeys(chord.ornaments, _HELD_OVER) | dict.fromkeys(chord.attacks, 1.0)
        chord.again = max((chord.clock - self._struck.get(key, -math.inf) for key in chord.attacks), default=math.inf)
        self._struck |= dict.fromkeys(chord.attacks, chord.clock)
        chord.rings = max([_GRACE_SECONDS * bool(graces), *((end - now) * quarter for end, _ in self._held)])
        chord.free = any(note.fermata for _, note in self._held)
        self._previous = chord
        return [*cadenza, chord]
