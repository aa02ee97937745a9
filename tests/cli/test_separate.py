import json
import re
import shutil
import signal
from urllib.request import ProxyHandler, build_opener

import numpy as np
import pytest
import soundfile

from pageturn.cli.main import main
from pageturn.synth.synthesizer import synthesize
from tests.offline.separate.players import snr
from tests.real_parts import wait_until

RATE = 16_000
FILES = ["01-Piano-upper.wav", "02-Piano-lower.wav"]


def read(path):
    samples, rate = soundfile.read(path, always_2d=True)
    assert rate == RATE
    return samples


@pytest.fixture(scope="module")
def hands(short_piece):
    """Each hand's sound, in stereo, and so loud that their sum just reaches full scale."""
    notes, parts = short_piece.performance.notes, short_piece.score.parts
    sounds = [synthesize([note for note in notes if note.staff == staff], parts, rate=RATE) for staff in (0, 1)]
    stems = np.array([np.pad(sound, (0, max(map(len, sounds)) - len(sound))) for sound in sounds])[..., None]
    stems = stems * [[[0.7, 1]], [[1, 0.7]]]
    return stems / np.abs(stems.sum(axis=0)).max()


@pytest.fixture(scope="module")
def separated(short_piece, hands, tmp_path_factory):
    """The arguments of a separation that has been done, and its folder."""
    folder = tmp_path_factory.mktemp("separate")
    soundfile.write(folder / "take.flac", hands.sum(axis=0), RATE)
    words = ["separate", str(short_piece.path), str(folder / "take.flac"), "--staves", "-o", str(folder / "new/parts")]
    assert main(words) == 0
    return words, folder / "new/parts"


@pytest.fixture
def reuse(separated, tmp_path):
    """The arguments that reuse a copy of that separation, in `tmp_path`."""
    shutil.copytree(separated[1], tmp_path, dirs_exist_ok=True)
    return [*separated[0][:-1], str(tmp_path), "--reuse"]


def test_it_aligns_by_itself_and_writes_parts_that_sum_to_the_recording(separated, hands):
    words, folder = separated
    assert sorted(path.name for path in folder.iterdir()) == FILES
    found = np.array([read(folder / name) for name in FILES])
    np.testing.assert_allclose(found.sum(axis=0), read(words[2]), atol=1e-6)
    assert snr(found, hands) > 12


@pytest.mark.parametrize("flags", [[], ["--a4", "415"], ["--transpose", "-1"]])
def test_baroque_pitch_is_separated_whether_declared_or_not(short_piece, hands, tmp_path, capsys, flags):
    mono = hands.mean(axis=2, keepdims=True)
    soundfile.write(tmp_path / "low.wav", mono.sum(axis=0), round(RATE * 415 / 440))
    words = ["separate", str(short_piece.path), str(tmp_path / "low.wav"), "--staves", "-o", str(tmp_path), *flags]
    assert main(words) == 0
    assert snr(np.array([soundfile.read(tmp_path / name, always_2d=True)[0] for name in FILES]), mono) > 9
    assert "Separating: 100%" in capsys.readouterr().err


def test_gain_and_mute_write_a_remix(reuse, tmp_path):
    upper, lower = (read(tmp_path / name) for name in FILES)
    assert main([*reuse, "--mute", "upper", "--gain", "2:-6dB"]) == 0
    np.testing.assert_allclose(read(tmp_path / "remix.wav"), lower * 10 ** (-6 / 20), atol=1e-6)
    assert main([*reuse, "--gain", "piano upper:+20", "--remix", str(tmp_path / "loud.wav")]) == 0
    np.testing.assert_allclose(read(tmp_path / "loud.wav"), 10 * upper + lower, atol=1e-5)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--mute", "viola"], "there is no part 'viola': the parts are 1 (Piano upper), 2 (Piano lower)"),
        (["--gain", "upper"], "--gain upper: give a part and decibels"),
        (["--gain", "1:nan"], "--gain 1:nan: give a part and decibels"),
        (["--gain", "1:25"], "from -120 to 24"),
        (["--remix", "mix.txt"], "mix.txt: the name must end in"),
        (["--remix", "parts/01-Piano-upper.wav"], "is one of the parts"),
        (["--remix", "silence.wav"], "silence.wav: is also an input"),
        (["--remix", "nowhere/mix.wav"], "the folder nowhere does not exist"),
        (["-o", "silence.wav"], "silence.wav: is a file"),
        (["--soundfont", "silence.wav"], "silence.wav: is not a SoundFont"),
        (["--reuse"], "01-Piano-upper.wav: is not there to reuse"),
        ([], "short.musicxml was not heard in it"),
    ],
)
def test_a_refusal_names_its_cause_and_writes_nothing(short_piece, tmp_path, monkeypatch, capsys, flags, cause):
    monkeypatch.chdir(tmp_path)
    soundfile.write("silence.wav", np.zeros(RATE), RATE)
    assert main(["separate", str(short_piece.path), "silence.wav", "--staves", "-o", "parts", *flags]) == 1
    assert cause in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["silence.wav"]


def test_a_recording_that_has_a_parts_name_is_not_overwritten(reuse, tmp_path, capsys):
    take = tmp_path / FILES[1]
    before = take.read_bytes()
    assert main([*reuse[:2], str(take), *reuse[3:-1]]) == 1
    assert "is also an input" in capsys.readouterr().err
    assert take.read_bytes() == before


def test_the_page_is_served_on_request_with_the_faders_as_given(reuse, start):
    running = start(*reuse, "--open", "--no-browser", "--port", 0, "--mute", 1, "--gain", "lower:-3")
    wait_until(lambda: "Ctrl-C" in running.errors or running.process.poll() is not None, "the address")
    url = re.search(r"http://127\.0\.0\.1:\d+/", running.errors)[0]
    with build_opener(ProxyHandler({})).open(url + "piece") as answer:
        parts = json.load(answer)["parts"]
    faders = [(part["name"], part["decibels"], part["muted"]) for part in parts]
    assert faders == [("Piano upper", 0, True), ("Piano lower", -3, False)]
    running.finish(signal.SIGINT)
    assert "Traceback" not in running.errors
