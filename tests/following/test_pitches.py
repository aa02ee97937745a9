"""Playing at another pitch than the written one."""

import argparse
from dataclasses import replace

import pytest

from bench.situations import spliced
from pageturn import Options
from pageturn.cli.following import add_score_arguments, options_from
from tests.tunes import Rig, play, transposed, tune, with_notes

PLAIN = tune("abcdefghijklmnopqr", (1, 7, 13))


@pytest.mark.parametrize(
    ("semitones", "told"),
    [
        (-1, "a semitone below the score (A = 415 Hz)"),
        (-2, "B flat"),
        (-12, "an octave below"),
        (5, "5 semitones above"),
        (-21, "E flat"),
    ],
)
def test_the_offset_is_found_in_the_opening_phrase_and_told_once(semitones, told):
    rig = Rig(PLAIN, play(transposed(PLAIN, semitones))).until(5)
    assert rig.pipeline.semitones == semitones
    assert (rig.until().pages, rig.states) == ([2, 3], ["following", "finished"])
    assert [told in notice for notice in rig.notices] == [True]


def test_nothing_is_said_at_the_written_pitch():
    assert Rig(PLAIN, play(PLAIN, slips=0.1)).until().notices == []


def test_it_is_found_from_the_middle_too():
    assert Rig(PLAIN, play(transposed(PLAIN, -1), range(7, 19))).until().pages == [2, 3]


@pytest.mark.parametrize("semitones", [0, -2])
def test_a_recapitulation_in_another_key_does_not_steal_it_even_after_a_stop(semitones):
    score = tune("abcdefghijklabcdefmn", (1, 7, 13))
    score = with_notes(score, lambda note: replace(note, pitch=note.pitch + 5 * (note.measure > 12)))
    played = play(transposed(score, semitones))
    rig = Rig(score, spliced((played, 0, 15), 4.0, (played, 24.4, 1000))[0]).until()
    assert (rig.pages, rig.pipeline.semitones, len(rig.notices)) == ([2, 3], semitones, semitones != 0)


def test_a_pitch_that_is_named_settles_it():
    played = play(transposed(PLAIN, -3))
    named = Rig(PLAIN, played, Options(transpose=-3)).until()
    assert (named.pages, named.notices) == ([2, 3], [])
    for options in Options(transpose=-2), Options(a4_hz=415), Options(find_pitch=False):
        assert Rig(PLAIN, played, options).until().pages == []


@pytest.mark.parametrize(("flags", "found"), [([], True), (["--transpose", "0"], False), (["--a4", "440"], False)])
def test_either_flag_settles_it_even_at_the_written_pitch(flags, found):
    add_score_arguments(parser := argparse.ArgumentParser())
    assert options_from(parser.parse_args(flags), PLAIN).find_pitch == found
