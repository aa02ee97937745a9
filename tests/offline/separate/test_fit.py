import copy
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import kl_div, xlogy
from scipy.stats import norm

from pageturn.offline.separate.constraints import targets_of
from pageturn.offline.separate.envelope import fit_envelopes
from pageturn.offline.separate.fit import FLOOR, expect, first_guess, fit, maximize
from pageturn.offline.separate.grid import Grid
from pageturn.offline.separate.intonation import find_f0
from pageturn.offline.separate.layout import Layout
from pageturn.offline.separate.settings import Settings
from pageturn.offline.separate.templates import Templates
from pageturn.synth.performance import PlayedNote
from tests.offline.separate.players import PIANOS, RATE, play, trio

SMALL = Settings(ceiling_hz=2500, partials=8)


def prepare(settings=SMALL, notes=None, one_part=False, **manner):
    """A first guess at a noisy stereo recording, with its observation and templates."""
    notes = notes or [note for note in trio() if note.start < 1.5]
    mix = np.einsum("ps,pc->cs", play(notes, **manner)[..., 0], [[1, 0.3], [0.7, 0.7], [0.2, 1]])
    mix += np.random.default_rng(0).normal(0, 0.003, mix.shape)
    notes = [replace(note, part=0) for note in notes] if one_part else notes
    grid = Grid(RATE, settings)
    observed = grid.observe(grid.transform(mix))
    layout = Layout(notes, PIANOS, grid, observed.shape[1], settings)
    f0 = find_f0(layout, observed, settings)
    return first_guess(layout, observed, f0, settings), observed, Templates(PIANOS, None, settings).rows(layout, f0)


def fitted(settings=SMALL, **options):
    model, observed, templates = prepare(settings, **options)
    fit(model, observed, templates, settings, lambda done: None)
    return model


def slow_envelope(model):
    layout = model.layout
    onset, spacing = model.onset[layout.note, None], model.spacing[layout.note, None]
    kernels = norm.pdf(layout.frame[:, None], onset + spacing * np.arange(model.kernel_weights.shape[1]), spacing)
    return layout.gate * (kernels * model.kernel_weights[layout.note]).sum(axis=1)


def slow_pieces(model):
    """Equations 6 to 11 as written: partials (rows, partials, bins), their offsets, and the noise (rows, bins)."""
    note, edges = model.layout.note, model.layout.grid.band_edges
    centres = np.outer(model.f0, np.arange(1, model.strengths.shape[1] + 1))
    offsets = np.arange(edges[-1]) - centres[..., None]
    widths = (model.width[:, None] * model.widening)[note, :, None]
    peaks = norm.pdf(offsets, 0, widths) * (np.abs(offsets) <= 4.5 * widths)
    partials = (slow_envelope(model)[:, None] * model.strengths[note])[..., None] * peaks
    return partials, offsets, np.repeat(model.inharmonic / np.diff(edges), np.diff(edges), axis=1)


def slow_mixture(model, rows):
    mixture = np.full((2, model.layout.frames, rows.shape[1]), FLOOR)
    for row, note, frame in zip(rows, model.layout.note, model.layout.frame, strict=True):
        mixture[:, frame] += np.outer(model.channel_gains[note], row)
    return mixture


def cost(model, observed, templates, alpha, targets, settings):
    """Equations 35 and 36, but for terms that no parameter changes."""
    partials, _, noise = slow_pieces(model)
    rows, layout = partials.sum(axis=1) + noise, model.layout
    shape = model.inharmonic / (layout.total(model.inharmonic.sum(axis=1))[layout.note, None] + 1e-30)
    return (
        alpha * kl_div(observed, slow_mixture(model, rows)).sum() / len(observed)
        + (1 - alpha) * kl_div(templates[0], rows + FLOOR).sum()
        + targets.f0_weight @ kl_div(targets.f0, model.f0)
        + kl_div(targets.envelope, settings.like_level * slow_envelope(model) + 1e-30).sum()
        - xlogy(targets.strengths, model.strengths).sum()
        - xlogy(targets.channel_gains, model.channel_gains).sum()
        - xlogy(targets.inharmonic, shape.astype(float) + 1e-30).sum()
    )


@pytest.fixture(scope="module")
def halfway():
    settings = replace(SMALL, iterations=7)
    return fitted(settings, cents=(20, -15, 5), vibrato_cents=10), prepare(cents=(20, -15, 5), vibrato_cents=10)[1]


def test_the_kernels_draw_and_share_as_the_equations_do(halfway):
    model, observed = halfway
    layout, (partials, offsets, noise) = model.layout, slow_pieces(model)
    mixture = slow_mixture(model, partials.sum(axis=1) + noise)
    drawn = model.draw(layout.frame, model.channel_gains, np.full(observed.shape, FLOOR, np.float32))
    np.testing.assert_allclose(model.envelope, slow_envelope(model), rtol=1e-6, atol=1e-9)
    np.testing.assert_allclose(drawn, mixture, rtol=1e-4)

    shares = model.claim(layout.frame, model.channel_gains, observed / drawn)
    ratios = (observed / mixture)[:, layout.frame] * model.channel_gains[layout.note].T[..., None] / 2
    for order in range(3):
        wanted = np.einsum("rnf,crf->rn", partials * offsets**order, ratios)
        np.testing.assert_allclose(shares.moments[order], wanted, rtol=1e-3, atol=1e-3)
    by_band = np.add.reduceat(noise * ratios.sum(axis=0), layout.grid.band_edges[:-1], axis=1)
    np.testing.assert_allclose(shares.inharmonic, by_band, rtol=1e-3, atol=1e-6)
    by_channel = layout.total(np.einsum("rf,crf->rc", partials.sum(axis=1) + noise, ratios))
    np.testing.assert_allclose(shares.channels, by_channel, rtol=1e-3)


