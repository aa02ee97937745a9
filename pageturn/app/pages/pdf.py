"""Drawing a PDF's pages with pdfium. It runs in the worker process."""

import io
from itertools import groupby

import numpy as np
import pypdfium2
from PIL import Image, ImageChops, ImageFilter

from pageturn.app.pages.daylight import in_daylight
from pageturn.app.pages.drawing import Drawing
from pageturn.errors import PageturnError

_LONG_SIDE_PIXELS = 2600  # a 13-inch tablet has 2732
_ROWS = 700  # a page is searched for gaps and margins at this height
_LEAST_GAP_ROWS = 5  # less is the space between two staff lines
_INK_CONTRAST = 45  # grey levels below the paper round it, which in a photo may be dim
_BORDER = 0.06  # of the page: a long dark line this near to its edge is the scanner's or the binding's
_SPECK_PIXELS = 3
_BLOT_PIXELS = 30  # less than a dynamic or a rehearsal letter
_ALONE_PIXELS = 12
_AIR = 0.012  # left round the ink


def draw_page(document: pypdfium2.PdfDocument, number: int) -> Drawing:
    """A page, from 1, with the marks of any reader app. However large the sheet, the picture is of one size."""
    try:
        page = document[number - 1]
        picture = page.render(scale=_LONG_SIDE_PIXELS / max(*page.get_size(), 1)).to_pil()
    except (pypdfium2.PdfiumError, ValueError):
        raise PageturnError(f"page {number} is damaged") from None
    page.close()
    return _encode(in_daylight(picture.convert("RGB")))


def _encode(picture: Image.Image) -> Drawing:
    grey, image = picture.convert("L"), io.BytesIO()
    if ImageChops.difference(picture, grey.convert("RGB")).getbbox():
        picture.save(image, "JPEG", quality=85)  # a scan in colour would make a PNG of many megabytes
        media_type = "image/jpeg"
    else:
        grey.save(image, "PNG", compress_level=2)
        media_type = "image/png"
    return Drawing(image.getvalue(), media_type, grey.width / grey.height, _gaps(grey), _inked(grey))


def _inked(page: Image.Image) -> tuple[float, float, float, float]:
    """The left, top, right and bottom of what is printed, without a scan's specks and dark borders."""
    small = page.reduce(max(1, max(page.size) // _ROWS))
    paper = np.asarray(small.filter(ImageFilter.MaxFilter(5)), np.int16)
    ink = paper - np.asarray(small) > _INK_CONTRAST
    for view in (ink, ink[::-1], ink.T, ink.T[::-1]):
        view[: _border(view.mean(axis=1))] = False
    spans = []
    for counts in (ink.sum(axis=0), ink.sum(axis=1)):
        if not len(found := _without_blots(counts)):
            return 0.0, 0.0, 1.0, 1.0
        spans.append(np.clip([found[0] / len(counts) - _AIR, (found[-1] + 1) / len(counts) + _AIR], 0, 1).round(4))
    (left, right), (top, bottom) = (span.tolist() for span in spans)
    return left, top, right, bottom


def _border(inked: np.ndarray) -> int:
    """How many of the first rows belong to a dark line at the page's edge, given each row's share of ink."""
    near = round(_BORDER * len(inked))
    lines = np.flatnonzero(inked[:near] > 0.88)
    is_staff = np.count_nonzero(np.diff(inked[: 2 * near] > 0.5)) > 4  # three long lines or more
    return 0 if is_staff or not len(lines) else int(lines[-1]) + 3


def _without_blots(counts: np.ndarray) -> np.ndarray:
    """The rows or columns that have ink, less those of a blot that stands alone."""
    found = np.flatnonzero(counts >= _SPECK_PIXELS)
    bands = np.split(found, np.flatnonzero(np.diff(found) > _ALONE_PIXELS) + 1)
    return np.concatenate([band for band in bands if counts[band].sum() > _BLOT_PIXELS] or [found])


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
