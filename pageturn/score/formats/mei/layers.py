"""One MEI <layer>: its notes, rests, groups and repeat signs, one after another in time."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from xml.etree.ElementTree import Element

from pageturn.score.formats.document import number
from pageturn.score.formats.mei import staves
from pageturn.score.formats.mei.repeats import repeat_bars, repeat_span
from pageturn.score.formats.mei.tree import ID, reference, text_of, whole
from pageturn.score.formats.notated.model import (
    ZERO,
    Chord,
    Head,
    Mark,
    Notated,
    beat_quarters,
    dotted,
    metre_quarters,
)
from pageturn.score.formats.notated.pitches import midi_number, step_of, steps_for
from pageturn.score.limits import UnreadableError

_VALUES = {"maxima": Fraction(32), "long": Fraction(16), "breve": Fraction(8)}
_VALUES |= {str(2**power): Fraction(4, 2**power) for power in range(12)}
_MENSURAL = {"longa", "brevis", "semibrevis", "minima", "semiminima", "fusa", "semifusa"}
_SIGNS = {
    "stacc": "staccato", "stacciss": "staccatissimo", "spicc": "spiccato", "ten": "tenuto", "acc": "accent",
    "marc": "strong-accent", "upbow": "up-bow", "dnbow": "down-bow",
}  # fmt: skip
_ORNAMENTS = {"t": "trill-mark", "T": "trill-mark", "m": "mordent", "M": "inverted-mordent", "s": "turn", "S": "turn"}
_BAR_REPEATS = {"mRpt": 1, "mRpt2": 2}


@dataclass
class Spelling:
    """What a <note> says of its accidental and octave, which are settled once the whole piece is read."""

    head: Head
    chord: Chord
    bar: int
    staff: int  # the one that it is printed on
    key: list[int]
    printed: int | None = None
    played: int | None = None
    octave_given: bool = False  # `head` is at its sounding octave already


@dataclass(frozen=True)
class Anchor:
    """Where an element with an id stands, for the ties, slurs and the like that point to it."""

    bar: int
    staff: int
    chord: Chord
    heads: tuple[Head, ...]


@dataclass
class Gathered:
    """What the layers leave to be settled afterwards."""

    spellings: list[Spelling] = field(default_factory=list)
    anchors: dict[str, Anchor] = field(default_factory=dict)
    # Each writes out the notes that one repeat sign stands for, once their pitches are known.
    copies: list[Callable[[], None]] = field(default_factory=list)
    tuplet_spans: dict[str, list[Element]] = field(default_factory=dict)  # by the id of their first note
    open_spans: dict[tuple[int, int], list[Element]] = field(default_factory=dict)  # by staff and voice


@dataclass(frozen=True)
class _Context:
    tuplet: tuple[int, int] = (1, 1)
    grace: bool = False
    halved: bool = False  # the two notes of a tremolo each show the whole length
    cue: bool = False


class Layer:
    """Reads one layer of one measure."""

    def __init__(
        self, music: Notated, all_staves: staves.Staves, gathered: Gathered, bar: int, name: str, voice: int
    ) -> None:
        self._music, self._staves, self._gathered, self._bar, self._voice = music, all_staves, gathered, bar, voice
        self._staff = all_staves.get(name)
        self._key = self._staff.key
        self._now = ZERO
        self._chords: list[Chord] = []
        self._value = Fraction(1)
        self._octave = 4
        self._gap: int | None = None  # how many chords stand before a <space> that has no length

    def read(self, layer: Element) -> list[int]:
        """Add the layer's chords. Returns the key in which it ends."""
        self._children(layer, _Context(cue=layer.get("cue") == "true"))
        missing = metre_quarters(self._staff.metre) - self._now
        for chord in self._chords[self._gap :] if self._gap is not None and missing > 0 else ():
            chord.offset += missing
        return self._key

    def _children(self, parent: Element, context: _Context) -> None:
        for element in parent:
            self._element(element, context)

    def _element(self, element: Element, context: _Context) -> None:
        tag, begun = element.tag, len(self._chords)
        if tag in ("note", "chord", "rest", "space", "tabGrp"):
            self._event(element, context)
        elif tag == "tuplet":
            self._children(element, replace(context, tuplet=_within(context.tuplet, element)))
        elif tag == "graceGrp":
            self._children(element, replace(context, grace=True))
        elif tag in ("beam", "bTrem", "fTrem", "ligature"):
            self._children(element, replace(context, halved=context.halved or tag == "fTrem"))
            for rank, chord in enumerate([chord for chord in self._chords[begun:] if chord.quarters]):
                chord.beamed |= tag == "beam" and rank > 0
                if tag in ("bTrem", "fTrem"):
                    chord.tremolo = "single" if tag == "bTrem" else "stop" if rank else "start"
        elif tag in ("mRpt", "mRpt2", "multiRpt", "halfmRpt", "beatRpt"):
            self._repeat(element)
        elif tag == "multiRest":
            self._music.bar(self._bar).rest_bars = max(whole(element.get("num")), 1)
        elif tag in ("mRest", "mSpace"):
            self._gathered.anchors[element.get(ID, "")] = Anchor(self._bar, self._staff.index, Chord(ZERO, ZERO), ())
        elif not self._sign(element) and any(True for _ in element.iter("note")):
            self._music.omissions.add(f"the notes inside <{tag[:30]}> are not read")

    def _sign(self, element: Element) -> bool:
        bar = self._music.bar(self._bar)
        if element.tag == "clef" and (clef := staves.read_clef(element)):
            bar.marks.append(Mark(self._now, self._staff.index, "clef", clef))
        elif element.tag == "keySig" and (key := staves.read_key(element)):
            self._key = key[1]
            bar.marks.append(Mark(self._now, self._staff.index, "key", str(key[0])))
        elif element.tag in ("meterSig", "meterSigGrp") and (metre := staves.read_metre(element)):
            self._music.bar(self._bar + bool(self._now)).metre = self._staff.metre = metre
        elif element.tag == "barLine" and "rpt" in element.get("form", ""):  # as at the measure's edge
            form = element.attrib["form"]
            bar.repeat_times = 2 if form != "rptstart" else bar.repeat_times
            if form != "rptend":
                self._music.bar(self._bar + (form == "rptboth")).repeat_start = True
        else:
            return False
        return True

    def _event(self, element: Element, context: _Context) -> None:
        notes = [element] if element.tag == "note" else list(element.iter("note"))
        timed = next(
            (each for each in (element, *notes) if each.attrib.keys() & {"dur", "dur.ppq", "dur.ges"}), element
        )
        names = [name for each in {element, *notes} for name in (each.get(ID), each.get("copied")) if name]
        tuplet = self._spanned(context.tuplet, names, element)
        chord = Chord(self._now, ZERO, tuplet=tuplet, transpose=self._staff.transpose)
        chord.hidden = element.tag == "space" or element.get("visible") == "false"
        value, exact = self._length(timed, element)
        if context.grace or any("grace" in each.attrib for each in (element, *notes)):
            chord.grace, chord.tuplet = value, (1, 1)
        else:
            chord.quarters = value if exact else value * tuplet[1] / tuplet[0] / (1 + context.halved)
        for note in notes:
            self._note(note, element, chord, context)
        self._dress(chord, [element, *(note for note in notes if note is not element)])
        if element.tag != "note":
            self._gathered.anchors[element.get(ID, "")] = Anchor(self._bar, self._staff.index, chord, (*chord.heads,))
        if chord.heads or chord.quarters:
            self._music.add(self._bar, self._staff.index, self._voice, chord)
            self._chords.append(chord)
        self._now = chord.end

    def _spanned(self, tuplet: tuple[int, int], names: list[str], element: Element) -> tuple[int, int]:
        """With the tuplets that are given beside the layer, from one note to another."""
        spans = self._gathered.open_spans.setdefault((self._staff.index, self._voice), [])
        spans += [span for name in names for span in self._gathered.tuplet_spans.get(name, ())]
        inner = tuplet
        for span in spans[:4]:
            if _within((1, 1), span) != tuplet:  # some files give a tuplet in both ways
                inner = _within(inner, span)
        spans[:] = [span for span in spans if reference(span, "endid") not in names]
        if inner == (1, 1) and "num" in element.attrib:
            return _within(inner, element)
        return (3, 2) if inner == (1, 1) and "tuplet" in element.attrib else inner

    def _length(self, timed: Element, element: Element) -> tuple[Fraction, bool]:
        """An event's printed value; or, where it has none, its exact length."""
        name = timed.get("dur", "").strip()
        if name in _MENSURAL:
            raise UnreadableError("is in mensural notation, whose lengths pageturn cannot read; give a modern edition")
        ticks = whole(timed.get("dur.ppq") or (timed.get("dur.ges", "").endswith("p") and timed.get("dur.ges")) or "")
        if name not in _VALUES and ticks > 0 and (per_quarter := whole(self._staff.defaults.get("ppq"))) > 0:
            return Fraction(ticks, per_quarter), True
        name = name or timed.get("dur.ges") or self._staff.defaults.get("dur.default", "")
        if not name and element.tag == "space":  # it is as long as the measure leaves room for
            self._gap = len(self._chords) if self._gap is None else self._gap
            return ZERO, True
        self._value = _VALUES.get(name, self._value)  # without one, it is as the note before
        dots = whole(element.get("dots") or timed.get("dots")) or len(timed.findall("dot"))
        return dotted(self._value, abs(dots)), False

    def _note(self, note: Element, parent: Element, chord: Chord, context: _Context) -> None:
        said = dict(note.attrib)
        for accidental in note.findall("accid"):
            said |= {name: value for name, value in accidental.items() if name.startswith("accid")}
            if accidental.get("func") == "edit" and "accid" in said:  # over the note, and for it alone
                said["accid.ges"] = said.pop("accid")
        letter = said.get("pname.ges") if staves.is_letter(said.get("pname.ges")) else said.get("pname")
        self._octave = whole(said.get("oct") or self._staff.defaults.get("oct.default"), self._octave)
        if letter and staves.is_letter(letter):
            head = Head(step_of(letter, whole(said.get("oct.ges"), self._octave)))
            if (head.step // 7 - self._octave) * 12 == chord.transpose != 0:  # the staff's transposition, said again
                head.step = step_of(letter, self._octave)
            printed, played = (staves.ALTERS.get(said.get(name, "")) for name in ("accid", "accid.ges"))
        elif 0 < (key := whole(said.get("pnum"))) < 128:
            head = Head(steps_for(key - 12))
            printed, played = None, key - midi_number(head.step)
        else:
            self._music.omissions.add("notes with no pitch, as in tablature or for drums, are left out")
            return
        tie = said.get("tie") or parent.get("tie", "")
        head.tied_on, head.tied_back = "i" in tie or "m" in tie, "t" in tie or "m" in tie
        head.hidden, head.marked = chord.hidden or said.get("visible") == "false", printed is not None
        head.cue = bool(chord.quarters) and (context.cue or "true" in (said.get("cue"), parent.get("cue")))
        head.ornament = _ORNAMENTS.get(said.get("ornam", "")[:1], "")
        shown = self._staves.find((said.get("staff") or parent.get("staff", "")).strip()) or self._staff
        key_there = self._key if shown is self._staff else shown.key
        spelling = Spelling(head, chord, self._bar, shown.index, key_there, printed, played, "oct.ges" in said)
        self._gathered.spellings.append(spelling)
        self._gathered.anchors[note.get(ID, "")] = Anchor(self._bar, self._staff.index, chord, (head,))
        chord.heads.append(head)

    def _dress(self, chord: Chord, elements: list[Element]) -> None:
        for element in elements:
            names = " ".join(each.get("artic", "") for each in (element, *element.findall("artic"))).split()
            chord.signs += [_SIGNS[name] for name in names if name in _SIGNS] + ["fermata"] * (
                "fermata" in element.attrib
            )
            chord.slurs += ["stop"] * element.get("slur", "").count("t")
            chord.slurs += ["start"] * element.get("slur", "").count("i")
            chord.beamed |= element.get("beam", "i")[:1] in "mt"
            if element.get("stem.mod", "").endswith("slash") and chord.quarters:
                chord.tremolo = "single"
            for verse in element.findall("verse")[:16] or [element] * (element.find("syl") is not None):
                goes_on = any(each.get("wordpos") in ("i", "m") or each.get("con") == "d" for each in verse.iter("syl"))
                text = " ".join(text_of(each).strip() for each in verse.iter("syl"))
                chord.lyrics += [""] * (min(whole(verse.get("n")), 16) - 1 - len(chord.lyrics)) + [text + "-" * goes_on]
            chord.lyrics += [element.attrib["syl"]] if "syl" in element.attrib else []

    def _repeat(self, sign: Element) -> None:
        """A sign that stands for the beat, the half bar or the bars before it."""
        music, bar, staff, voice, now = self._music, self._bar, self._staff.index, self._voice, self._now
        metre = self._staff.metre
        if sign.tag == "beatRpt":
            beats = Fraction(min(max(number(sign.get("beatdef"), 0), 0), 64)).limit_denominator(64)
            length = beats * Fraction(4, metre[1]) or beat_quarters(metre)
        elif sign.tag == "halfmRpt":
            length = self._length(sign, sign)[0] if "dur" in sign.attrib else metre_quarters(metre) / 2
        else:
            back = _BAR_REPEATS.get(sign.tag) or max(whole(sign.get("num")), 1)
            self._gathered.copies.append(lambda: repeat_bars(music, bar, staff, voice, back))
            return
        self._now += length
        self._gathered.copies.append(lambda: repeat_span(music, bar, (staff, voice), now, length))


def _within(outer: tuple[int, int], tuplet: Element) -> tuple[int, int]:
    """A tuplet inside another. Without `numbase`, a duplet or quadruplet stands for three, and others for fewer."""
    count = min(max(whole(tuplet.get("num"), 3), 1), 1000)
    usual = 2 ** (count.bit_length() - 1)
    base = whole(tuplet.get("numbase")) or (usual if usual < count else max(count * 3 // 4, 3) if count > 1 else 1)
    return outer[0] * count, outer[1] * min(max(base, 1), 1000)
