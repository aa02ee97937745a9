"""What the follower is told about each frame, whether it came from a microphone or from a MIDI keyboard."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pageturn.pitch.attack_layout import ATTACK_LAGS
from pageturn.pitch.spectrum import KEYS


class Evidence(NamedTuple):
    """Some frames, a row each. The last axis of the first three is the piano's 88 keys."""

    note_sets: NDArray[np.float32]  # 1 for each note that Algorithm 3 names
    attacks: NDArray[np.float32]  # (frames, lags, keys): the chance that it was struck each of ATTACK_LAGS ago
    held: NDArray[np.float32]  # the chance that it is held down
    cents: NDArray[np.float32]  # the tuning

    @classmethod
    def empty(cls, frames: int) -> "Evidence":
        shapes = (frames, KEYS), (frames, len(ATTACK_LAGS), KEYS), (frames, KEYS), frames
        return cls(*(np.zeros(shape, np.float32) for shape in shapes))

    def rows(self, start: int, stop: int) -> "Evidence":
        """A view of some of the frames."""
        return Evidence(*(array[start:stop] for array in self))
