"""Finding the bars and parts that people name, and a score changed to suit."""

import re
from dataclasses import replace

from pageturn.errors import PageturnError
from pageturn.score.model import Score


def find_measure(score: Score, bar: str, *, after: int = 0) -> int:
    """The measure with the printed number `bar`, the first beyond `after`; "@17" is the file's 17th measure."""
    bar = str(bar).strip()
    count = len(score.measures)
    if bar.startswith("@"):
        digits = bar[1:].strip()
        if not re.fullmatch(r"[0-9]{1,9}", digits) or not 1 <= int(digits) <= count:
            raise PageturnError(f"there is no measure {bar!r}: the score has @1 to @{count}")
        found = [int(digits)]
    else:
        found = [number for number, measure in enumerate(score.measures, 1) if _plain(measure.label) == _plain(bar)]
    if not found:
        first, ends = score.measures[0].label, list({each.movement: each.label for each in score.measures}.values())
        end = f"ends with bar {ends[0]}" if len(ends) == 1 else f"its movements end with bars {', '.join(ends)}"
        raise PageturnError(f"there is no bar {bar!r}: the score begins with bar {first} and {end}")
    if found[-1] <= after:
        before = score.measures[after - 1].label
        raise PageturnError(f"bar {bar!r} does not come after bar {before}: give the bars in order")
    return next(number for number in found if number > after)


def find_part(score: Score, part: str | int) -> int:
    """The index of a part, given its number from 1, its name, or a piece of its name that fits no other."""
    wanted = " ".join(str(part).casefold().split())
    names = [" ".join(each.name.casefold().split()) for each in score.parts]
    if re.fullmatch(r"[0-9]{1,9}", wanted) and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    found = [index for index, name in enumerate(names) if name == wanted]
    if not found and wanted and not wanted.isdigit():
        found = [index for index, name in enumerate(names) if wanted in name]
    if len(found) == 1:
        return found[0]
    listing = ", ".join(f"{number} ({each.name})" for number, each in enumerate(score.parts, 1))
    problem = f"more than one part is called {str(part)!r}" if found else f"there is no part {str(part)!r}"
    raise PageturnError(f"{problem}: the parts are {listing}")


def with_page_starts(score: Score, page_starts: str) -> Score:
    """`score` with pages that begin at the given bars, such as "1,17,@33". The first page may be left out.

    Where bar numbers start again with each movement, a number means the next bar that bears it.
    """
    bars = [bar for bar in re.split(r"[,;\s]+", re.sub(r"@\s+", "@", page_starts)) if bar]
    if not bars:
        raise PageturnError("--page-starts: give each page's first bar, such as 1,17,33")
    starts: list[int] = []
    for bar in bars:
        try:
            starts.append(find_measure(score, bar, after=starts[-1] if starts else 0))
        except PageturnError as error:
            raise PageturnError(f"--page-starts: {error}") from None
    if starts[0] == 2 and _plain(bars[0]) == "1":  # a pickup stands on the same page as bar 1
        starts[0] = 1
    return replace(score, page_starts=tuple(sorted({1, *starts})), paged=True)


def only_part(score: Score, index: int) -> Score:
    """`score` with one part alone, which becomes part 0. Measures and pages stay as they are."""
    notes = tuple(replace(note, part=0) for note in score.notes if note.part == index)
    return replace(score, parts=(score.parts[index],), notes=notes)


def _plain(label: str) -> str:
    return re.sub(r"^0+(?=[0-9])", "", label.strip().casefold())
