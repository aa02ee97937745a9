"""A player who has only their own part, while the others are heard too."""

from dataclasses import replace

import pytest

from pageturn.score.model import Note
from tests.tunes import Rig, play, tune, with_notes


def own_part(bars, pages, seed=0):
    return with_notes(tune(bars, pages, seed=seed), lambda note: note.part == 0 and note)


def with_others(part, *more):
    """Two other lines and their basses, which never rest, in the same key."""
    bars = "".join(chr(ord("A") + number) for number in range(len(part.measures)))
    others = [replace(n, pitch=n.pitch - 12 * i, part=1) for i in (0, 1) for n in tune(bars, seed=5 + i).notes]
    return replace(part, notes=tuple(sorted([*part.notes, *others, *more], key=lambda n: (n.measure, n.offset))))


def test_unwritten_sound_is_accompaniment():
    part = own_part("abcdefghijklmnopqr", (1, 7, 13))
    rig = Rig(part, play(with_others(part), rubato=0.1)).until()
    assert (rig.pages, rig.states[0], "lost" in rig.states) == ([2, 3], "following", False)


def test_it_counts_through_rests_and_picks_the_player_up():
    part = own_part("abcde------fghi", (1,))
    played = play(with_others(part), tempo_factor=0.8)
    rig = Rig(part, played).until()
    third_beats = [(time, measure) for time, measure, offset in played.onsets if offset == 2]
    assert [rig.measure_at(time) for time, _ in third_beats] == [measure for _, measure in third_beats]
    assert {position.offset for position in rig.positions if position.measure == 7} >= {1.0, 2.0}
    assert "lost" not in rig.states


def test_a_page_that_ends_in_rests_is_turned_after_its_last_note():
    part = own_part("abcde----fghi", (1, 10))
    (turn,) = Rig(part, play(with_others(part))).until().turns
    assert 10.25 < turn.time < 11  # the last note is struck at 10.25 s, and the page ends at 18.5 s


def test_a_long_introduction_is_waited_out():
    part = own_part("-" * 20 + "abcdefgh", (1, 25))
    rig = Rig(part, play(with_others(part))).until()
    assert (rig.pages, "lost" in rig.states, rig.measure_at(43)) == ([2], False, 22)


def test_the_player_is_picked_up_after_an_introduction_that_states_their_tune():
    part = own_part("------abcdefghijkl", (1, 16))
    stated = [Note(n.measure - 6, n.offset, n.pitch, n.quarters, 1) for n in part.notes if n.measure <= 12]
    rig = Rig(part, play(with_others(part, *stated))).until()
    assert (rig.pages, rig.measure_at(13.9)) == ([2], 7)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_another_ensembles_piece_turns_nothing(seed):
    other = with_others(own_part("abcdefghijklmnopqrstuvwx", (1,), seed))
    assert Rig(own_part("abcdefghijklmnopqr", (1, 7, 13)), play(other)).until().pages == []
