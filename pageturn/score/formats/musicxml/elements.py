"""What MusicXML's elements mean, as music21's importer reads them.

Each distinct pitch, metre, key or ornament goes through music21 once. Building its streams for a whole score would
take ten times as long, and one element that it cannot place would lose the file.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from xml.etree.ElementTree import Element, SubElement

from music21 import expressions, key, note, pitch, tempo
from music21.exceptions21 import Music21Exception
from music21.musicxml.xmlToM21 import MeasureParser

from pageturn.score.formats.document import number, plain_text
from pageturn.score.limits import MAX_MEASURE_QUARTERS, UnreadableError

_MISREAD = (Music21Exception, ValueError, TypeError, AttributeError, IndexError, ZeroDivisionError)


@dataclass(frozen=True)
class Metre:
    """A time signature."""

    numerator: int = 4
    denominator: int = 4
    quarters: float = 4.0
    beat: float = 1.0


@cache
def _parser() -> MeasureParser:
    return MeasureParser()


def _element(tag: str, *children: tuple[str, str]) -> Element:
    element = Element(tag)
    for name, text in children:
        SubElement(element, name).text = text
    return element


def read_pitch(element: Element, accidental: str | None) -> pitch.Pitch:
    """A <pitch> as written, with its note's printed accidental. A quarter tone goes towards the natural."""
    alter = element.findtext("alter") or {"sharp": "1", "flat": "-1"}.get(accidental or "")
    return _pitch(element.findtext("step", ""), alter, element.findtext("octave", ""))


@lru_cache(maxsize=1024)
def _pitch(step: str, alter: str | None, octave: str) -> pitch.Pitch:
    semitones, register = number(alter, 0), number(octave)
    if step.strip().upper() not in set("ABCDEFG") or abs(semitones) > 4 or not 0 <= register <= 10:
        raise UnreadableError(f"{plain_text(f'{step} {alter or 0} {octave}')[:30]!r} is not a step, alter and octave")
    whole = int(semitones + (0.49 if semitones > 0 else -0.49))
    fields = ("step", step.strip().upper()), ("alter", str(whole)), ("octave", str(int(register)))
    return _parser().xmlToPitch(_element("pitch", *fields))


def read_metre(element: Element) -> Metre | None:
    """A <time>, or None where it gives no length."""
    fields = [(child.tag, (child.text or "").strip()) for child in element if child.tag in ("beats", "beat-type")]
    return _metre(tuple(fields[:16]))


@lru_cache(maxsize=256)
def _metre(fields: tuple[tuple[str, str], ...]) -> Metre | None:
    pairs = [
        (sum(number(term, 0) for term in beats.split("+")), number(unit, 0))
        for (_, beats), (_, unit) in zip(fields[::2], fields[1::2], strict=False)
    ]
    if not pairs or not all(count >= 1 and 1 <= unit <= 1024 for count, unit in pairs):
        return None
    quarters = sum(4 * count / unit for count, unit in pairs)
    if quarters > MAX_MEASURE_QUARTERS:
        raise UnreadableError(f"its time signature is longer than {MAX_MEASURE_QUARTERS:,} quarter notes")
    denominator = int(max(unit for _, unit in pairs))
    numerator = round(quarters * denominator / 4)
    beat = 4 / denominator
    if 3 < numerator <= 24:  # music21 is slow to divide a long bar, and those have no compound beat
        with suppress(*_MISREAD):  # beats of unequal length
            simple = _element("time", ("beats", str(numerator)), ("beat-type", str(denominator)))
            beat = float(_parser().xmlToTimeSignature(simple).beatDuration.quarterLength)  # type: ignore[union-attr]
    return Metre(numerator, denominator, quarters, beat)


def read_note_value(element: Element) -> float:
    """The quarters that a <note>'s type, dots and tuplet come to, for one that lacks a <duration>."""
    try:
        value = _element(
            "note", ("type", element.findtext("type", "")), *[("dot", "")] * len(element.findall("dot")[:4])
        )
        written = _parser().xmlToDuration(value)
        quarters = sum(float(component.quarterLength) for component in written.components)
    except _MISREAD:
        return 0.0
    actual = number(element.findtext("time-modification/actual-notes"), 1)
    return quarters * number(element.findtext("time-modification/normal-notes"), 1) / max(actual, 1)


def read_slash_value(element: Element) -> float:
    """The quarters of the beat that a <beat-repeat> names, or 0."""
    dots = [("dot", "")] * len(element.findall("slash-dot")[:4])
    name = element.findtext("slash-type", "").strip()
    return read_note_value(_element("note", ("type", name), *dots)) if name else 0.0


def read_metronome(element: Element) -> float | None:
    """Quarters a minute from a <metronome>. Of a range, or "c. 60", the first number counts."""
    digits = "".join(c if c in "0123456789." else " " for c in element.findtext("per-minute", "")[:40]).split()
    rate = next((value for value in (number(word, 0) for word in digits) if value), 0)
    if not rate:
        return None
    dots = [("beat-unit-dot", "")] * len(element.findall("beat-unit-dot")[:4])
    try:
        unit = ("beat-unit", element.findtext("beat-unit", "").strip())
        mark = _parser().xmlToTempoIndication(_element("metronome", unit, *dots, ("per-minute", str(rate))))
        return mark.getQuarterBPM() if isinstance(mark, tempo.MetronomeMark) else None
    except _MISREAD:
        return None


def read_ornament(
    ornaments: Element, written: pitch.Pitch, fifths: int, sounded: dict[int, float]
) -> tuple[tuple[int, ...], bool]:
    """The semitones from a note to its ornament's further pitches, and whether it is struck again and again.

    `sounded` gives the alteration last written at each staff position in this measure, which outranks the key.
    """
    found, marked = None, False
    restruck = ornaments.find("tremolo") is not None
    for child in ornaments:
        try:
            if child.tag == "accidental-mark":
                _parser().xmlOrnamentToExpression(child, mostRecentOrnament=found)
                marked = True
            elif found is None and child.tag == "wavy-line" and child.get("type") == "start":
                found = expressions.Trill()
            elif found is None and child.tag != "tremolo":
                found = _parser().xmlOrnamentToExpression(Element(child.tag))
        except _MISREAD:
            continue
    if not isinstance(found, expressions.Trill | expressions.GeneralMordent | expressions.Turn):
        return (), restruck
    try:
        found.resolveOrnamentalPitches(note.Note(written.nameWithOctave), keySig=key.KeySignature(fifths))
    except _MISREAD:
        return (), restruck
    steps = []
    for neighbour in found.ornamentalPitches:
        change = 0.0 if marked else sounded.get(neighbour.diatonicNoteNum, neighbour.alter) - neighbour.alter
        steps.append(round(neighbour.ps + change - written.ps))
    if isinstance(found, expressions.InvertedTurn):
        steps.sort()
    return tuple(step for step in steps if step), restruck or isinstance(found, expressions.Trill)
