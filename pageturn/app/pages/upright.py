"""Standing up a PDF's sideways pages. `turns` are the quarters by which one lies clockwise."""

import io
from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from pageturn.app.library.intake import opened_pdf
from pageturn.app.library.marks import Mark


def upright_pdf(path: Path, turns: Mapping[int, int]) -> bytes:
    """`turns` is by page, from 1."""
    saved = io.BytesIO()
    with opened_pdf(path) as document:
        for number, quarters in turns.items():
            with closing(document[number - 1]) as page:
                page.set_rotation((page.get_rotation() - 90 * quarters) % 360)
        document.save(saved)
    return saved.getvalue()


def upright_point(x: float, y: float, turns: int) -> tuple[float, float]:
    """In fractions of the page."""
    for _ in range(turns % 4):
        x, y = y, 1 - x
    return x, y


def upright_mark(mark: Mark, turns: int) -> Mark:
    return replace(mark, points=tuple(upright_point(x, y, turns) for x, y in mark.points))
