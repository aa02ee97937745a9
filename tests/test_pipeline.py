"""From sound to turns."""

import json

import numpy as np
import pytest

import pageturn
from bench.judging import judge
from bench.situations import SITUATIONS, Scene, record
from pageturn import Block, Options, PageturnError, Position, Ready, Turn, follow, load_score
from pageturn.app.bundled import bundled_scores
from pageturn.audio.files import read_audio, write_audio
from pageturn.cli.main import main
from pageturn.pitch.attacks import AttackNetwork
from tests.tunes import play, tune

TUNE = tune("abcdefghijkl", (1, 5, 9))


def events_of(take, block=1 << 15, end=None, options=None):
    samples = take.samples[:end]
    blocks = (Block(samples[at : at + block], take.rate) for at in range(0, len(samples), block))
    return list(follow(take.score, blocks, options or take.options))


@pytest.fixture(scope="module")
def waltz():
    score = load_score(bundled_scores()["piano-waltz"])
    return record("", score, SITUATIONS["concert"](score, 0), room=1)


@pytest.mark.parametrize("block", [97, 882, 4096, 1_000_003])
def test_the_first_30_seconds_give_the_same_events_whatever_the_block_size(waltz, block):
    whole = [event for event in events_of(waltz) if isinstance(event, Ready) or event.time <= 30]
    assert any(isinstance(event, Turn) for event in whole)
    assert events_of(waltz, block, 30 * waltz.rate) == whole


def test_replay_prints_the_same_for_a_takes_start_as_for_the_whole_take(waltz, tmp_path, capsys):
    def replay(samples):
        write_audio(tmp_path / "take.wav", samples, 48000)
        assert main(["replay", str(bundled_scores()["piano-waltz"]), str(tmp_path / "take.wav"), "--json"]) == 0
        return [json.loads(line) for line in capsys.readouterr().out.splitlines()]

    write_audio(tmp_path / "source.wav", waltz.samples[: 45 * waltz.rate], waltz.rate)
    samples, _ = read_audio(tmp_path / "source.wav", rate=48000)
    start, whole = replay(samples[: 30 * 48000]), replay(samples)
    assert start[0] == {"event": "ready"}
    assert len(start) > 50
    assert start == [event for event in whole if event.get("time", 0) <= 30]


@pytest.mark.parametrize(
    ("piece", "situation"),
    [
        ("piano-waltz", "stage"),
        ("violin-jig", "rehearsal"),
        ("quartet-serenade", "concert"),
        ("violin-jig", "stranger"),
    ],
)
def test_bundled_pieces_are_turned_cleanly_in_a_room(piece, situation):
    score = load_score(bundled_scores()[piece])
    take = record("", score, SITUATIONS[situation](score, 0), room=3)
    marks = judge(score, take.onsets, take.resumes, events_of(take))
    assert marks.clean == 1
    assert marks.within_beat >= 0.97 * marks.onsets


def test_the_judge_fails_late_and_wrong_turns(waltz):
    events = events_of(waltz)
    late = [Turn(event.time + 3, event.page) if isinstance(event, Turn) else event for event in events]
    assert judge(waltz.score, waltz.onsets, (), events).clean == 1
    assert judge(waltz.score, waltz.onsets, (), late).on_time < 4
    assert judge(waltz.score, waltz.onsets, (), [Turn(1.0, 3), Turn(2.0, 1), *events]).wrong == 1


@pytest.mark.parametrize(("cents", "a4_hz"), [(-50, 440), (50, 440), (56, 440), (-101, 415), (-101, 440), (-148, 440)])
def test_an_instrument_a_quarter_tone_off_or_at_baroque_pitch(cents, a4_hz):
    take = record("", TUNE, Scene(play(TUNE), cents=cents, options=Options(a4_hz=a4_hz)))
    assert judge(TUNE, take.onsets, (), events_of(take)).clean == 1


def test_the_first_notes_are_caught_when_the_sound_starts_at_once():
    take = record("", TUNE, Scene(play(TUNE)))
    positions = [e for e in follow(TUNE, [Block(take.samples[take.rate // 2 :], take.rate)]) if isinstance(e, Position)]
    assert positions[0].measure == 1
    assert positions[0].time < 0.4


def test_pitch_prints_a_note_set_a_frame(tmp_path, capsys):
    time = np.arange(16000) / 16000
    write_audio(
        tmp_path / "fifth.wav", 0.2 * (np.sin(2 * np.pi * 440 * time) + np.sin(2 * np.pi * 659.3 * time)), 16000
    )
    for flags, notes in (
        ([], [69, 76]),
        (["--algorithm", "2"], [69, 76]),
        (["--algorithm", "1", "--notes", "1"], [69]),
    ):
        assert main(["pitch", str(tmp_path / "fifth.wav"), "--json", *flags]) == 0
        rows = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
        assert (len(rows), rows[24]) == (50, {"time": 0.5, "notes": notes})


@pytest.mark.parametrize(
    "bad", [{"lead_seconds": -1}, {"a4_hz": float("nan")}, {"transpose": 99}, {"repeats": "some"}, {"listen_by": "ear"}]
)
def test_impossible_options_are_refused(bad):
    with pytest.raises(PageturnError, match="must be"):
        Options(**bad)


def test_every_public_name_resolves():
    assert all(callable(getattr(pageturn, name)) for name in pageturn.__all__ if name != "Event")
    with pytest.raises(AttributeError):
        pageturn.nothing  # noqa: B018


def test_note_sets_alone_turn_the_pages_without_the_network(waltz, monkeypatch):
    monkeypatch.delattr(AttackNetwork, "prepare")
    marks = judge(waltz.score, waltz.onsets, (), events_of(waltz, options=Options(listen_by="note-sets")))
    assert marks.clean == 1
    assert marks.within_beat >= 0.95 * marks.onsets
