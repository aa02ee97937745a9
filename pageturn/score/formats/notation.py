"""Notation for a score that came without any, from MIDI: plain MusicXML with two voices a staff."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby, pairwise
from statistics import median
from xml.etree.ElementTree import Element, SubElement

from pageturn.score.model import Measure, Note, Score

_QUARTER = 48  # divisions: 64th notes and 32nd-note triplets
_TYPES = {384: "breve", 192: "whole", 96: "half", 48: "quarter", 24: "eighth", 12: "16th", 6: "32nd", 3: "64th"}
_VALUES = sorted([*_TYPES, *(length * 3 // 2 for length in _TYPES if length > 3)], reverse=True)
_FIFTHS = "FCGDAEB"
_BEAMS = ("eighth", "16th", "32nd", "64th")


@dataclass
class _Chord:
    start: int  # divisions from the start of the piece
    end: int
    pitches: list[int]


def write_notation(score: Score) -> Element:
    """A <score-partwise> with the score's measures, one for one."""
    root = Element("score-partwise", version="4.0")
    _add(SubElement(root, "work"), "work-title", score.title)
    listing = SubElement(root, "part-list")
    bars = [0, *accumulate(round(measure.quarters * _QUARTER) for measure in score.measures)]
    fifths = _likeliest_key([note for note in score.notes if not score.parts[note.part].unpitched])
    staves: dict[tuple[int, int], list[Note]] = defaultdict(list)
    for note in score.notes:
        staves[note.part, note.staff].append(note)
    for index, part in enumerate(score.parts):
        _add(SubElement(listing, "score-part", id=f"P{index + 1}"), "part-name", part.name)
        element = SubElement(root, "part", id=f"P{index + 1}")
        measures = [SubElement(element, "measure", number=measure.label) for measure in score.measures]
        own = [staves[index, staff] for staff in range(part.staves)]
        _write_attributes(measures, score.measures, own, fifths, part.unpitched)
        for staff, notes in enumerate(own):
            _Staff(notes, bars, staff, fifths, part.unpitched).write(measures, score.measures)
        _add(SubElement(measures[-1], "barline", location="right"), "bar-style", "light-heavy")
    return root


def _add(parent: Element, tag: str, text: object) -> None:
    SubElement(parent, tag).text = str(text)


def _likeliest_key(notes: Sequence[Note]) -> int:
    """The key signature, in sharps, that needs the fewest accidentals."""
    counts = Counter(note.pitch % 12 for note in notes)
    keys = sorted(range(-6, 7), key=abs)
    return max(keys, key=lambda fifths: sum(counts[7 * (fifths + step) % 12] for step in range(-1, 6)))


def _write_attributes(
    elements: list[Element], measures: Sequence[Measure], staves: list[list[Note]], fifths: int, drums: bool
) -> None:
    for index, (element, measure) in enumerate(zip(elements, measures, strict=True)):
        if index and measure.metre == measures[index - 1].metre:
            continue
        attributes = SubElement(element, "attributes")
        if not index:
            _add(attributes, "divisions", _QUARTER)
            _add(SubElement(attributes, "key"), "fifths", 0 if drums else fifths)
        time = SubElement(attributes, "time")
        _add(time, "beats", measure.metre[0])
        _add(time, "beat-type", measure.metre[1])
        if index:
            continue
        _add(attributes, "staves", len(staves))
        for number, notes in enumerate(staves, 1):
            low = median([note.pitch for note in notes] or [60]) < (60 if number == 1 else 67)
            clef = SubElement(attributes, "clef", number=str(number))
            _add(clef, "sign", "percussion" if drums else "F" if low else "G")
            _add(clef, "line", 4 if low and not drums else 2)