@pytest.mark.parametrize("structure", ["integrated", "harmonic", "inharmonic"])
def test_every_iteration_lowers_the_cost(structure):
    settings = replace(SMALL, structure=structure)
    model, observed, templates = prepare(settings, cents=(20, -15, 5), vibrato_cents=10)
    for alpha in (0, 0, 0.3, 0.7, 1, 1, 1, 1):
        problem = observed, templates, alpha, targets_of(model, settings), settings
        before = cost(model, *problem)
        maximize(model, expect(model, observed, templates, alpha), problem[3], settings)
        assert cost(model, *problem) < before
    assert (model.inharmonic.sum() > 1) == (structure != "harmonic")
    assert (model.envelope.sum() > 1) == (structure != "inharmonic")


def test_em_comes_to_rest_at_a_minimum_of_the_cost(halfway):
    """An update with a wrong term could still lower the cost for a while, but would stop somewhere else."""
    model, observed, templates = prepare(cents=(20, -15, 5), vibrato_cents=10)
    targets = targets_of(halfway[0], SMALL)
    for _ in range(150):
        maximize(model, expect(model, observed, templates, 0.9), targets, SMALL)
    problem = observed, templates, 0.9, targets, SMALL
    least = cost(model, *problem)
    for name, step in {"f0": 1e-4, "width": 0.01, "kernel_weights": 0.01, "spacing": 0.005, "inharmonic": 0.01}.items():
        for factor in (1 - step, 1 + step):
            moved = copy.copy(model)
            setattr(moved, name, getattr(model, name) * factor)
            moved.width = moved.width.clip(*model.layout.grid.peak_bins * np.array([1, SMALL.widest]))
            assert cost(moved, *problem) > least, (name, factor)


def test_the_envelope_finds_a_late_and_longer_note():
    frames = np.arange(120)
    gate, weights, onset, spacing = (
        np.exp(-(frames - 70).clip(0) / 5),
        np.ones((1, 10)),
        np.array([20.0]),
        np.ones(1) * 3,
    )
    observed, divergences = 50 * gate * ((frames >= 30) & (frames < 75)), []
    for _ in range(60):
        curve = fit_envelopes(observed, np.array([0, 120]), frames, gate, weights, onset, spacing, 1)
        divergences.append(kl_div(observed, curve).sum())
    assert (np.diff(divergences) < 1e-9).all()
    assert curve[38:68] == pytest.approx(50, rel=0.2)  # Gaussians overshoot at a sharp edge
    assert curve[:22].max() < 2


@pytest.mark.parametrize("cents", [(30, -25, 0), (-130, -85, -101), (75, 35, 50)])
def test_intonation_and_tuning_are_found(cents):
    layout = (model := prepare(notes=trio(), cents=cents)[0]).layout
    found = 1200 * np.log2(model.f0[layout.offsets[:-1]] / layout.nominal_f0)
    assert found == pytest.approx(np.array(cents)[layout.part], abs=6)


def test_the_f0_curve_follows_a_vibrato_unless_it_must_be_smooth():
    def swing_cents(weight):
        settings = replace(SMALL, smooth_f0=weight, window_seconds=0.024, hop_seconds=0.03, f0_seconds=0.15)
        model = fitted(settings, notes=trio(1.5)[:1], vibrato_cents=25)
        return 1200 * np.log2(model.f0[model.layout.gate > 0.99]).std()

    assert swing_cents(SMALL.smooth_f0) > 11  # of the 18 that were played, which the window blurs
    assert swing_cents(1000) < 3


def _unevenness(rows):
    return np.abs(np.diff(rows / rows.sum(axis=1, keepdims=True), axis=0)).sum()


@pytest.mark.parametrize(
    ("weight", "disorder"),
    [
        ("like_partials", lambda model: _unevenness(model.strengths)),
        ("like_inharmonic", lambda model: _unevenness(model.layout.total(model.inharmonic))),
        ("smooth_inharmonic", lambda model: np.abs(np.diff(model.inharmonic, 2)).sum() / model.inharmonic.sum()),
    ],
)
def test_each_constraint_pulls_its_parameter(weight, disorder):
    free = replace(SMALL, like_partials=0, like_inharmonic=0, smooth_inharmonic=0, iterations=12)
    unlike = {"notes": [PlayedNote(0.3 + n, 0.9 + n, 60 + n, 80, n) for n in range(3)], "one_part": True}
    assert disorder(fitted(replace(free, **{weight: 30}), **unlike)) < 0.5 * disorder(fitted(free, **unlike))


def test_each_part_learns_its_own_timbre_and_place_though_all_are_called_pianos():
    model = fitted(notes=trio(), cents=(15, -10, 0))
    middle, low = (model.strengths[model.layout.part == part].mean(axis=0) for part in (1, 2))
    assert middle[2] > 4 * middle[1]
    assert low[1] > 1.4 * low[0]
    left = [model.channel_gains[model.layout.part == part, 0].mean() / 2 for part in range(3)]
    assert left == pytest.approx([1 / 1.3, 0.5, 0.2 / 1.2], abs=0.05)
