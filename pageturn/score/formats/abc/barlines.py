"""One ABC voice's way through the bars: its barlines, repeat signs and endings."""

import re

from pageturn.score.formats.notated.model import Bar, Notated


class Barlines:
    """Counts a voice's bars, and puts its signs on them."""

    def __init__(self, music: Notated, first: int) -> None:
        self.index = first  # of the bar being read
        self._music, self._first = music, first
        self._starts = 0  # how many colons the open |: had; 0 if none is open
        self._section = self._previous_section = first  # where a :| with no |: leads
        self._ending: int | None = None  # where the open bracket began
        self._first_ending = 0  # the length of this passage's first, once it is closed

    @property
    def bar(self) -> Bar:
        return self._music.bar(self.index)

    @property
    def before(self) -> Bar | None:
        """The bar before, if this tune has one."""
        return self._music.bars[self.index - 1] if self.index > self._first else None

    def advance(self) -> None:
        """Go on to the next bar. A later ending that nothing closes is as long as the first."""
        self._music.bar(self.index)
        self.index += 1
        if self._ending is not None and self._first_ending and self.index - self._ending > self._first_ending:
            self._section = self._ending + self._first_ending
            self._music.bars[self._section - 1].closes_ending = True
            self._ending, self._first_ending = None, 0

    def barline(self, line: str) -> None:
        """A barline before the bar being read. Several in a row add up."""
        line = line.strip(".").replace(" ", "")
        lines = line.strip(":")
        closes = len(line) - len(line.lstrip(":")) if lines else len(line) // 2
        opens = len(line) - len(line.rstrip(":")) if lines else len(line) // 2
        double = len(lines) > 1 and lines != "[|]"
        if (before := self.before) and closes:
            self._close_repeat(before, closes)
        elif before and double and not opens:
            before.barline = "light-heavy" if lines.endswith("]") else "heavy-light" if "[" in lines else "light-light"
        if (closes or opens or double) and self._ending != self.index:
            self._close_ending(returns=bool(closes))
            self.begin_section()
        if opens:
            self.bar.repeat_start, self._starts = True, opens

    def begin_section(self) -> None:
        """From here on, a :| with no |: leads back to the bar being read."""
        self._previous_section, self._section = self._section, self.index

    def ending(self, numbers: str) -> None:
        """A bracket that opens with the bar being read."""
        self._close_ending(returns=True)
        if re.match(r"1(?![0-9])", numbers):
            self._first_ending = 0
            self._section = self._previous_section if self._section == self.index else self._section
        self.bar.ending, self._ending = numbers, self.index

    def finish(self) -> None:
        """The voice has no more music."""
        self._close_ending(returns=False)

    def _close_repeat(self, before: Bar, colons: int) -> None:
        before.repeat_times = max(colons, self._starts, before.repeat_times - 1) + 1
        later_ending = self._ending is not None and self._first_ending
        if not self._starts and not later_ending and self._first < self._section < self.index:
            self._music.bars[self._section].repeat_start = True
        self._starts = 0

    def _close_ending(self, *, returns: bool) -> None:
        if self._ending is not None and self._ending < self.index:
            self._music.bars[self.index - 1].closes_ending = True
            self._first_ending = (self._first_ending or self.index - self._ending) * returns
            self._starts = 0
        self._ending = None
