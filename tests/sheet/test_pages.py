"""Pages as people bring them: photographed, turned, bound with others, or not readable at all."""

import io
import os

import numpy as np
import pillow_heif
import pypdfium2
import pytest
from PIL import Image, ImageDraw, ImageFilter, ImageFont
from scipy.ndimage import map_coordinates

from pageturn import PageturnError, load_score
from pageturn.sheet import looking, pictures
from pageturn.sheet.corrections import mend
from pageturn.sheet.load import load_pictured
from pageturn.sheet.pictures import photos_to_pdf
from pageturn.sheet.reader import read_pages


def pitches(score):
    return sorted((note.measure, note.pitch) for note in score.notes)


def photographed(page, degrees):
    """Tilted, bowed, lit from one side, a little out of focus and grainy, on a dark table."""
    grey = np.asarray(page, np.float32)
    for x in range(page.width):
        grey[:, x] = np.interp(
            np.arange(page.height) + 14 * np.sin(3 * x / page.width), np.arange(page.height), grey[:, x]
        )
    grey = 25 + grey * np.linspace(0.35, 0.7, page.width)
    tilted = Image.fromarray(grey.astype(np.uint8)).rotate(degrees, Image.Resampling.BICUBIC, True, fillcolor=40)
    grey = np.asarray(tilted.filter(ImageFilter.GaussianBlur(0.7)))
    return Image.fromarray(np.clip(grey + np.random.default_rng(0).normal(0, 3, grey.shape), 0, 255).astype(np.uint8))


