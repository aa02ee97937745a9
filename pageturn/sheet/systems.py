"""Joining staves into systems, in reading order, with the bar lines that their staves agree on."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean

import numpy as np

from pageturn.sheet.network import Marks
from pageturn.sheet.page import BarLine, Staff, Symbol, System
from pageturn.sheet.placing import distinct
from pageturn.sheet.symbols import CELL_PIXELS, SPACE_PIXELS, SURE_WORDS

_JOINED = 0.45  # the share of the gap between two staves that a line must cover
_ALIGNED = 1.2 * SPACE_PIXELS  # between one bar line's places in neighbouring staves
_SHORT = 30 * SPACE_PIXELS  # for a staff
_LEAST_BAR_CHANCE = 0.45  # over all the staves


def find_systems(staves: Sequence[Staff], marks: Marks) -> list[System]:
    """`staves` come from the top down, with their symbols."""
    groups: list[list[Staff]] = []
    for half in _facing_pages([staff for staff in staves if _has_music(staff)]):
        found: list[list[Staff]] = []
        for staff in half:
            above = [group for group in found if _overlap(group[-1], staff) > 0.5]
            nearest = max(above, key=lambda group: group[-1].middle(staff.left), default=None)
            if nearest and _joined(nearest[-1], staff, marks):
                nearest.append(staff)
            else:
                found.append([staff])
        groups += _in_reading_order(_without_ossias(found))
    systems = [_system(group, marks) for group in groups]
    for sign in distinct([each for each in marks.symbols if each.family == "sign" and each.kind not in ("8va", "8vb")]):
        distances = [_distance(sign, system) for system in systems]
        if min(distances, default=np.inf) < 12 * SPACE_PIXELS:
            index = int(np.argmin(distances))
            systems[index] = systems[index]._replace(signs=(*systems[index].signs, sign))
    return systems


def _has_music(staff: Staff) -> bool:
    """Not a rule under a title, a cover's shaded letter, or the empty staves that fill a last page."""
    if staff.right - staff.left < _SHORT:
        sure = [symbol.family for symbol in staff.symbols if symbol.chance > 0.6]
        if sure.count("head") + sure.count("rest") + 2 * sure.count("clef") < 3:
            return False
    found = [symbol.family for symbol in staff.symbols if symbol.chance > 0.4]
    return found.count("head") + found.count("rest") + found.count("clef") + found.count("bar") / 2 >= 2


def _facing_pages(staves: list[Staff]) -> list[list[Staff]]:
    """The left page and then the right, where two were scanned as one."""
    if staves:
        middle = (min(staff.left for staff in staves) + max(staff.right for staff in staves)) / 2
        left = [staff for staff in staves if staff.right < middle + 8 * SPACE_PIXELS]
        right = [staff for staff in staves if staff.left > middle - 8 * SPACE_PIXELS and staff not in left]
        if len(left) + len(right) == len(staves) and min(len(left), len(right)) > 1:
            return [left, right]
    return [staves]


def _overlap(one: Staff, other: Staff) -> float:
    shared = min(one.right, other.right) - max(one.left, other.left)
    return shared / min(one.right - one.left, other.right - other.left)


def _bars(staff: Staff, least: float = 0.0) -> list[Symbol]:
    return [symbol for symbol in staff.symbols if symbol.family == "bar" and symbol.chance > least]


def _line_between(upper: Staff, lower: Staff, x: float, marks: Marks, reach: float = SPACE_PIXELS) -> float:
    """How much of the gap between two staves is crossed by a joining line near `x`."""
    top, bottom = upper.middle(x) + 2.3 * upper.space, lower.middle(x) - 2.3 * lower.space
    columns = slice(max(0, int((x - reach) / CELL_PIXELS)), max(0, int((x + reach) / CELL_PIXELS) + 1))
    gap = marks.maps["join"][max(0, int(top / CELL_PIXELS)) : int(bottom / CELL_PIXELS), columns]
    return float((gap.max(axis=1) > 0.35).mean()) if gap.size else 0.0


def _joined(upper: Staff, lower: Staff, marks: Marks) -> bool:
    mine, theirs = _bars(upper, 0.35), _bars(lower, 0.35)
    shared = [bar.x for bar in mine if any(abs(bar.x - other.x) < _ALIGNED for other in theirs)]
    agreement = 2 * len(shared) / max(len(mine) + len(theirs), 1)
    at_left = _line_between(upper, lower, max(upper.left, lower.left), marks, 2 * SPACE_PIXELS)
    through = fmean([_line_between(upper, lower, x, marks) for x in shared] or [0.0])
    if agreement < 0.5 and min(len(mine), len(theirs)) > 2:  # the dark edge of a scan joins nothing
        return False
    return max(at_left, through) > _JOINED or (len(shared) > 2 and agreement > 0.85 and max(at_left, through) > 0.15)


