import re
import signal
import urllib.request

import numpy as np
import pytest
import soundfile

from bench.editing import chords, level_db
from pageturn.cli.main import main
from pageturn.score.model import Part
from pageturn.synth.synthesizer import synthesize
from tests.real_parts import wait_until


def write_chord(name, rate, channels):
    samples = synthesize(chords(60, 64, 67, times=1), [Part("Piano")], rate=rate)[: rate + 7]
    soundfile.write(name, np.tile(samples[:, None], channels), rate)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_chord("chord.wav", 8000, 1)
    soundfile.write("silence.wav", np.zeros(4000), 8000)
    soundfile.write("scrap.wav", np.full(3, 0.5), 8000)


@pytest.mark.parametrize(("rate", "channels"), [(8000, 1), (44_100, 2), (96_000, 3)])
def test_edits_keep_the_rate_length_and_channels(capsys, rate, channels):
    write_chord("in.wav", rate, channels)
    assert main(["edit", "in.wav", "--transpose", "E4:-1", "--gain", "C4:-40", "-o", "out.wav"]) == 0
    (before, _), (after, new_rate) = soundfile.read("in.wav"), soundfile.read("out.wav")
    assert (after.shape, new_rate) == (before.shape, rate)
    assert level_db(after, 63, rate) == pytest.approx(level_db(before, 64, rate), abs=2)
    assert level_db(after, 60, rate) < level_db(before, 60, rate) - 15
    assert "Changed 2 notes and wrote out.wav" in capsys.readouterr().err


def test_the_notes_can_be_listed(capsys):
    assert main(["edit", "chord.wav", "--list"]) == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert [(name, round(float(start), 1)) for name, start in rows] == [("C4", 0.3), ("E4", 0.3), ("G4", 0.3)]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("chord.wav --gain Bb4:3 -o out.wav", "chord.wav: no Bb4 was heard in this recording"),
        ("chord.wav --gain C4:3", "with -o OUT.wav"),
        ("chord.wav --gain C4:3 -o chord.wav", "is also an input"),
        ("chord.wav --gain C4:3 -o out.mid", "must end in"),
        ("chord.wav --gain C4:3 --list", "--list only prints"),
        ("silence.wav --gain C4:3 -o out.wav", "silence.wav: no notes were heard"),
        ("scrap.wav", "scrap.wav: no notes were heard"),
    ],
)
def test_a_refusal_writes_nothing(tmp_path, capsys, words, message):
    assert main(["edit", *words.split()]) == 1
    assert message in capsys.readouterr().err
    assert len(list(tmp_path.iterdir())) == 3


def test_with_no_edits_it_opens_the_editor(start):
    running = start("edit", "chord.wav", "--port", 0, "--no-browser")
    url = wait_until(lambda: re.search(r"The editor is at (\S+)", running.errors), "the editor")[1]
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as response:
        assert b"Note editor" in response.read()
    running.finish(signal.SIGINT)
    assert "Traceback" not in running.errors
