"""Which keys are played in a recording, and when.

A key that is missed cannot be edited, and one that is imagined keeps part of the real notes from their edits. So the
transcriber is set to hear a little too much, and each key that it names is then checked against the spectrogram.
"""

import numpy as np
from scipy.ndimage import grey_opening

from pageturn.offline.edit.grid import Grid
from pageturn.offline.pitches import PARTIAL_SEMITONES, frequency_hz
from pageturn.offline.transcribe.detection import DetectionSettings
from pageturn.synth.performance import PlayedNote

EAGER = DetectionSettings(threshold=0.06, rise=0.06, overtone_share=0)

_WEAKEST_FUNDAMENTAL = 0.04  # of the second partial; a triad passes for the octave below its root, which has less
_LOWEST_FUNDAMENTAL = 35  # below C2, real notes can have weaker ones too
_FAINT = 0.38  # of the velocity of the loudest note struck with it: about where the usual transcriber stops
_FAINTEST_PEAK = 0.04  # of the spectrum's highest


def played_keys(
    notes: list[PlayedNote], observed: np.ndarray, grid: Grid, tuning: float
) -> dict[int, list[PlayedNote]]:
    """Each believable key's `notes`, lowest first. `notes` are in order of their starts."""
    played = {}
    starts = [note.start for note in notes]
    for key in sorted({note.pitch for note in notes}):
        own = []
        for note in (note for note in notes if note.pitch == key):
            chord = notes[slice(*np.searchsorted(starts, [note.start - 0.3, note.start + 0.15]))]
            if note.velocity > _FAINT * max(other.velocity for other in chord) or (
                not any(key - other.pitch in PARTIAL_SEMITONES for other in chord)
                and _stands_out(observed[:, grid.frames_of(note)].sum(axis=1), key + tuning, grid)
            ):
                own.append(note)
        spectrum = sum((observed[:, grid.frames_of(note)].sum(axis=1) for note in own), np.zeros(grid.bins))
        if own and _has_fundamental(spectrum, key + tuning, grid):
            played[key] = own
    return played


def _peak(spectrum: np.ndarray, pitch: float, grid: Grid) -> float:
    """How far any peak at `pitch` rises above its surroundings."""
    low, high = np.rint(frequency_hz(np.array([pitch - 0.35, pitch + 0.35])) / grid.bin_hz).astype(int)
    is_top = (spectrum >= np.roll(spectrum, 1)) & (spectrum >= np.roll(spectrum, -1))
    return float((is_top * (spectrum - grey_opening(spectrum, size=7)))[low : high + 1].max(initial=0))


def _stands_out(spectrum: np.ndarray, pitch: float, grid: Grid) -> bool:
    peaks = _peak(spectrum, pitch, grid), _peak(spectrum, pitch + 12, grid)
    return bool(peaks[0] > _FAINTEST_PEAK * spectrum.max() and peaks[1] > _WEAKEST_FUNDAMENTAL * peaks[0])


def _has_fundamental(spectrum: np.ndarray, pitch: float, grid: Grid) -> bool:
    if pitch < _LOWEST_FUNDAMENTAL:
        return True
    at = round(float(frequency_hz(pitch)) / grid.bin_hz)
    heights = spectrum - grey_opening(spectrum, size=7)  # a low note's peak may be only the shoulder of its neighbour's
    first, second = (heights[round(0.98 * k) : round(1.02 * k) + 1].max(initial=0) for k in (at, 2 * at))
    return bool(first > _WEAKEST_FUNDAMENTAL * second)
