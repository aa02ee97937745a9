"""What is in view before a repeat sign, in landscape, on short pages; and that nothing covers it."""

import pytest

from tests.real_parts import wait_until
from tests.stand.stage import JIG, LAPTOP, PHONE, QUARTET, TABLET, WALTZ, with_a_plain_repeat
from tests.stand.watching import box_of, overlap, says, shows


def test_both_ways_show_before_a_repeat_sign_and_what_was_done_is_offered_next_time(stage, screen, tmp_path):
    stand = stage([with_a_plain_repeat(tmp_path / "repeat.musicxml")])
    tablet = screen(stand.url)
    stand.player.play_into(23)
    shows(tablet, 1, 3, 2)
    assert tablet.locator(".tag").all_inner_texts() == ["Back to bar 1", "On to bar 25"]
    assert tablet.locator(".mark").is_visible()
    assert not overlap(tablet, ".mark", ".room")
    stand.player.play_into(3)
    shows(tablet, 1)
    stand.player.play_to_the_end()
    says(tablet, "#notices", "Last time you took the repeats")
    tablet.click("#notices >> text=Always")
    wait_until(lambda: stand.session.options.repeats == "all")
    stand.close()
    assert stage([], silent=True).session.options.repeats == "all"


def test_fitted_to_the_width_it_moves_on_a_line_at_a_time(stage, screen):
    stand = stage([WALTZ])
    laptop = screen(stand.url, view="width", viewport=LAPTOP)
    wait_until(lambda: laptop.locator(".slot canvas").count())
    top_of_page = lambda: box_of(laptop, ".slot canvas")["y"]  # noqa: E731
    start = top_of_page()
    laptop.keyboard.press("PageDown")
    assert top_of_page() < start - 200
    says(laptop, "#page-number", "1 / 3")
    laptop.keyboard.press("PageUp")
    assert top_of_page() == start
    for measure in (6, 14, 18):
        stand.player.play_into(measure)
        laptop.wait_for_selector(f".mark[data-measure='{measure}']")
        assert box_of(laptop, ".mark")["y"] < 150
        assert box_of(laptop, ".slot canvas")["width"] > 0.9 * LAPTOP["width"]
        if measure == 14:
            shows(laptop, 1, 2)


def test_a_half_turn_on_a_page_of_one_line_keeps_the_bar_being_played(stage, screen):
    stand = stage([QUARTET], "--page-starts", "1,5,9")
    tablet = screen(stand.url, view="half")
    stand.player.play_up_to(5)
    says(tablet, "#page-number", "2 / 3")
    shows(tablet, 1, 2)
    assert tablet.locator(".mark[data-measure='4']").is_visible()


@pytest.mark.parametrize("viewport", [LAPTOP, TABLET, PHONE], ids=["laptop", "tablet", "phone"])
def test_notices_and_settings_neither_cover_the_music_nor_come_back(stage, screen, viewport):
    stand = stage([JIG], silent=True)
    page = screen(stand.url, viewport=viewport)
    shows(page, 1)
    desk = box_of(page, "#desk")
    stand.session.notify("The microphone has stopped. " * 8)
    says(page, "#notices", "has stopped")
    assert box_of(page, "#desk") == desk
    stand.session.notify("Listening again.")
    says(page, "#notices", "Listening again")
    assert "has stopped" not in page.locator("#notices").text_content()
    page.click("#open-settings")
    assert not overlap(page, "#desk", "#notices")
    assert not overlap(page, "#desk", "#settings")
    assert page.evaluate("document.getElementById('toolbar').scrollWidth") <= viewport["width"]
    page.reload()
    shows(page, 1)
    assert "Listening again" not in page.locator("#notices").text_content()


def test_one_stray_press_does_not_leave_an_unplayed_page_and_back_returns(stage, screen):
    stand = stage([QUARTET, JIG], "--page-starts", "1", silent=True)
    tablet = screen(stand.url)
    shows(tablet, 1)
    tablet.keyboard.press("PageDown")
    says(tablet, "#notices", "Turn once more for Jig")
    assert stand.app.stage.piece is stand.app.set_list.pieces[0]
    tablet.keyboard.press("PageDown")
    says(tablet, "#page-number", "1 / 3")
    tablet.keyboard.press("PageUp")
    says(tablet, "#page-number", "1 / 1")
