import numpy as np
import pypdfium2
import pytest
from PIL import Image, ImageDraw

from pageturn.app.pages.daylight import in_daylight
from pageturn.app.pages.pdf import draw_page


def test_a_dim_photo_gets_white_paper_keeps_its_ink_and_loses_the_table():
    photo = np.full((800, 600, 3), 30.0)
    photo[40:760, 40:560] = np.linspace(130, 190, 520)[None, :, None] * (1.0, 0.95, 0.8)
    photo[400:403, 100:500] = 20
    shown = np.asarray(in_daylight(Image.fromarray(photo.astype(np.uint8))))
    assert shown[200, 60:540].min() > 245 and shown[:20].min() == 255
    assert shown[401, 110:490].max() < 60


@pytest.mark.parametrize("colour", ["white", "navy"])
def test_a_white_page_and_a_dark_cover_are_left_alone(colour):
    page = Image.new("RGB", (300, 400), colour)
    assert in_daylight(page) is page


def crop_of(tmp_path, *boxes):
    """Of a page of 1000 by 1400 with these in black."""
    picture = Image.new("L", (1000, 1400), "white")
    for box in boxes:
        ImageDraw.Draw(picture).rectangle(box, fill="black")
    picture.save(tmp_path / "page.pdf")
    return draw_page(pypdfium2.PdfDocument(tmp_path / "page.pdf"), 1).crop


def staff(left, top, right):
    return [(left, top + 10 * line, right, top + 10 * line + 1) for line in range(5)]


def test_the_crop_leaves_out_a_scanners_line_and_a_blot(tmp_path):
    music = [*staff(200, 280, 800), *staff(200, 1080, 800)]
    crop = crop_of(tmp_path, *music, (30, 0, 32, 1400), (950, 600, 955, 607))
    assert crop == pytest.approx((0.19, 0.19, 0.81, 0.81), abs=0.01)


def test_a_staff_at_the_pages_edge_is_not_taken_for_a_scanners_line(tmp_path):
    _, top, _, bottom = crop_of(tmp_path, *staff(30, 50, 970), *staff(30, 700, 970), *staff(30, 1320, 970))
    assert top < 50 / 1400 and bottom > 1360 / 1400
