"""The stand in Safari's engine, which is every iPad's."""

import pytest

from tests.real_parts import wait_until
from tests.stand.stage import JIG, LAPTOP, PHONE, QUARTET_PDF, TABLET, Player
from tests.stand.watching import red_ink, shows
from tests.stand.webkit import launch_webkit


@pytest.fixture(scope="module")
def webkit():
    with launch_webkit() as screen:
        yield screen


@pytest.mark.parametrize("viewport", [LAPTOP, TABLET, PHONE], ids=["laptop", "tablet", "phone"])
def test_a_pdf_is_added_marked_and_turned_by_playing_with_nothing_over_it(stage, webkit, viewport):
    stand = stage([], silent=True)
    webkit.goto(stand.url, viewport)
    webkit.find("#bundled li")
    webkit.find("#files").send_keys(str(QUARTET_PDF))
    shows(webkit, 1)
    webkit.press("PAGE_DOWN")
    shows(webkit, 2)
    x, y = webkit.evaluate("[innerWidth >> 1, innerHeight >> 1]")
    webkit.find("#open-pencil").click()
    webkit.drag((x - 30, y - 20), (x, y), (x + 30, y + 20))
    webkit.find("#close-pencil").click()
    assert wait_until(lambda: red_ink(webkit)) == pytest.approx([x, y], abs=6)
    webkit.press("PAGE_UP")
    shows(webkit, 1)

    stand.app.stage.settle(read=True)
    stand.session.listen(player := Player(QUARTET_PDF.with_suffix(".musicxml")))
    player.play_into(14)
    shows(webkit, 2)
    assert red_ink(webkit) and webkit.find(".mark[data-measure='14']").is_displayed()

    webkit.find("#open-settings").click()
    desk, panel, toolbar = (webkit.find(name).rect for name in ("#desk", "#settings", "#toolbar"))
    assert desk["x"] + desk["width"] <= panel["x"] or desk["y"] + desk["height"] <= panel["y"]
    assert desk["y"] + desk["height"] <= toolbar["y"]
    assert webkit.evaluate("[document.body.scrollWidth <= innerWidth, window.failure ?? null]") == [True, None]


def test_an_engraved_score_is_painted_and_turns_by_hand_without_pageturn(stage, webkit):
    stand = stage([JIG], silent=True)
    webkit.goto(stand.url, TABLET)
    shows(webkit, 1)
    webkit.find("body[data-copies]")
    stand.close()
    webkit.says("#state", "Reconnecting")
    webkit.press("END")
    shows(webkit, 3)
    pixels = "((c) => c.getContext('2d').getImageData(0, 0, c.width, c.height).data)(document.querySelector('canvas'))"
    assert webkit.evaluate(f"{pixels}.filter((level) => level < 100).length") > 10_000
