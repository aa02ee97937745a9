import itertools
import json

import numpy as np
import pypdfium2
import pytest

from pageturn.app.library.export import EngravedPage, engraved_pdf, marked_pdf
from pageturn.app.library.marks import mark_from_data, mark_to_data
from pageturn.app.pages.drawing import Bar
from pageturn.errors import PageturnError

RED = "#ff0000"


def red_box(content, page=0):
    """The left, top, right and bottom of the red on a page as it is shown, in fractions of it."""
    pixels = np.array(pypdfium2.PdfDocument(content)[page].render(scale=2).to_pil().convert("RGB")).astype(int)
    rows, columns = np.nonzero(pixels[..., 0] - pixels[..., 1] > 50)
    if not len(rows):
        return None
    return np.array([columns.min(), rows.min(), columns.max(), rows.max()]) / (pixels.shape[1::-1] * 2)


def test_changes_give_one_result_however_often_and_late_they_arrive(library, pdf, stroke):
    history = [stroke(), stroke(erased=True), stroke(revision=2, colour=RED)]
    for count, expected in ((2, []), (3, history[2:])):
        for order in itertools.permutations(history[:count]):
            file = library.pieces.add(pdf()).pdf.id
            library.annotations.save_marks(file, order)
            assert library.annotations.save_marks(file, order) == []
            assert library.annotations.marks(file) == expected


def test_a_batch_with_a_mark_off_the_piece_keeps_none(library, pdf, stroke):
    file = library.pieces.add(pdf()).pdf.id
    for stray in (stroke("b", page=4), stroke("b", page=None, measure=1)):
        with pytest.raises(PageturnError, match="doesn't have"):
            library.annotations.save_marks(file, [stroke(), stray])
    assert library.annotations.marks(file) == []


def test_a_mark_comes_back_from_json_and_nonsense_is_refused(stroke):
    mark = stroke(tool="text", text="più ♯\n<b>", points=((0.5, -0.25),), page=None, measure=3, part=0)
    data = json.loads(json.dumps(mark_to_data(mark)))
    assert mark_from_data(data) == mark
    nonsense = (float("nan"), [[float("inf"), 0]], [["1", 0]], [0], {}, -1, 10**400, " ", "x" * 9999)
    for name, value in itertools.product([*data, "page"], nonsense):
        with pytest.raises(PageturnError, match="cannot be kept"):
            mark_from_data(data | {name: value})


@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
def test_exported_marks_lie_where_they_were_drawn_on_a_cropped_and_rotated_page(library, tmp_path, stroke, rotation):
    document = pypdfium2.PdfDocument.new()
    for _ in range(2):
        page = document.new_page(500, 700)
        page.set_cropbox(50, 80, 450, 680)
        page.set_rotation(rotation)
    document.save(tmp_path / "turned.pdf")
    words = stroke("b", tool="text", text="più ♯ lento", points=((0.6, 0.7),), size=0.04, page=2, colour=RED)
    marks = [stroke(colour=RED, size=0.002), words, stroke("c", colour=RED, points=((0.9, 0.9),), erased=True)]
    content = marked_pdf(library.pieces.add(tmp_path / "turned.pdf"), marks)
    assert red_box(content) == pytest.approx([0.2, 0.3, 0.4, 0.3], abs=0.005)
    left, top, right, bottom = red_box(content, 1)
    assert [(left + right) / 2, (top + bottom) / 2] == pytest.approx([0.6, 0.7], abs=0.01)
    assert right - left > 3 * (bottom - top)


def test_a_bookmark_exports_its_own_pages_and_a_highlighter_hides_no_ink(library, pdf, stroke):
    piece = library.pieces.bookmark(library.pieces.add(pdf()).id, "Second", 2, 3)
    marks = [stroke(page=3, colour="#000000"), stroke("b", page=3, tool="highlighter", colour=RED, size=0.1)]
    content = marked_pdf(piece, marks)
    document = pypdfium2.PdfDocument(content)
    assert len(document) == 2 and red_box(content) is None and red_box(content, 1) is not None
    assert document[1].render().to_pil().convert("RGB").getpixel((120, 180)) == (0, 0, 0)


def test_a_mark_on_an_engraved_score_is_exported_with_its_bar(stroke):
    svg = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 3 4"><rect width="3" height="1"/></svg>'
    pages = [EngravedPage(svg, 0.75, [Bar(number, 0.5, 0.5, 0.9, 0.6, 0.5)]) for number in (1, 2)]
    on_bar = {"page": None, "colour": RED, "points": ((0, -0.5), (0.5, 1))}
    content = engraved_pdf(pages, [stroke(measure=2, **on_bar), stroke("b", measure=1, part=0, **on_bar)])
    assert red_box(content) is None and red_box(content, 1) == pytest.approx([0.5, 0.45, 0.7, 0.6], abs=0.005)
    assert pypdfium2.PdfDocument(content)[0].render().to_pil().convert("L").getpixel((300, 100)) == 0
