"""Played notes as a draft piano score in MusicXML: two staves of one voice each, on a grid of sixteenths."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from pageturn.offline.transcribe.beats import find_beats
from pageturn.synth.performance import PlayedNote

_STEPS = 4  # to a quarter note
_VALUES = {16: "whole", 12: "half", 8: "half", 6: "quarter", 4: "quarter", 3: "eighth", 2: "eighth", 1: "16th"}
_ACCIDENTALS = {-2: "flat-flat", -1: "flat", 0: "natural", 1: "sharp", 2: "double-sharp"}
_LETTERS = "FCGDAEB"  # by fifths
_MIDDLE_C = 60
_CHORD_SECONDS = 0.045  # notes this close were meant together, even if a grid line falls between them


class _Chord(NamedTuple):
    start: int
    stop: int
    pitches: tuple[int, ...]  # none for a rest


def musicxml(notes: Sequence[PlayedNote], title: str, *, tempo: float | None = None, beats_per_bar: int = 4) -> bytes:
    """The score, with a quarter note to each beat. `notes` are in order of their starts."""
    beats, bar = find_beats(notes, tempo), _STEPS * beats_per_bar
    placed = _on_grid(notes, beats, beats_per_bar)
    bars = max((stop - 1 for _, stop, _ in placed), default=0) // bar + 1
    fifths = _key_signature([note.pitch for note in notes])

    root = Element("score-partwise", version="4.0")
    _add(root, "work/work-title", "".join(letter for letter in title if letter.isprintable()))
    _add(SubElement(SubElement(root, "part-list"), "score-part", id="P1"), "part-name", "Piano")
    part = SubElement(root, "part", id="P1")
    measures = [SubElement(part, "measure", number=str(index + 1)) for index in range(bars)]
    _add_heading(measures[0], fifths, beats_per_bar, round(60 / float(np.median(np.diff(beats)))))
    for staff in (1, 2):
        if staff == 2:
            for measure in measures:
                _add(measure, "backup/duration", bar)
        for chord in _voice([note for note in placed if (note[2] >= _MIDDLE_C) == (staff == 1)], bars * bar):
            for start, length in _note_values(chord, bar):
                ties = ["stop"] * (start > chord.start) + ["start"] * (start + length < chord.stop)
                _add_chord(measures[start // bar], chord.pitches, length, ties, staff, fifths)
    for measure in measures:
        _add_accidentals(measure, fifths)
    indent(root)
    return tostring(root, encoding="utf-8", xml_declaration=True)


def _on_grid(notes: Sequence[PlayedNote], beats: np.ndarray, beats_per_bar: int) -> list[tuple[int, int, int]]:
    """Each note's first step, its stop and its pitch, with bar lines put before the beats of the longest low notes."""
    starts = [note.start for note in notes]
    for index in range(1, len(starts)):
        if starts[index] - starts[index - 1] < _CHORD_SECONDS:
            starts[index] = starts[index - 1]
    grid, bar = np.arange(len(beats)) * _STEPS, _STEPS * beats_per_bar
    first = np.rint(np.interp(starts, beats, grid)).astype(int)
    stop = np.maximum(np.rint(np.interp([note.end for note in notes], beats, grid)).astype(int), first + 1)
    pitches = np.array([note.pitch for note in notes], int)
    downbeat = _STEPS * np.bincount(first % bar, (stop - first) * 2.0 ** (-pitches / 12), bar)[::_STEPS].argmax()
    origin = downbeat + (first.min(initial=grid[-1]) - downbeat) // bar * bar
    return list(zip((first - origin).tolist(), (stop - origin).tolist(), pitches.tolist(), strict=True))


def _key_signature(pitches: list[int]) -> int:
    """The number of sharps, or minus that of flats, whose scale holds the most notes."""
    counts = np.bincount(np.array(pitches, int) * 7 % 12, minlength=12)  # round the circle of fifths
    return max(sorted(range(-6, 7), key=abs), key=lambda fifths: counts[np.arange(fifths - 1, fifths + 6) % 12].sum())


