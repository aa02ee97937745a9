"""One MusicXML part, measure by measure: its notes as written, and its share of the signs."""

import re
from dataclasses import dataclass, field, replace
from xml.etree.ElementTree import Element

from pageturn.score.formats import elements
from pageturn.score.formats.document import number, plain_text
from pageturn.score.formats.signs import SignCollector, Where
from pageturn.score.formats.ties import Written
from pageturn.score.limits import MAX_MEASURE_QUARTERS, UnreadableError
from pageturn.score.model import Note

_SNARE = 38  # for a drum note whose instrument the file doesn't give
_WIDEST_CHORD = 12
_SHORT = ("staccato", "staccatissimo", "spiccato")
_METRONOME_WORDS = re.compile(r"([♩♪\U0001d15f\U0001d15e\ue1d5\ueca5\ueca3\ueca7])\s*([.\uecb7]?)\s*=\D{0,8}(\d{2,3})")
_UNITS = {"♪": 0.5, "\ueca7": 0.5, "\U0001d15e": 2.0, "\ueca3": 2.0}


@dataclass
class Bar:
    """What one part has in one measure."""

    metre: elements.Metre
    new_metre: bool = False
    notes: list[Written] = field(default_factory=list)
    filled: float = 0.0  # how far its notes and rests reach
    seen: float = 0.0  # how far the printed ones do
    resting: bool = False  # it has a whole-measure rest, whose length is the other parts' to say
    rest_measures: int = 1  # it begins a rest of this many measures
    tempo: float | None = None


