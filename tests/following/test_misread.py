"""A score that was read from its pages, with a reader's faults."""

from dataclasses import replace

from bench.situations import spliced
from pageturn.score.model import Place, Signs
from tests.tunes import Rig, play, tune

BARS, PAGES = "abcdefghijklmnopqrstuvwx", (1, 9, 17)


def as_read(score):
    places = [Place(score.page_of(n + 1), 1 + n % 8 // 4, 0, 0, 1, 1) for n in range(len(score.measures))]
    return replace(score, places=tuple(places), picture_count=score.page_count)


def test_a_page_whose_last_line_was_misread_is_turned_by_the_clock():
    read = as_read(tune("abcdeXYZijklmnopqrstuvwx", PAGES))
    rig = Rig(read, play(tune(BARS))).until()
    assert rig.pages == [2, 3]
    assert 13 < rig.turns[0].time < 16.5  # the second page begins at 16.5 s


def test_but_not_if_the_player_stops_there():
    read = as_read(tune("abcdeXYZijklmnopqrstuvwx", PAGES))
    assert Rig(read, spliced((play(tune(BARS)), 0, 13))[0]).until(40).pages == []


def test_a_misread_line_is_no_reason_to_leap_to_its_twin():
    played = play(tune("abcdefghijklmnopqrstcdwx"))
    assert Rig(as_read(tune("abXYefghijklmnopqrstcdwx", PAGES)), played).until().pages == [2, 3]


def test_a_repeat_whose_signs_were_not_read_is_followed():
    played = play(tune(BARS), [*range(1, 13), *range(1, 25)])
    assert Rig(as_read(tune(BARS, PAGES)), played).until().pages == [2, 1, 2, 3]


def test_a_first_ending_whose_bracket_was_not_read_is_left_out_the_second_time():
    read = as_read(tune(BARS, PAGES, signs={6: Signs(repeat_times=2)}))
    rig = Rig(read, play(read, [*range(1, 7), *range(1, 5), *range(7, 25)])).until()
    assert (rig.measure_at(21.1), rig.pages) == (7, [2, 3])
