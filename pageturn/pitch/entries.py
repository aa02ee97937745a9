"""Evidence from note sets alone: a key is held while it is in the set, and struck when it enters."""

from collections.abc import Callable

import numpy as np

from pageturn.pitch.attack_layout import ATTACK_LAGS
from pageturn.pitch.evidence import Evidence
from pageturn.pitch.spectrum import KEYS
from pageturn.support.binding import prepared
from pageturn.support.jit import inner_kernel, lean_kernel

_BEFORE = 6  # frames in which a key must have been missing: a note that is held flickers in and out of the set
_AFTER = ATTACK_LAGS[-1] - ATTACK_LAGS[0]


class EntryFinder:
    """Stands in for the attack network."""

    def __init__(self) -> None:
        self._history = np.zeros((_AFTER + _BEFORE + 1, KEYS), np.float32)  # of note sets, the newest first

    def prepare(self, evidence: Evidence) -> Callable[[], None]:
        """A call that fills in the attacks and held keys of `evidence` from whatever its note sets are by then."""
        return prepared(_find_entries, self._history, evidence.note_sets, evidence.attacks, evidence.held)


@lean_kernel
def _find_entries(history: np.ndarray, sets: np.ndarray, attacks: np.ndarray, held: np.ndarray) -> None:
    for frame in range(len(sets)):
        _take(history, sets[frame], attacks[frame], held[frame])


@inner_kernel
def _take(history: np.ndarray, note_set: np.ndarray, attacks: np.ndarray, held: np.ndarray) -> None:
    """An entry counts for more the longer its key was missing, and the longer it has stayed since."""
    for age in range(len(history) - 1, 0, -1):
        for key in range(KEYS):
            history[age, key] = history[age - 1, key]
    for key in range(KEYS):
        history[0, key] = held[key] = note_set[key]
    for index in range(len(ATTACK_LAGS)):
        age = ATTACK_LAGS[index] - ATTACK_LAGS[0]
        for key in range(KEYS):
            attacks[index, key] = 0
            if history[age, key] > history[age + 1, key]:
                before = since = 0.0
                for earlier in range(age + 1, age + 1 + _BEFORE):
                    before += history[earlier, key]
                for later in range(age + 1):
                    since += history[later, key]
                attacks[index, key] = 0.8 * (1 - before / _BEFORE) ** 4 * (since / (age + 1.5)) ** 1.5
