from dataclasses import replace

import numpy as np
import pytest

from bench.situations import spliced
from pageturn import Options
from pageturn.events import to_json
from pageturn.following.chain import build_chain
from pageturn.following.follower import Followed
from pageturn.score.model import Note, Place, Signs
from pageturn.turn.pages import pages_ahead
from pageturn.turn.policy import TurnPolicy
from tests.tunes import Rig, play, tune, with_notes

PLAIN = tune("abcdefghijklmnopqr", (1, 7, 13))
REPEATED = tune("abcdefghijklmnopqr", (1, 7, 13), signs={3: Signs(repeat_start=True), 12: Signs(repeat_times=2)})
ONCE, TWICE = list(range(1, 19)), [*range(1, 13), *range(3, 19)]


def margins(rig, played, score):
    """How long before each page's first note it was turned to."""
    pages = [(time, score.page_of(measure)) for time, measure, _ in played.onsets]
    due = [time for (time, page), (_, before) in zip(pages[1:], pages, strict=False) if page != before]
    return [time - turn.time for time, turn in zip(due, rig.turns, strict=True)]


@pytest.mark.parametrize(("lead", "factor"), [(1.5, 1), (1.5, 0.5), (1.5, 1.6), (3, 1), (0.7, 1)])
def test_the_turn_comes_the_lead_before_the_page_ends_at_the_players_tempo(lead, factor):
    played = play(PLAIN, tempo_factor=factor)
    rig = Rig(PLAIN, played, Options(lead_seconds=lead)).until()
    assert margins(rig, played, PLAIN) == pytest.approx([lead, lead], abs=0.25)


@pytest.mark.parametrize(("order", "pages"), [(TWICE, [2, 1, 2, 3]), (ONCE, [2, 3])], ids=["taken", "left out"])
def test_at_a_repeat_sign_it_waits_to_hear_which_way_the_player_goes(order, pages):
    played = play(REPEATED, order)
    rig = Rig(REPEATED, played).until()
    assert rig.pages == pages
    assert -1 < margins(rig, played, REPEATED)[1] <= 0


@pytest.mark.parametrize(("repeats", "order"), [("all", TWICE), ("none", ONCE)])
def test_those_turns_come_early_too_for_a_player_who_knows(repeats, order):
    played = play(REPEATED, order)
    assert min(margins(Rig(REPEATED, played, Options(repeats=repeats)).until(), played, REPEATED)) > 1.2


def test_a_piece_may_end_at_its_last_repeat_sign():
    score = tune("abcdefghijkl", (1, 7), signs={12: Signs(repeat_times=2)})
    rig = Rig(score, play(score, range(1, 13))).until()
    assert (rig.pages, rig.states[-1]) == ([2], "finished")


def test_a_page_is_not_turned_back_for_a_moment_only():
    assert Rig(PLAIN, play(PLAIN, [13, 14, 15, 16, 6, 7, 8, 9])).until().pages == [3, 2]


def test_the_players_early_turn_is_neither_undone_nor_repeated():
    rig = Rig(PLAIN, play(PLAIN)).until(4)
    assert [(turn.page, turn.manual) for turn in rig.pipeline.show_page(2)] == [(2, True)]
    assert rig.until().pages == [3]


def test_after_the_player_turns_back_it_waits_until_the_page_is_played_out():
    rig = Rig(PLAIN, play(PLAIN)).until(11.4)
    assert rig.pages == [2]
    rig.pipeline.show_page(1)
    assert rig.until(12.5).pipeline.page == 1
    assert rig.until().pages == [2, 2, 3]


def test_a_glance_at_another_page_does_not_cost_the_next_turn():
    rig = Rig(PLAIN, play(PLAIN)).until(4)
    rig.pipeline.show_page(2)
    rig.until(5).pipeline.show_page(1)
    assert rig.until(11.5).pages == [2]


def test_resuming_at_a_bar_shows_its_page_and_waits_there():
    rig = Rig(PLAIN, play(PLAIN, range(9, 19)))
    turn, position = rig.pipeline.resume_at(9)
    assert (turn.page, position.measure) == (2, 9)
    assert rig.until().pages == [3]


def test_a_backlog_is_caught_up_in_one_turn():
    rig = Rig(PLAIN, play(PLAIN)).until(5).until(27, backlog=3)
    assert rig.pages == []
    assert rig.until().pages == [3]


def test_nothing_turns_while_suspended():
    rig = Rig(PLAIN, play(PLAIN))
    rig.pipeline.suspended = True
    assert rig.until(16).pages == []
    rig.pipeline.suspended = False
    assert rig.until().pages == [2, 3]