class PartReader:
    """Reads a part's measures in order, carrying its divisions, key, metre and transposition along."""

    def __init__(self, index: int, drums: dict[str, int], signs: SignCollector, *, small_notes_are_cues: bool) -> None:
        self.staves = 1
        self.unpitched = self.pitched = self.cues = 0  # counts of notes
        self.bars: list[Bar] = []
        self._index, self._drums, self._signs = index, drums, signs
        self._small_notes_are_cues = small_notes_are_cues
        self._divisions = 1.0
        self._metre = elements.Metre()
        self._fifths = 0
        self._velocity = Note.velocity
        self._transpositions: dict[int | None, int] = {}  # by staff; None for all
        self._repeating: dict[int | None, int] = {}  # by staff: how many measures a % sign looks back
        self._sounded: dict[int, dict[int, float]] = {}  # by staff: this measure's accidentals
        self._tremolos: list[Written] = []  # the first halves of two-note tremolos
        self._graces = 0  # in the run being read
        self._half: str | None = None  # which half the chord being read is

    def read(self, measure: Element) -> None:
        """Add a <measure> to `bars`."""
        bar = Bar(self._metre)
        self.bars.append(bar)
        self._sounded, self._tremolos, self._graces = {}, [], 0
        cursor = onset = 0.0
        marks: list[tuple[Element, float]] = []
        plays_cues = self._plays_cues(measure)
        dynamics: list[tuple[float, int]] = [(0.0, self._velocity)]
        for child in measure:
            if child.tag == "note":
                quarters = 0.0 if child.find("grace") is not None else self._quarters(child)
                if child.find("chord") is None:
                    onset, cursor = cursor, cursor + quarters
                    self._graces = 0 if quarters else self._graces + 1
                self._note(child, bar, onset, quarters, plays_cues)
            elif child.tag == "backup":
                cursor = max(cursor - self._quarters(child), 0.0)
            elif child.tag == "forward":
                cursor += self._quarters(child)
                bar.filled = max(bar.filled, cursor)
            elif child.tag == "attributes":
                self._attributes(child, bar)
            elif child.tag in ("barline", "direction", "sound"):
                marks.append((child, cursor))
            if cursor > MAX_MEASURE_QUARTERS:
                raise UnreadableError(f"it is longer than {MAX_MEASURE_QUARTERS:,} quarter notes")
        for mark, offset in marks:
            where: Where = "start" if offset < 1e-6 else "end" if offset > bar.filled - 1e-6 else "middle"
            if mark.tag == "barline":
                self._signs.barline(len(self.bars), mark, where)
                continue
            self._signs.direction(len(self.bars), mark, where)
            bar.tempo = bar.tempo or _tempo(mark)
            for dynamic in mark.findall("direction-type/dynamics/*"):
                if velocity := elements.read_dynamic(dynamic.tag):
                    dynamics.append((offset, velocity))
        self._apply_dynamics(bar, dynamics)
        self._fill_repeated_measure(bar)

    def _plays_cues(self, measure: Element) -> bool:
        """Whether notes marked <cue> are this player's own: small notes are often marked so by mistake."""
        if measure.find("note/cue") is None:
            return False
        if max(self.staves, number(measure.findtext("attributes/staves"), 1)) > 1:
            return True
        notes = measure.findall("note")
        voices = {note.findtext("voice") for note in notes if note.find("cue") is not None}
        rests_meanwhile = any(note.find("rest") is not None and note.findtext("voice") not in voices for note in notes)
        return self._small_notes_are_cues and not rests_meanwhile

    def _quarters(self, element: Element) -> float:
        text = element.findtext("duration")
        quarters = number(text) / self._divisions if text and text.strip() else elements.read_note_value(element)
        if quarters > MAX_MEASURE_QUARTERS or (quarters < 0 and element.tag == "note"):
            raise UnreadableError(f"a duration of {quarters:g} quarter notes is impossible")
        return max(quarters, 0.0)

    def _attributes(self, attributes: Element, bar: Bar) -> None:
        for child in attributes:
            staff = int(number(child.get("number"), 0)) - 1 if "number" in child.attrib else None
            if child.tag == "divisions":
                self._divisions = number(child.text)
                if self._divisions <= 0:
                    raise UnreadableError("its <divisions> must be above zero")
            elif child.tag == "time":
                self._metre = bar.metre = elements.read_metre(child) or self._metre
                bar.new_metre = True
            elif child.tag == "key":
                self._fifths = int(min(max(number(child.findtext("fifths"), 0), -7), 7))
            elif child.tag == "staves":
                self.staves = max(self.staves, int(min(number(child.text, 1), 16)))
            elif child.tag == "transpose":
                if staff is None:
                    self._transpositions.clear()
                semitones = number(child.findtext("chromatic"), 0) + 12 * number(child.findtext("octave-change"), 0)
                self._transpositions[staff] = round(min(max(semitones, -128), 128))
            elif child.tag == "measure-style":
                bar.rest_measures = int(min(number(child.findtext("multiple-rest"), bar.rest_measures), 1000))
                for repeat in child.findall("measure-repeat"):
                    if staff is None:
                        self._repeating.clear()
                    self._repeating[staff] = int(number(repeat.text, 1)) if repeat.get("type") == "start" else 0

    def _note(self, element: Element, bar: Bar, onset: float, quarters: float, plays_cues: bool) -> None:
        hidden = element.get("print-object") == "no"
        rest = element.find("rest")
        if rest is not None and rest.get("measure") == "yes":
            bar.resting = True
        elif not hidden:
            bar.seen = max(bar.seen, onset + quarters)
        bar.filled = max(bar.filled, onset + quarters)
        staff = int(min(max(number(element.findtext("staff"), 1), 1), 16)) - 1
        notations = [mark for group in element.findall("notations") for mark in group]
        spelled, drum = element.find("pitch"), element.find("unpitched")
        if rest is not None or (element.findtext("notehead") or "").strip() == "slash":
            return
        if element.find("cue") is not None and not plays_cues:
            self.cues += 1
            return
        steps: tuple[int, ...] = ()
        restruck = False
        if spelled is not None:
            written = elements.read_pitch(spelled, element.findtext("accidental"))
            pitch = round(written.ps) + self._transpositions.get(staff, self._transpositions.get(None, 0))
            sounded = self._sounded.setdefault(staff, {})
            for mark in (mark for mark in notations if mark.tag == "ornaments"):
                more, again = elements.read_ornament(mark, written, self._fifths, sounded)
                steps, restruck = steps or more, restruck or again
            sounded[written.diatonicNoteNum] = written.alter
            self.pitched += 1
        elif drum is not None:
            instrument = element.find("instrument")
            name = instrument.get("id", "") if instrument is not None else next(iter(self._drums), "")
            pitch = self._drums.get(name, _SNARE)
            restruck = element.find("notations/ornaments/tremolo") is not None
            self.unpitched += 1
        else:
            return
        if not 0 <= pitch <= 127:
            return
        self.staves = max(self.staves, staff + 1)
        ties = {mark.get("type") for mark in (*element.findall("tie"), *notations) if mark.tag in ("tie", "tied")}
        note = Note(
            len(self.bars),
            round(onset, 6),
            pitch,
            quarters,
            self._index,
            staff,
            grace=quarters == 0,
            grace_rank=0 if quarters else max(self._graces - 1, 0),
            ornament=tuple(pitch + step for step in steps if 0 <= pitch + step <= 127),
            restruck=restruck,
            fermata=any(mark.tag == "fermata" for mark in notations),
            velocity=self._velocity,
            staccato=any(each.tag in _SHORT for mark in notations for each in mark),
        )
        entry = Written(
            note, bool(ties & {"start", "continue"}), bool(ties & {"stop", "continue"}), hidden, drum is not None
        )
        bar.notes.append(entry)
        self._pair_tremolo(element, entry)

    def _pair_tremolo(self, element: Element, entry: Written) -> None:
        """The two halves of a two-note tremolo alternate, so each has the other's pitches as its ornament."""
        tremolo = element.find("notations/ornaments/tremolo")
        if element.find("chord") is None:
            self._half = tremolo.get("type") if tremolo is not None else None
            if self._half != "stop":
                self._tremolos = []
        if self._half == "start" and len(self._tremolos) < _WIDEST_CHORD:
            entry.note = replace(entry.note, restruck=True)
            self._tremolos.append(entry)
        elif self._half == "stop" and self._tremolos:
            entry.note = replace(entry.note, restruck=True, ornament=tuple(e.note.pitch for e in self._tremolos))
            for first in self._tremolos:
                first.note = replace(first.note, ornament=(*first.note.ornament, entry.note.pitch)[:_WIDEST_CHORD])

    def _apply_dynamics(self, bar: Bar, dynamics: list[tuple[float, int]]) -> None:
        """A dynamic holds for every staff from where it stands, whichever voice carries it."""
        if len(dynamics) == 1:
            return
        dynamics = sorted(dynamics[:64], key=lambda change: change[0])
        for entry in bar.notes:
            velocity = [velocity for offset, velocity in dynamics if offset <= entry.note.offset + 1e-5][-1]
            entry.note = replace(entry.note, velocity=velocity)
        self._velocity = dynamics[-1][1]

    def _fill_repeated_measure(self, bar: Bar) -> None:
        """Under a % sign some programs write the notes again, and some write nothing."""
        if not any(self._repeating.values()):
            return
        written = {entry.note.staff for entry in bar.notes}
        for staff in range(self.staves):
            back = self._repeating.get(staff, self._repeating.get(None, 0))
            if staff not in written and 0 < back < len(self.bars):
                model = self.bars[-1 - back]
                copies = (entry for entry in model.notes if entry.note.staff == staff)
                bar.notes += [replace(entry, note=replace(entry.note, measure=len(self.bars))) for entry in copies]
                bar.filled, bar.seen = max(bar.filled, model.filled), max(bar.seen, model.seen)


def _tempo(mark: Element) -> float | None:
    """Quarters a minute: the playback tempo, or else a metronome mark, which may be only text."""
    found = [number(sound.get("tempo"), 0) for sound in mark.iter("sound")]
    found += [elements.read_metronome(metronome) or 0 for metronome in mark.iter("metronome")]
    if words := _METRONOME_WORDS.search(plain_text("".join(each.text or "" for each in mark.iter("words")))):
        found.append(_UNITS.get(words[1], 1.0) * (1.5 if words[2] else 1.0) * int(words[3]))
    return next((tempo for tempo in found if 5 <= tempo <= 1000), None)
