"""Which notes Algorithm 3 is likely to name while a chord lasts."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pageturn.following.chords import Chord
from pageturn.pitch.spectrum import KEYS

FULL = 255  # a share of 1
_RINGING_SECONDS = 0.35  # earlier notes fade so, under a pedal or in a room
# How often a note is named as itself, or as one of its partials; a low one hardly ever as itself.
_NAMED_AS = {0: 1.0, 12: 0.4, 19: 0.2, 24: 0.1, 28: 0.04, 31: 0.04, -12: 0.05}
_WEAK_BELOW = 27  # the key of the C under middle C


def _naming() -> NDArray[np.float32]:
    naming = np.sum([share * np.eye(KEYS, k=step) for step, share in _NAMED_AS.items()], axis=0)
    naming[np.diag_indices(KEYS)] = np.minimum(1, 2.0 ** ((np.arange(KEYS) - _WEAK_BELOW) / 8))
    return np.asarray(naming / naming.sum(axis=1, keepdims=True), np.float32)


def note_set_templates(chords: Sequence[Chord]) -> NDArray[np.uint8]:
    """For each of a row of chords, each key's share of the notes named, out of FULL."""
    loudness, ringing = np.zeros((len(chords), KEYS), np.float32), np.zeros(KEYS, np.float32)
    for row, chord in zip(loudness, chords, strict=True):
        row[:] = ringing
        for key, weight in chord.sounding.items():
            row[key] = max(weight, row[key])
        ringing = row * (0.5 * math.exp(-chord.seconds / _RINGING_SECONDS) + 0.2)
        ringing[ringing < 0.01] = 0
    shares = loudness @ _naming()
    return np.asarray(np.rint(FULL * shares / (shares.sum(axis=1, keepdims=True) + 1e-3)), np.uint8)
