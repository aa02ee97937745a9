import numpy as np
import pytest
from PIL import Image

from pageturn.app.pages.daylight import in_daylight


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
