"""Pencil marks drawn into a PDF, as shapes that every reader shows and prints."""

import ctypes
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pypdfium2
from numpy.typing import NDArray
from pypdfium2 import raw

from pageturn.app.library.intake import opened_pdf, pdfium_lock
from pageturn.app.library.marks import HIGHLIGHTER_OPACITY, LINE_HEIGHT, Mark
from pageturn.app.library.model import Piece
from pageturn.errors import PageturnError

_PAGE_POINTS = 842  # the long side of A4
_PAGE_PIXELS = 3508  # at 300 dots an inch
# matplotlib brings the first two, which have the accidentals. The others are the systems' fonts for East Asian text.
_FONTS = ("DejaVu Sans", "STIXGeneral", "Noto Sans CJK JP", "Hiragino Sans", "Yu Gothic", "Arial Unicode MS")
_MIDDLE_EMS = 0.35  # above the baseline
Points = NDArray[np.float64]


class Box(Protocol):
    """Where a bar is, in fractions of its page."""

    @property
    def measure(self) -> int: ...
    @property
    def left(self) -> float: ...
    @property
    def top(self) -> float: ...
    @property
    def right(self) -> float: ...
    @property
    def bottom(self) -> float: ...


@dataclass(frozen=True)
class EngravedPage:
    svg: str
    aspect: float  # width over height
    bars: Sequence[Box]


def marked_pdf(piece: Piece, marks: Iterable[Mark]) -> bytes:
    """A piece's PDF, or a bookmark's pages of it, with the marks on it."""
    assert piece.pdf
    first, last = piece.pages or (1, piece.pdf.page_count)
    shown = [mark for mark in marks if not mark.erased and first <= (mark.page or 0) <= last]
    try:
        with opened_pdf(piece.pdf.path) as document:
            for number in sorted({mark.page for mark in shown if mark.page}):
                with closing(document[number - 1]) as page:
                    _draw(page, [(mark, (0.0, 0.0, 1.0, 1.0)) for mark in shown if mark.page == number])
            if not piece.pages:
                return _saved(document)
            with closing(pypdfium2.PdfDocument.new()) as extract:
                extract.import_pages(document, list(range(first - 1, last)))
                return _saved(extract)
    except (pypdfium2.PdfiumError, PageturnError, OSError) as error:
        raise PageturnError(f"{piece.pdf.name}: cannot be exported: {error}") from None


def engraved_pdf(pages: Iterable[EngravedPage], marks: Iterable[Mark], *, part: int | None = None) -> bytes:
    """An engraved score's pages, as pictures, with the marks that were made while `part` was shown."""
    import resvg_py
    from PIL import Image

    shown = [mark for mark in marks if not mark.erased and mark.part == part]
    with pdfium_lock, closing(pypdfium2.PdfDocument.new()) as document:
        for engraved in pages:
            shape = np.array([engraved.aspect, 1.0]) / max(engraved.aspect, 1.0)
            width, height = (round(side) for side in shape * _PAGE_PIXELS)
            png = resvg_py.svg_to_bytes(
                svg_string=engraved.svg, width=width, height=height, background="white", **_text_fonts()
            )
            picture = pypdfium2.PdfImage.new(document)
            picture.set_bitmap(pypdfium2.PdfBitmap.from_pil(Image.open(io.BytesIO(bytes(png))).convert("L")))
            picture.set_matrix(pypdfium2.PdfMatrix().scale(*shape * _PAGE_POINTS))
            boxes = {bar.measure: (bar.left, bar.top, bar.right, bar.bottom) for bar in engraved.bars}
            with closing(document.new_page(*shape * _PAGE_POINTS)) as page:
                page.insert_obj(picture)
                _draw(page, [(mark, boxes[mark.measure]) for mark in shown if mark.measure in boxes])
        return _saved(document)


def _text_fonts() -> dict[str, Any]:
    """A serif face that is on every computer, for an engraving's words."""
    from matplotlib import get_data_path

    return {"font_dirs": [f"{get_data_path()}/fonts/ttf"], "serif_family": "STIXGeneral", "font_family": "STIXGeneral"}


