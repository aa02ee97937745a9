"""From noteheads to attacks: joining ties, and dropping what is written twice or not printed."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from pageturn.score.model import Measure, Note

_NEAR = 0.02  # quarters: tuplets are rounded to the file's divisions
_LONGEST_TRILL = 128  # notes in a measure


@dataclass
class Written:
    """One notehead."""

    note: Note
    tied_on: bool = False
    tied_back: bool = False
    hidden: bool = False
    drum: bool = False


@dataclass
class _Held:
    attack: int | None  # index into the attacks; None where the attack lies before a jump
    measure: int
    end: float


def attacks(written: Sequence[Written], measures: Sequence[Measure]) -> list[Note]:
    """One part's attacks. Voices in unison strike once, and a tie may cross voices, staves and endings."""
    starts = [0.0, *accumulate(measure.quarters for measure in measures)]
    notes: list[Note] = []
    held: dict[int, list[_Held]] = {}  # by pitch: the ties that wait for their other end
    carried: set[int] = set()  # pitches that have been tied over a barline, and so may be tied to a jump's landing
    unprinted: dict[int, list[Note]] = defaultdict(list)
    struck: dict[tuple[int, float, int], int] = {}
    for entry in sorted(written, key=lambda entry: (entry.note.measure, entry.note.offset, not entry.note.grace)):
        note = entry.note
        onset = starts[note.measure - 1] + note.offset
        waiting = held.setdefault(note.pitch, [])
        waiting[:] = [tie for tie in waiting[-8:] if note.measure - tie.measure <= 1]
        tie = _continued(entry, onset, waiting)
        if tie is not None:
            waiting.remove(tie)
            index = tie.attack
            if index is not None:
                first = notes[index]
                notes[index] = _joined(first, note, onset - starts[first.measure - 1] - first.offset)
        elif entry.hidden and not entry.tied_on:
            unprinted[note.measure].append(note)
            continue
        elif entry.tied_back and note.offset == 0 and note.pitch in carried and _is_landing(note.measure, measures):
            index = None
        else:
            index = len(notes) if note.grace else struck.setdefault((note.measure, note.offset, note.pitch), len(notes))
            if index == len(notes):
                notes.append(note)
            else:
                notes[index] = _joined(notes[index], note, 0.0)
        if entry.tied_on:
            waiting.append(_Held(index, note.measure, onset + note.quarters))
            if onset + note.quarters > starts[note.measure] - _NEAR:
                carried.add(note.pitch)
    return [_with_unprinted(note, unprinted.get(note.measure, [])[:_LONGEST_TRILL]) for note in notes]


def _with_unprinted(note: Note, unprinted: list[Note]) -> Note:
    """Editors spell out an ornament for playback in hidden notes round the printed one, which shows how it goes."""
    during = [
        other.pitch
        for other in unprinted
        if note.offset - _NEAR < other.offset < note.offset + note.quarters - _NEAR
        and abs(other.pitch - note.pitch) <= 2
    ]
    neighbours = sorted(set(during) - {note.pitch}, reverse=True)
    if note.pitch not in during or not neighbours:
        return note
    return replace(note, ornament=tuple(neighbours), restruck=note.restruck or len(during) > 5)


def _continued(entry: Written, onset: float, waiting: list[_Held]) -> _Held | None:
    """The tie that this notehead ends. With both ends marked it may span a gap, as in a written-out arpeggio."""
    before = [tie for tie in waiting if tie.end < onset + _NEAR]
    if not entry.tied_back:  # a tie whose end was forgotten reaches the very next note, and no further
        before = [tie for tie in before if tie.end > onset - _NEAR and not (entry.drum or entry.note.grace)]
    return max(before, key=lambda tie: tie.end, default=None)


def _joined(first: Note, second: Note, gap: float) -> Note:
    if first.grace and not second.grace:  # the grace note is the main note, a little early
        return second
    return replace(
        first,
        quarters=max(first.quarters, gap + second.quarters),
        ornament=first.ornament or second.ornament,
        restruck=first.restruck or second.restruck,
        fermata=first.fermata or second.fermata,
    )


def _is_landing(number: int, measures: Sequence[Measure]) -> bool:
    """Whether a measure is first reached from elsewhere than the one before it."""
    signs = measures[number - 1].signs
    before = measures[max(number - 2, 0)].signs
    return bool(signs.ending) or signs.coda is not None or bool(before.repeat_times or before.jump)
