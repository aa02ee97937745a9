import numpy as np
import pytest

from pageturn.offline.pitches import pitches_of, tuning_semitones
from pageturn.offline.plain_nmf import plain_nmf, random_start
from pageturn.offline.spectra import stft
from pageturn.score.model import Part
from pageturn.synth.performance import PlayedNote
from pageturn.synth.synthesizer import synthesize


def piano(pitch):
    return synthesize([PlayedNote(0, 0.5, pitch, 80)], [Part("Piano")], rate=16_000)


def test_subharmonic_summation_names_each_notes_spectrum():
    pitches = list(range(28, 106, 7))
    spectra = [np.abs(stft(piano(pitch), frame_length=4096, hop_length=2048)).sum(axis=1) for pitch in pitches]
    assert pitches_of(np.transpose(spectra), 16_000 / 4096).tolist() == pitches


@pytest.mark.parametrize("semitones", [-0.4, 0, 0.2])
def test_the_tuning_is_found(semitones):
    tone = np.sin(2 * np.pi * 330 * 2 ** (semitones / 12) * np.arange(44_100) / 44_100)
    assert tuning_semitones(tone, 44_100) == pytest.approx(semitones + 0.02, abs=0.02)


@pytest.mark.parametrize("distance", ["squared", "divergence"])
def test_plain_nmf_finds_the_notes_of_a_tune(distance):
    tune = np.concatenate([piano(60), piano(67), piano(64)])
    observed = np.abs(stft(tune, frame_length=2048, hop_length=1024))
    bases, activations = plain_nmf(observed, *random_start(observed, 3, 0), distance=distance, iterations=80)
    assert sorted(pitches_of(bases, 16_000 / 2048)) == [60, 64, 67]
    assert np.linalg.norm(observed - bases @ activations) < 0.5 * np.linalg.norm(observed)
