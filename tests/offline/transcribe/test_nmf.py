from dataclasses import replace

import numpy as np
import pytest

from pageturn.offline.transcribe.nmf import KEYS, RATE, ConcurrentNmf, NmfSettings
from pageturn.score.model import Part
from pageturn.synth.performance import PlayedNote
from pageturn.synth.synthesizer import synthesize

FREE = NmfSettings(basis_coupling=0, activation_coupling=0, sparsity=0, semitone_likeness=0, iterations=12)
STRONG = NmfSettings(basis_coupling=50, activation_coupling=20, sparsity=1, semitone_likeness=50)


@pytest.fixture(scope="module")
def chord():
    notes = [PlayedNote(0.1 * index, 0.8, pitch, 80) for index, pitch in enumerate((48, 64, 67))]
    return synthesize(notes, [Part("Piano")], rate=RATE)[:RATE]


@pytest.mark.parametrize("concurrent", [True, False])
@pytest.mark.parametrize("settings", [NmfSettings(), FREE, STRONG], ids=["usual", "free", "strong"])
def test_every_update_lowers_the_objective_and_keeps_the_constraints(chord, settings, concurrent):
    nmf = ConcurrentNmf(chord, 0.0, settings, concurrent=concurrent)
    values = [nmf.objective()]
    for _ in range(8):
        for update in (nmf.update_activations, nmf.update_bases):
            for layer in nmf.layers:
                update(layer)
                values.append(nmf.objective())
    assert np.all(np.diff(values) <= 1e-5 * np.array(values[1:]))
    assert values[-1] < 0.8 * values[0]
    for layer in nmf.layers:
        np.testing.assert_allclose(layer.bases.sum(axis=0), 1, atol=1e-4)
        assert layer.bases.min() >= 0 and layer.activations.min() > 0


@pytest.mark.parametrize("weight", ["basis_coupling", "activation_coupling", "sparsity", "semitone_likeness"])
def test_each_penalty_shrinks_what_it_measures(chord, weight):
    def penalty_after(settings):
        nmf = ConcurrentNmf(chord, 0.0, settings)
        nmf.fit()
        nmf.settings = FREE
        divergence = nmf.objective()
        nmf.settings = replace(FREE, **{weight: 1.0})
        return nmf.objective() - divergence

    assert penalty_after(replace(FREE, **{weight: getattr(STRONG, weight)})) < 0.8 * penalty_after(FREE)


def test_without_penalties_the_updates_are_lee_and_seungs(chord):
    nmf = ConcurrentNmf(chord, 0.0, FREE)
    layer = nmf.long
    expected = layer.activations * (layer.bases.T @ (layer.observed / layer.model()))
    expected[:KEYS] = np.minimum(expected[:KEYS], layer.ceiling)
    nmf.update_activations(layer)
    np.testing.assert_allclose(layer.activations, expected, rtol=1e-3, atol=1e-8)
    expected = (layer.bases * (layer.observed / layer.model() @ layer.activations.T))[:, :KEYS]
    nmf.update_bases(layer)
    np.testing.assert_allclose(layer.bases[:, :KEYS], expected / expected.sum(axis=0), atol=1e-4)
