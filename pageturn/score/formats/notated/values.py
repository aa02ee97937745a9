"""How a voice's lengths are printed: note values, tuplet brackets and beams."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from pageturn.score.formats.notated.model import ZERO, Chord, dotted

_NAMES = ("maxima", "long", "breve", "whole", "half", "quarter", "eighth", "16th", "32nd", "64th", "128th", "256th")
_PLAIN = {Fraction(32, 2**index): name for index, name in enumerate(_NAMES)}
_VALUES = {dotted(value, dots): (name, dots) for value, name in _PLAIN.items() for dots in range(4)}
_SHORTEST = min(_PLAIN)


@dataclass
class Value:
    """One printed note or rest. A chord of a length that has no single value is several, tied."""

    chord: Chord
    offset: Fraction
    quarters: Fraction
    printed: Fraction
    tuplet: tuple[int, int]
    first: bool
    last: bool
    beam: str = ""  # MusicXML's "begin", "continue" or "end"
    bracket: tuple[str, ...] = ()  # a tuplet's "start" and "stop"

    @property
    def name(self) -> str:
        return _VALUES.get(self.printed, (_NAMES[-1], 0))[0]

    @property
    def dots(self) -> int:
        return _VALUES.get(self.printed, ("", 0))[1]


def printed_values(chords: Sequence[Chord], beam_by: Fraction | None) -> list[Value]:
    """A voice's bar. With `beam_by`, notes are beamed in beats of that length, and otherwise as the file says."""
    values = [value for chord in chords for value in _split(chord)]
    _bracket([value for value in values if value.quarters])
    for graces in (False, True):
        _beam([value for value in values if (not value.quarters) == graces], beam_by)
    return values


def _split(chord: Chord) -> Iterator[Value]:
    if not chord.quarters:
        printed = chord.grace if chord.grace in _VALUES else Fraction(1, 2)
        yield Value(chord, chord.offset, ZERO, printed, (1, 1), True, True)
        return
    actual, normal = chord.tuplet
    if (odd := _odd_part((chord.quarters * actual / normal).denominator)) > 1:  # a tuplet that the file doesn't name
        actual, normal = actual * odd, normal * 2 ** (odd.bit_length() - 1)
    offset = chord.offset
    while offset < chord.end:
        left = (chord.end - offset) * actual / normal
        printed = left if left in _VALUES else next((value for value in _PLAIN if value <= left), left)
        printed = left if left - printed < _SHORTEST else printed
        end = offset + printed * normal / actual
        yield Value(chord, offset, end - offset, printed, (actual, normal), offset == chord.offset, end == chord.end)
        offset = end


def _odd_part(number: int) -> int:
    return number // (number & -number)


def _bracket(values: list[Value]) -> None:
    """A bracket closes once it holds its number of some plain value."""
    held: list[Value] = []
    total, shortest = ZERO, ZERO
    for value, following in zip(values, [*values[1:], None], strict=False):
        if value.tuplet[0] == value.tuplet[1]:
            continue
        total, shortest = (total + value.printed, min(shortest, value.printed)) if held else (value.printed,) * 2
        held.append(value)
        unit = total / value.tuplet[0]
        if (unit in _PLAIN and unit >= shortest) or following is None or following.tuplet != value.tuplet:
            held[0].bracket += ("start",)
            value.bracket += ("stop",)
            held = []


def _beam(values: list[Value], beat: Fraction | None) -> None:
    for before, value in pairwise(values):
        flagged = all(each.chord.heads and each.printed < 1 for each in (before, value))
        if not value.quarters:
            joined = before.offset == value.offset
        elif beat:
            joined = before.offset // beat == value.offset // beat
        else:
            joined = value.chord.beamed or not value.first
        crosses = ("stop" in before.bracket or "start" in value.bracket) and before.tuplet != value.tuplet
        if flagged and joined and not crosses and before.offset + before.quarters == value.offset:
            before.beam, value.beam = "continue" if before.beam else "begin", "end"
