import numpy as np
import pytest

from bench.editing import chords, level_db
from pageturn.errors import PageturnError
from pageturn.offline.edit.analysis import analyse
from pageturn.offline.edit.edits import parse_edit, plan
from pageturn.offline.edit.factorizer import FactorizerSettings
from pageturn.offline.edit.resynthesis import from_model, from_recording
from pageturn.score.model import Part
from pageturn.synth.performance import PlayedNote
from pageturn.synth.synthesizer import synthesize

RATE = 22_050
D4, F4, F_SHARP4, A4 = 62, 65, 66, 69


def piano(notes):
    return np.pad(synthesize(notes, [Part("Piano")], rate=RATE), (0, 4 * RATE))[: 4 * RATE, None]


@pytest.fixture(scope="module")
def d_major():
    """Two block chords, at 0.3 and 1.5 s, louder on the left."""
    return analyse(piano(chords(D4, F_SHARP4, A4, times=2)) * np.float32([1, -0.5]), RATE)


def edited(analysis, *edits, resynthesize=from_recording):
    return resynthesize(analysis, plan(analysis, [parse_edit(*edit.split()) for edit in edits]))


def level(samples, pitch, start=0, stop=4):
    piece = samples[round(start * RATE) : round(stop * RATE)]
    return level_db(piece * np.hanning(len(piece))[:, None], pitch, RATE)


def assert_d_minor(before, after):
    assert level(after, F_SHARP4) < level(before, F_SHARP4) - 12
    assert level(after, F4) == pytest.approx(level(before, F_SHARP4), abs=2)
    for pitch in (D4, A4):
        assert level(after, pitch) == pytest.approx(level(before, pitch), abs=2)


@pytest.mark.parametrize("resynthesize", [from_recording, from_model])
def test_d_major_becomes_d_minor(d_major, resynthesize):
    after = edited(d_major, "transpose F#4:-1", resynthesize=resynthesize)
    assert after.shape == d_major.samples.shape
    assert_d_minor(d_major.samples, after)


def test_the_squared_error_does_it_too(d_major):
    analysis = analyse(d_major.samples, RATE, settings=FactorizerSettings(distance="squared"))
    assert_d_minor(d_major.samples, edited(analysis, "transpose Gb:-1"))


def test_a_transposed_note_keeps_its_place_in_the_stereo_picture(d_major):
    left, right = edited(d_major, "transpose A4:7").T
    np.testing.assert_allclose(right, -0.5 * left, atol=1e-5)


def test_no_edit_changes_no_sample(d_major):
    np.testing.assert_array_equal(edited(d_major, "gain D4:0", "transpose A4:1", "transpose A4:-1"), d_major.samples)


@pytest.mark.parametrize(("decibels", "least", "most"), [(6, 5.5, 6.5), (-10, -10.5, -9), (-40, -41, -25)])
def test_gain_changes_one_pitch(d_major, decibels, least, most):
    after = edited(d_major, f"gain D4:{decibels}")
    assert least < level(after, D4) - level(d_major.samples, D4) < most
    assert level(after, F_SHARP4) == pytest.approx(level(d_major.samples, F_SHARP4), abs=0.2)


def test_a_time_picks_out_one_note(d_major):
    after = edited(d_major, "gain A4@1.4:-40")
    assert level(after, A4, 0.3, 1.2) == pytest.approx(level(d_major.samples, A4, 0.3, 1.2), abs=0.5)
    assert level(after, A4, 1.7, 2.6) < level(d_major.samples, A4, 1.7, 2.6) - 15


@pytest.mark.parametrize("edits", [["sustain A4:2"], [f"envelope {number}:3" for number in range(1, 5)]])
def test_a_lengthened_note_rings_on_after_its_release(d_major, edits):
    after, late = edited(d_major, *edits), (3.0, 3.4)
    assert level(after, A4, *late) > level(d_major.samples, A4, 2.1, 2.5) - 10 > level(d_major.samples, A4, *late) + 10


def test_a_shortened_note_keeps_its_attack(d_major):
    after = edited(d_major, "sustain A4:0.3")
    assert level(after, A4, 0.25, 0.4) == pytest.approx(level(d_major.samples, A4, 0.25, 0.4), abs=2)
    assert level(after, A4, 0.95, 1.35) < level(d_major.samples, A4, 0.95, 1.35) - 15


def test_an_onset_moves(d_major):
    after, loud = edited(d_major, "move F#4@1.5:1.3"), level(d_major.samples, F_SHARP4, 1.7, 2.5)
    assert level(after, F_SHARP4, 1.7, 2.5) < loud - 15
    assert level(after, F_SHARP4, 3.0, 3.8) == pytest.approx(loud, abs=1.5)


def test_a_soft_inner_voice_can_be_edited():
    notes = [PlayedNote(0.3, 2, pitch, velocity) for pitch, velocity in ((D4, 105), (F_SHARP4, 35), (A4, 105))]
    analysis = analyse(piano(notes), RATE)
    assert analysis.pitches == (D4, F_SHARP4, A4)


def test_either_note_of_an_octave_can_be_muted():
    analysis = analyse(piano([PlayedNote(0.3, 2, pitch, 80) for pitch in (48, 60)]), RATE)
    for name, muted, kept in (("C3", 48, 60), ("C4", 60, 48)):
        after = edited(analysis, f"gain {name}:-40")
        assert level(after, muted) < level(analysis.samples, muted) - 15
        assert level(after, kept) == pytest.approx(level(analysis.samples, kept), abs=1)


@pytest.mark.parametrize(
    ("name", "pitch"), [("F#4", 66), ("gb4", 66), ("F♯4", 66), ("bb3", 58), ("B3", 59), ("Cb4", 59), ("Fx2", 43)]
)
def test_note_names(name, pitch):
    edit = parse_edit("gain", f"{name}:−3 dB")
    assert (edit.numbers, edit.amount) == ((pitch,), -3)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ("gain C4", "write it like C4:-40"),
        ("gain H4:1", "a note is a letter"),
        ("gain D4:nan", "at most 24 dB"),
        ("transpose D4:25", "from -24 to 24 semitones"),
        ("move D4:1", "say when the note starts"),
        ("move D4@0.3:-1", "would move outside"),
        ("move D4@nan:1", "no D4 starts near"),
        ("move D4@0.9:1", r"no D4 starts near 0.9 s. The nearest start at 0\.\d\d, 1\.\d\d s"),
        ("transpose Eb4:1", "no Eb4 was heard in this recording. The notes heard: D4 F#4 A4$"),
        ("gain D5:1", "may be hidden in that note"),
        ("envelope 5:2", "numbered 1 to 4"),
        ("reverse D4:1", "not a kind of edit"),
    ],
)
def test_an_edit_that_cannot_be_made_says_why(d_major, edit, message):
    with pytest.raises(PageturnError, match=message):
        edited(d_major, edit)
