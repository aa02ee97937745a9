"""Spectral peaks, placed between bins by complex-spectrum interpolation."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pageturn.pitch.spectrum import BIN_HZ
from pageturn.support.binding import prepared
from pageturn.support.jit import inner_kernel, lean_kernel
from pageturn.support.lanes import LANES, exceeds, load, spread, store

# For a tone d bins above bin k under the window a - 2b cos, the ratio
# (X[k-1] - X[k+1]) / (2 X[k] - X[k-1] - X[k+1]) is very nearly d (2a - b) / (2a + 2b).
_HAMMING_SCALE = (2 * 0.54 + 2 * 0.23) / (2 * 0.54 - 0.23)
_SURROUNDINGS = 16  # bins on each side that a peak is compared with


@dataclass(frozen=True)
class PeakSettings:
    """Which maxima of the spectrum count as peaks."""

    most: int = 40  # weaker ones hardly move D(mu)
    lowest_hz: float = 50.0  # below it a frame holds under five cycles, and rooms rumble
    highest_hz: float = 5000.0  # above the piano's top note
    range_db: float = 40.0  # under the strongest; the window's side lobes lie at 43 dB
    quietest_db: float = -100.0  # under the rounding noise of 16 bits
    prominence_db: float = 14.0  # one peak must stand this far over the median of its surroundings, or it is all noise


class Peaks(NamedTuple):
    """The peaks of some frames. Row i holds `found[i]` of them, the strongest first."""

    frequency_hz: NDArray[np.float32]
    power: NDArray[np.float32]
    found: NDArray[np.int32]


def find_peaks(spectra: NDArray[np.complex64], settings: PeakSettings = PeakSettings()) -> Peaks:
    """The strongest peaks of each spectrum. A frame of silence or plain noise has none."""
    peaks, find = prepare_peaks(spectra, settings)
    find()
    return peaks


def prepare_peaks(
    spectra: NDArray[np.complex64], settings: PeakSettings = PeakSettings()
) -> tuple[Peaks, Callable[[], None]]:
    """Room for the peaks, and a call that finds those of whatever `spectra` holds by then."""
    shape = (len(spectra), settings.most)
    peaks = Peaks(np.zeros(shape, np.float32), np.zeros(shape, np.float32), np.zeros(len(spectra), np.int32))
    return peaks, prepared(
        _find_peaks,
        spectra,
        round(settings.lowest_hz / BIN_HZ),
        round(settings.highest_hz / BIN_HZ),
        10 ** (-settings.range_db / 10),
        10 ** (settings.quietest_db / 10),
        10 ** (-settings.prominence_db / 10),
        np.zeros((4, spectra.shape[1]), np.float32),
        np.empty(spectra.shape[1], np.int32),
        np.empty(settings.most + 1, np.int32),
        *peaks,
    )


@inner_kernel
def _stands_out(power: np.ndarray, at: int, share: float) -> bool:
    first, last = max(1, at - _SURROUNDINGS), min(len(power), at + _SURROUNDINGS + 1)
    quieter = 0
    for k in range(first, last):
        quieter += power[k] < share * power[at]
    return 2 * quieter > last - first


@lean_kernel
def _find_peaks(
    spectra: np.ndarray,
    first: int,
    last: int,
    least_share: float,
    least_power: float,
    surrounding_share: float,
    room: np.ndarray,
    maxima: np.ndarray,
    bins: np.ndarray,
    frequency_hz: np.ndarray,
    strength: np.ndarray,
    found: np.ndarray,
) -> None:
    """Step 1 of each of the paper's algorithms."""
    most, power, around = frequency_hz.shape[1], room[0, : last + 2], room[0, first - 1 :]
    heights, kept_heights, ranks = room[1, : last + 1 - first], room[2], room[3]
    for frame in range(len(spectra)):
        x = spectra[frame]
        for k in range(last + 2):
            power[k] = x[k].real * x[k].real + x[k].imag * x[k].imag
        strongest = np.int32(0)  # as bits: those of positive floats are in the same order, and their maximum vectorizes
        for i in range(len(heights)):
            below, here, above = around[i], around[i + 1], around[i + 2]
            heights[i] = here if (here > below) & (here >= above) else np.float32(0)
            strongest = max(strongest, np.float32(heights[i]).view(np.int32))
        floor = np.float32(max(least_power, np.float64(np.int32(strongest).view(np.float32)) * least_share))
        kept = 0
        for i in range(len(heights)):  # free of branches, which noise would make unpredictable
            maxima[np.uint64(kept)] = first + i
            kept += heights[i] > floor
        for i in range(kept):
            kept_heights[i] = power[np.uint32(maxima[i])]
        for start in range(0, kept, LANES):
            own, stronger = load(kept_heights, start), spread(np.float32(0))
            for j in range(kept):
                stronger = stronger + exceeds(spread(kept_heights[j]), own)
            store(ranks, start, stronger)
        for i in range(most + 1):
            bins[i] = 0
        for i in range(kept):
            rank = np.uint32(min(np.int32(ranks[i]), most))
            while (bins[rank] != 0) & (rank < most):  # equal heights
                rank += np.uint32(1)
            bins[rank] = maxima[i]  # the last one takes those that are too weak
        kept = min(kept, most)
        pitched = False
        for i in range(kept):
            pitched = pitched or _stands_out(power, bins[i], surrounding_share)
        found[frame] = kept if pitched else 0
        for i in range(found[frame], most):
            frequency_hz[frame, i] = strength[frame, i] = 0
        for i in range(found[frame]):
            k = bins[i]
            slope, curve = x[k - 1] - x[k + 1], x[k] + x[k] - x[k - 1] - x[k + 1]
            ratio = (slope.real * curve.real + slope.imag * curve.imag) / (curve.real**2 + curve.imag**2 + 1e-30)
            frequency_hz[frame, i] = (k + min(0.6, max(-0.6, _HAMMING_SCALE * ratio))) * BIN_HZ
            strength[frame, i] = power[k]