def _voice(notes: list[tuple[int, int, int]], end: int) -> Iterator[_Chord]:
    """Chords and rests from 0 to `end`. A chord lasts until the next, unless it is let go a beat or more before."""
    together = defaultdict(list)
    for start, stop, pitch in notes:
        together[start].append((pitch, stop))
    for start, following in pairwise(sorted({0, end, *together})):
        released = max((stop for _, stop in together[start]), default=start)
        stop = following if together[start] and following - released < _STEPS else released + -released % 2
        yield _Chord(start, stop, tuple(sorted({pitch for pitch, _ in together[start]})))
        yield _Chord(stop, following, ())


def _note_values(chord: _Chord, bar: int) -> Iterator[tuple[int, int]]:
    """The starts and lengths of the tied values that spell `chord`, none of them hiding a beat or a bar line."""
    at = chord.start
    while at < chord.stop:
        room = min(chord.stop - at, -at % _STEPS or bar - at % bar)
        length = next(value for value in _VALUES if value <= room)
        yield at, length
        at += length


def _add(parent: Element, path: str, text: object) -> None:
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    parent.text = str(text)


def _add_heading(measure: Element, fifths: int, beats_per_bar: int, tempo: int) -> None:
    attributes = SubElement(measure, "attributes")
    _add(attributes, "divisions", _STEPS)
    _add(attributes, "key/fifths", fifths)
    time = SubElement(attributes, "time")
    _add(time, "beats", beats_per_bar)
    _add(time, "beat-type", 4)
    _add(attributes, "staves", 2)
    for number, sign, line in (("1", "G", 2), ("2", "F", 4)):
        clef = SubElement(attributes, "clef", number=number)
        _add(clef, "sign", sign)
        _add(clef, "line", line)
    direction = SubElement(measure, "direction", placement="above")
    metronome = SubElement(SubElement(direction, "direction-type"), "metronome")
    _add(metronome, "beat-unit", "quarter")
    _add(metronome, "per-minute", tempo)
    SubElement(direction, "sound", tempo=str(tempo))


def _add_chord(
    measure: Element, pitches: tuple[int, ...], length: int, ties: list[str], staff: int, fifths: int
) -> None:
    ties = ties if pitches else []
    for index, pitch in enumerate(pitches or [None]):
        note = SubElement(measure, "note")
        if index:
            SubElement(note, "chord")
        note.append(Element("rest") if pitch is None else _spelt(pitch, fifths))
        _add(note, "duration", length)
        for tie in ties:
            SubElement(note, "tie", type=tie)
        _add(note, "voice", staff)
        _add(note, "type", _VALUES[length])
        if length % 3 == 0:
            SubElement(note, "dot")
        _add(note, "staff", staff)
        if ties:
            SubElement(note, "notations").extend(Element("tied", type=tie) for tie in ties)


def _add_accidentals(measure: Element, fifths: int) -> None:
    """Some programs print only the accidentals that the file spells out."""
    in_force: dict[tuple[str, ...], int] = {}
    for note in measure.iterfind("note[pitch]"):
        staff, step, octave, alter = (note.findtext(f".//{tag}", "") for tag in ("staff", "step", "octave", "alter"))
        expected = in_force.get((staff, step, octave), (fifths + 6 - _LETTERS.index(step)) // 7)
        if int(alter) != expected and note.find("tie[@type='stop']") is None:
            in_force[staff, step, octave] = int(alter)
            accidental = Element("accidental")
            accidental.text = _ACCIDENTALS[int(alter)]
            note.insert([child.tag for child in note].index("staff"), accidental)


def _spelt(pitch: int, fifths: int) -> Element:
    """The spelling nearest the key on the line of fifths, where F is -1, C is 0 and F sharp is 6."""
    lowest = fifths - 3
    alter, letter = divmod(lowest + (7 * pitch - lowest) % 12 + 1, 7)
    element = Element("pitch")
    _add(element, "step", _LETTERS[letter])
    _add(element, "alter", alter)
    _add(element, "octave", (pitch - alter) // 12 - 1)
    return element
