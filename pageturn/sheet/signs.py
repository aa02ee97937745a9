"""The way through the piece: repeats, endings, jumps, and where a movement begins."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import median
from typing import Any, Literal

from pageturn.score.model import Signs
from pageturn.sheet.bars import Bar
from pageturn.sheet.page import Symbol
from pageturn.sheet.rhythm import read_metre
from pageturn.sheet.symbols import SPACE_PIXELS, SURE_WORDS

Written = dict[str, Any]  # a bar's signs, as `corrections.SIGNS` names them; those that it lacks may be left out

_LONGEST_ENDING = 16  # bars
_LONGEST_TRIO = 150
_SURE_SIGN = 0.8  # lesser ones, and words that are not sure, are believed only at a double bar


def read_signs(bars: Sequence[Bar]) -> list[Written]:
    """What stands at each bar. Signs that lead nowhere are taken for misreadings."""
    written: list[Written] = [{} for _ in bars]
    margins: dict[int, list[float]] = defaultdict(list)
    for bar in bars:
        margins[bar.page] += [bar.left] * bar.first
    for index, bar in enumerate(bars):
        before = bars[index - 1] if index else None
        lines = [*bar.opening, *([before.closing] if before and before.closing else [])]
        written[index]["repeat_start"] = any(line.dots_after for line in lines)
        written[index]["repeat_end"] = bool(bar.closing and bar.closing.dots_before)
        written[index]["movement"] = bool(before) and _begins_movement(bars[index - 1], bar, median(margins[bar.page]))
        if bar.first:
            end = next(later for later in range(index, len(bars)) if bars[later].last)
            for sign in bar.system.signs:
                _attach(sign, bars, range(index, end + 1), written)
    _tidy_endings(written)
    _drop_lone_jumps(written)
    _tidy_jumps(written)
    _join_trios(written)
    return written


def _begins_movement(before: Bar, bar: Bar, margin: float) -> bool:
    if not bar.first or any(each.family == "digit" for staff in before.courtesy for each in staff):
        return False
    closing = before.closing
    ended = 0 if not closing else 1 if closing.dots_before else {"plain": 0, "double": 1, "heavy": 2}[closing.kind]
    indented = bar.left > margin + 3.5 * SPACE_PIXELS
    return ended + indented + bool(read_metre(bar)) >= 3 and not (closing and closing.dots_after)


def _attach(sign: Symbol, bars: Sequence[Bar], line: range, written: list[Written]) -> None:
    """Give a sign to the bar line that it is nearest. Words end at theirs; a double bar draws them."""

    def start(x: float = sign.x) -> int:
        def music(bar: Bar) -> float:  # after a line's clef and key
            return min((each.x for each in bar.all("head", "rest")), default=bar.left) if bar.first else bar.left

        return min(line, key=lambda index: max(bars[index].left - x, x - music(bars[index])))

    def end() -> int:
        def distance(index: int) -> float:
            ahead = (bars[index].right - sign.x) / SPACE_PIXELS
            return max(ahead, -3 * ahead) - 25 * bars[index].is_closed

        return min(line, key=distance)

    if sign.kind.startswith("ending"):
        inside = [index for index in line if bars[index].left < sign.x + 0.5 * SPACE_PIXELS]
        written[max(inside, default=line[0])]["ending"] = int(sign.kind[-1])
    elif sign.kind in ("segno", "coda", "Coda") and sign.chance < _SURE_SIGN and not bars[start() - 1].is_closed:
        return
    elif sign.kind == "segno":
        written[start()]["segno"] = True
    elif sign.kind in ("D.C.", "D.S.", "Fine") and sign.chance < SURE_WORDS and not bars[end()].is_closed:
        return
    elif sign.kind in ("D.C.", "D.S."):
        written[end()]["jump"] = "capo" if sign.kind == "D.C." else "segno"
    elif sign.kind in ("Fine", "To Coda"):
        written[end()]["fine" if sign.kind == "Fine" else "to_coda"] = True
    elif sign.kind in ("coda", "Coda"):
        closes_line = sign.x > bars[line[-1]].right - 4 * SPACE_PIXELS
        written[min(line[-1] + 1 if closes_line else start(), len(bars) - 1)]["coda"] = True


def _tidy_endings(written: list[Written]) -> None:
    """A first ending closes with a repeat sign, and a later one follows such a sign."""
    for index, signs in enumerate(written):
        if signs.get("ending") and index and written[index - 1]["repeat_end"] and not signs["repeat_end"]:
            earlier = [each.get("ending", 0) for each in written[max(0, index - _LONGEST_ENDING) : index]]
            signs["ending"] = max(signs["ending"], 2)
            if not any(earlier):
                written[index - 1]["ending"] = 1
        elif signs.get("ending"):
            close = next(
                (at for at in range(index, min(index + _LONGEST_ENDING, len(written))) if written[at]["repeat_end"]),
                None,
            )
            second = close is not None and close + 1 < len(written) and written[close + 1].get("ending")
            if (
                close is None
                or (close - index > 3 and not second)
                or any(each.get("ending") for each in written[index + 1 : close + 1])
            ):
                signs["ending"] = 0
            elif not (index and written[index - 1]["repeat_end"]):
                signs["ending"] = 1


def _drop_lone_jumps(written: list[Written]) -> None:
    """A "D.S." with no sign to go to is most often a publisher's initials at the foot of a page."""
    marked = False
    for signs in written:
        marked = marked or bool(signs.get("segno"))
        if signs.get("jump") == "segno" and not marked:
            signs["jump"] = ""