def _saved(document: pypdfium2.PdfDocument) -> bytes:
    content = io.BytesIO()
    document.save(content)
    return content.getvalue()


def _draw(page: pypdfium2.PdfPage, placed: list[tuple[Mark, tuple[float, float, float, float]]]) -> None:
    """Each mark comes with its anchor's left, top, right and bottom."""
    size, to_page = np.array(page.get_size()), _page_space(page)
    for mark, (left, top, right, bottom) in placed:
        points = (np.array(mark.points) * (right - left, bottom - top) + (left, top)) * size
        thickness = mark.size * (size[0] if mark.page else (bottom - top) * size[1])
        colour = bytes.fromhex(mark.colour[1:])
        shape = raw.FPDFPageObj_CreateNewPath(*to_page(points[0]))
        if mark.text:
            for outline in _outlines(mark):
                _trace(shape, to_page(points[0] + outline * thickness))
            raw.FPDFPageObj_SetFillColor(shape, *colour, 255)
            raw.FPDFPath_SetDrawMode(shape, raw.FPDF_FILLMODE_WINDING, False)
        else:
            # A tap is a dot, and some readers draw nothing for a line without length.
            _trace(shape, to_page(np.vstack([points, points[-1] + 0.01])))
            is_highlight = mark.tool == "highlighter"
            raw.FPDFPageObj_SetStrokeColor(shape, *colour, round(255 * HIGHLIGHTER_OPACITY) if is_highlight else 255)
            raw.FPDFPageObj_SetBlendMode(shape, b"Multiply" if is_highlight else b"Normal")
            raw.FPDFPageObj_SetStrokeWidth(shape, thickness)
            raw.FPDFPageObj_SetLineCap(shape, raw.FPDF_LINECAP_ROUND)
            raw.FPDFPageObj_SetLineJoin(shape, raw.FPDF_LINEJOIN_ROUND)
            raw.FPDFPath_SetDrawMode(shape, raw.FPDF_FILLMODE_NONE, True)
        raw.FPDFPage_InsertObject(page, shape)
    page.gen_content()


def _trace(shape: Any, points: Points) -> None:
    raw.FPDFPath_MoveTo(shape, *points[0])
    for x, y in points[1:]:
        raw.FPDFPath_LineTo(shape, x, y)


def _page_space(page: pypdfium2.PdfPage) -> Callable[[Points], Points]:
    """From points right of and below the top left of the page as shown, which may be cropped and rotated."""
    corners = []
    for corner in ((0, 0), (1, 0), (0, 1)):
        x, y = ctypes.c_double(), ctypes.c_double()
        raw.FPDF_DeviceToPage(page, 0, 0, 1, 1, 0, *corner, x, y)
        corners.append((x.value, y.value))
    origin = np.array(corners[0])
    axes = (np.array(corners[1:]) - origin) / np.array(page.get_size())[:, None]
    return lambda points: origin + points @ axes


def _outlines(mark: Mark) -> Iterator[Points]:
    """The letters' outlines, in ems from the mark's point. PDF's own fonts have neither accidentals nor all accents."""
    from matplotlib.font_manager import FontProperties, fontManager
    from matplotlib.path import Path
    from matplotlib.textpath import text_to_path

    installed = {font.name for font in fontManager.ttflist}
    font = FontProperties(family=[name for name in _FONTS if name in installed])
    lines = mark.text.split("\n")
    for number, line in enumerate(lines):
        if line.strip():
            vertices, codes = text_to_path.get_text_path(font, line)
            with suppress(ValueError):  # it has no letter that leaves ink
                polygons = [np.array(each) for each in Path(np.array(vertices) * 4, codes).to_polygons()]
                across = np.vstack(polygons)[:, 0]
                middle = ((across.min() + across.max()) / 2, 0)
                baseline = _MIDDLE_EMS + (number - (len(lines) - 1) / 2) * LINE_HEIGHT
                for polygon in polygons:
                    yield (polygon - middle) * (1, -1) / (4 * text_to_path.FONT_SCALE) + (0, baseline)
