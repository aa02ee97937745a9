"""What MEI puts beside the layers and points at their notes: ties, slurs, ornaments, words and octave lines."""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from xml.etree.ElementTree import Element

from pageturn.score.formats.document import number
from pageturn.score.formats.mei.layers import Anchor, Gathered, Spelling
from pageturn.score.formats.mei.staves import ALTERS, read_tempo
from pageturn.score.formats.mei.tree import reference, text_of, whole
from pageturn.score.formats.notated.model import ZERO, Head, Mark, MarkKind, Notated
from pageturn.score.formats.notated.pitches import midi_number

_REPEAT_MARKS = {"daCapo": "D.C.", "dalSegno": "D.S.", "fine": "Fine", "segno": "segno", "coda": "⊕"}
_TEXTS: dict[str, MarkKind] = {
    "dir": "words",
    "tempo": "words",
    "reh": "rehearsal",
    "harm": "label",
    "dynam": "dynamic",
}
_NEAR = Fraction(1, 50)  # time stamps are rounded


@dataclass(frozen=True)
class Control:
    """An element of a measure, with what is needed to place it."""

    element: Element
    bar: int
    staves: tuple[int, ...]
    unit: int  # of the metre, in which its time stamps count


class Controls:
    """Applies controls, once every note that they may point to is known."""

    def __init__(self, music: Notated, gathered: Gathered) -> None:
        self._music, self._gathered = music, gathered
        self._gathered.anchors.pop("", None)
        self._tied_from: dict[int, Head] = {}  # by the id of the head that a tie ends on
        self._on_staff: dict[int, list[Spelling]] = defaultdict(list)
        for spelling in sorted(gathered.spellings, key=lambda each: (*_time(each), each.chord.quarters > 0)):
            self._on_staff[spelling.staff].append(spelling)

    def apply(self, controls: list[Control]) -> None:
        """Settle every note's pitch, and add the marks."""
        for control in controls:
            if control.element.tag == "tie":
                self._tie(control)
        for spellings in self._on_staff.values():
            self._spell(spellings)
        for control in controls:
            self._apply(control)

    def _place(self, control: Control, *, end: bool = False) -> tuple[int, Fraction] | None:
        """The bar and offset of a control's start or end."""
        if anchor := self._gathered.anchors.get(reference(control.element, "endid" if end else "startid")):
            return anchor.bar, anchor.chord.offset
        stamp = control.element.get("tstamp2" if end else "tstamp", "")
        if not (found := re.fullmatch(r"\s*(?:([0-9]{1,5})m\s*\+\s*)?([0-9.]{1,20})\s*", stamp)):
            return None
        beats = Fraction(min(max(number(found[2], 1) - 1, 0), 4096)).limit_denominator(48)
        return min(control.bar + int(found[1] or 0), len(self._music.bars) - 1), beats * 4 / control.unit

    def _anchor(self, control: Control, *, end: bool = False) -> Anchor | None:
        """The note or chord at a control's start or end."""
        anchor = self._gathered.anchors.get(reference(control.element, "endid" if end else "startid"))
        if anchor or not (place := self._place(control, end=end)):
            return anchor
        staff = control.staves[0] if control.staves else 0
        found = [each for each in self._between(staff, place, place) if each.chord.quarters]
        return Anchor(place[0], staff, found[0].chord, (*found[0].chord.heads,)) if found else None

    def _between(self, staff: int, start: tuple[int, Fraction], end: tuple[int, Fraction]) -> list[Spelling]:
        notes = self._on_staff.get(staff, [])
        first = bisect_left(notes, (start[0], start[1] - _NEAR), key=_time)
        return notes[first : bisect_right(notes, (end[0], end[1] + _NEAR), key=_time)]

    def _tie(self, control: Control) -> None:
        start, end = self._anchor(control), self._anchor(control, end=True)
        for head in start.heads if start else ():
            others = [other for other in end.heads if other.step == head.step or len(end.heads) == 1] if end else []
            if start and others and (others[0].step == head.step or len(start.heads) == 1):
                head.tied_on = others[0].tied_back = True
                self._tied_from[id(others[0])] = head
            head.tied_on |= end is None

    def _spell(self, spellings: list[Spelling]) -> None:
        """A note that says nothing of its accidental takes it from its tie, from the bar so far, or from the key."""
        written: dict[int, int] = {}
        held: dict[int, Head] = {}
        before = spellings[0]
        for note in spellings:
            head = note.head
            if note.bar != before.bar or note.key != before.key:
                written = {}
            tied = self._tied_from.get(id(head)) or held.get(head.step)
            follows = tied is not None and tied.step == head.step and head.tied_back
            alter = tied.alter if tied and follows else written.get(head.step, note.key[head.step % 7])
            head.alter = next(each for each in (note.played, note.printed, alter) if each is not None)
            if note.printed is not None:
                written[head.step] = note.printed
            if head.tied_on:
                held[head.step] = head
            before = note

    def _apply(self, control: Control) -> None:
        element, tag = control.element, control.element.tag
        start = (
            self._anchor(control) if tag not in _TEXTS else self._gathered.anchors.get(reference(element, "startid"))
        )
        staff = control.staves[0] if control.staves else start.staff if start else 0
        if tag in _TEXTS or tag == "repeatMark":
            self._words(control, staff)
        elif tag == "octave":
            self._octave_line(control, control.staves or (staff,))
        elif tag == "hairpin" and (first := self._place(control)) and (last := self._place(control, end=True)):
            self._mark(first, staff, "wedge", "diminuendo" if element.get("form") == "dim" else "crescendo")
            self._mark(last, staff, "wedge", "stop")
        elif tag in ("slur", "phrase") and start and (end := self._anchor(control, end=True)):
            start.chord.slurs.append("start")
            end.chord.slurs.insert(0, "stop")
        elif tag in ("fermata", "arpeg") and start:
            start.chord.signs.append("fermata" if tag == "fermata" else "arpeggiate")
        elif tag in ("trill", "mordent", "turn") and start and start.heads:
            _ornament(max(start.heads, key=lambda head: head.step), element)

    def _mark(self, place: tuple[int, Fraction], staff: int, kind: MarkKind, text: str) -> None:
        self._music.bars[place[0]].marks.append(Mark(place[1], staff, kind, text))

    def _words(self, control: Control, staff: int) -> None:
        element, text = control.element, text_of(control.element).strip()
        bar, offset = self._place(control) or (control.bar, ZERO)
        function = element.get("func", "") if element.tag == "repeatMark" else ""
        if element.tag == "tempo":
            self._music.bars[bar].tempo = read_tempo(element) or self._music.bars[bar].tempo
        if function == "segno" or (function == "coda" and len(text) < 2):
            self._mark((bar, offset), staff, "segno" if function == "segno" else "coda", "")
        elif text or function in _REPEAT_MARKS:
            self._mark((bar, offset), staff, _TEXTS.get(element.tag, "words"), text or _REPEAT_MARKS[function])

    def _octave_line(self, control: Control, staves: tuple[int, ...]) -> None:
        """The notes under it sound an octave away, whether or not each says so itself."""
        element, start, end = control.element, self._place(control), self._place(control, end=True)
        if not start or not end:
            self._music.omissions.add("an octave line with no start or end is left out", f"bar {self._label(control)}")
            return
        octaves = abs(whole(element.get("dis"), 8)) // 7 % 4 * (-1 if element.get("dis.place") == "below" else 1)
        for staff in staves:
            notes = self._between(staff, start, end)
            for note in notes:
                note.head.step += 0 if note.octave_given else 7 * octaves
                note.octave_given = True
            if notes:
                self._mark(start, staff, "octave", str(octaves))
                self._mark((notes[-1].bar, notes[-1].chord.end), staff, "octave", "0")

    def _label(self, control: Control) -> str:
        return self._music.bars[control.bar].label or str(control.bar + 1)


def _time(spelling: Spelling) -> tuple[int, Fraction]:
    return spelling.bar, spelling.chord.offset


def _ornament(head: Head, element: Element) -> None:
    form = element.get("form", "")
    if element.tag == "mordent":
        head.ornament = "inverted-mordent" if form in ("upper", "inv") else "mordent"
    else:
        head.ornament = (
            "trill-mark" if element.tag == "trill" else "inverted-turn" if form in ("lower", "inv") else "turn"
        )
    own = midi_number(head.step, head.alter)
    if (alter := ALTERS.get(element.get("accidupper", ""))) is not None:
        head.above = midi_number(head.step + 1, alter) - own
    if (alter := ALTERS.get(element.get("accidlower", ""))) is not None:
        head.below = midi_number(head.step - 1, alter) - own
