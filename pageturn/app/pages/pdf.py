"""Drawing a PDF's pages with pdfium. It runs in the worker process."""

import io
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

import pypdfium2
from PIL import Image, ImageChops

from pageturn.app.pages.drawing import Drawing
from pageturn.errors import PageturnError

MAX_PAGES = 1000
_LONG_SIDE_PIXELS = 2600  # a 13-inch tablet has 2732
_ROWS = 700  # a page is searched for gaps at this height
_LEAST_GAP_ROWS = 5  # less is the space between two staff lines


def open_pdf(path: Path) -> pypdfium2.PdfDocument:
    """The document, or a refusal that gives the cause."""
    try:
        document = pypdfium2.PdfDocument(path)
    except pypdfium2.PdfiumError as error:
        if error.err_code in (pypdfium2.raw.FPDF_ERR_PASSWORD, pypdfium2.raw.FPDF_ERR_SECURITY):
            raise PageturnError("is locked with a password; open it in a PDF reader and print it to a PDF") from None
        raise PageturnError("is damaged, or is not a PDF") from None
    if len(document) > MAX_PAGES:
        raise PageturnError(f"has {len(document)} pages, and the limit is {MAX_PAGES}; save the piece by itself")
    return document


def draw_pages(document: pypdfium2.PdfDocument) -> Iterator[Drawing]:
    """Each page with its pencil marks. However large the sheet, the picture is of one size."""
    for index in range(len(document)):
        try:
            page = document[index]
            picture = page.render(scale=_LONG_SIDE_PIXELS / max(*page.get_size(), 1)).to_pil()
        except (pypdfium2.PdfiumError, ValueError):
            raise PageturnError(f"page {index + 1} is damaged") from None
        page.close()
        yield _encode(picture.convert("RGB"))


def _encode(picture: Image.Image) -> Drawing:
    grey, image = picture.convert("L"), io.BytesIO()
    if ImageChops.difference(picture, grey.convert("RGB")).getbbox():
        picture.save(image, "JPEG", quality=85)  # a scan in colour would make a PNG of many megabytes
        media_type = "image/jpeg"
    else:
        grey.save(image, "PNG", compress_level=2)
        media_type = "image/png"
    return Drawing(image.getvalue(), media_type, grey.width / grey.height, _gaps(grey))


def _gaps(page: Image.Image) -> list[float]:
    """The heights of the blank bands between a greyscale page's lines. Barlines keep a system's staves together."""
    inner = page.crop((page.width // 40, 0, page.width - page.width // 40, page.height))  # scans have dark edges
    ink = inner.resize((inner.width, _ROWS), Image.Resampling.BOX).point(lambda grey: 255 * (grey < 150))
    found, row = [], 0
    for inked, rows in groupby(ink.getprojection()[1]):
        length = len(list(rows))
        if not inked and length >= _LEAST_GAP_ROWS and row > 0 and row + length < _ROWS:
            found.append(round((row + length / 2) / _ROWS, 4))
        row += length
    return found
