"""One MusicXML part, measure by measure: its notes as they sound, and its share of the signs."""

import re
from dataclasses import replace
from xml.etree.ElementTree import Element

from pageturn.score.formats.conventions import CUES, INAUDIBLE, SNARE, VELOCITIES, Omissions
from pageturn.score.formats.document import number, plain_text
from pageturn.score.formats.musicxml import elements
from pageturn.score.formats.musicxml.marks import MarkReader
from pageturn.score.formats.musicxml.sounding import Sounding
from pageturn.score.formats.musicxml.styles import Bar, Styles
from pageturn.score.formats.musicxml.timeline import Moment, Timeline
from pageturn.score.formats.signs import Where
from pageturn.score.formats.ties import Written
from pageturn.score.model import Note

_WIDEST_CHORD = 12
_SHORT = ("staccato", "staccatissimo", "spiccato")
_METRONOME_WORDS = re.compile(r"([♩♪\U0001d15f\U0001d15e\ue1d5\ueca5\ueca3\ueca7])\s*([.\uecb7]?)\s*=\D{0,8}(\d{2,3})")
_UNITS = {"♪": 0.5, "\ueca7": 0.5, "\U0001d15e": 2.0, "\ueca3": 2.0}


class PartReader:
    """Reads a part's measures in order, carrying its divisions, key, metre and transposition along."""

    def __init__(
        self,
        index: int,
        part: Element,
        program: int,
        drums: dict[str, int],
        signs: MarkReader,
        omissions: Omissions,
        *,
        small_notes_are_cues: bool,
    ) -> None:
        self.staves = 1
        self.unpitched = self.pitched = 0  # counts of notes
        self.bars: list[Bar] = []
        self._index, self._drums, self._signs, self._omissions = index, drums, signs, omissions
        self._small_notes_are_cues = small_notes_are_cues
        self._timeline, self._sounding, self._styles = Timeline(part), Sounding(program, omissions), Styles()
        self._metre = elements.Metre()
        self._fifths = 0
        self._velocity = Note.velocity
        self._sounded: dict[int, dict[int, float]] = {}  # by staff: this measure's accidentals
        self._tremolos: dict[str | None, list[Written]] = {}  # by voice: the first half of a two-note tremolo

    def read(self, measure: Element) -> None:
        """Add a <measure> to `bars`."""
        for time in measure.findall("attributes/time"):
            self._metre = elements.read_metre(time) or self._metre
        bar = Bar(self._metre, new_metre=measure.find("attributes/time") is not None)
        self.bars.append(bar)
        self._sounded, self._tremolos = {}, {}
        plays_cues = self._plays_cues(measure)
        marks: list[Moment] = []
        for moment in self._timeline.read(measure, bar.metre.quarters):
            if moment.notes:
                self._chord(moment, bar, plays_cues)
            elif moment.element.tag == "forward":
                bar.filled = max(bar.filled, moment.onset)
            elif moment.element.tag == "attributes":
                self._attributes(moment, bar)
            else:
                marks.append(moment)
        self._sounding.end_measure(bar.notes)
        self._marks(marks, bar)
        self._styles.fill(self.bars, self.staves)

    def _marks(self, marks: list[Moment], bar: Bar) -> None:
        dynamics: list[tuple[float, int]] = [(0.0, self._velocity)]
        for moment in marks:
            mark, offset = moment.element, moment.onset
            where: Where = "start" if offset < 1e-6 else "end" if offset > bar.filled - 1e-6 else "middle"
            if mark.tag == "barline":
                self._signs.barline(len(self.bars), mark, where)
                continue
            self._signs.direction(len(self.bars), mark, where)
            bar.tempo = bar.tempo or _tempo(mark)
            names = (dynamic.tag for dynamic in mark.findall("direction-type/dynamics/*"))
            dynamics += [(offset, VELOCITIES[name]) for name in names if name in VELOCITIES]
        self._apply_dynamics(bar, dynamics)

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

    def _attributes(self, moment: Moment, bar: Bar) -> None:
        for child in moment.element:
            staff = _staff(child.get("number")) if "number" in child.attrib else None
            if child.tag == "key":
                self._fifths = int(min(max(number(child.findtext("fifths"), 0), -7), 7))
            elif child.tag == "staves":
                self.staves = max(self.staves, int(min(number(child.text, 1), 16)))
            elif child.tag == "measure-style":
                bar.rest_measures = int(min(number(child.findtext("multiple-rest"), bar.rest_measures), 1000))
                self._styles.take(child, staff, moment.onset)
            else:
                self._sounding.attribute(child, staff)

    def _chord(self, moment: Moment, bar: Bar, plays_cues: bool) -> None:
        pitched: list[tuple[Element, Written]] = []
        entries: list[Written] = []
        for element, quarters in moment.notes:
            rest = element.find("rest")
            if moment.fills_bar or (rest is not None and rest.get("measure") == "yes"):
                bar.resting = True
            elif element.get("print-object") != "no":
                bar.seen = max(bar.seen, moment.onset + quarters)
            if not moment.fills_bar:
                bar.filled = max(bar.filled, moment.onset + quarters)
            if rest is None and (entry := self._note(element, moment, quarters, plays_cues)):
                entries += [entry] * entry.drum
                pitched += [(element, entry)] * (not entry.drum)
        entries += self._sounding.heard(pitched, self.staves)
        for entry in entries:
            if not 0 <= entry.note.pitch <= 127:
                self._omissions.add(INAUDIBLE)
                continue
            if entry.note.ornament:
                entry.note = replace(entry.note, ornament=tuple(p for p in entry.note.ornament if 0 <= p <= 127))
            self.staves = max(self.staves, entry.note.staff + 1)
            bar.notes.append(entry)
        self._pair_tremolo(moment.element, [entry for entry in entries[:_WIDEST_CHORD] if 0 <= entry.note.pitch <= 127])

    def _note(self, element: Element, moment: Moment, quarters: float, plays_cues: bool) -> Written | None:
        """A notehead at its written pitch, unless it is not this player's to play."""
        staff = _staff(element.findtext("staff"))
        notations = [mark for group in element.findall("notations") for mark in group]
        spelled, drum = element.find("pitch"), element.find("unpitched")
        if self._styles.is_slash(element, staff):
            self._omissions.add("slashes have no pitches to listen for")
            return None
        if element.find("cue") is not None and not plays_cues:
            self._omissions.add(CUES)
            return None
        steps: tuple[int, ...] = ()
        restruck = False
        if spelled is not None:
            written = elements.read_pitch(spelled, element.findtext("accidental"))
            pitch = round(written.ps)
            sounded = self._sounded.setdefault(staff, {})
            for mark in (mark for mark in notations if mark.tag == "ornaments"):
                more, again = elements.read_ornament(mark, written, self._fifths, sounded)
                steps, restruck = steps or more, restruck or again
            sounded[written.diatonicNoteNum] = written.alter
            self.pitched += 1
        elif drum is not None:
            instrument = element.find("instrument")
            name = instrument.get("id", "") if instrument is not None else next(iter(self._drums), "")
            pitch = self._drums.get(name, SNARE)
            restruck = element.find("notations/ornaments/tremolo") is not None
            self.unpitched += 1
        else:
            self._omissions.add("notes with no pitch are left out")
            return None
        ties = {mark.get("type") for mark in (*element.findall("tie"), *notations) if mark.tag in ("tie", "tied")}
        tied_on, tied_back = bool(ties & {"start", "continue"}), bool(ties & {"stop", "continue"})
        hidden = element.get("print-object") == "no"
        if not hidden and (element.findtext("notehead") or "").strip() == "none":
            hidden = True
            if not (tied_on or tied_back):
                self._omissions.add("notes printed without heads are not listened for")
        note = Note(
            len(self.bars),
            round(moment.onset, 6),
            pitch,
            quarters,
            self._index,
            staff,
            grace=quarters == 0,
            grace_rank=moment.grace_rank,
            ornament=tuple(pitch + step for step in steps),
            restruck=restruck,
            fermata=any(mark.tag == "fermata" for mark in notations),
            velocity=self._velocity,
            staccato=any(each.tag in _SHORT for mark in notations for each in mark),
        )
        return Written(note, tied_on, tied_back, hidden, drum is not None)

    def _pair_tremolo(self, element: Element, chord: list[Written]) -> None:
        """The two halves of a two-note tremolo alternate, so each has the other's pitches as its ornament."""
        tremolo, voice = element.find("notations/ornaments/tremolo"), element.findtext("voice")
        half = None if tremolo is None else tremolo.get("type")
        first = self._tremolos.pop(voice, [])
        if half == "start":
            self._tremolos[voice] = chord
            for entry in chord:
                entry.note = replace(entry.note, restruck=True)
        elif half == "stop" and first:
            for own, other in ((first, chord), (chord, first)):
                for entry in own:
                    entry.note = replace(entry.note, restruck=True, ornament=tuple(each.note.pitch for each in other))

    def _apply_dynamics(self, bar: Bar, dynamics: list[tuple[float, int]]) -> None:
        """A dynamic holds for every staff from where it stands, whichever voice carries it."""
        if len(dynamics) == 1:
            return
        dynamics = sorted(dynamics[:64], key=lambda change: change[0])
        for entry in bar.notes:
            velocity = [velocity for offset, velocity in dynamics if offset <= entry.note.offset + 1e-5][-1]
            entry.note = replace(entry.note, velocity=velocity)
        self._velocity = dynamics[-1][1]


def _staff(text: str | None) -> int:
    return int(min(max(number(text, 1), 1), 16)) - 1


def _tempo(mark: Element) -> float | None:
    """Quarters a minute: the playback tempo, or else a metronome mark, which may be only text."""
    found = [number(sound.get("tempo"), 0) for sound in mark.iter("sound")]
    found += [elements.read_metronome(metronome) or 0 for metronome in mark.iter("metronome")]
    if words := _METRONOME_WORDS.search(plain_text("".join(each.text or "" for each in mark.iter("words")))):
        found.append(_UNITS.get(words[1], 1.0) * (1.5 if words[2] else 1.0) * int(words[3]))
    return next((tempo for tempo in found if 5 <= tempo <= 1000), None)
