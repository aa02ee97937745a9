"""Notated music as MusicXML for the engraver, with one measure for each bar."""

import math
import re
from collections import defaultdict, deque
from fractions import Fraction
from itertools import pairwise
from xml.etree.ElementTree import Element, SubElement

from pageturn.score.formats.document import plain_text
from pageturn.score.formats.notated.layout import in_reading_order, metres
from pageturn.score.formats.notated.model import ZERO, Bar, Chord, Head, Mark, Notated, beat_quarters
from pageturn.score.formats.notated.pitches import LETTERS, Accidentals, steps_for
from pageturn.score.formats.notated.score import to_score
from pageturn.score.formats.notated.values import Value, printed_values
from pageturn.score.formats.words import ending_numbers

_MOST_DIVISIONS = 40_320  # finer lengths are rounded
_MOST_SLURS = 16  # that MusicXML lets a part have open
_ACCIDENTALS = {-2: "flat-flat", -1: "flat", 0: "natural", 1: "sharp", 2: "double-sharp"}
_ATTRIBUTES = ("divisions", "key", "time", "staves", "clef", "transpose")  # in MusicXML's order


def to_musicxml(music: Notated) -> Element:
    """A <score-partwise>."""
    if any(order.repeats_listed for order in music.orders):
        _print_route(music)
    root = Element("score-partwise", version="4.0")
    _add(SubElement(root, "work"), "work-title", plain_text(music.title))
    if music.composer:
        _add(SubElement(root, "identification"), "creator", plain_text(music.composer), type="composer")
    listing = SubElement(root, "part-list")
    chords = [chord for bar in music.bars for voice in bar.voices.values() for chord in voice]
    divisions = min(math.lcm(4, *{chord.end.denominator for chord in chords}), _MOST_DIVISIONS)
    beams_given = any(chord.beamed or chord.lyrics for chord in chords)
    beats = [None if beams_given else max(beat_quarters(metre), Fraction(1)) for metre in metres(music)]
    keys: dict[int, Accidentals] = {}
    accidentals = {head for bar in music.bars for head in _needing_accidentals(bar, keys)}
    for index, staves in enumerate(music.parts(), 1):
        _add(SubElement(listing, "score-part", id=f"P{index}"), "part-name", plain_text(music.staves[staves[0]].name))
        writer = _PartWriter(staves, divisions, accidentals)
        SubElement(root, "part", id=f"P{index}").extend(map(writer.measure, music.bars, beats))
    return root


def _print_route(music: Notated) -> None:
    """A leap that only the file's list of sections gives is put into words, so that the player sees it coming."""
    route = to_score(music).route
    for last, first in dict.fromkeys((one.last, other.first) for one, other in pairwise(route)):
        if first != last + 1 and not (first > last and music.bars[first - 1].new_movement):
            bar = music.bars[last - 1]
            bar.marks.append(Mark(bar.quarters, 0, "label", f"Then from bar {music.bars[first - 1].label}"))


def _add(parent: Element, tag: str, text: object, **attributes: str) -> Element:
    element = SubElement(parent, tag, attributes)
    element.text = str(text)
    return element


def _needing_accidentals(bar: Bar, keys: dict[int, Accidentals]) -> list[int]:
    """The ids of the heads that a player would otherwise misread."""
    found = []
    for _, chord, state in in_reading_order(bar, keys):
        for head in chord.heads:
            if head.marked or (head.alter != state.alter(head.step) and not head.tied_back):
                found.append(id(head))
                state.written[head.step] = head.alter
    return found


