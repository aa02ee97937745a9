"""Which bar each page of a PDF begins with: what the player typed, checked and remembered."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import platformdirs

from pageturn.errors import PageturnError
from pageturn.score.model import Score
from pageturn.score.select import find_measure
from pageturn.support.files import write_text

_VERSION = 1


@dataclass(frozen=True)
class FirstBars:
    """The PDF's `sheets` that hold the piece, counted from 1, and the first measure on each."""

    sheets: tuple[int, ...]
    measures: tuple[int, ...]


def read_form(score: Score, answers: Sequence[tuple[str, int | None]]) -> FirstBars:
    """From a (bar, movement) for each sheet. An empty bar skips the sheet; with no movement it is the next such bar."""
    sheets: list[int] = []
    measures: list[int] = []
    for sheet, (bar, movement) in enumerate(answers, 1):
        if not bar.strip():
            continue
        before = sum(measure.movement < (movement or 0) for measure in score.measures)
        try:
            found = find_measure(score, bar, after=max([before, *measures]))
        except PageturnError as error:
            raise PageturnError(f"Page {sheet}: {error}.") from None
        if movement not in (None, score.measures[found - 1].movement):
            raise PageturnError(f"Page {sheet}: that movement has no bar {bar.strip()} after the page before.")
        sheets.append(sheet)
        measures.append(found - (bar.strip() == "1" and _follows_a_pickup(score, found) and found - 1 not in measures))
    if not sheets:
        raise PageturnError("Type the number of the first bar on each page of music.")
    return FirstBars(tuple(sheets), (1, *measures[1:]))


def _follows_a_pickup(score: Score, measure: int) -> bool:
    """Whether it is the second measure of its movement."""
    movement = score.measures[measure - 1].movement
    return sum(each.movement == movement for each in score.measures[:measure]) == 2


class Memory:
    """One small file for each pairing of a PDF and a score, named by their contents so that it survives renaming."""

    def __init__(self, pdf: Path, score: Score) -> None:
        with pdf.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256")
        digest.update(json.dumps([measure.label for measure in score.measures]).encode())
        self._measure_count = len(score.measures)
        self.path = platformdirs.user_data_path("pageturn", appauthor=False) / "pages" / f"{digest.hexdigest()}.json"

    def recall(self, sheet_count: int) -> FirstBars | None:
        """What was remembered; None where that is nothing, or makes no sense."""
        stored = self._read()
        sheets, measures = stored.get("sheets"), stored.get("measures")
        if not (isinstance(sheets, list) and isinstance(measures, list) and len(sheets) == len(measures)):
            return None
        if _ascends(sheets, sheet_count) and _ascends(measures, self._measure_count) and measures[:1] == [1]:
            return FirstBars(tuple(sheets), tuple(measures))
        return None

    def remember(self, first_bars: FirstBars) -> None:
        """Raises PageturnError where the file cannot be written."""
        self._read()
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise PageturnError(f"{self.path.parent}: cannot be made: {error.strerror}") from error
        write_text(self.path, json.dumps({"version": _VERSION, **vars(first_bars)}))

    def _read(self) -> dict[str, object]:
        try:
            stored = json.loads(self.path.read_bytes())
            is_newer = stored["version"] > _VERSION
        except (OSError, ValueError, KeyError, TypeError):
            return {}
        if is_newer:
            raise PageturnError(f"{self.path}: was written by a newer pageturn; upgrade to use these page numbers")
        return stored


def _ascends(numbers: list[int], limit: int) -> bool:
    return all(type(each) is int for each in numbers) and all(a < b for a, b in pairwise([0, *numbers, limit + 1]))