class _Staff:
    """One staff's notes as chords, rests and ties."""

    def __init__(self, notes: list[Note], bars: list[int], staff: int, fifths: int, drums: bool) -> None:
        self._bars, self._staff, self._fifths, self._drums = bars, staff, fifths, drums
        onsets = [(bars[note.measure - 1], round(note.offset * _QUARTER)) for note in notes]
        self._triplets = {bar + offset // _QUARTER * _QUARTER for bar, offset in onsets if offset % 3}  # their starts
        self._quarter_of = [
            bar + at // _QUARTER * _QUARTER for bar, end in pairwise(bars) for at in range(0, end - bar, 3)
        ]
        spans: dict[tuple[int, int], list[int]] = defaultdict(list)
        for note, (bar, offset) in zip(notes, onsets, strict=True):
            start = self._snap(bar + offset)
            end = self._snap(start + max(round(note.quarters * _QUARTER), 4))
            if start < end:
                spans[start, end].append(note.pitch)
        self._voices: tuple[list[_Chord], list[_Chord]] = ([], [])
        for (start, end), pitches in sorted(spans.items(), key=lambda item: (item[0][0], -max(item[1]))):
            self._place(_Chord(start, end, pitches))

    def _snap(self, time: int) -> int:
        """To the grid of its quarter, which is either in threes or in twos."""
        if time >= self._bars[-1]:
            return self._bars[-1]
        quarter = self._quarter_of[time // 3]
        step = 4 if quarter in self._triplets else 3
        return min(quarter + (time - quarter + step // 2) // step * step, self._bars[-1])

    def _place(self, chord: _Chord) -> None:
        """In the first voice that is free, or nearly; failing that, what is held there is cut short."""
        free = [voice for voice in self._voices if not voice or voice[-1].end <= chord.start + _QUARTER // 8]
        voice = free[0] if free else min(self._voices, key=lambda voice: voice[-1].end)
        if voice and voice[-1].start == chord.start:
            voice[-1].pitches += chord.pitches
            return
        if voice and chord.start - voice[-1].end <= _QUARTER // 4:  # so short a rest is only the player's touch
            voice[-1].end = chord.start
        voice.append(chord)

    def write(self, elements: list[Element], measures: Sequence[Measure]) -> None:
        """Add this staff to each <measure>."""
        passed = [0, 0]
        for element, measure, (bar, end) in zip(elements, measures, pairwise(self._bars), strict=True):
            inside = []
            for index, voice in enumerate(self._voices):
                while passed[index] < len(voice) and voice[passed[index]].end <= bar:
                    passed[index] += 1
                stop = passed[index]
                while stop < len(voice) and voice[stop].start < end:
                    stop += 1
                inside.append(voice[passed[index] : stop])
            inside = sorted(filter(None, inside), key=lambda chords: -median(max(c.pitches) for c in chords)) or [[]]
            signs = self._accidentals(sorted((c for chords in inside for c in chords), key=lambda c: c.start), bar)
            for index, chords in enumerate(inside):
                if index or self._staff:
                    _add(SubElement(element, "backup"), "duration", end - bar)
                self._write_voice(element, chords, bar, end, round(measure.beat * _QUARTER), index, signs)

    def _accidentals(self, chords: list[_Chord], bar: int) -> set[tuple[int, int]]:
        """The (start, pitch) of each note whose accidental must be shown."""
        shown = set()
        in_force: dict[tuple[str, int], int] = {}
        for chord in (chord for chord in chords if chord.start >= bar):
            for pitch in chord.pitches:
                step, alter, octave = self._spell(pitch)
                if alter != in_force.get((step, octave), (self._fifths + 6 - _FIFTHS.index(step)) // 7):
                    shown.add((chord.start, pitch))
                in_force[step, octave] = alter
        return shown

    def _spell(self, pitch: int) -> tuple[str, int, int]:
        """Step, alteration and octave, on the line of fifths from three below the key to eight above."""
        place = (7 * pitch - self._fifths + 3) % 12 + self._fifths - 3
        alter, step = divmod(place + 1, 7)
        return _FIFTHS[step], alter, (pitch - alter) // 12 - 1

    def _write_voice(
        self,
        measure: Element,
        chords: list[_Chord],
        bar: int,
        end: int,
        beat: int,
        voice: int,
        signs: set[tuple[int, int]],
    ) -> None:
        edges = [bar, *(edge for chord in chords for edge in (max(chord.start, bar), min(chord.end, end))), end]
        beamable = []
        for index, (first, stop) in enumerate(pairwise(edges)):
            chord = chords[index // 2] if index % 2 else None
            for start, length, triplet in self._pieces(first, stop, bar) if chords else [(bar, end - bar, False)]:
                value = length * 3 // 2 if triplet else length
                kind = _TYPES.get(value) or _TYPES.get(value * 2 // 3) if chords else None
                for rank, pitch in enumerate(sorted(set(chord.pitches)) if chord else [0]):
                    note = SubElement(measure, "note")
                    if rank:
                        SubElement(note, "chord")
                    else:
                        beamable.append(((start - bar) // max(beat, _QUARTER), bool(chord) and kind in _BEAMS, note))
                    ties = ["stop"] * (chord.start < start) + ["start"] * (start + length < chord.end) if chord else []
                    self._write_head(note, pitch if chord else None, whole_bar=not chords)
                    _add(note, "duration", length)
                    note.extend([Element("tie", type=tie) for tie in ties])
                    _add(note, "voice", 2 * self._staff + voice + 1)
                    if kind:
                        _add(note, "type", kind)
                        note.extend([Element("dot")] * (value not in _TYPES))
                    if chord and (start, pitch) in signs and not self._drums:
                        names = ("natural", "sharp", "double-sharp", "flat-flat", "flat")
                        _add(note, "accidental", names[self._spell(pitch)[1]])
                    if triplet:
                        ratio = SubElement(note, "time-modification")
                        _add(ratio, "actual-notes", 3)
                        _add(ratio, "normal-notes", 2)
                    _add(note, "staff", self._staff + 1)
                    marks = [Element("tied", type=tie) for tie in ties]
                    if triplet and not rank:
                        ends = ((start - bar, "start"), (start + length - bar, "stop"))
                        marks += [Element("tuplet", type=name) for at, name in ends if at % _QUARTER == 0]
                    if marks:
                        SubElement(note, "notations").extend(marks)
        _beam(beamable)

    def _write_head(self, note: Element, pitch: int | None, *, whole_bar: bool) -> None:
        if pitch is None:
            SubElement(note, "rest", {"measure": "yes"} if whole_bar else {})
        elif self._drums:
            head = SubElement(note, "unpitched")
            step, octave = ("F", 4) if pitch < 37 else ("C", 5) if pitch < 41 else ("G", 5)
            _add(head, "display-step", step)
            _add(head, "display-octave", octave)
        else:
            head = SubElement(note, "pitch")
            for tag, text in zip(("step", "alter", "octave"), self._spell(pitch), strict=True):
                _add(head, tag, text)

    def _pieces(self, start: int, stop: int, bar: int) -> Iterator[tuple[int, int, bool]]:
        """Cut a span into (start, length, is a triplet) of values that can be written and that show the beat."""
        while start < stop:
            quarter = start - (start - bar) % _QUARTER
            room = stop - start
            triplet = quarter in self._triplets and (start > quarter or room < _QUARTER)
            if triplet or (start - bar) % (_QUARTER // 2):
                room = min(room, quarter + _QUARTER - start)
            elif (last := stop - (stop - bar) % _QUARTER) in self._triplets and last > start:
                room = last - start
            values = (value * 2 // 3 if triplet else value for value in _VALUES if not triplet or value % 3 == 0)
            length = next((value for value in values if value <= room), room)
            yield start, length, triplet
            start += length


def _beam(notes: list[tuple[int, bool, Element]]) -> None:
    """Join the flagged notes of each beat. Engravers add the inner beams from the notes' values."""
    for (_, flagged), group in groupby(notes, key=lambda entry: entry[:2]):
        run = [note for _, _, note in group]
        for note in run if flagged and len(run) > 1 else ():
            beam = Element("beam", number="1")
            beam.text = "begin" if note is run[0] else "end" if note is run[-1] else "continue"
            note.insert(len(note) - (note[-1].tag == "notations"), beam)
