"""Where the beats fall among played notes, by dynamic programming over a curve of accents (after Ellis, 2007)."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import correlate

from pageturn.synth.performance import PlayedNote

_STEP_SECONDS = 0.01
_LIKELY_TEMPO = 95.0  # of the pulses that fit, listeners choose one near this
_STEADINESS = 25.0  # the cost of a squared log change of tempo, in typical accents: low enough for rubato


def find_beats(notes: Sequence[PlayedNote], tempo: float | None = None) -> np.ndarray:
    """Two or more beat times that span `notes`, in seconds. They follow the player, near `tempo` if it is given."""
    origin = min((note.start for note in notes), default=0.0)
    end = max((note.end for note in notes), default=0.0)
    accents = np.zeros(round((max((note.start for note in notes), default=0.0) - origin) / _STEP_SECONDS) + 1)
    for note in notes:
        accents[round((note.start - origin) / _STEP_SECONDS)] += note.velocity * min(note.end - note.start, 1) ** 0.5
    accents = gaussian_filter1d(accents, 2.5, mode="constant")
    accents /= accents.std() or 1
    period = 60 / tempo / _STEP_SECONDS if tempo else _period(accents)
    beats = list(origin + _STEP_SECONDS * _track(accents, period))
    while beats[0] > origin + 0.05:
        beats.insert(0, beats[0] - period * _STEP_SECONDS)
    while len(beats) < 2 or beats[-1] < end:
        beats.append(beats[-1] + period * _STEP_SECONDS)
    return np.array(beats)


def _period(accents: np.ndarray) -> float:
    likely, lags = 60 / _LIKELY_TEMPO / _STEP_SECONDS, np.arange(25, 160)
    likeness = np.pad(correlate(accents, accents)[len(accents) - 1 :], (0, 2 * lags[-1]))
    if likeness[lags].max() < 1e-6:
        return likely
    # A run of even notes recurs at three notes as well as at four, but only four can be halved and halved again.
    fit = likeness[lags] * sum(likeness[np.rint(lags * factor).astype(int)] for factor in (0.25, 0.5, 1, 2))
    return float(lags[np.argmax(fit * np.exp(-0.5 * (np.log2(lags / likely) / 0.7) ** 2))])


def _track(accents: np.ndarray, period: float) -> np.ndarray:
    gaps = np.arange(round(period / 2), round(2 * period))
    costs = _STEADINESS * np.log(gaps / period) ** 2
    best, previous = accents.copy(), np.full(len(accents), -1)
    for step in range(gaps[0], len(accents)):
        reach = gaps[gaps <= step]
        totals = best[step - reach] - costs[: len(reach)]
        if totals.max() > 0:
            best[step] += totals.max()
            previous[step] = step - reach[totals.argmax()]
    tail = max(len(accents) - round(period), 0)
    beats = [tail + int(best[tail:].argmax())]
    while previous[beats[-1]] >= 0:
        beats.append(previous[beats[-1]])
    hurried = len(beats) > 2 and beats[0] - beats[1] < 0.85 * (beats[1] - beats[2])  # to catch a last note off the beat
    return np.array(beats[1:] if hurried else beats)[::-1]
