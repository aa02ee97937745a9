"""What every reader of notation takes for granted, and how it says what it had to leave out."""

import re
from collections import Counter
from collections.abc import Sequence

from pageturn.score.form import find_jumps
from pageturn.score.model import Measure

# The lasting dynamics on MIDI's scale. Accents such as "sf" change nothing.
VELOCITIES = {"pppp": 37, "ppp": 41, "pp": 50, "p": 59, "mp": 68, "mf": 76, "f": 90, "ff": 103, "fff": 107, "ffff": 112}
SNARE = 38  # for a drum note whose instrument the file doesn't give
CUES = "cue notes are not listened for"
INAUDIBLE = "notes beyond the range of hearing are left out"
_PLACEHOLDERS = {"", "title", "untitled", "untitled score", "music21 fragment", "musicxml part"}
_MOST_REMARKS = 10


class Omissions:
    """What a reader leaves out or guesses: each kind once, with how often and where first."""

    def __init__(self) -> None:
        self.bar = ""  # the one being read, where the reader knows its number
        self._counts: Counter[str] = Counter()
        self._firsts: dict[str, str] = {}

    def add(self, what: str, place: str = "") -> None:
        """Note one more case. `place` is such as "line 12", and otherwise the bar being read."""
        self._counts[what] += 1
        self._firsts.setdefault(what, place or (self.bar and f"bar {self.bar}"))

    def remarks(self) -> list[str]:
        """Sentences for `Score.remarks`."""
        said = []
        for what, count in self._counts.items():
            place = self._firsts[what]
            details = [f"{count} in all", place and f"the first in {place}"] if count > 1 else [place]
            said.append(f"{what} ({', '.join(filter(None, details))})" if any(details) else what)
        more = len(said) - _MOST_REMARKS
        return said if more <= 1 else [*said[:_MOST_REMARKS], f"{more} more kinds of thing were left out"]


def untaken_jumps(measures: Sequence[Measure]) -> list[str]:
    """A remark for each D.S. that has nowhere to go."""
    taken = {jump.at for jump in find_jumps(measures)}
    return [
        f"the D.S. in bar {measure.label} has no segno to go back to, so it is not taken"
        for at, measure in enumerate(measures, 1)
        if measure.signs.jump and at not in taken
    ][:_MOST_REMARKS]


def is_placeholder(name: str) -> bool:
    """Whether a title or a part's name is only what a program puts where there is none."""
    return name.casefold() in _PLACEHOLDERS


def bar_number(label: str) -> int | None:
    """The number in a printed label such as "12a"."""
    return int(found[0]) if (found := re.match(r"[0-9]+", label)) else None


def restarts(labels: Sequence[str]) -> set[int]:
    """The measures at which counting starts again, and not merely for one uncounted measure."""
    numbers = [*map(bar_number, labels), None]
    return {
        measure
        for measure, (before, here, following) in enumerate(zip(numbers, numbers[1:], numbers[2:], strict=False), 2)
        if before is not None and here in (0, 1) and before > here and (following is None or following <= here + 1)
    }


def program_for(name: str) -> int:
    """The General MIDI program of the instrument that `name` suggests, or the piano's."""
    from music21.exceptions21 import Music21Exception  # slow to load, and most folk tunes name no instrument
    from music21.instrument import fromString

    try:
        return fromString(name[:60]).midiProgram or 0
    except (Music21Exception, ValueError, TypeError, AttributeError, IndexError):
        return 0
