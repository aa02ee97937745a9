"""Writing on the page, in a real browser."""

import io
import math

import numpy as np
import pypdfium2
import pytest

from tests.real_parts import wait_until
from tests.stand.stage import LAPTOP, WALTZ, WALTZ_PDF, ask, command
from tests.stand.watching import box_of, draw, middle_of_bar, red_ink, shows

_TOUCH = """([pointerType, size, pointerId, points]) => {
    const contact = { width: size, height: size };
    const fire = (type, [clientX, clientY]) => document.getElementById("desk").dispatchEvent(
        new PointerEvent(type, { pointerType, pointerId, isPrimary: true, clientX, clientY, ...contact }));
    fire("pointerdown", points[0]);
    for (const point of points.slice(1)) fire("pointermove", point);
    fire("pointerup", points.at(-1));
}"""


def kept(stand):
    return [
        (mark.tool, mark.text) for mark in stand.app.library.annotations.marks(stand.app.stage.piece.entry.shown.id)
    ]


def test_every_tool_writes_on_every_screen_and_can_be_undone_and_none_turns_a_page(stage, screen):
    stand = stage([WALTZ_PDF], silent=True)
    tablet, laptop = screen(stand.url), screen(stand.url, view="spread", viewport=LAPTOP)
    shows(tablet, 1)
    tablet.keyboard.press("p")
    draw(tablet, (790, 300), (600, 300))  # a swipe, from the edge that turns
    wait_until(lambda: red_ink(laptop))
    assert red_ink(tablet) == pytest.approx([695, 300], abs=4)

    picture = pypdfium2.PdfDocument(ask(stand.server, f"/pieces/{stand.app.stage.piece.id}/marked.pdf")[1])[0].render()
    pixels = np.asarray(picture.to_pil().convert("RGB"), int)
    rows, columns = np.nonzero(pixels[..., 0] - pixels[..., 1] > 60)
    paper = box_of(tablet, ".slot canvas")
    assert paper["x"] + columns.mean() / pixels.shape[1] * paper["width"] == pytest.approx(695, abs=6)
    assert paper["y"] + rows.mean() / pixels.shape[0] * paper["height"] == pytest.approx(300, abs=6)

    tablet.click("#tools [value=eraser]")
    draw(tablet, (700, 200), (700, 400))
    wait_until(lambda: not red_ink(laptop))
    tablet.click("#undo")
    wait_until(lambda: red_ink(laptop))
    tablet.click("#tools [value=highlighter]")
    draw(tablet, (100, 500), (300, 500))
    tablet.click("#tools [value=text]")
    tablet.mouse.click(400, 600)
    tablet.keyboard.type("so <b>soft")
    tablet.keyboard.press("Enter")
    tablet.click("#tools [value=fingering]")
    tablet.click("#tool-options [value='4']")
    tablet.mouse.click(800, 700)
    wait_until(lambda: kept(stand) == [("pen", ""), ("highlighter", ""), ("text", "so <b>soft"), ("fingering", "4")])
    shows(tablet, 1)
    assert not any(manual for _, manual in stand.turns)


def test_a_stylus_writes_at_once_and_a_resting_hand_neither_writes_nor_turns(stage, screen):
    stand = stage([WALTZ], silent=True)
    tablet = screen(stand.url)
    shows(tablet, 1)
    tablet.evaluate(_TOUCH, ["touch", 140, 1, [(790, 600)]])
    tablet.evaluate(_TOUCH, ["pen", 1, 2, [(790, 300), (700, 320)]])
    tablet.evaluate(_TOUCH, ["touch", 30, 3, [(790, 600), (600, 600)]])
    tablet.click("#close-pencil")
    tablet.click("#open-pencil")
    tablet.evaluate(_TOUCH, ["touch", 140, 4, [(400, 600), (300, 600)]])
    tablet.click("#tools [value=highlighter]")
    tablet.evaluate(_TOUCH, ["touch", 30, 5, [(400, 600), (300, 600)]])
    wait_until(lambda: ("highlighter", "") in kept(stand))
    assert (kept(stand), stand.turns) == ([("pen", ""), ("highlighter", "")], [])


def test_a_mark_stays_with_its_bar_when_the_staves_grow_and_is_exported(stage, screen):
    stand = stage([WALTZ], silent=True)
    tablet, piece = screen(stand.url), stand.app.stage.piece
    shows(tablet, 1)
    x, y = middle_of_bar(tablet, piece, 14)
    tablet.keyboard.press("p")
    draw(tablet, (x - 8, y), (x + 8, y))
    tablet.click("#close-pencil")
    tablet.click("#open-settings")
    tablet.select_option("#staff-size", label="Largest")
    wait_until(lambda: piece.showing.score.page_of(14) > 1 and piece.book.is_done and stand.session.score)
    tablet.fill("#resume-bar", "14")
    tablet.keyboard.press("Enter")
    shows(tablet, piece.showing.score.page_of(14))
    wait_until(lambda: (ink := red_ink(tablet)) and math.dist(ink, middle_of_bar(tablet, piece, 14)) < 50)

    command(stand.server, "settings", piece=piece.id, changes={"staff_size": None})
    exported = pypdfium2.PdfDocument(io.BytesIO(ask(stand.server, f"/pieces/{piece.id}/marked.pdf")[1]))
    assert [len(list(page.get_objects())) for page in exported] == [2, 1, 1]
