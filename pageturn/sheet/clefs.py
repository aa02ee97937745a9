"""Clefs. A line ends in the clef that the next one opens with, which settles the doubtful ones.

Notes are counted in letters from the C that is MIDI's 0, so middle C is 35.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from pageturn.sheet.bars import Bar
from pageturn.sheet.page import Symbol

_TREBLE, _BASS, DRUMS = 41, 29, -1  # on the middle line
_CLEFS_NEARBY = 6  # on each side
# Costs, in natural logarithms of odds
_UNANNOUNCED = 4.0  # a line opens in another clef than the last one ended in
_NEEDLESS = 2.0  # a clef within a line changes nothing
_RARE = {"C": 1.0, "percussion": 4.0}  # within a line


def middle_note(clef: Symbol) -> int:
    """The note that a clef puts on the middle line."""
    if clef.kind == "C":
        return 35 - 2 * round(clef.step / 2)
    return {"G": _TREBLE, "G8": _TREBLE - 7, "F": _BASS}.get(clef.kind, DRUMS)


def settle_clefs(bars: Sequence[Bar]) -> tuple[list[Bar], list[list[int]]]:
    """The bars with only the clefs that are believed, and each staff's middle note as each bar's music begins."""
    settled = [replace(bar, staves=list(bar.staves)) for bar in bars]
    middles = [[0] * len(bar.staves) for bar in bars]
    lanes: dict[tuple[int, int], list[int]] = defaultdict(list)  # by a system's count of staves, and a staff
    for index, bar in enumerate(bars):
        for staff in range(len(bar.staves)):
            lanes[len(bar.staves), staff].append(index)
    for (count, staff), indices in lanes.items():
        now = _BASS if staff == count - 1 > 0 else _TREBLE
        believed = _believed([bars[index] for index in indices], staff, now)
        for index in indices:
            bar, begun = bars[index], False
            kept = [
                believed.get(id(each), each)
                for each in bar.staves[staff]
                if each.family != "clef" or id(each) in believed
            ]
            settled[index].staves[staff], middles[index][staff] = kept, now
            for symbol in (*kept, *(believed[id(each)] for each in _courtesy(bar, staff) if id(each) in believed)):
                begun = begun or symbol.family in ("head", "rest")
                now = middle_note(symbol) if symbol.family == "clef" else now
                middles[index][staff] = middles[index][staff] if begun else now
    return settled, middles


def _courtesy(bar: Bar, staff: int) -> list[Symbol]:
    return bar.courtesy[staff] if bar.courtesy else []


def _believed(bars: list[Bar], staff: int, usual: int) -> dict[int, Symbol]:
    """By their ids, the likeliest run of clefs through one staff of many lines, by Viterbi's method."""
    seen = [
        (bar, each) for bar in bars for each in (*bar.staves[staff], *_courtesy(bar, staff)) if each.family == "clef"
    ]
    kinds = [each.kind for _, each in seen]
    paths: dict[int, tuple[float, tuple]] = {usual: (0.0, ())}  # by the clef in force: a cost, and a chain of clefs
    for at, (bar, symbol) in enumerate(seen):
        clef = symbol._replace(kind=_steady(kinds, at))
        note, chance = middle_note(clef), min(clef.chance, 0.95)
        opens = bar.first and clef.x < bar.system.staves[staff].left + 4.5 * bar.system.staves[staff].space
        cost = -3 * math.log(chance / (1 - chance)) + (-3.0 if opens else _RARE.get(clef.kind, 0.0))
        best, chain = min(
            (
                (
                    total + cost + ((note != old) * _UNANNOUNCED * (at > 0) if opens else (note == old) * _NEEDLESS),
                    chain,
                )
                for old, (total, chain) in paths.items()
            ),
            key=lambda path: path[0],
        )
        if note not in paths or best < paths[note][0]:
            paths[note] = best, (id(symbol), clef, chain)
    believed, chain = {}, min(paths.values(), key=lambda path: path[0])[1]
    while chain:
        identity, clef, chain = chain
        believed[identity] = clef
    return believed


def _steady(kinds: list[str], at: int) -> str:
    """The 8 under a tenor's clef is small. A treble clef has it or not as most of those nearby do."""
    if kinds[at] not in ("G", "G8"):
        return kinds[at]
    near = kinds[max(0, at - _CLEFS_NEARBY) : at + _CLEFS_NEARBY + 1]
    return "G8" if near.count("G8") > 1.5 * near.count("G") else "G"
