"""How far the instrument is from its nominal pitch, and where each peak then lies among the keys."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pageturn.pitch.peaks import Peaks
from pageturn.pitch.spectrum import HOP_SECONDS
from pageturn.support.binding import prepared
from pageturn.support.jit import lean_kernel


@dataclass(frozen=True)
class TuningSettings:
    """The tuning is the mean direction of the peaks on a circle one semitone round, weighted by amplitude."""

    memory_seconds: float = 12.0  # outlasts vibrato and one sour note, yet follows a choir that sinks
    peaks: int = 8  # the strongest are the best placed
    lowest_hz: float = 180.0  # lower peaks blur into their neighbours, and mains hum lives there
    highest_hz: float = 2500.0  # higher ones are mostly stretched or untempered partials
    widest_cents: float = 62.0  # past 50, so that an instrument near a quarter tone off doesn't flip between keys


class Tuner:
    """Tracks the tuning in cents from `a4_hz`."""

    def __init__(self, a4_hz: float = 440.0, settings: TuningSettings = TuningSettings()) -> None:
        self._a4_hz, self._settings = a4_hz, settings
        self._state = np.zeros(3)  # the mean direction's two coordinates, and the cents last reported

    def prepare(self, peaks: Peaks, cents: NDArray[np.float32], a4_hz: NDArray[np.float32]) -> Callable[[], None]:
        """A call that takes in `peaks` and fills in the tuning after each frame, in cents and as the pitch of A4."""
        s = self._settings
        keep = math.exp(-HOP_SECONDS / s.memory_seconds)
        constants = float(self._a4_hz), keep, s.peaks, s.lowest_hz, s.highest_hz, s.widest_cents
        return prepared(_track, *peaks, *constants, self._state, cents, a4_hz)


@lean_kernel
def _track(
    frequency_hz: np.ndarray,
    power: np.ndarray,
    found: np.ndarray,
    a4_hz: float,
    keep: float,
    most: int,
    lowest_hz: float,
    highest_hz: float,
    widest_cents: float,
    state: np.ndarray,
    cents: np.ndarray,
    tuned_hz: np.ndarray,
) -> None:
    for frame in range(len(found)):
        if found[frame]:
            x, y = state[0] * keep, state[1] * keep
            for i in range(min(most, found[frame])):
                if lowest_hz < frequency_hz[frame, i] < highest_hz:
                    semitones = np.float32(12) * math.log2(frequency_hz[frame, i] / np.float32(a4_hz))
                    angle = np.float32(2 * math.pi) * (semitones - np.rint(semitones))
                    x += math.sqrt(power[frame, i]) * math.cos(angle)
                    y += math.sqrt(power[frame, i]) * math.sin(angle)
            nearest = math.atan2(y, x) * 50 / math.pi
            continued = nearest + 100 * round((state[2] - nearest) / 100)
            state[0], state[1], state[2] = x, y, continued if abs(continued) < widest_cents else nearest
        cents[frame], tuned_hz[frame] = state[2], a4_hz * 2 ** (state[2] / 1200)
