"""When each thing in a MusicXML measure happens. The file gives one voice after another, and may go back and forth."""

from collections import Counter
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from pageturn.score.formats.document import number
from pageturn.score.formats.musicxml import elements
from pageturn.score.limits import MAX_MEASURE_QUARTERS, UnreadableError


@dataclass
class Moment:
    """A chord's <note>s with their lengths, or one other element."""

    onset: float
    element: Element
    notes: list[tuple[Element, float]] = field(default_factory=list)
    grace_rank: int = 0
    fills_bar: bool = False  # a whole rest that stands for the measure, however long that is


class Timeline:
    """Times one part's measures, in order."""

    def __init__(self, part: Element) -> None:
        self._divisions = max(number(part.findtext("measure/attributes/divisions"), 0), 0) or 1.0  # they may come late
        self._first = part.find("measure")

    def read(self, measure: Element, full: float) -> list[Moment]:
        """The measure's contents in order of time, with <attributes> before the notes that they share it with."""
        self._anticipate_divisions(measure, full)
        voices = Counter((note.findtext("staff"), note.findtext("voice")) for note in measure.findall("note"))
        moments: list[Moment] = []
        chord: Moment | None = None
        cursor, graces = 0.0, 0
        for child in measure:
            if child.tag == "note":
                quarters = 0.0 if child.find("grace") is not None else self._quarters(child)
                if chord is None or child.find("chord") is None:
                    moments.append(chord := Moment(cursor, child, grace_rank=0 if quarters else graces))
                    graces = 0 if quarters else graces + 1
                    alone = voices[child.findtext("staff"), child.findtext("voice")] == 1
                    if alone and not cursor and child.find("rest") is not None:
                        in_pickup = quarters == full and (measure is self._first or measure.get("implicit") == "yes")
                        chord.fills_bar = in_pickup or quarters == 4 != full
                    cursor += min(quarters, full) if chord.fills_bar else quarters
                chord.notes.append((child, quarters))
            elif child.tag == "backup":
                cursor = max(cursor - self._quarters(child), 0.0)
            elif child.tag in ("forward", "attributes", "barline", "direction", "sound"):
                cursor += self._quarters(child) if child.tag == "forward" else 0
                moments.append(Moment(cursor, child))
                if (divisions := child.find("divisions")) is not None:
                    self._divisions = _divisions(divisions)
            if cursor > MAX_MEASURE_QUARTERS:
                raise UnreadableError(f"it is longer than {MAX_MEASURE_QUARTERS:,} quarter notes")
        return sorted(moments, key=lambda moment: (round(moment.onset, 5), moment.element.tag != "attributes"))

    def _anticipate_divisions(self, measure: Element, full: float) -> None:
        """New divisions after a <backup> hold for the voice before it too, if that fills the measure by them."""
        if (coming := measure.find("attributes/divisions")) is None:
            return
        for child in measure:
            if child.tag == "backup" and number(child.findtext("duration"), 0) == full * _divisions(coming):
                self._divisions = _divisions(coming)
            if child.tag == "backup" or child.find("divisions") is not None:
                return

    def _quarters(self, element: Element) -> float:
        text = element.findtext("duration")
        quarters = number(text) / self._divisions if text and text.strip() else elements.read_note_value(element)
        if quarters > MAX_MEASURE_QUARTERS or (quarters < 0 and element.tag == "note"):
            raise UnreadableError(f"a duration of {quarters:g} quarter notes is impossible")
        return max(quarters, 0.0)


def _divisions(element: Element) -> float:
    divisions = number(element.text)
    if divisions <= 0:
        raise UnreadableError("its <divisions> must be above zero")
    return divisions
