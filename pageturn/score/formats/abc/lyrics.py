"""ABC's w: lines, which go under the line of music before them."""

import re

from pageturn.score.formats.abc.fields import plain
from pageturn.score.formats.notated.model import Chord

_MOST_VERSES = 16


class Lyrics:
    """One voice's words."""

    def __init__(self) -> None:
        self.notes: list[tuple[int, Chord]] = []  # of the last line of music, each with its bar
        self._verse = self._next = 0

    def begin_line(self, *, continued: bool) -> None:
        """A line of music begins, or goes on after a backslash."""
        self.notes, self._verse = self.notes if continued and not self._verse else [], 0

    def underlay(self, line: str, *, continued: bool) -> None:
        """The next verse, or more of this one. "_", "*" and a lone "-" pass over a note, and "|" over a bar's rest."""
        if not continued:
            self._verse, self._next = self._verse + 1, 0
        notes = self.notes if 0 < self._verse <= _MOST_VERSES else []
        for token in re.findall(r"(?:\\.|[^\s_*|\\-])+-?|[-_*|]", line):
            if token == "|":
                while 0 < self._next < len(notes) and notes[self._next][0] == notes[self._next - 1][0]:
                    self._next += 1
            elif self._next < len(notes):
                verses = notes[self._next][1].lyrics
                syllable = "" if token in "-_*" else plain(token.replace("\\-", "‐")).replace("~", " ")
                verses += [""] * (self._verse - 1 - len(verses)) + [syllable]
                self._next += 1
