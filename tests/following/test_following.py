"""Each test is one kind of fault, played on a digital piano."""

from dataclasses import replace

import pytest

from bench.situations import spliced
from pageturn import Options, PageturnError, Pipeline
from pageturn.audio.blocks import Fault
from pageturn.score.model import Note
from pageturn.synth.performance import Performance
from tests.tunes import Rig, play, tune, with_notes

PLAIN = tune("abcdefghijklmnopqr", (1, 7, 13))
END = 1000


@pytest.mark.parametrize("factor", [0.5, 1, 1.8])
def test_position_and_tempo_are_found_at_any_speed(factor):
    played = play(PLAIN, tempo_factor=factor, rubato=0.05)
    rig = Rig(PLAIN, played).until()
    assert all(rig.measure_at(time + 0.1) == measure for time, measure, _ in played.onsets[3:])
    assert rig.positions[70].tempo == pytest.approx(120 * factor, rel=0.15)
    assert rig.states == ["following", "finished"]


def test_a_fifth_of_the_notes_may_be_wrong():
    rig = Rig(PLAIN, play(PLAIN, slips=0.2, rubato=0.15)).until()
    assert (rig.pages, rig.states) == ([2, 3], ["following", "finished"])


def test_it_stays_put_in_a_long_pause():
    played, (_, resumed) = spliced((play(PLAIN), 0, 7), 30.0, (play(PLAIN), 7, END))
    rig = Rig(PLAIN, played).until(resumed - 0.1)
    assert (rig.pages, rig.states, rig.positions[-1].measure) == ([], ["following"], 4)
    assert rig.until().pages == [2, 3]


def test_it_finds_a_player_who_starts_in_the_middle_goes_back_and_skips():
    played, starts = spliced((play(PLAIN), 14, 20), 3.0, (play(PLAIN), 2, 8), 3.0, (play(PLAIN), 26, END))
    rig = Rig(PLAIN, played).until()
    assert rig.pages == [2, 1, 3]
    assert [rig.measure_at(start + 1.5) for start in starts] == [8, 2, 14]


def test_it_finds_a_player_who_skips_without_stopping():
    assert Rig(PLAIN, play(PLAIN, [1, 2, 3, 4, 13, 14, 15, 16])).until().pages == [3]


def test_a_slip_that_makes_a_passage_like_another_is_no_reason_to_leap():
    score = tune("abcdefghijabcdklmn", (1, 7, 11))
    differing = with_notes(score, lambda n: replace(n, pitch=n.pitch + 1) if (n.measure, n.offset) == (12, 1) else n)
    rig = Rig(differing, play(score, rubato=0.1)).until()
    assert rig.pages == [2, 3]
    assert min(position.measure for position in rig.positions if position.time > 22) >= 11


def test_of_two_passages_with_the_same_notes_one_is_shown_rather_than_a_wrong_page():
    score = tune("abcdefghijklghijklmnop", (1, 7, 13))
    assert Rig(score, play(score, range(7, 12))).until(9).pages in ([2], [3])


def test_start_at_settles_which_of_two_such_passages_it_is():
    score = tune("abcdefabcdefgh", (1, 7))
    rig = Rig(score, play(score, range(7, 15)), Options(start_at=7)).until()
    assert rig.pages == [2]
    assert min(position.measure for position in rig.positions) == 7


def test_another_piece_in_the_same_key_and_style_turns_nothing_and_is_called_lost():
    rig = Rig(PLAIN, play(tune("abcdefghijklmnopqrstuvwxyz" * 2, seed=1))).until()
    assert (rig.pages, rig.states) == ([], ["lost"])


def test_the_right_piece_is_taken_up_after_another():
    played, _ = spliced((play(tune("abcdefghijklmnop", seed=1)), 0, END), 6.0, (play(PLAIN), 0, END))
    rig = Rig(PLAIN, played).until()
    assert (rig.pages, rig.states) == ([2, 3], ["lost", "following", "finished"])


def test_an_encore_after_the_end_turns_nothing():
    played, _ = spliced((play(PLAIN), 0, END), 8.0, (play(tune("abcdefghijklmnop", seed=2)), 0, END))
    rig = Rig(PLAIN, played).until()
    assert (rig.pages, rig.states) == ([2, 3], ["following", "finished"])


def test_it_goes_on_into_the_next_movement_at_another_tempo():
    measures = [replace(measure, movement=int(index >= 9)) for index, measure in enumerate(PLAIN.measures)]
    score = replace(PLAIN, measures=tuple(measures))
    second = play(PLAIN, range(10, 19), tempo_factor=0.55)
    played, (_, start) = spliced((play(PLAIN, range(1, 10)), 0, END), 25.0, (second, 0, END))
    rig = Rig(score, played).until()
    assert (rig.pages, rig.measure_at(start + 1), rig.states) == ([2, 3], 10, ["following", "finished"])


@pytest.mark.parametrize("order", [range(1, 13), [1, 2, 3, 4, 9, 10, 11, 12]], ids=["counted", "skipped"])
def test_bars_of_rest_may_be_counted_or_skipped(order):
    score = tune("abcd----efgh", (1, 7))
    played = play(score, order)
    rig = Rig(score, played).until()
    assert rig.pages == [2]
    assert rig.measure_at(next(time for time, measure, _ in played.onsets if measure == 9) + 0.6) == 9


def test_a_long_trill_is_part_of_the_piece():
    score = tune("abc----def")
    trill = Note(4, 0.0, 85, 16.0, ornament=(87,), restruck=True)
    score = replace(score, notes=tuple(sorted([*score.notes, trill], key=lambda note: note.measure)))
    rig = Rig(score, play(score)).until()
    assert rig.states == ["following", "finished"]
    assert [rig.measure_at(time) for time in (7.5, 11.5, 15)] == [4, 6, 8]


@pytest.mark.parametrize("heard", [{0, 1}, {1}], ids=["with the others", "alone"])
def test_one_part_is_followed_with_the_others_or_without(heard):
    played = play(PLAIN)
    played = Performance(tuple(note for note in played.notes if note.part in heard), played.onsets)
    assert Rig(PLAIN, played, Options(part=1)).until().pages == [2, 3]


def test_input_that_was_lost_is_made_up_for():
    rig = Rig(PLAIN, play(PLAIN, [1, 2, 3, *range(8, 19)])).until(6.4)
    rig.pipeline.feed(Fault("unplugged", missed_seconds=8))
    assert rig.until(8).positions[-1].measure == 8


def test_a_score_with_nothing_to_follow_is_refused():
    with pytest.raises(PageturnError, match="Tune: there are no pitched notes"):
        Pipeline(tune("--"))
