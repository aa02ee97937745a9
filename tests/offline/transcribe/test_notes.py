import numpy as np
import pytest
from scipy.signal import lfilter

from bench.transcription import PAPERS_DETECTION, f_measure, played_takes
from pageturn.offline.transcribe import notes as sections
from pageturn.offline.transcribe.nmf import RATE
from pageturn.offline.transcribe.notes import transcribe
from pageturn.score.model import Part
from pageturn.synth.performance import PlayedNote
from pageturn.synth.synthesizer import synthesize

METHODS = ["nmf", "single-nmf", "rbm"]


def piano(notes, rate=RATE):
    return synthesize(notes, [Part("Piano")], rate=rate)


def one_by_one(pitches, seconds=0.3):
    return [PlayedNote(0.3 + i * seconds, 0.25 + (i + 1) * seconds, pitch, 80) for i, pitch in enumerate(pitches)]


def test_a_piece_out_of_tune_in_a_noisy_room():
    _, samples, notes = next(played_takes(None))
    assert f_measure([note for note in notes if note.start < 12], transcribe(samples[: 12 * RATE], RATE), 0.128) > 85


def test_all_88_keys():
    played = one_by_one(range(21, 109))
    found = transcribe(piano(played), RATE)
    assert {note.pitch for note in found} == set(range(21, 109))
    assert f_measure(played, found, 0.08) > 95


@pytest.mark.parametrize("cents", [-40, 40])
def test_a_piano_far_from_concert_pitch(cents):
    pitches = [48, 55, 60, 64, 67, 76]
    samples = piano(one_by_one(pitches), round(44_100 / 2 ** (cents / 1200)))
    assert [note.pitch for note in transcribe(samples, 44_100)] == pitches


def test_a_key_struck_again_while_it_rings_is_a_new_note():
    samples = sum(np.pad(piano([PlayedNote(at, 2, 60, 80)]), (0, 5 * RATE))[: 3 * RATE] for at in (0.2, 0.7003, 1.3))
    assert [note.start for note in transcribe(samples, RATE)] == pytest.approx([0.2, 0.7, 1.3], abs=0.06)
    assert len(transcribe(samples, RATE, detection=PAPERS_DETECTION)) == 1


def test_lengths_and_velocities_follow_the_playing_at_any_level():
    samples = piano([PlayedNote(0.2, 0.5, 60, 110), PlayedNote(1.5, 2.5, 62, 60)])
    for gain in (1, 1e-5):
        loud, soft = transcribe(samples * gain, RATE)
        assert (loud.end, soft.end) == pytest.approx((0.5, 2.5), abs=0.25)
        assert loud.velocity > soft.velocity + 15


def test_sections_join_without_losing_or_doubling_notes(monkeypatch):
    monkeypatch.setattr(sections, "_SECTION_SECONDS", 1)
    played, reports = one_by_one([60, 62, 64, 65, 67, 69], seconds=0.7), []
    found = transcribe(piano(played), RATE, progress=reports.append)
    assert f_measure(played, found, 0.06) == 100
    assert len(reports) > 4 and reports == sorted(reports) and reports[-1] == 1


def test_the_rbm_finds_a_simple_tunes_pitches():
    played = one_by_one([60, 64, 67, 71, 74, 77] * 6)
    assert f_measure(played, transcribe(piano(played), RATE, method="rbm"), 0.128) > 70


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", METHODS)
def test_silence_noise_hum_and_scraps_hold_no_notes(method):
    noise = np.random.default_rng(0).normal(size=3 * RATE)
    room = lfilter([1], [1, -0.97], noise) + 1.5 * np.sin(2 * np.pi * 100 / RATE * np.arange(len(noise)))
    for samples in (np.zeros(RATE), np.zeros(0), np.ones(1), noise[:100], noise, room):
        assert transcribe(samples.astype(np.float32), RATE, method=method) == []


def test_a_fifth_of_a_second_is_enough():
    assert [note.pitch for note in transcribe(piano([PlayedNote(0, 1, 57, 80)])[: RATE // 5], RATE)] == [57]
