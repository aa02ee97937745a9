"""An ABC file as fields and lines of music."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_FIELD = re.compile(r"([A-Za-z+]):(?![|:])(.*)")
LOOKS_LIKE_MUSIC = re.compile(r"[A-Ga-gz][0-9,'/ ]*:?\|[:\[0-9 ]*[\"(^_=~.]*[A-Ga-gz]")
_LONGEST_FIELD = 2000


class Line(NamedTuple):
    """A field by its letter, where a %% directive is an I: field; or music, under ""; or a blank line, under " "."""

    number: int
    letter: str
    text: str


def read_lines(text: str) -> Iterator[Line]:
    """The lines, without comments. A +: line has the letter of the field that it continues, or "+" for lyrics."""
    skipping = False  # typeset text, PostScript and the like
    last = ""
    for number, raw in enumerate(text.split("\n"), 1):
        raw = raw.strip()
        if raw.startswith(("%%begin", "%%end")) or skipping:
            skipping = not raw.startswith("%%end")
            continue
        line = re.sub(r'("[^"%]{0,40}%[^"|]{0,40}"(?=[A-Ga-gz]))|(?<!\\)%.*', r"\1", re.sub("^%%", "I:", raw)).strip()
        if found := _FIELD.match(line):
            letter = "+" if found[1] == "+" and last == "w" else last if found[1] == "+" else found[1]
            last = last if found[1] == "+" else found[1]
            yield Line(number, letter, found[2].strip()[:_LONGEST_FIELD])
        elif line or not raw:
            yield Line(number, "" if line else " ", line)


def split_at_voices(line: Line) -> Iterator[Line]:
    """A line of music as several, with each [V:] in it as a field of its own."""
    if line.letter:
        yield line
        return
    for index, piece in enumerate(re.split(r"\[V:([^\]]{0,400})\]", line.text)):
        if piece.strip():
            yield Line(line.number, "V" if index % 2 else "", piece.strip())