@pytest.mark.parametrize("score", [PLAIN, REPEATED], ids=["near the end of a page", "at a repeat sign"])
def test_a_pause_is_not_taken_for_playing_on(score):
    played, _ = spliced((play(score), 0, 24.4 if score is REPEATED else 22.6))
    rig = Rig(score, played).until(60)
    assert rig.pages == [2]
    assert (rig.positions[-1].measure, rig.positions[-1].offset) <= (12, played.onsets[-1][2] + 0.5)


def test_a_first_ending_is_notice_enough_to_turn_back_early():
    first, second = Signs(repeat_times=2, ending=(1,), ending_measures=1), Signs(ending=(2,), ending_measures=1)
    score = tune("abcdefghijkl", (1, 7), signs={9: first, 10: second})
    played = play(score)
    rig = Rig(score, played).until()
    assert rig.pages == [2, 1, 2]
    assert min(margins(rig, played, score)) > 1.2


@pytest.mark.parametrize(("doubt", "turns"), [(0.15, False), (0.01, True)])
def test_it_does_not_turn_back_while_the_second_ending_may_be_the_one_played(doubt, turns):
    first, second = Signs(repeat_times=2, ending=(1,), ending_measures=1), Signs(ending=(2,), ending_measures=1)
    score = tune("abcdefghiijk", (1, 7, 11), signs={9: first, 10: second})
    chain, followed = build_chain(score), Followed.empty(100)
    places = followed.places[:, :2]
    places["node"] = [np.flatnonzero(chain.measure == measure)[4] for measure in (9, 10)]
    places["chance"], places["log_odds"] = (1 - doubt, doubt), 100
    places["chance"][50:53] = 1, 0  # as it may seem for a moment, when a chord is struck
    followed.reports["confidence"] = followed.reports["belief"] = 1
    pages = TurnPolicy(pages_ahead(chain, score), 2).process(followed, lead_seconds=1.5)
    assert pages[-1] == (1 if turns else 2)


@pytest.mark.parametrize("ghost", [60, 71], ids=["a tie that was not read", "a speck read as a note"])
def test_a_page_that_ends_on_a_held_chord_turns_though_its_last_note_as_read_never_comes(ghost):
    def ending_with(*notes):
        score = tune("abcd--efgh", (1, 7))
        return replace(score, notes=tuple(sorted([*score.notes, *notes], key=lambda note: note.measure)))

    chord = [Note(5, 0.0, pitch, 4.0, fermata=True) for pitch in (48, 60, 64)]
    places = tuple(Place(1 + (index > 5), 1, 0, 0, 1, 1) for index in range(10))
    read = replace(ending_with(*chord, Note(6, 0.0, ghost, 4.0, fermata=True)), places=places, picture_count=2)
    played = play(with_notes(ending_with(*chord), lambda note: note.measure < 6 and note))
    rig = Rig(read, played).until(20)
    assert rig.pages == [2]
    assert 0 < rig.turns[0].time - played.onsets[-1][0] < 3


def test_a_follower_that_keeps_changing_its_mind_does_not_send_the_pages_to_and_fro():
    chain = build_chain(PLAIN)
    here, there = (int(np.argmax(chain.measure == measure)) for measure in (2, 14))
    followed = Followed.empty(3000)  # a minute, with the other place every two seconds
    best = followed.places[:, 0]
    best["node"], best["chance"], best["log_odds"] = np.where(np.arange(3000) // 100 % 2, there, here), 1, 30
    followed.reports["confidence"] = followed.reports["belief"] = 1
    pages = TurnPolicy(pages_ahead(chain, PLAIN), 1).process(followed, lead_seconds=1.5)
    assert 1 <= np.count_nonzero(np.diff(pages)) <= 4


def test_a_score_read_from_its_pages_begins_after_the_cover_and_names_each_system():
    places = [Place(2 + 2 * (index // 9), 1 + index % 9 // 3, 0, 0, 1, 1) for index in range(18)]
    rig = Rig(replace(PLAIN, places=tuple(places), picture_count=5), play(PLAIN)).until(4)
    assert [(turn.time, turn.page) for turn in rig.turns] == [(0, 2)]
    assert [turn.page for page in (1, 2) for turn in rig.pipeline.show_page(page)] == [1, 2]
    assert rig.until().pages == [2, 4]
    assert {(p.page, p.system) for p in rig.positions if p.measure == 14} == {(4, 2)}
    assert '"page": 4, "system": 3' in to_json(rig.positions[-1])
    assert "page" not in to_json(Rig(PLAIN, play(PLAIN)).until(2).positions[-1])
