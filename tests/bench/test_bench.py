import json

import numpy as np
import pytest
from PIL import Image

from bench.endurance import lags_seconds
from pageturn.audio.files import write_audio
from pageturn.bench import real_time
from pageturn.bench.delays import match_onsets
from pageturn.cli.main import main
from pageturn.events import Position
from pageturn.synth.take import make_take


def test_the_report_has_every_part_and_the_papers_table(short_piece, tmp_path, capsys):
    flags = ["--seconds", "6", "--paced", "0.5", "--json", "--plot", str(tmp_path / "plot.png")]
    assert main(["bench", str(short_piece.path), *flags]) == 0
    report = json.loads(capsys.readouterr().out)
    assert all(0 < row["median_ms"] <= row["p99_ms"] <= row["worst_ms"] for row in report["stages"].values())
    tried = [row["evaluations_when_right"] for row in report["algorithms"] if row["algorithm"] == 3]
    assert tried == [9, 19, 34, 55, 83, 83]
    assert report["onset_to_position"]["count"] > report["onsets"] / 2
    assert report["paced"]["blocks"] == 25
    assert Image.open(tmp_path / "plot.png").width > 1000


def test_the_loopback_times_real_midi_messages(short_piece, pulse, jack, capsys):
    assert main(["bench", str(short_piece.path), "--seconds", "5", "--paced", "0", "--loopback"]) == 0
    assert "Loopback on 'default'" in capsys.readouterr().out


def test_a_paced_run_counts_the_blocks_that_come_too_late(short_piece, monkeypatch):
    clock = iter(np.append([0, 0.02], np.full(100, 1.01)))  # a stall of a second after the first block
    original = real_time.paced
    monkeypatch.setattr(real_time, "paced", lambda source: original(source, clock=lambda: next(clock)))
    assert real_time.paced_run(make_take(short_piece.score, 2), 1.0).dropped_blocks == 24


def test_an_onset_is_matched_to_its_own_time_through_a_repeat():
    told = [(time, Position(time, 1, 0.0, 100, 1)) for time in (0.05, 0.3, 10.08)]
    assert match_onsets([(0, 1, 0), (5, 2, 0), (10, 1, 0), (20, 1, 0)], told) == pytest.approx([0.05, 0.08])


def test_the_endurance_check_sees_one_dropped_block(short_piece, tmp_path):
    take = make_take(short_piece.score, 7, rate=8000)
    write_audio(tmp_path / "heard.wav", np.pad(np.delete(take.samples, range(24000, 24080)), 4000), 8000)
    assert lags_seconds(take, tmp_path / "heard.wav") == pytest.approx([0.5, 0.5, 0.49, 0.49])