def _without_ossias(groups: list[list[Staff]]) -> list[list[Staff]]:
    """Leave out the small staves that show another way to play some bars. A soloist's small staff is a whole line."""
    small = 0.88 * max((max(staff.space for staff in group) for group in groups), default=0.0)
    kept = []
    for group in groups:
        length = max(staff.right - staff.left for staff in group)
        if max(staff.space for staff in group) > small:
            kept.append([each for each in group if each.space > small or each.right - each.left > 0.9 * length])
    return kept


def _in_reading_order(groups: list[list[Staff]]) -> list[list[Staff]]:
    """A coda may stand beside the system before it."""
    rows: list[list[list[Staff]]] = []
    for group in groups:
        before = rows[-1][-1][0] if rows else None
        if before and abs(before.middle(group[0].left) - group[0].ys[0]) < 4 * SPACE_PIXELS:
            rows[-1].append(group)
        else:
            rows.append([group])
    return [group for row in rows for group in sorted(row, key=lambda group: group[0].left)]


def _system(staves: list[Staff], marks: Marks) -> System:
    """Columns are measured from the bar lines, which lean in a photo as the columns do."""
    lines: list[dict[int, Symbol]] = []
    for index, staff in enumerate(staves):
        for bar in sorted(_bars(staff), key=lambda each: -each.chance):
            apart = [abs(line[max(line)].x - bar.x) for line in lines]
            if min(apart, default=np.inf) < _ALIGNED:
                lines[int(np.argmin(apart))].setdefault(index, bar)
            else:
                lines.append({index: bar})
    lines = [line for line in lines if _is_bar_line(line, staves, marks)]
    aligned = []
    for index, staff in enumerate(staves):
        leans = [(line[0].x, line[0].x - line[index].x) for line in lines if 0 in line and index in line]
        x, lean = np.array(leans or [(0.0, 0.0)]).T
        slope, level = (
            np.polyfit(x, lean, 1) if len(x) > 2 and np.ptp(x) > 40 * SPACE_PIXELS else (0.0, np.median(lean))
        )
        symbols = (
            each._replace(column=round(each.column + float(level + slope * each.x), 1))
            for each in staff.symbols
            if each.family != "bar"
        )
        aligned.append(staff._replace(symbols=tuple(symbols)))
    return System(tuple(aligned), tuple(sorted(map(_bar_line, lines))))


def _is_bar_line(line: dict[int, Symbol], staves: list[Staff], marks: Marks) -> bool:
    x = line[min(line)].x
    if x < staves[0].left + 1.5 * SPACE_PIXELS and not _bar_line(line).dots_after:
        return False
    chance = sum(bar.chance - 0.4 * _is_stem(bar, staves[index]) for index, bar in line.items()) / len(staves)
    if len(staves) > 1:
        through = max(_line_between(upper, lower, x, marks) for upper, lower in pairwise(staves))
        chance += 0.25 * through - 0.15 * (len(line) == 1)
    return chance > _LEAST_BAR_CHANCE


def _is_stem(bar: Symbol, staff: Staff) -> bool:
    """No head stands as near to a bar line as to its stem."""
    return any(each.family == "head" and abs(each.x - bar.x) < 0.8 * staff.space for each in staff.symbols)


def _bar_line(line: dict[int, Symbol]) -> BarLine:
    bars = list(line.values())
    weights = [bar.chance for bar in bars]
    before, after = (fmean([bar.flag(flag) for bar in bars], weights) > 0.45 for flag in ("dots before", "dots after"))
    kind = max(bars, key=lambda one: sum(bar.chance for bar in bars if bar.kind == one.kind)).kind
    return BarLine(line[min(line)].x, kind, before, after)


def _distance(sign: Symbol, system: System) -> float:
    """Endings, segnos and codas stand over their system; "D.C." and "Fine" as often under it."""
    top, bottom = system.staves[0], system.staves[-1]
    if not top.left - 6 * SPACE_PIXELS < sign.x < top.right + 10 * SPACE_PIXELS:
        return np.inf
    over, under = top.middle(sign.x) - 2 * top.space - sign.y, sign.y - bottom.middle(sign.x) - 2 * bottom.space
    if sign.kind.startswith("ending"):
        return over if over > 0 else np.inf
    if len(system.staves) > 2 and max(over, under) < 0 and sign.chance < SURE_WORDS:
        return np.inf  # among the words of a song
    return max(over, under * (2.5 if sign.kind in ("segno", "coda", "Coda", "To Coda") else 1.0), 0.0)