def trembling(page):
    """The staff lines stay straight and every other stroke wanders, as in a shaky hand on ruled paper."""
    shifts = np.random.default_rng(0).normal(0, 6, (page.height // 8, page.width // 16)).astype(np.float32)
    where = np.mgrid[: page.height, : page.width].astype(np.float32)
    where[1] += np.asarray(Image.fromarray(shifts).resize(page.size, Image.Resampling.BICUBIC))
    return Image.fromarray(map_coordinates(np.asarray(page), where, order=1, cval=255))


def prose():
    page = Image.new("L", (1200, 1700), 255)
    pen = ImageDraw.Draw(page)
    pen.rectangle((60, 60, 1140, 1640), outline=0, width=4)
    pen.text((250, 150), "SONATAS", font=ImageFont.load_default(150), fill=0)
    for line in range(25):
        words = "These pieces were first printed in three books, with fingering"
        pen.text((150, 450 + 42 * line), words, font=ImageFont.load_default(30), fill=0)
    return page


def tablature():
    page, rng = Image.new("L", (1400, 1900), 255), np.random.default_rng(0)
    pen, font = ImageDraw.Draw(page), ImageFont.load_default(19)
    for top in range(200, 1700, 220):
        for string in range(6):
            pen.line((100, top + 17 * string, 1300, top + 17 * string), fill=0)
        for x in range(100, 1301, 300):
            pen.line((x, top, x, top + 85), fill=0, width=2)
        for x in range(125, 1300, 50):
            y = top + 17 * rng.integers(6)
            pen.rectangle((x - 7, y - 3, x + 7, y + 3), fill=255)
            pen.text((x, y), str(rng.integers(10)), font=font, fill=0, anchor="mm")
    return page


def bound(path, *pages):
    """Of pictures and PDFs."""
    book = pypdfium2.PdfDocument.new()
    for page in pages:
        if isinstance(page, Image.Image):
            page.save(page := io.BytesIO(), "PDF", resolution=150, quality=90)
        book.import_pages(pypdfium2.PdfDocument(page))
    book.save(path)
    return path


@pytest.mark.parametrize("degrees", [4, -9, 90, 183, 268])
def test_a_photo_reads_as_the_page_does_whichever_way_it_lies(press, tmp_path, degrees):
    photographed(press.picture("piano"), degrees).save(photo := tmp_path / "photo.jpg", quality=80)
    assert pitches(load_score(photo)) == pitches(press.truth("piano"))
    assert next(read_pages(photo)).quarter_turns == -round(degrees / 90) % 4


@pytest.mark.parametrize("form", ["heic", "transparent", "16 bits", "palette", "cmyk", "camera on its side"])
def test_pictures_as_they_are_really_saved(press, tmp_path, form):
    page, path = press.picture("plain").crop((0, 0, 1450, 600)), tmp_path / "page"
    if form == "heic":
        pillow_heif.from_pillow(page.convert("RGB")).save(path, quality=70)
    elif form == "transparent":
        Image.merge("LA", (Image.new("L", page.size), page.point(lambda grey: 255 - grey))).save(path, "PNG")
    elif form == "16 bits":
        Image.fromarray(np.asarray(page).astype(np.uint16) * 257).save(path, "PNG")
    elif form == "palette":
        page.convert("RGB").quantize(8).save(path, "PNG")
    elif form == "cmyk":
        page.convert("CMYK").save(path, "JPEG")
    else:
        (exif := Image.Exif())[0x0112] = 6  # the orientation
        page.rotate(90, expand=True).save(path, "JPEG", exif=exif)
    assert pitches(load_score(path)) == pitches(press.truth("plain"))
    assert next(read_pages(path)).quarter_turns == 0


def test_several_photos_make_one_piece_and_always_the_same_file(press, tmp_path):
    photos = [tmp_path / "1.png", tmp_path / "2.jpg"]
    press.picture("plain").save(photos[0])
    press.picture("ties").save(photos[1])
    (tmp_path / "piece.pdf").write_bytes(pdf := photos_to_pdf(photos))
    assert load_score(tmp_path / "piece.pdf").page_starts == (1, 9)
    assert photos_to_pdf(photos) == pdf


def test_covers_and_blank_pages_are_passed_over_and_pieces_told_apart(press, tmp_path):
    blank = Image.new("L", (1200, 1700), 255)
    pages = prose(), blank, press.musescore("plain"), prose(), press.musescore("keys"), blank
    score = load_score(bound(tmp_path / "book.pdf", *pages))
    assert (score.page_count, score.page_starts, score.page_of(1), score.page_of(9)) == (6, (1, 9), 3, 5)
    assert [measure.movement for measure in score.measures] == [0] * 8 + [1] * 12
    assert not score.remarks


def test_a_page_that_cannot_be_read_is_named(press, tmp_path):
    score = load_score(bound(tmp_path / "book.pdf", press.musescore("plain"), tablature()))
    assert [remark.split(";")[0] for remark in score.remarks] == ["page 2 was tablature, and not read"]


def test_a_page_that_is_read_badly_is_named_and_alone_is_refused(press, tmp_path):
    page = trembling(press.picture("piano"))
    score = load_score(bound(tmp_path / "book.pdf", press.musescore("plain"), page))
    assert [remark.split(";")[0] for remark in score.remarks] == ["page 2 was read badly"]
    with pytest.raises(PageturnError, match="handwritten, or too faint or blurred"):
        load_score(bound(tmp_path / "sketch.pdf", page))


def test_a_page_is_read_only_once(press, tmp_path, monkeypatch):
    first = list(read_pages(press.musescore("piano")))
    (copy := tmp_path / "piano.pdf").write_bytes(press.musescore("piano").read_bytes())
    monkeypatch.delattr(looking, "read_picture")
    assert list(read_pages(copy)) == first


def test_pages_are_put_together_only_once_for_each_set_of_corrections(press, tmp_path, monkeypatch):
    pdf = press.musescore("repeats")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    plain = load_pictured(pdf)
    corrections = mend((), plain.places, 8, "jump", "capo")
    mended = load_pictured(pdf, corrections)
    assert mended != plain
    with monkeypatch.context() as patch:
        patch.delattr("pageturn.sheet.assemble.to_score")
        assert (load_pictured(pdf), load_pictured(pdf, corrections)) == (plain, mended)
    for entry in tmp_path.rglob("*.whole.zlib"):
        entry.write_bytes(entry.read_bytes()[:-9])
    assert load_pictured(pdf) == plain


def test_a_long_document_without_music_is_refused_from_a_sample(tmp_path, monkeypatch):
    document = pypdfium2.PdfDocument.new()
    for _ in range(400):
        document.new_page(595, 842)
    document.save(tmp_path / "thesis.pdf")
    looks, read = [], looking.read_picture
    monkeypatch.setattr(looking, "read_picture", lambda draw: looks.append(draw) or read(draw))
    with pytest.raises(PageturnError, match="no printed music"):
        load_score(tmp_path / "thesis.pdf")
    assert len(looks) == 16


@pytest.mark.parametrize(("make", "cause"), [(prose, "no printed music"), (tablature, "holds tablature")])
def test_what_is_not_staff_notation_is_refused_by_name(tmp_path, make, cause):
    with pytest.raises(PageturnError, match=rf"Étude\.pdf: .*{cause}"):
        load_score(bound(tmp_path / "Étude.pdf", make()))


def test_a_password_is_named(tmp_path):
    keys = b"/O <%s> /U <%s>" % (os.urandom(32).hex().encode(), os.urandom(32).hex().encode())
    (path := tmp_path / "locked.pdf").write_bytes(
        b"%PDF-1.4\n1 0 obj <</Type/Catalog/Pages 2 0 R>> endobj\n2 0 obj <</Type/Pages/Kids[]/Count 0>> endobj\n"
        b"3 0 obj <</Filter/Standard/V 1/R 2/P -44 " + keys + b">> endobj\n"
        b"trailer <</Root 1 0 R/Encrypt 3 0 R/ID[<00><00>]>>\n%%EOF"
    )
    with pytest.raises(PageturnError, match="locked with a password"):
        load_score(path)


@pytest.mark.parametrize("kind", ["PDF", "JPEG", "PNG"])
def test_a_file_that_was_cut_short_is_called_damaged(tmp_path, kind):
    prose().save(whole := io.BytesIO(), kind)
    (path := tmp_path / "cut").write_bytes(whole.getvalue()[:3000])
    with pytest.raises(PageturnError, match="damaged"):
        load_score(path)


@pytest.mark.parametrize(("limit", "kind"), [("MAX_PAGES", "PDF"), ("MAX_BYTES", "PDF"), ("MAX_PHOTO_PIXELS", "PNG")])
def test_past_a_limit_nothing_is_read(tmp_path, monkeypatch, limit, kind):
    prose().save(path := tmp_path / "large", kind)
    monkeypatch.setattr(pictures, limit, 0)
    monkeypatch.delattr(looking, "read_picture")
    with pytest.raises(PageturnError, match="the limit is 0"):
        load_score(path)
