"""Giving each symbol to its staff, and each head its step."""

import math
from collections.abc import Sequence

import numpy as np

from pageturn.sheet.network import Marks
from pageturn.sheet.page import Staff, Symbol
from pageturn.sheet.symbols import CELL_PIXELS, SPACE_PIXELS

# The network's loss draws its chances towards a half: a third stands for about one in ten.
LEAST_CHANCE = {
    "head": 0.47,
    "accidental": 0.42,
    "rest": 0.47,
    "clef": 0.25,  # the clef that the next line opens with has a say
    "bar": 0.2,  # the other staves of its system have a say
    "digit": 0.42,
    "ornament": 0.5,
    "sign": 0.55,  # but this is the second look's, and is a true chance
}
_FURTHEST_STEPS = {"head": 22, "accidental": 22, "rest": 14, "clef": 5.5, "bar": 2.5, "digit": 12, "ornament": 26}
_LEDGER_SPACES = np.arange(0.92, 1.25, 0.02)  # old plates space their ledger lines unlike the staff's
_DASH_BREAK_CELLS = 9
_LARGE = {"clef": (13, 42), "digit": (8, 10)}  # how far each reaches from its point, sideways and up or down


def place_symbols(staves: Sequence[Staff], marks: Marks) -> list[Staff]:
    """`staves` with their symbols and octave lines. Other signs belong to a system, and are left out."""
    owned: list[list[Symbol]] = [[] for _ in staves]
    reaches = [(min(staff.ys) - 13 * staff.space, max(staff.ys) + 13 * staff.space) for staff in staves]
    for symbol in distinct(marks.symbols):
        near = {index: staves[index] for index, (top, bottom) in enumerate(reaches) if top < symbol.y < bottom}
        if symbol.family != "sign" and (index := _owner(symbol, near)) is not None:
            owned[index].append(symbol)
    for own in owned:
        large = [symbol for symbol in own if symbol.family in _LARGE]
        own[:] = [symbol for symbol in own if not any(_is_part_of(symbol, each) for each in large)]
        own[:] = [_in_column(symbol, own) for symbol in own]
    ledger = _ledger_space(staves, owned)
    placed = [
        staff._replace(symbols=tuple(sorted((_stepped(each, staff, ledger) for each in own), key=lambda each: each.x)))
        for staff, own in zip(staves, owned, strict=True)
    ]
    for sign in distinct([symbol for symbol in marks.symbols if symbol.kind in ("8va", "8vb")]):
        _add_octave_line(sign, placed, marks)
    return placed