class _PartWriter:
    """Writes one player's measures in order."""

    def __init__(self, staves: range, divisions: int, accidentals: set[int]) -> None:
        self._staves, self._divisions, self._accidentals = staves, divisions, accidentals
        self._begun = False
        self._ending = ""
        self._transposed: dict[int, int] = defaultdict(int)  # by staff, like the next
        self._slurs: dict[int, list[int]] = defaultdict(list)
        self._in_word: dict[tuple[int, int], bool] = defaultdict(bool)  # by staff and verse
        self._measure = Element("measure")
        self._cursor = 0

    def measure(self, bar: Bar, beam_by: Fraction | None) -> Element:
        """The next <measure>."""
        self._measure, self._cursor = Element("measure", number=bar.label), 0
        if self._begun and (bar.new_page or bar.new_system):
            SubElement(self._measure, "print", {"new-page" if bar.new_page else "new-system": "yes"})
        self._opening(bar)
        for staff in self._staves:
            marks = [mark for mark in bar.marks if mark.staff == staff]
            marks = [mark for mark in marks if mark.offset or mark.kind not in ("clef", "key")]
            marks += [Mark(ZERO, staff, "label", f"{bar.rest_bars} bars")] * (bar.rest_bars > 1)
            waiting = deque(sorted(marks, key=lambda mark: mark.offset))
            voices = [chords for (own, _), chords in sorted(bar.voices.items()) if own == staff and chords]
            for index, chords in enumerate(voices or [[Chord(ZERO, bar.quarters)]]):
                values = printed_values(chords, beam_by)
                if not voices and bar.rest_bars == 1:
                    values = [Value(chords[0], ZERO, bar.quarters, ZERO, (1, 1), True, True)]
                for value in values:
                    if value.offset < bar.quarters or not value.chord.hidden:
                        self._move(value.offset)
                        while waiting and waiting[0].offset <= value.offset:
                            self._mark(waiting.popleft())
                        self._chord(value, staff, 8 * (staff - self._staves[0]) + index + 1)
                while waiting:
                    self._mark(waiting.popleft())
        self._move(bar.quarters)
        self._closing(bar)
        return self._measure

    def _ticks(self, quarters: Fraction) -> int:
        return round(quarters * self._divisions)

    def _move(self, offset: Fraction) -> None:
        if distance := self._ticks(offset) - self._cursor:
            _add(SubElement(self._measure, "forward" if distance > 0 else "backup"), "duration", abs(distance))
            self._cursor += distance

    def _opening(self, bar: Bar) -> None:
        attributes = Element("attributes")
        signs = {(mark.kind, mark.staff): mark for mark in bar.marks if not mark.offset and mark.staff in self._staves}
        if not self._begun:
            _add(attributes, "divisions", self._divisions)
            _add(attributes, "staves", len(self._staves))
            signs = {("clef", staff): Mark(ZERO, staff, "clef", "G2") for staff in self._staves} | signs
        keys = [mark for mark in signs.values() if mark.kind == "key"]
        shared = len(keys) == len(self._staves) and len({mark.text for mark in keys}) == 1
        for mark in signs.values():
            if not (shared and mark in keys[1:]):
                self._clef_or_key(attributes, mark, for_all=shared and mark.kind == "key")
        if bar.metre:
            time = SubElement(attributes, "time")
            _add(time, "beats", bar.metre[0])
            _add(time, "beat-type", bar.metre[1])
        attributes[:] = sorted(attributes, key=lambda child: _ATTRIBUTES.index(child.tag))
        self._measure.extend([attributes] * bool(len(attributes)))
        self._begun = True
        if bar.repeat_start or bar.ending is not None:
            barline = SubElement(self._measure, "barline", location="left")
            if bar.ending is not None:
                self._ending = ", ".join(map(str, ending_numbers(bar.ending)))
                _add(barline, "ending", plain_text(bar.ending), number=self._ending, type="start")
            if bar.repeat_start:
                SubElement(barline, "repeat", direction="forward")
        if bar.tempo:
            SubElement(self._measure, "sound", tempo=f"{bar.tempo:g}")

    def _closing(self, bar: Bar) -> None:
        if bar.repeat_times > 2 and not bar.closes_ending and not self._staves[0]:
            self._mark(Mark(bar.quarters, 0, "label", f"{bar.repeat_times}x"))
        if not (bar.barline or bar.repeat_times or bar.closes_ending or bar.pause):
            return
        barline = SubElement(self._measure, "barline", location="right")
        if bar.barline:
            _add(barline, "bar-style", bar.barline)
        if bar.pause:
            SubElement(barline, "fermata")
        if bar.closes_ending:
            SubElement(barline, "ending", number=self._ending, type="stop" if bar.repeat_times else "discontinue")
        if bar.repeat_times:
            SubElement(barline, "repeat", direction="backward", times=str(bar.repeat_times))

    def _number(self, staff: int) -> str:
        return str(staff - self._staves[0] + 1)

    def _clef_or_key(self, attributes: Element, mark: Mark, *, for_all: bool = False) -> None:
        numbered = {} if for_all or len(self._staves) == 1 else {"number": self._number(mark.staff)}
        if mark.kind == "key":
            _add(SubElement(attributes, "key", numbered), "fifths", mark.text)
        elif mark.kind == "clef" and (found := re.fullmatch(r"([A-Za-z]+)(\d?)([+-]\d)?", mark.text)):
            clef = SubElement(attributes, "clef", numbered)
            for tag, text in zip(("sign", "line", "clef-octave-change"), found.groups(), strict=True):
                if text:
                    _add(clef, tag, text.lstrip("+"))

    def _mark(self, mark: Mark) -> None:
        if mark.kind in ("clef", "key"):
            self._clef_or_key(SubElement(self._measure, "attributes"), mark)
            return
        below = mark.kind in ("dynamic", "wedge") or (mark.kind == "octave" and int(mark.text) < 0)
        direction = SubElement(self._measure, "direction", placement="below" if below else "above")
        kind = SubElement(direction, "direction-type")
        if mark.kind in ("segno", "coda"):
            SubElement(kind, mark.kind)
        elif mark.kind == "dynamic" and re.fullmatch(r"p{1,6}|f{1,6}|m[pf]|sf(p|pp|z|fz)?|fp|fz|rfz?", mark.text):
            SubElement(SubElement(kind, "dynamics"), mark.text)
        elif mark.kind == "wedge":
            SubElement(kind, "wedge", type=mark.text, number=self._number(mark.staff))
        elif mark.kind == "octave":
            octaves = int(mark.text)
            way = "down" if octaves > 0 else "up" if octaves else "stop"
            SubElement(kind, "octave-shift", type=way, size=str(7 * abs(octaves or 1) + 1))
        else:
            _add(kind, "rehearsal" if mark.kind == "rehearsal" else "words", plain_text(mark.text))
        if distance := self._ticks(mark.offset) - self._cursor:
            _add(direction, "offset", distance)
        _add(direction, "staff", self._number(mark.staff))

    def _chord(self, value: Value, staff: int, voice: int) -> None:
        chord = value.chord
        if chord.heads and chord.transpose != self._transposed[staff]:
            self._transposed[staff] = chord.transpose
            transpose = SubElement(SubElement(self._measure, "attributes"), "transpose", number=self._number(staff))
            _add(transpose, "diatonic", steps_for(chord.transpose))
            _add(transpose, "chromatic", chord.transpose)
        duration = self._ticks(value.offset + value.quarters) - self._cursor
        self._cursor += duration
        heads: list[Head | None] = [*chord.heads] or [None]
        for rank, head in enumerate(heads):
            note = SubElement(self._measure, "note")
            if head.hidden if head else chord.hidden:
                note.set("print-object", "no")
            flags = (("grace", not value.quarters), ("cue", head and head.cue), ("chord", rank))
            note.extend([Element(tag) for tag, wanted in flags if wanted])
            self._note(note, value, head, duration, voice)
            _add(note, "staff", self._number(staff))
            if value.beam and not rank:
                _add(note, "beam", value.beam, number="1")
            notations = _head_notations(value, head) + ([] if rank else self._chord_notations(value, staff))
            if notations:
                SubElement(note, "notations").extend(notations)
            if value.first and not rank:
                self._lyrics(note, chord, staff)

    def _note(self, note: Element, value: Value, head: Head | None, duration: int, voice: int) -> None:
        if head:
            pitch = SubElement(note, "pitch")
            _add(pitch, "step", LETTERS[head.step % 7])
            _add(pitch, "alter", head.alter)
            _add(pitch, "octave", min(max(head.step // 7, 0), 9))
        else:
            SubElement(note, "rest", {} if value.printed else {"measure": "yes"})
        if value.quarters:
            _add(note, "duration", duration)
        note.extend([Element("tie", type=tie) for tie in _ties(value, head)])
        _add(note, "voice", voice)
        if value.printed:
            _add(note, "type", value.name)
            note.extend([Element("dot") for _ in range(value.dots)])
        if head and value.first and id(head) in self._accidentals and head.alter in _ACCIDENTALS:
            _add(note, "accidental", _ACCIDENTALS[head.alter])
        if value.tuplet[0] != value.tuplet[1]:
            ratio = SubElement(note, "time-modification")
            _add(ratio, "actual-notes", value.tuplet[0])
            _add(ratio, "normal-notes", value.tuplet[1])

    def _chord_notations(self, value: Value, staff: int) -> list[Element]:
        found = [Element("tuplet", type=end) for end in value.bracket]
        if not value.first:
            return found
        opened = self._slurs[staff]
        for slur in value.chord.slurs:
            free = set(range(1, _MOST_SLURS + 1)).difference(*self._slurs.values())
            if slur == "start" and free:
                opened.append(min(free))
                found.append(Element("slur", type=slur, number=str(opened[-1])))
            elif slur == "stop" and opened:
                found.append(Element("slur", type=slur, number=str(opened.pop())))
        for sign in dict.fromkeys(value.chord.signs):
            found.append(Element(sign if sign in ("fermata", "arpeggiate") else "articulations"))
            if sign in ("up-bow", "down-bow"):
                found[-1].tag = "technical"
            if found[-1].tag != sign:
                SubElement(found[-1], sign)
        return found

    def _lyrics(self, note: Element, chord: Chord, staff: int) -> None:
        for verse, text in enumerate(chord.lyrics, 1):
            if syllable := plain_text(text.strip("-")):
                began, goes_on = self._in_word[staff, verse], text.endswith("-")
                self._in_word[staff, verse] = goes_on
                lyric = SubElement(note, "lyric", number=str(verse))
                _add(lyric, "syllabic", (("single", "begin"), ("end", "middle"))[began][goes_on])
                _add(lyric, "text", syllable)


def _ties(value: Value, head: Head | None) -> list[str]:
    if head is None:
        return []
    return ["stop"] * (head.tied_back or not value.first) + ["start"] * (head.tied_on or not value.last)


def _head_notations(value: Value, head: Head | None) -> list[Element]:
    found = [Element("tied", type=tie) for tie in _ties(value, head)]
    ornaments = Element("ornaments")
    if head and head.ornament and value.first:
        SubElement(ornaments, head.ornament)
    if head and value.chord.tremolo:
        _add(ornaments, "tremolo", 2, type=value.chord.tremolo)
    return found + [ornaments] * bool(len(ornaments))
