"""Where each note of a passage lies on the grid.

Whatever varies in time is kept in rows, one for each frame of each note, with a note's rows side by side.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from pageturn.offline.separate.grid import Grid
from pageturn.offline.separate.settings import Settings
from pageturn.score.model import Part
from pageturn.synth.performance import PlayedNote

_LEAST_GATE = 1e-4


def reach_seconds(settings: Settings) -> tuple[float, float]:
    """How long before its start, and after its end, a note may sound."""
    return 3 * settings.early_seconds, settings.tail_seconds


class Layout:
    """The rows of `notes`, whose times count from the first of `frames` frames. Times here are in frames."""

    def __init__(
        self, notes: Sequence[PlayedNote], parts: Sequence[Part], grid: Grid, frames: int, settings: Settings
    ) -> None:
        self.grid, self.frames = grid, frames

        # For each note
        self.pitch = np.array([note.pitch for note in notes])
        self.part = np.array([note.part for note in notes])
        self.unpitched = np.array([parts[note.part].unpitched for note in notes])
        self.start = np.array([note.start for note in notes]) / grid.hop_seconds
        self.end = np.array([note.end for note in notes]) / grid.hop_seconds
        self.nominal_f0 = 440 * 2 ** ((self.pitch - 69) / 12) / grid.bin_hz
        before, after = np.array(reach_seconds(settings)) / grid.hop_seconds
        first = np.floor(self.start - before).clip(0, frames - 1).astype(int)
        self.counts = np.ceil(self.end + after).clip(first + 1, frames).astype(int) - first
        self.offsets = np.concatenate([[0], np.cumsum(self.counts)])

        # For each row
        self.note = np.repeat(np.arange(len(notes)), self.counts)
        self.frame = np.arange(self.offsets[-1]) + (first - self.offsets[:-1])[self.note]
        self.age = self.frame - self.start[self.note]
        overdue = (self.frame - self.end[self.note]) * grid.hop_seconds - settings.late_seconds
        opened = expit(2 * self.age * grid.hop_seconds / settings.early_seconds)
        # How much of the note the score expects there
        self.gate = opened * np.exp(-overdue.clip(0) / settings.release_seconds) + _LEAST_GATE

    def total(self, rows: np.ndarray) -> np.ndarray:
        """Each note's sum of its `rows`."""
        return np.add.reduceat(rows, self.offsets[:-1], axis=0)