def distinct(symbols: Sequence[Symbol]) -> list[Symbol]:
    """Those that are likely enough, without the second peak that one symbol sometimes has."""
    kept: dict[tuple[str, int], list[Symbol]] = {}
    for symbol in sorted(symbols, key=lambda each: -each.chance):
        if symbol.chance < LEAST_CHANCE[symbol.family]:
            continue
        wide, high = {"head": (6, 4), "accidental": (5, 7), "digit": (8, 10)}.get(symbol.family, (11, 14))
        cell = int(symbol.x // 16)
        near = (other for beside in (-1, 0, 1) for other in kept.get((symbol.family, cell + beside), ()))
        if not any(abs(other.x - symbol.x) < wide and abs(other.y - symbol.y) < high for other in near):
            kept.setdefault((symbol.family, cell), []).append(symbol)
    return [symbol for cell in kept.values() for symbol in cell]


def _is_part_of(symbol: Symbol, large: Symbol) -> bool:
    """A clef's curls and a digit's bowls look like heads."""
    wide, high = _LARGE[large.family]
    inside = abs(symbol.x - large.x) < wide and abs(symbol.y - large.y) < high
    return inside and symbol.family not in (large.family, "bar") and symbol.chance < large.chance + 0.1


def _in_column(symbol: Symbol, others: Sequence[Symbol]) -> Symbol:
    """A head stands aside only for another that is in the column. Crowded notes merely look as if they did."""
    if abs(symbol.column - symbol.x) < 0.3 * SPACE_PIXELS:
        return symbol
    heads = (other for other in others if other.family == "head" and other is not symbol)
    is_aside = any(abs(other.x - symbol.column) < 0.5 * SPACE_PIXELS for other in heads)
    return symbol if is_aside else symbol._replace(column=symbol.x)


def _owner(symbol: Symbol, staves: dict[int, Staff]) -> int | None:
    """The nearest staff; for a head between two, the one that its ledger lines lead to."""
    costs = []
    for index, staff in staves.items():
        if staff.left - staff.space < symbol.x < staff.right + 1.5 * staff.space:
            step = staff.step_at(symbol.x, symbol.y)
            if abs(step) > _FURTHEST_STEPS[symbol.family]:
                continue
            if symbol.family == "head":
                costs.append((abs(step - symbol.step) + 0.5 * abs(step), index))
            else:
                stands_above = symbol.family in ("ornament", "digit") and step < 0
                costs.append((abs(step) * (1.8 if stands_above else 1), index))
    return min(costs)[1] if costs else None


def _in_steps(height: float, ledger: float) -> float:
    """From half spaces above the middle line to steps."""
    return height if abs(height) <= 4 else math.copysign(4 + (abs(height) - 4) / ledger, height)


def _ledger_space(staves: Sequence[Staff], owned: list[list[Symbol]]) -> float:
    """The spacing at which the page's high and low heads fall best on the lines and spaces that they seem to."""
    heads = [
        (abs(staff.step_at(symbol.x, symbol.y)), 2 * symbol.flag("on line") - 1)
        for staff, symbols in zip(staves, owned, strict=True)
        for symbol in symbols
        if symbol.family == "head"
    ]
    height, on_line = np.array([head for head in heads if head[0] > 5.5]).reshape(-1, 2).T
    fits = (on_line * np.cos(math.pi * (height - 4) / _LEDGER_SPACES[:, None])).sum(axis=1)
    return float(_LEDGER_SPACES[np.argmax(fits - 60 * (_LEDGER_SPACES - 1) ** 2)])


def _stepped(symbol: Symbol, staff: Staff, ledger: float) -> Symbol:
    measured = _in_steps(staff.step_at(symbol.x, symbol.y), ledger)
    if symbol.family != "head":
        return symbol._replace(step=round(measured, 2))
    spread, on_line = 0.22 + 0.05 * max(0.0, abs(measured) - 4), min(max(symbol.flag("on line"), 0.01), 0.99)

    def cost(step: int) -> float:
        return ((step - measured) / spread) ** 2 / 2 - math.log(1 - on_line if step % 2 else on_line)

    return symbol._replace(step=min(range(round(measured) - 1, round(measured) + 2), key=cost))


def _add_octave_line(sign: Symbol, staves: list[Staff], marks: Marks) -> None:
    """Follow the dashes from an 8 to their end. It is read as "higher" unless it is clearly a lower staff's."""
    steps = {
        index: staff.step_at(sign.x, sign.y) for index, staff in enumerate(staves) if staff.left < sign.x < staff.right
    }
    costs = {
        index: abs(step) * (1 if (step > 0) == (sign.kind == "8va") else 1.6) * (1 if step > 0 else 1.3)
        for index, step in steps.items()
        if 4.5 < abs(step) < 30
    }
    if not costs:
        return
    index, dashes = min(costs, key=costs.__getitem__), marks.maps["dashes"]
    staff, row = staves[index], int(sign.y / CELL_PIXELS)
    last = column = int(sign.x / CELL_PIXELS)
    count, reach = 0, 2
    while (column := column + 1) < dashes.shape[1] and column - last < _DASH_BREAK_CELLS * (1 if count else 3):
        near = dashes[max(0, row - reach) : row + reach + 1, column]
        if near.size and near.max() > 0.35:
            row, last, count, reach = max(0, row - reach) + int(near.argmax()), column, count + 1, 1
    if count >= 3 or sign.chance > 0.95:
        end = max((last + 1) * CELL_PIXELS + 0.4 * staff.space, sign.x + 2 * staff.space)
        line = round(sign.x - 1.3 * staff.space, 1), round(end, 1), 1 if steps[index] > 0 else -1
        staves[index] = staff._replace(octaves=(*staff.octaves, line))
