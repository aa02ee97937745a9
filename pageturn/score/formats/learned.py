"""The .pageturn file: the notes of one rehearsal, the moments at which its pages were turned, and the PDF.

It is a zip archive of ``piece.json`` and, if there is one, ``pages.pdf``. docs/prepare.md describes version 1.
"""

import json
import math
import zipfile
import zlib
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from pageturn.errors import PageturnError
from pageturn.score.limits import MAX_BYTES, MAX_NOTES, UnreadableError
from pageturn.score.model import Measure, Note, Part, Score
from pageturn.support.files import atomic_output

VERSION = 1
SUFFIX = ".pageturn"
MAX_SECONDS = 6 * 3600
MAX_PAGE = 2000
MAX_PDF_BYTES = 512 * 2**20
_PIECE, _PDF = "piece.json", "pages.pdf"
_MEASURE_SECONDS = 2.0
# Each page is taken to end this long after its turn, so that the default lead turns just where the player did.
_TURN_LEAD_SECONDS = 1.5


@dataclass(frozen=True)
class LearnedPiece:
    """Times are seconds in the rehearsal. The notes of a chord share one start."""

    title: str
    notes: tuple[tuple[float, float, int], ...]  # (start, length, MIDI pitch)
    turns: tuple[tuple[float, int], ...]  # (time, page), in order

    def as_score(self) -> Score:
        """A score at 60 quarters a minute, in made-up measures."""
        first, last = min(note[0] for note in self.notes), max(note[0] for note in self.notes)
        starts, pages = [first], [1]
        for time, page in self.turns:
            start = min(time + _TURN_LEAD_SECONDS, last)
            if start <= starts[-1]:
                pages[-1] = page
            elif page != pages[-1]:
                starts.append(start)
                pages.append(page)
        bar_lines: list[float] = []
        page_starts = []
        for start, end in pairwise([*starts, last + _MEASURE_SECONDS]):
            count = math.ceil((end - start) / _MEASURE_SECONDS)
            page_starts.append(len(bar_lines) + 1)
            bar_lines += [start + (end - start) * index / count for index in range(count)]
        measures = [
            Measure(str(number), end - start, tempo=60.0)
            for number, (start, end) in enumerate(pairwise([*bar_lines, last + _MEASURE_SECONDS]), 1)
        ]
        notes = []
        for start, length, pitch in sorted(self.notes, key=lambda note: (note[0], note[2])):
            measure = bisect_right(bar_lines, start)
            notes.append(Note(measure, round(start - bar_lines[measure - 1], 4), pitch, length))
        parts = (Part("Rehearsal"),)
        return Score(self.title, parts, tuple(measures), tuple(notes), tuple(page_starts), True, (), tuple(pages))


def write_learned(piece: LearnedPiece, path: Path, *, pdf: Path | None = None, inputs: Iterable[Path] = ()) -> None:
    """Write atomically, with a copy of `pdf`, and never over that or one of `inputs`."""
    content = {"format": "pageturn", "version": VERSION, **vars(piece)}
    with atomic_output(path, [*inputs, *filter(None, [pdf])]) as draft, zipfile.ZipFile(draft, "w") as archive:
        archive.writestr(_PIECE, json.dumps(content), zipfile.ZIP_DEFLATED)
        if pdf:
            archive.writestr(_PDF, pdf.read_bytes())


def is_learned(path: Path) -> bool:
    """By its content, whatever its name; or else by its name, so that a damaged one is refused as what it is."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            head = file.read(30 + len(_PIECE))
    except (OSError, ValueError):
        return False
    return (head.startswith(b"PK") and head.endswith(_PIECE.encode())) or path.suffix.lower() == SUFFIX


def read_learned(path: Path) -> LearnedPiece:
    """Raises UnreadableError, with the cause."""
    try:
        content = json.loads(_member(path, _PIECE, MAX_BYTES) or b"")
        version = content["version"]
        if version != VERSION:
            raise UnreadableError(f"is in format version {str(version)[:20]}, from a newer pageturn; please update")
        if not 0 < len(content["notes"]) <= MAX_NOTES or len(content["turns"]) > 5 * MAX_PAGE:
            raise ValueError("no notes, or too many notes or turns")
        notes = [(_time(start), _time(length), _whole(pitch, 0, 127)) for start, length, pitch in content["notes"]]
        turns = [(_time(time), _whole(page, 1, MAX_PAGE)) for time, page in content["turns"]]
        return LearnedPiece(str(content["title"]) or path.stem, tuple(notes), tuple(turns))
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise UnreadableError(f"is not a whole learned piece ({str(error)[:80]}); learn it again") from None


def learned_pdf(path: Path) -> bytes | None:
    """The PDF that was stored with a piece."""
    try:
        return _member(path, _PDF, MAX_PDF_BYTES)
    except UnreadableError as error:
        raise PageturnError(f"{path}: {error}") from None


def _member(path: Path, name: str, limit: int) -> bytes | None:
    try:
        with zipfile.ZipFile(path) as archive:
            if name not in archive.namelist():
                return None
            entry = archive.getinfo(name)
            if entry.file_size > limit or entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise UnreadableError(f"its {name} is larger than {limit >> 20} MB, or packed in an unknown way")
            with archive.open(entry) as member:
                return member.read(limit)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
        raise UnreadableError(f"is damaged, or is not a learned piece ({error})") from None


def _time(value: Any) -> float:
    if not 0 <= value <= MAX_SECONDS:
        raise ValueError(f"a time of {value}")
    return float(value)


def _whole(value: Any, least: int, most: int) -> int:
    if type(value) is not int or not least <= value <= most:
        raise ValueError(f"{value!r} where a whole number from {least} to {most} belongs")
    return value
