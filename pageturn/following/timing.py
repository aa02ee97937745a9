"""How long a chord lasts, and what its length says about the tempo.

A `pace` is the logarithm of the player's time over the written time. The logarithm of a chord's length is the
written one plus the pace, plus an error with Student's law of two degrees of freedom, whose heavy tail covers
hesitations and pauses. The pace wanders, and a Kalman filter follows it.
"""

import math

from pageturn.following.settings import Settings
from pageturn.pitch.spectrum import HOP_SECONDS
from pageturn.support.jit import inner_kernel


@inner_kernel
def length_variance(expected_seconds: float, slack: float, s: Settings) -> float:
    """Of the logarithm of a chord's length, were the pace known."""
    return s.timing**2 + (s.jitter_seconds / (expected_seconds + HOP_SECONDS)) ** 2 + slack**2


@inner_kernel
def survival(deviation: float, s: Settings) -> float:
    """The chance of lasting longer than this many spreads beyond the expected length."""
    x = deviation if deviation > 0 else deviation * (1 - s.haste * deviation)
    root = math.sqrt(2 + x * x)
    return 1 / (root * (root + x)) if x > 0 else 0.5 - 0.5 * x / root


@inner_kernel
def updated_pace(
    pace: float, variance: float, error: float, noise: float, seconds: float, s: Settings
) -> tuple[float, float]:
    """The pace and its variance after a chord of `seconds`, `error` longer than expected. Outliers count less."""
    noise *= (2 + error * error / (variance + noise)) / 3
    gain = variance / (variance + noise)
    drift = s.tempo_drift**2 * min(seconds, 2.0) + (s.slowing if error > 0 else s.surprise) * min(
        error * error, 0.5
    ) * min(seconds, 0.5)
    return pace + gain * error, (1 - gain) * variance + drift
