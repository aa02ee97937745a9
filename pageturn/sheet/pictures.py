"""Opening PDFs and photos, and drawing their pages."""

import io
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from pageturn.errors import PageturnError

if TYPE_CHECKING:
    from PIL import Image
    from pypdfium2 import PdfDocument

MAX_PAGES = 1000
MAX_BYTES = 2**30
MAX_PHOTO_PIXELS = 210_000_000  # the largest phone cameras have 200 million
_PHOTO_PIXELS = 9_000_000  # a photo is kept at this size: 300 dots to the inch on A4
_PAGE_POINTS = 842  # the long side of a photo's page
_HEIF_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"mif1", b"msf1")


def picture_kind(start: bytes) -> Literal["pdf", "photo", ""]:
    """What a file is, by its first kilobyte."""
    if start.startswith((b"\xff\xd8\xff", b"\x89PNG\r\n\x1a\n")) or (
        start[4:8] == b"ftyp" and start[8:12] in _HEIF_BRANDS
    ):
        return "photo"
    # Mailers and web servers leave a few lines before a PDF's header; an archive may hold a PDF just as early.
    return "pdf" if b"%PDF-" in start[:1024] and not start.startswith(b"PK") else ""


def is_picture(path: Path) -> bool:
    """Whether `path` is a PDF, JPEG, PNG or HEIC file, whatever its name. One that can't be opened is not."""
    try:
        return path.is_file() and bool(picture_kind(_start(path)))
    except OSError:
        return False


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(1024)


@contextmanager
def open_pages(path: Path) -> Iterator["PdfDocument"]:
    """A PDF, or a photo as a PDF of one page. A refusal gives the cause, but not the file's name."""
    import pypdfium2

    try:
        if (size := path.stat().st_size) > MAX_BYTES:
            raise PageturnError(f"has {size >> 20} MB, and the limit is {MAX_BYTES >> 20}; save the piece by itself")
        document = _bind([path]) if picture_kind(_start(path)) == "photo" else pypdfium2.PdfDocument(path)
    except OSError as error:
        raise PageturnError(f"cannot be read: {error.strerror or error}") from None
    except pypdfium2.PdfiumError as error:
        if error.err_code in (pypdfium2.raw.FPDF_ERR_PASSWORD, pypdfium2.raw.FPDF_ERR_SECURITY):
            raise PageturnError("is locked with a password; open it in a PDF reader and print it to a PDF") from None
        raise PageturnError("is damaged, or is not a PDF") from None
    try:
        if len(document) > MAX_PAGES:
            raise PageturnError(f"has {len(document)} pages, and the limit is {MAX_PAGES}; save the piece by itself")
        yield document
    finally:
        document.close()


def count_pages(path: Path) -> int:
    """Refuses as `open_pages` does."""
    with open_pages(path) as document:
        return len(document)


def draw_page(document: "PdfDocument", index: int, pixels: float) -> "Image.Image":
    """A page in grey, of about this many pixels, without the marks that a reader app has laid over it."""
    import pypdfium2

    try:
        page = document[index]
        try:
            width, height = (max(side, 1.0) for side in page.get_size())
            scale = min(math.sqrt(pixels / (width * height)), 30_000 / max(width, height))
            return page.render(scale=scale, grayscale=True, draw_annots=False).to_pil().convert("L")
        finally:
            page.close()
    except (pypdfium2.PdfiumError, ValueError):
        raise PageturnError(f"page {index + 1} is damaged") from None


def photos_to_pdf(paths: Sequence[Path]) -> bytes:
    """One PDF with a page for each photo, upright as the camera says, in the order given."""
    if len(paths) > MAX_PAGES:
        raise PageturnError(f"there are {len(paths)} photos, and the limit is {MAX_PAGES}")
    document, saved = _bind(paths, named=True), io.BytesIO()
    document.save(saved)
    document.close()
    return _without_dates(saved.getvalue())


def _without_dates(pdf: bytes) -> bytes:
    """Blank the time and the random number that pdfium writes, so that the same photos are the same file."""
    stamps = re.compile(rb"(?<=/CreationDate\(D:)\d+|(?<=/ID\[<)[0-9A-F]+><[0-9A-F]+")
    return stamps.sub(lambda found: re.sub(rb"\w", b"1", found[0]), pdf)


def _bind(paths: Sequence[Path], *, named: bool = False) -> "PdfDocument":
    import pypdfium2

    document = pypdfium2.PdfDocument.new()
    for path in paths:
        try:
            photo = _open_photo(path)
        except PageturnError as error:
            raise PageturnError(f"{path}: {error}" if named else str(error)) from None
        width, height = (side * _PAGE_POINTS / max(photo.size) for side in photo.size)
        stored, image = io.BytesIO(), pypdfium2.PdfImage.new(document)
        photo.save(stored, "JPEG", quality=90)
        stored.seek(0)
        image.load_jpeg(stored, inline=True)
        image.set_matrix(pypdfium2.PdfMatrix().scale(width, height))
        page = document.new_page(width, height)
        page.insert_obj(image)
        page.gen_content()
        page.close()
    return document


def _open_photo(path: Path) -> "Image.Image":
    """In grey or RGB, on white where it is transparent."""
    from PIL import Image, ImageOps, JpegImagePlugin, PngImagePlugin

    try:
        start = _start(path)
        if picture_kind(start) != "photo":
            raise PageturnError("is not a JPEG, PNG or HEIC picture")
        opener: type = PngImagePlugin.PngImageFile if start[1:4] == b"PNG" else JpegImagePlugin.JpegImageFile
        if start[4:8] == b"ftyp":
            from pillow_heif import HeifImageFile as opener
        with opener(path) as file:  # Image.open has a limit of its own, below a phone's largest photo
            if (pixels := file.width * file.height) > MAX_PHOTO_PIXELS:
                raise PageturnError(
                    f"has {pixels // 10**6} million pixels, and the limit is {MAX_PHOTO_PIXELS // 10**6}"
                )
            shrink = min(1.0, math.sqrt(_PHOTO_PIXELS / pixels))
            file.draft(None, (math.ceil(file.width * shrink), math.ceil(file.height * shrink)))
            photo = ImageOps.exif_transpose(file)
    except (OSError, ValueError, SyntaxError, EOFError, RuntimeError) as error:
        cause = getattr(error, "strerror", None)
        raise PageturnError(f"cannot be read: {cause}" if cause else "is a damaged picture") from None
    if photo.mode.startswith("I"):  # sixteen bits of grey
        photo = photo.point(lambda grey: grey / 257).convert("L")
    if photo.has_transparency_data:
        photo = Image.alpha_composite(Image.new("RGBA", photo.size, "white"), photo.convert("RGBA"))
    photo = photo.convert("L" if photo.mode in ("1", "L") else "RGB")
    shrink = math.sqrt(_PHOTO_PIXELS / (photo.width * photo.height))
    if shrink < 1:
        photo = photo.resize(
            (math.ceil(photo.width * shrink), math.ceil(photo.height * shrink)), Image.Resampling.LANCZOS
        )
    return photo
