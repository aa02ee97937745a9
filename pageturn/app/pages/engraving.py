"""Engraving a score with verovio, on given pages. It runs in the worker process."""

import gzip
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, fromstring, tostring

import verovio

from pageturn.app.pages import arranging
from pageturn.app.pages.drawing import Drawing
from pageturn.app.pages.geometry import PageGeometry
from pageturn.app.pages.layout import SETTINGS, sized
from pageturn.errors import PageturnError
from pageturn.score.load import musicxml_text

_STAFF_SPACE = 18  # at verovio's default size
_TIGHTEST = 0.88  # a line may be squeezed to this much of its natural length before notes touch
_TRIMMED = 0.4  # of the margin can be cropped; a brace stands in the rest
_LARGEST_PAGE = 60_000  # verovio's limit
_OPTIONS = {
    "breaks": "encoded",
    "footer": "none",
    "inputFrom": "musicxml",
    "justificationMaxVertical": 0.16,
    "minLastJustification": 0.4,
    "spacingSystem": 8,
    "svgFormatRaw": True,
    **{f"pageMargin{side}": SETTINGS.margin for side in ("Top", "Bottom", "Left", "Right")},
}


def read_notation(path: Path) -> Element:
    """A score of any format, as MusicXML."""
    return fromstring(musicxml_text(path))


def engrave(
    root: Element, part: int | None, page_starts: Sequence[int], line_starts: Sequence[int], staff_size: float | None
) -> Iterator[Drawing]:
    """Each page as gzipped SVG. The file's own lines are kept with its own pages; otherwise `line_starts` apply."""
    size = _arrange(root, part, page_starts, line_starts, staff_size)
    verovio.enableLog(verovio.LOG_OFF)
    toolkit = _toolkit()
    toolkit.setOptions(_OPTIONS)
    count, drawn = len(page_starts), 0
    if count > 3:  # the first page needn't wait for the whole score: only for the next, to which its slurs may reach
        _load(toolkit, arranging.opening(root, page_starts[2] - 1), 2)
        yield from _draw_batch(toolkit, range(1, 2), size)
        drawn = 1
    _load(toolkit, root, count)
    root.clear()
    while batch := range(drawn + 1, min(4 * drawn + 3, count) + 1):
        yield from _draw_batch(toolkit, batch, size)
        toolkit.redoLayout()
        drawn = batch[-1]


def _toolkit() -> verovio.toolkit:
    """On Windows verovio cannot open a path with an accent, as a user's name may have. So we go to its fonts."""
    os.chdir(Path(verovio.__file__).parent)
    toolkit = verovio.toolkit(False)
    toolkit.setResourcePath("data")
    return toolkit


def _load(toolkit: verovio.toolkit, root: Element, page_count: int) -> None:
    if not toolkit.loadData(tostring(root, encoding="unicode")):
        raise PageturnError("the engraver cannot read it")
    if toolkit.getPageCount() != page_count:
        raise PageturnError(f"the engraver made {toolkit.getPageCount()} pages in place of {page_count}")


def _draw_batch(toolkit: verovio.toolkit, pages: range, size: tuple[float, float]) -> Iterator[Drawing]:
    """Measuring a page and drawing it each need a fresh layout of the whole score, so several pages share one."""
    scales = [_scale_to_fit(toolkit, page, size) for page in pages]
    toolkit.redoLayout()
    for page, scale in zip(pages, scales, strict=True):
        yield _draw(toolkit, page, size[0] * scale, size[1] * scale)


def _arrange(
    root: Element, part: int | None, page_starts: Sequence[int], line_starts: Sequence[int], staff_size: float | None
) -> tuple[float, float]:
    """Put the breaks into the MusicXML, and return the size of page that they were meant for."""
    paper = sized(staff_size or 1)
    size: tuple[float, float] = paper.page_width, paper.page_height
    pages, lines = set(page_starts), set(line_starts)
    written_lines = arranging.written_breaks(root, "system")
    if part is not None:
        arranging.keep_part(root, part)
    elif not staff_size and arranging.written_breaks(root, "page") == pages and written_lines - pages:
        lines = written_lines | pages
        if spaces := arranging.written_page_size(root):
            size = spaces[0] * _STAFF_SPACE + 2 * SETTINGS.margin, spaces[1] * _STAFF_SPACE + 2 * SETTINGS.margin
    arranging.set_breaks(root, pages, lines)
    arranging.drop_clutter(root)
    return size


def _scale_to_fit(toolkit: verovio.toolkit, page: int, size: tuple[float, float]) -> float:
    """How many times `size` the page must be, if nothing is to collide or run off it."""
    toolkit.setOptions(_page_options(size[0], _LARGEST_PAGE, measuring=True))
    natural = PageGeometry(toolkit.renderToSVG(page))
    return max(1.0, (natural.right + SETTINGS.margin) * _TIGHTEST / size[0], natural.height / size[1])


def _draw(toolkit: verovio.toolkit, page: int, width: float, height: float) -> Drawing:
    toolkit.setOptions(_page_options(width, height, measuring=False))
    svg = toolkit.renderToSVG(page)
    found = PageGeometry(svg)
    x, y = (SETTINGS.margin * _TRIMMED / side for side in (found.width, found.height))
    picture, aspect = gzip.compress(svg.encode(), 3), found.width / found.height
    return Drawing(picture, "image/svg+xml", aspect, found.cuts, (x, y, 1 - x, 1 - y), found.bars, "@font-face" in svg)


def _page_options(width: float, height: float, *, measuring: bool) -> dict[str, int | bool]:
    return {
        "pageWidth": min(round(width), _LARGEST_PAGE),
        "pageHeight": min(round(height), _LARGEST_PAGE),
        "adjustPageHeight": measuring,
        "noJustification": measuring,
        "justifyVertically": not measuring,
    }
