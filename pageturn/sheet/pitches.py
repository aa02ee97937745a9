"""From heads to pitches: clefs, keys, accidentals, octave lines and ties."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from pageturn.sheet.bars import Bar
from pageturn.sheet.clefs import DRUMS, middle_note, settle_clefs
from pageturn.sheet.keys import Key, find_keys, signature
from pageturn.sheet.page import Staff, Symbol
from pageturn.sheet.symbols import ALTERATIONS, SPACE_PIXELS

_SEMITONES = (0, 2, 4, 5, 7, 9, 11)
_CLASHES = (1, 2, 5, 6, 10, 11)  # semitones over the bass
_TIED = 0.25  # the network cannot tell a tie from a slur, but a slur seldom joins two heads on one step


@dataclass
class Head:
    """A head that has been given its pitch."""

    symbol: Symbol
    staff: int
    letter: int
    pitch: int
    neighbours: tuple[int, int]  # the pitches a letter below and above, for an ornament
    tied_from: "Head | None" = None


def find_heads(bars: Sequence[Bar]) -> list[list[Head]]:
    """Each bar's heads."""
    bars, middles = settle_clefs(bars)
    keys = find_keys(bars, middles)
    found = _heads(bars, middles, keys)
    if untransposed := _better_as_written(found, keys):
        keys = [
            [Key(key.fifths) if (len(row), staff) in untransposed else key for staff, key in enumerate(row)]
            for row in keys
        ]
        found = _heads(bars, middles, keys)
    return found


def _heads(bars: Sequence[Bar], middles: Sequence[Sequence[int]], keys: list[list[Key]]) -> list[list[Head]]:
    found: list[list[Head]] = []
    for index, bar in enumerate(bars):
        heads = []
        for staff in range(len(bar.staves)):
            from_bottom = staff + len(bars[index - 1].staves) - len(bar.staves)
            before = [head for head in found[-1] if head.staff == from_bottom] if found else []
            heads += _staff_heads(bar, staff, middles[index][staff], keys[index][staff], before)
        found.append(heads)
    return found


def _better_as_written(found: list[list[Head]], keys: list[list[Key]]) -> set[tuple[int, int]]:
    """The staves, as (count of staves, index), that clash with the lowest one more when they are transposed.

    A signature of its own is most often a clarinet's or a horn's, but the voices of early music differ so too.
    """
    gained = Counter[tuple[int, int]]()
    for heads, row in zip(found, keys, strict=True):
        moved = [head for head in heads if row[head.staff].transposition]
        for head, bass in product(moved, (head for head in heads if head.staff == len(row) - 1)):
            if abs(head.symbol.x - bass.symbol.x) < SPACE_PIXELS:
                interval = head.pitch - bass.pitch
                as_written = interval - row[head.staff].transposition
                gained[len(row), head.staff] += (interval % 12 in _CLASHES) - (as_written % 12 in _CLASHES)
    return {staff for staff, count in gained.items() if count > 0}


def _staff_heads(bar: Bar, index: int, middle: int, key: Key, before: list[Head]) -> list[Head]:
    symbols, staff = bar.staves[index], bar.system.staves[index]
    written, altered, heads = _accidentals(symbols), dict[int, int](), list[Head]()
    for symbol in symbols:
        if symbol.family == "clef":
            middle = middle_note(symbol)
        if symbol.family != "head" or middle == DRUMS:
            continue
        letter = middle + int(symbol.step)
        if symbol in written:
            altered[letter] = written[symbol]
        shift = 12 * _octaves(staff, symbol.x) + key.transposition
        below, pitch, above = (
            12 * (each // 7) + _SEMITONES[each % 7] + altered.get(each, key.alteration(each % 7)) + shift
            for each in (letter - 1, letter, letter + 1)
        )
        head = Head(symbol, index, letter, pitch, (below, above))
        head.tied_from = _tie(head, heads, before)
        if head.tied_from and symbol not in written:
            head.pitch = head.tied_from.pitch
        elif head.tied_from and head.tied_from.pitch != pitch:
            head.tied_from = None
        heads.append(head)
    return heads


def _octaves(staff: Staff, x: float) -> int:
    return next((octaves for start, stop, octaves in staff.octaves if start < x < stop), 0)


def _accidentals(symbols: Sequence[Symbol]) -> dict[Symbol, int]:
    """The heads that have an accidental, with its alteration. The likeliest pairs are made first."""
    in_key = signature(symbols)
    heads = [each for each in symbols if each.family == "head"]
    pairs = [
        (
            3 * abs(head.step - sign.step) + 0.5 * (head.x - sign.x) / SPACE_PIXELS - 1.5 * head.flag("altered"),
            sign,
            head,
        )
        for sign in symbols
        if sign.family == "accidental" and sign not in in_key
        for head in heads
        if 0.4 * SPACE_PIXELS < head.x - sign.x < 5.5 * SPACE_PIXELS and abs(head.step - sign.step) < 1.25
    ]
    written, used = dict[Symbol, int](), set[Symbol]()
    for cost, sign, head in sorted(pairs):
        if cost < 3.2 and sign not in used and head not in written:
            written[head] = ALTERATIONS[sign.kind]
            used.add(sign)
    return written


def _tie(head: Head, earlier: list[Head], bar_before: list[Head]) -> Head | None:
    """The head before on the same step, if the two of them together look tied."""
    arrives = head.symbol.flag("tied from")
    if arrives < 0.1:
        return None
    same = [each for each in earlier if each.letter == head.letter and each.symbol.x < head.symbol.x - SPACE_PIXELS]
    if not same and all(each.symbol.column > head.symbol.column - 2 * SPACE_PIXELS for each in earlier):
        same = [each for each in bar_before if each.letter == head.letter]
    return same[-1] if same and (arrives + same[-1].symbol.flag("tied on")) / 2 > _TIED else None
