"""A frame as a few numbers for each semitone band: what the attack network is shown.

Band b is centred on MIDI note 21 + b at the current tuning. Levels are logarithmic and relative to the loudest
recent band, so the microphone's gain doesn't matter. The network was fitted to exactly these numbers: after any
change here, fit it again with ``tools/attacks``.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from pageturn.pitch.notesets import NoteSets
from pageturn.pitch.peaks import Peaks
from pageturn.pitch.spectrum import BIN_HZ, LOWEST_KEY
from pageturn.support.binding import prepared
from pageturn.support.jit import inner_kernel, lean_kernel

BANDS = 96  # up to 6.6 kHz, for the partials of high notes
# The channels, in order: the band's flat, middle and sharp third; its level late in the frame; the strength of a
# peak in it; whether Algorithm 3 names it; its level 1, 2, 3, 5 and 8 frames ago; and its average level.
CHANNELS = 12
NOTE_SET_CHANNEL = 5
_LAGS = (1, 2, 3, 5, 8)
_HISTORY = 9

_RANGE = 20.0  # doublings of power (60 dB) that are shown, under the loudest recent band
_RELEASE = 0.02  # doublings a frame (3 dB a second) by which that reference sinks
_QUIETEST = -30.0  # the reference's floor (-90 dB), so that digital silence stays silent
_AVERAGING = 0.04  # a frame's share of the average: half a second
_RETUNE = 0.02  # semitones of drift at which the bands are laid out again


class BandMeter:
    """Turns spectra into arrays shaped (frames, CHANNELS, BANDS), with values from 0 to 2."""

    def __init__(self) -> None:
        self._history = np.full((_HISTORY + 1, BANDS), _QUIETEST - _RANGE, np.float32)  # the last row is the average
        self._bins = np.zeros((3, 3 * BANDS), np.int32)
        self._between = np.zeros(3 * BANDS, np.float32)
        self._state = np.array([_QUIETEST, np.inf, 0.0])  # the reference, the tuning of `_bins`, frames seen

    def process(
        self, spectra: NDArray[np.complex64], peaks: Peaks, notes: NoteSets, a4_hz: NDArray[np.float32]
    ) -> NDArray[np.float32]:
        """`a4_hz` is the tuning at each frame."""
        out, measure = self.prepare(spectra, peaks, notes, a4_hz)
        measure()
        return out

    def prepare(
        self, spectra: NDArray[np.complex64], peaks: Peaks, notes: NoteSets, a4_hz: NDArray[np.float32]
    ) -> tuple[NDArray[np.float32], Callable[[], None]]:
        """Room for the bands, and a call that measures whatever the arguments hold by then."""
        out = np.zeros((len(spectra), CHANNELS, BANDS), np.float32)
        memory = self._history, self._bins, self._between, self._state
        room = np.zeros((2, spectra.shape[1]), np.float32), np.empty((5, BANDS), np.float32)
        return out, prepared(_measure, spectra, *peaks, notes.frequency_hz, notes.found, a4_hz, *memory, *room, out)


@inner_kernel
def _lay_out(a4_hz: float, top: int, bins: np.ndarray, between: np.ndarray) -> None:
    """For each third of a band: the bin under its centre, how far past that it is, and its first and last bin."""
    for third in range(3 * BANDS):
        centre = min(top - 30.0, a4_hz / BIN_HZ * 2 ** ((LOWEST_KEY - 69 + (third - 1) / 3) / 12))
        bins[0, third], between[third] = int(centre), centre % 1
        bins[1, third], bins[2, third] = math.ceil(centre * 2 ** (-1 / 72)), int(centre * 2 ** (1 / 72))


@inner_kernel
def _log2(values: np.ndarray) -> None:
    """In place, and to within 0.09: a float's bits, read as a whole number, are a piecewise linear logarithm."""
    for row in range(len(values)):
        for band in range(BANDS):
            bits = np.float32(values[row, band]).view(np.int32)
            values[row, band] = np.float32(bits) * np.float32(2.0**-23) - np.float32(127)


