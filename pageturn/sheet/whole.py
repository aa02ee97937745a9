"""A PDF's pages put together, and remembered so: for a book that takes much longer than recalling the pages does."""

import hashlib
import json
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from pageturn.score import model, stored
from pageturn.score.model import Score
from pageturn.sheet.corrections import Correction
from pageturn.sheet.page import PageReading
from pageturn.sheet.reader import READINGS, content_key
from pageturn.support.garbage import few_collections


class Whole(NamedTuple):
    """Pages are counted as in the PDF."""

    score: Score
    troubles: tuple[int, ...]  # the pages with music that could not be read well
    sideways: tuple[tuple[int, int], ...]  # (page, the quarter turns by which it lies clockwise)


class Assembly:
    """Some `sheets` of a file, with the player's corrections."""

    def __init__(self, path: Path, sheets: range, corrections: Sequence[Correction]) -> None:
        self._sheets, self._corrections = sheets, corrections
        self._key = _assembler_version() + content_key(path) + repr((sheets, tuple(corrections))).encode()

    @few_collections()
    def recall(self) -> Whole | None:
        """What `make` last gave, if that is still known."""
        if not (text := READINGS.recall(self._key, "whole")):
            return None
        score, troubles, sideways = json.loads(text)
        return Whole(stored.score_from_data(score), tuple(troubles), tuple(map(tuple, sideways)))

    @few_collections()
    def make(self, pages: Sequence[PageReading]) -> Whole:
        """`pages` go from the file's first. Raises PageturnError, which gives the cause, if they hold no music."""
        from pageturn.sheet.assemble import to_score  # slow to load, and not needed for a PDF that was read before

        score, sheets = to_score(pages, self._corrections), self._sheets
        troubles = tuple(sheet for sheet in sheets if pages[sheet - 1].trouble not in ("", "no music"))
        sideways = tuple((sheet, turns) for sheet in sheets if (turns := pages[sheet - 1].quarter_turns % 4))
        data = stored.score_to_data(score), troubles, sideways
        READINGS.keep(self._key, "whole", json.dumps(data, separators=(",", ":")))
        return Whole(score, troubles, sideways)


@cache
def _assembler_version() -> bytes:
    sources = [*sorted(Path(__file__).parent.glob("*.py")), Path(model.__file__), Path(stored.__file__)]
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).digest()
