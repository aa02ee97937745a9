"""A note's power envelope: evenly spaced Gaussian kernels (equation 7), seen through the layout's gate."""

import numpy as np

from pageturn.support.jit import kernel

LEAST_SPACING = 0.8  # frames; a narrower Gaussian's samples no longer sum to 1


@kernel
def fit_envelopes(
    observed: np.ndarray,
    offsets: np.ndarray,
    frame: np.ndarray,
    gate: np.ndarray,
    weights: np.ndarray,
    onset: np.ndarray,
    spacing: np.ndarray,
    steps: int,
) -> np.ndarray:
    """Move `weights`, `onset` and `spacing` towards the `observed` rows (equations 56, 61 and 65); return the curves.

    What the gate hides is missing data, for which the kernels stand in. So the paper's closed forms hold unchanged,
    and each of the `steps` lowers the divergence.
    """
    curves, kernels = np.empty(len(observed)), weights.shape[1]
    for note in range(len(onset)):
        rows = slice(offsets[note], offsets[note + 1])
        times, seen = frame[rows].astype(np.float64), gate[rows]
        heights = np.empty((kernels, len(times)))
        for step in range(steps + 1):
            curve = curves[rows]
            curve[:] = 1e-30
            for m in range(kernels):
                for index in range(len(times)):
                    distance = (times[index] - onset[note]) / spacing[note] - m
                    height = np.exp(-0.5 * distance**2) if abs(distance) < 8 else 0.0
                    heights[m, index] = height * weights[note, m] * seen[index] / (np.sqrt(2 * np.pi) * spacing[note])
                    curve[index] += heights[m, index]
            if step < steps:
                onset[note], spacing[note] = _update(
                    observed[rows] / curve - 1, heights, times, weights[note], onset[note], spacing[note]
                )
    return curves


@kernel
def _update(
    excess: np.ndarray, heights: np.ndarray, times: np.ndarray, weights: np.ndarray, onset: float, spacing: float
) -> tuple[float, float]:
    """One M step. Sums start from each kernel's own moments, and add what was observed in `excess` of the curve."""
    mass = by_m = by_t = by_mt = by_tt = 0.0  # with t counted from the onset
    for m in range(len(weights)):
        own, first, second = weights[m], weights[m] * m * spacing, weights[m] * (m * m + 1) * spacing**2
        for index in range(len(times)):
            share, time = heights[m, index] * excess[index], times[index] - onset
            own += share
            first += share * time
            second += share * time**2
        weights[m] = max(own, 1e-20)
        mass, by_m, by_t = mass + weights[m], by_m + m * weights[m], by_t + first
        by_mt, by_tt = by_mt + m * first, by_tt + second
    shift = (by_t - spacing * by_m) / mass
    linear, constant = by_mt - shift * by_m, max(by_tt - 2 * shift * by_t + shift**2 * mass, 0.0)
    return onset + shift, max((np.sqrt(linear**2 + 4 * mass * constant) - linear) / (2 * mass), LEAST_SPACING)
