"""MusicXML's <measure-style>: signs that repeat a beat or a measure, and slashes that stand for no notes at all.

Under a repeat sign some programs write the notes again, and some write rests or nothing.
"""

from dataclasses import dataclass, field, replace
from xml.etree.ElementTree import Element

from pageturn.score.formats.document import number
from pageturn.score.formats.musicxml import elements
from pageturn.score.formats.ties import Written

_NEAR = 1e-4
_SHORTEST_BEAT = 0.125
_MOST_BEATS = 64  # that one measure repeats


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


@dataclass
class _BeatRepeat:
    staff: int
    start: float
    beat: float  # 0 for the metre's own
    stop: float | None = None


class Styles:
    """The styles in force on one part's staves."""

    def __init__(self) -> None:
        self._looks_back: dict[int, int] = {}  # by staff, like the next: how many measures a % sign does
        self._slashed: dict[int, set[str]] = {}  # the voices that are printed all the same
        self._beats: list[_BeatRepeat] = []

    def take(self, style: Element, staff: int | None, onset: float) -> None:
        """A <measure-style>, for one staff or for all."""
        for sign in style:
            starts = sign.get("type") == "start"
            for own in range(16) if staff is None else [staff]:
                if sign.tag == "measure-repeat":
                    self._looks_back[own] = int(number(sign.text, 1)) if starts else 0
                elif sign.tag == "slash" and starts:
                    self._slashed[own] = {(voice.text or "").strip() for voice in sign.findall("except-voice")}
                elif sign.tag == "slash":
                    self._slashed.pop(own, None)
                elif sign.tag == "beat-repeat" and len(self._beats) < 16 * _MOST_BEATS:
                    for repeat in self._beats:
                        repeat.stop = onset if repeat.staff == own and repeat.stop is None else repeat.stop
                    self._beats += [_BeatRepeat(own, onset, elements.read_slash_value(sign))] * starts

    def is_slash(self, note: Element, staff: int) -> bool:
        """Whether a note is printed as a slash, whose pitch only places it on the staff."""
        if staff in self._slashed and (note.findtext("voice") or "1").strip() not in self._slashed[staff]:
            return True
        return (note.findtext("notehead") or "").strip() == "slash"

    def fill(self, bars: list[Bar], staves: int) -> None:
        """Give the last of `bars` the notes that its repeat signs stand for."""
        bar = bars[-1]
        written = {entry.note.staff for entry in bar.notes}
        for staff, back in self._looks_back.items():
            if staff < staves and staff not in written and 0 < back < len(bars):
                model = bars[-1 - back]
                _copy(bars, [entry for entry in model.notes if entry.note.staff == staff], 0)
                bar.filled, bar.seen = max(bar.filled, model.filled), max(bar.seen, model.seen)
        for repeat in self._beats:
            if repeat.staff < staves:
                _repeat_beats(bars, repeat)
        self._beats = [replace(repeat, start=0) for repeat in self._beats if repeat.stop is None]


def _repeat_beats(bars: list[Bar], repeat: _BeatRepeat) -> None:
    bar = bars[-1]
    beat = max(repeat.beat or bar.metre.beat, _SHORTEST_BEAT)
    if not repeat.beat and repeat.start % beat > _NEAR:  # it begins inside one of the metre's, as a quarter in 2/2
        beat = repeat.beat = max(repeat.start % beat, _SHORTEST_BEAT)
    end = bar.filled if bar.filled > repeat.start + _NEAR else bar.metre.quarters
    end = end if repeat.stop is None else repeat.stop

    def within(source: Bar, start: float) -> list[Written]:
        own = (entry for entry in source.notes if entry.note.staff == repeat.staff)
        return [entry for entry in own if -_NEAR < entry.note.offset - start < beat - _NEAR]

    for count in range(min(int((end - repeat.start) / beat + _NEAR), _MOST_BEATS)):
        start = repeat.start + count * beat
        if within(bar, start):
            continue
        if start > beat - _NEAR:
            _copy(bars, within(bar, start - beat), beat)
        elif len(bars) > 1:
            last_beat = (bars[-2].filled or bars[-2].metre.quarters) - beat
            _copy(bars, within(bars[-2], last_beat), start - last_beat)
        bar.filled, bar.seen = max(bar.filled, start + beat), max(bar.seen, start + beat)


def _copy(bars: list[Bar], entries: list[Written], later: float) -> None:
    for entry in entries:
        note = replace(entry.note, measure=len(bars), offset=round(entry.note.offset + later, 6))
        bars[-1].notes.append(replace(entry, note=note))