def _tidy_jumps(written: list[Written]) -> None:
    """The coda sign stands twice: where the player leaves, and after the jump, where they arrive."""
    jump_ahead = False
    for index in reversed(range(len(written))):
        signs = written[index]
        jump_ahead = jump_ahead or bool(signs.get("jump"))
        follows_jump = index and written[index - 1].get("jump")
        if signs.get("coda") and jump_ahead and index and not follows_jump:
            signs["coda"], written[index - 1]["to_coda"] = False, True
        if signs.get("jump"):  # "al Fine" and "al Coda" are not the places that they name
            signs["fine"] = signs["to_coda"] = False
        signs["movement"] &= not (signs.get("coda") and follows_jump)
        jump_ahead &= not signs["movement"]


def _join_trios(written: list[Written]) -> None:
    """A trio is set out like a movement. Its "D.C." means the minuet, which ends where it does unless it says."""
    starts = [index for index, signs in enumerate(written) if signs["movement"] or not index]
    for first, second, stop in zip(starts, starts[1:], [*starts[2:], len(written)], strict=False):
        minuet, trio = written[first:second], written[second:stop]
        repeated = any(signs["repeat_end"] for signs in minuet[-3:])
        if _has(trio, "jump") and not _has(trio, "fine", "to_coda", "segno") and not _has(minuet, "jump"):
            marked = _has(minuet, "fine", "to_coda")
            if marked or (repeated and len(trio) < _LONGEST_TRIO):
                trio[0]["movement"] = False
                minuet[-1]["fine"] = minuet[-1].get("fine") or not marked


def _has(written: Sequence[Written], *signs: str) -> bool:
    return any(each.get(sign) for each in written for sign in signs)


def to_signs(written: Sequence[Written]) -> list[Signs]:
    """As a score holds them."""
    signs = []
    until: Literal["", "fine", "coda"] = ""
    for index, each in enumerate(written):
        ending = each.get("ending", 0)
        span = _ending_length(written[index : index + 4 * _LONGEST_ENDING]) if ending else 0
        following = written[index + span].get("ending", 0) if index + span < len(written) else 0
        until = "coda" if each.get("to_coda") else "fine" if each.get("fine") else "" if each.get("movement") else until
        signs.append(
            Signs(
                repeat_start=each.get("repeat_start", False),
                repeat_times=2 * each.get("repeat_end", False),
                ending=tuple(range(ending, max(following, ending + 1))) if ending else (),  # "1, 2." before a "3."
                ending_measures=span,
                segno="" if each.get("segno") else None,
                coda="" if each.get("coda") else None,
                to_coda="" if each.get("to_coda") else None,
                fine=each.get("fine", False),
                jump=each.get("jump", ""),
                jump_until=until if each.get("jump") else "",
            )
        )
    return signs


def _ending_length(written: Sequence[Written]) -> int:
    """A first ending lasts to its repeat sign. How long the last one is makes no difference."""
    for count, each in enumerate(written, 1):
        if count > 1 and (each.get("ending") or each.get("repeat_start")):
            return count - 1 if each.get("ending", 0) > written[0]["ending"] else 1
        if each.get("repeat_end"):
            return count if written[0]["ending"] == 1 or count == 1 else 1
    return 1
