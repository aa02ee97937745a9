"""The ring buffer between the audio driver's thread and ours."""

import numpy as np
from numpy.typing import NDArray


class RingBuffer:
    """For one writer and one reader, with no lock: each side changes only its own count.

    The writer never waits. A reader that falls a whole ring behind loses the oldest frames and is told how many.
    """

    def __init__(self, capacity: int, channels: int) -> None:
        self._frames = np.zeros((capacity, channels), np.float32)
        self._claimed = 0  # raised before a write begins, so that the reader can tell what may have been overwritten
        self.written = 0
        self._read = 0

    @property
    def waiting(self) -> int:
        """Frames written and not yet read."""
        return self.written - self._read

    def write(self, samples: NDArray[np.float32]) -> None:
        """Copy in `samples`, shaped (frames, channels)."""
        capacity = len(self._frames)
        self._claimed = self.written + len(samples)
        samples = samples[-capacity:]
        start = (self._claimed - len(samples)) % capacity
        room = capacity - start
        self._frames[start : start + len(samples)] = samples[:room]
        if len(samples) > room:
            self._frames[: len(samples) - room] = samples[room:]
        self.written = self._claimed

    def read(self, limit: int) -> tuple[NDArray[np.float32], int]:
        """A copy of at most `limit` of the oldest frames, and the number lost before them."""
        capacity, written = len(self._frames), self.written
        first = max(self._read, written - capacity)
        count = min(limit, written - first)
        start = first % capacity
        samples = np.concatenate(
            [self._frames[start : start + count], self._frames[: max(0, start + count - capacity)]]
        )
        spoiled = min(count, max(0, self._claimed - capacity - first))
        lost = first + spoiled - self._read
        self._read = first + count
        return samples[spoiled:], lost
