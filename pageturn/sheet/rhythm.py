"""When each column of notes sounds. The lengths that were read are checked against the spacing and the metre."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import median

from pageturn.sheet.bars import Bar
from pageturn.sheet.page import Symbol
from pageturn.sheet.pitches import Head
from pageturn.sheet.symbols import LENGTHS, SPACE_PIXELS

_SAME_COLUMN = 0.62 * SPACE_PIXELS
_MOST_GRACES = 4  # a longer run of small notes takes its own time
_MOST_BARS_OF_REST = 200


@dataclass
class Column:
    """What begins together."""

    x: float
    heads: list[Head] = field(default_factory=list)
    rests: list[Symbol] = field(default_factory=list)
    graces: list[list[Head]] = field(default_factory=list)  # the chords of small notes that lead to it
    quarters: float = 0.0  # until the next column


def length(symbol: Symbol) -> float:
    """As written, in quarters. Tuplets are not read."""
    return LENGTHS[symbol.kind] * (1.5 if symbol.flag("dotted") > 0.5 else 1.0)


def find_columns(bar: Bar, heads: Sequence[Head]) -> list[Column]:
    """A bar's columns, from left to right. One that holds only whole bars' rests has none."""
    graces = _graces(heads)
    small = {id(head) for chord in graces for head in chord}
    items: list[tuple[float, Head | Symbol]] = [(head.symbol.column, head) for head in heads if id(head) not in small]
    items += [(rest.column, rest) for rest in bar.all("rest") if LENGTHS.get(rest.kind, 4) < 4]
    columns: list[Column] = []
    for x, item in sorted(items, key=lambda pair: pair[0]):
        if not columns or x - columns[-1].x > _SAME_COLUMN:
            columns.append(Column(x))
        column = columns[-1]
        column.heads.append(item) if isinstance(item, Head) else column.rests.append(item)
        column.x += (x - column.x) / (len(column.heads) + len(column.rests))
    for chord in graces:
        later = (each for each in columns if each.x > chord[0].symbol.column)
        if main := next((each for each in later if any(head.staff == chord[0].staff for head in each.heads)), None):
            main.graces.append(chord)
    _time(columns, bar.right)
    return columns


def _graces(heads: Sequence[Head]) -> list[list[Head]]:
    """The chords in short runs of small notes that lead to a large one."""
    graces = []
    for staff in sorted({head.staff for head in heads}):
        run: list[list[Head]] = []
        for head in (each for each in heads if each.staff == staff):
            if head.symbol.flag("small") < 0.5:
                graces += run if len(run) <= _MOST_GRACES else []
                run = []
            elif run and head.symbol.x - run[-1][0].symbol.x < _SAME_COLUMN:
                run[-1].append(head)
            else:
                run.append([head])
    return graces


def _time(columns: list[Column], right: float) -> None:
    """The next column comes when the first of the sounding notes ends."""
    now, ends = 0.0, list[float]()
    for column in columns:
        lengths = [length(each) for each in (*(head.symbol for head in column.heads), *column.rests)]
        # An end that is all but due is a tuplet's or a misreading's, and no column waits for it.
        ends = [end for end in ends if end - now > 0.45 * min(min(lengths), 0.5)] + [now + each for each in lengths]
        column.quarters = min(ends) - now
        now += column.quarters
    if len(columns) > 3:  # no engraver gives a note less room than a much shorter one beside it
        widths = [
            after - column.x for column, after in zip(columns, [*(each.x for each in columns[1:]), right], strict=True)
        ]
        usual, usual_width = median(column.quarters for column in columns), median(widths)
        for column, width in zip(columns, widths, strict=True):
            column.quarters = min(column.quarters, 3 * usual * max(1.0, width / usual_width) ** 2)


def read_metre(bar: Bar) -> tuple[int, int] | None:
    """The time signature that most of a bar's staves begin with."""
    found = []
    for symbols in bar.staves:
        first = next((each.x for each in symbols if each.family in ("head", "rest")), math.inf)
        digits = [each for each in symbols if each.family == "digit" and each.x < first and abs(each.step) < 3.5]
        kinds = {each.kind for each in digits}
        if kinds & {"common", "cut"}:
            found.append((2, 2) if "cut" in kinds else (4, 4))
        else:
            count, unit = (_number([each for each in digits if each.step * side > 0]) for side in (1, -1))
            found += [(count, unit)] if 0 < count <= 24 and unit in (1, 2, 4, 8, 16, 32) else []
    return max(found, key=found.count, default=None)


def bars_of_rest(bar: Bar) -> int:
    """How many bars it stands for: the count over a long rest, or else 1."""
    if bar.all("head") or not (rests := bar.all("rest")):
        return 1
    counts = [
        _number([each for each in staff if each.family == "digit" and each.step > 4.5 and _is_over(each, rests)])
        for staff in bar.staves
    ]
    count = max(counts, key=lambda each: (each > 0, counts.count(each)))
    return count if 1 < count <= _MOST_BARS_OF_REST else 2 if any(rest.kind == "bars" for rest in rests) else 1


def _is_over(digit: Symbol, rests: list[Symbol]) -> bool:
    return any(abs(digit.x - rest.x) < 3.5 * SPACE_PIXELS for rest in rests)


def _number(digits: list[Symbol]) -> int:
    return int("0" + "".join(each.kind for each in digits[:3] if each.kind.isdigit()))


def settle_metres(
    read: Sequence[tuple[int, int] | None], sums: Sequence[float], movements: Sequence[int]
) -> list[tuple[int, int]]:
    """Each bar's metre: the one that was read, unless the bars that follow it plainly add up to another."""
    starts = [
        index for index, metre in enumerate(read) if not index or metre or movements[index] != movements[index - 1]
    ]
    metres: list[tuple[int, int]] = []
    for start, stop in zip(starts, [*starts[1:], len(read)], strict=True):
        metre, full = read[start], [total for total in sums[start:stop] if total]
        if len(full) > 3 or (full and not metre):
            usual = median(full)
            if not metre or not 0.8 < usual / (4 * metre[0] / metre[1]) < 1.6:  # triplets add up to half as much again
                eighths = max(1, round(2 * usual))
                metre = (eighths, 8) if eighths % 2 else (eighths // 2, 4)
        metres += [metre or (metres[-1] if metres else (4, 4))] * (stop - start)
    return metres


def bar_length(total: float, metre: tuple[int, int], may_be_short: bool) -> float:
    """The quarters in a bar whose columns add up to `total`. A pickup is short, and a cadenza long."""
    full = 4 * metre[0] / metre[1]
    if may_be_short and 0 < total < 0.9 * full:
        return total
    return full if total < 1.7 * full else total / 1.3
