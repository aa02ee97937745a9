import numpy as np
import pytest
import soundfile
from PIL import Image

from bench.transcription import midi_notes
from pageturn.cli.main import main
from pageturn.score.load import load_score
from pageturn.score.model import Part
from pageturn.synth.performance import PlayedNote
from pageturn.synth.synthesizer import synthesize

EVERYTHING = ["-o", "out.mid", "--musicxml", "out.musicxml", "--piano-roll", "out.png"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("silence.wav", np.zeros(8000), 8000)


def test_it_writes_midi_a_score_and_a_picture(capsys):
    notes = [PlayedNote(0.5 + index / 2, 0.9 + index / 2, pitch, 80) for index, pitch in enumerate((50, 66, 69))]
    soundfile.write("$1^$ 夜.flac", np.tile(synthesize(notes, [Part("Piano")], rate=48_000)[:, None], 2), 48_000)
    assert main(["transcribe", "$1^$ 夜.flac", *EVERYTHING]) == 0
    assert [(round(note.start, 1), note.pitch) for note in midi_notes("out.mid")] == [(0.5, 50), (1, 66), (1.5, 69)]
    assert [note.pitch for note in load_score("out.musicxml").notes] == [50, 66, 69]
    assert Image.open("out.png").width > 1000
    said = capsys.readouterr()
    assert not said.out and "Transcribing: 100%" in said.err and "Wrote 3 notes" in said.err


def test_silence_is_said_to_hold_no_notes(capsys):
    assert main(["transcribe", "silence.wav", *EVERYTHING]) == 0
    assert midi_notes("out.mid") == []
    assert "No notes were heard in silence.wav" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("missing.wav -o out.mid", "missing.wav: cannot be read"),
        ("silence.wav -o silence.wav", "is also an input"),
        ("silence.wav -o out.wav", "must end in .mid"),
        ("silence.wav -o out.mid --piano-roll nowhere/out.png", "does not exist"),
        ("silence.wav -o out.mid --tempo nan", "--tempo nan"),
        ("silence.wav -o out.mid --beats-per-bar 0", "--beats-per-bar 0"),
    ],
)
def test_a_refusal_comes_before_anything_is_written(tmp_path, capsys, words, message):
    assert main(["transcribe", *words.split()]) == 1
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["silence.wav"]