@inner_kernel
def _show(levels: np.ndarray, floor: float, out: np.ndarray) -> None:
    for band in range(BANDS):
        out[band] = max(np.float32(0), (levels[band] - np.float32(floor)) * np.float32(2 / _RANGE))


@lean_kernel
def _measure(
    spectra: np.ndarray,
    peak_hz: np.ndarray,
    peak_power: np.ndarray,
    peaks_found: np.ndarray,
    note_hz: np.ndarray,
    notes_found: np.ndarray,
    a4_hz: np.ndarray,
    history: np.ndarray,
    bins: np.ndarray,
    between: np.ndarray,
    state: np.ndarray,
    powers: np.ndarray,
    levels: np.ndarray,
    out: np.ndarray,
) -> None:
    power, late_power = powers[0], powers[1]
    for frame in range(len(spectra)):
        x, tuning = spectra[frame], 12 * math.log2(a4_hz[frame])
        if abs(tuning - state[1]) > _RETUNE:
            _lay_out(a4_hz[frame], len(power), bins, between)
            state[1] = tuning
        half = np.float32(0.5)
        for k in range(bins[2, -1] + 2):
            here = x[k + 1]
            # The spectrum under the window times 1 - sin(2 pi n / N), which leans to the newest samples.
            real, imag = here.real - half * (x[k].imag - x[k + 2].imag), here.imag + half * (x[k].real - x[k + 2].real)
            power[k + 1] = here.real * here.real + here.imag * here.imag
            late_power[k + 1] = real * real + imag * imag
        for band in range(BANDS):
            for part in range(3):
                third = 3 * band + part
                under = np.uint32(bins[0, third])
                level = power[under] + between[third] * (power[under + np.uint32(1)] - power[under])
                for k in range(np.uint32(bins[1, third]), np.uint32(bins[2, third] + 1)):
                    level = max(level, power[k])
                levels[part, band] = level
            level = late_power[bins[0, 3 * band + 1] + (between[3 * band + 1] > 0.5)]
            for k in range(np.uint32(bins[1, 3 * band]), np.uint32(bins[2, 3 * band + 2] + 1)):
                level = max(level, late_power[k])
            levels[3, band], levels[4, band], out[frame, NOTE_SET_CHANNEL, band] = level, 0, 0
        for i in range(peaks_found[frame]):
            place = 12 * math.log2(peak_hz[frame, i]) - tuning + 69 - LOWEST_KEY
            band = int(place + 0.5)
            if 0 <= band < BANDS:
                closeness = (1 - 3.6 * (place - band) ** 2) ** 2
                levels[4, band] = max(levels[4, band], peak_power[frame, i] * closeness)
        for i in range(notes_found[frame]):
            band = int(12 * math.log2(note_hz[frame, i]) - tuning + 69.5 - LOWEST_KEY)
            if 0 <= band < BANDS:
                out[frame, NOTE_SET_CHANNEL, band] = 1
        _log2(levels)

        now = int(state[2]) % _HISTORY
        reference = max(state[0] - _RELEASE, _QUIETEST)
        for band in range(BANDS):
            level = max(levels[0, band], levels[1, band], levels[2, band], np.float32(_QUIETEST - _RANGE))
            history[now, band] = level
            history[_HISTORY, band] += np.float32(_AVERAGING) * (level - history[_HISTORY, band])
        for band in range(BANDS):
            reference = max(reference, history[now, band])
        state[0], state[2] = reference, state[2] + 1
        for channel in range(5):
            _show(levels[channel], reference - _RANGE, out[frame, channel])
        for i in range(len(_LAGS)):
            _show(history[(now - _LAGS[i]) % _HISTORY], reference - _RANGE, out[frame, NOTE_SET_CHANNEL + 1 + i])
        _show(history[_HISTORY], reference - _RANGE, out[frame, CHANNELS - 1])
