import shutil
from pathlib import Path

import numpy as np
import pytest

from pageturn.errors import PageturnError
from pageturn.score.model import Part
from pageturn.synth.performance import PlayedNote
from pageturn.synth.soundfont import render
from pageturn.synth.synthesizer import damped_sum, synthesize

RATE = 22_050
A3 = PlayedNote(0.25, 1.25, 57, 80)


def spectrum(sound):
    """Magnitudes a hertz apart, over the second in which A3 is held."""
    return np.abs(np.fft.rfft(sound[RATE // 4 :][:RATE] * np.hanning(RATE)))


def test_damped_sum_equals_its_definition():
    random = np.random.default_rng(0)
    amplitudes = random.normal(size=5) + 1j * random.normal(size=5)
    exponents = -random.uniform(0, 1e-3, 5) + 1j * random.uniform(0, 3, 5)
    plain = sum(a * np.exp(s * np.arange(3001)) for a, s in zip(amplitudes, exponents, strict=True)).real
    assert np.allclose(damped_sum(amplitudes, exponents, 3001), plain, atol=1e-5)


def test_every_program_sounds_in_tune_on_time_and_dies_away():
    for program in range(128):
        sound = synthesize([A3], [Part("", program)], rate=RATE)
        assert sound.dtype == np.float32
        assert not sound[: round(A3.start * RATE)].any()
        assert abs(150 + spectrum(sound)[150:300].argmax() - 220) <= 1, program
        assert np.abs(sound[-100:]).max() < 0.01 * np.abs(sound).max(), program


def test_a_piano_fades_where_an_organ_holds_and_a_clarinet_is_hollow():
    piano, organ, clarinet = (synthesize([A3], [Part("", program)], rate=RATE) for program in (0, 19, 71))
    early, late = slice(7000, 9000), slice(25_000, 27_000)
    assert piano[late].std() / piano[early].std() < 0.6 < 0.8 < organ[late].std() / organ[early].std()
    assert spectrum(clarinet)[440] < 0.3 * spectrum(clarinet)[660]


def test_parts_add_up_and_a_crowd_does_not_clip():
    parts, drum = [Part("", 40), Part("", unpitched=True)], PlayedNote(0.5, 0.6, 38, 80, part=1)
    both, violin, snare = (synthesize(notes, parts, rate=RATE) for notes in ([A3, drum], [A3], [drum]))
    assert np.allclose((both - violin)[: len(snare)], snare, atol=1e-6)
    assert snare.std() > 1e-3
    crowd = synthesize([PlayedNote(0, 0.2, pitch, 127) for pitch in range(128)], parts, rate=8000)
    assert 0.9 < np.abs(crowd).max() < 1


def test_no_notes_are_no_sound():
    assert len(synthesize([], [], rate=RATE)) == 0


def test_a_soundfont_plays_in_tune_and_on_time():
    fonts = sorted(Path("/usr/share/sounds/sf2").glob("*.sf2"), key=lambda font: font.stat().st_size)
    if not fonts or not shutil.which("fluidsynth"):
        pytest.skip("needs fluidsynth and a SoundFont")
    sound = render([A3], [Part("Piano")], fonts[0], rate=RATE)
    assert abs(np.argmax(np.abs(sound) > 0.02 * np.abs(sound).max()) / RATE - A3.start) < 0.02
    assert abs(150 + spectrum(sound)[150:300].argmax() - 220) <= 1


def test_soundfont_refusals(tmp_path, monkeypatch):
    font = tmp_path / "font.sf2"
    font.write_bytes(b"not a font")
    with pytest.raises(PageturnError, match="is not a SoundFont"):
        render([A3], [Part("")], font)
    font.write_bytes(b"RIFF\x04\x00\x00\x00sfbk")
    if shutil.which("fluidsynth"):
        with pytest.raises(PageturnError, match="could not play it"):
            render([A3], [Part("")], font)
    monkeypatch.setenv("PATH", "")
    with pytest.raises(PageturnError, match="needs the fluidsynth program"):
        render([A3], [Part("")], font)
