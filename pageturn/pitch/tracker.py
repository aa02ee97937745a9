"""Frames to note sets: peaks, tuning and D(mu) in a row."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pageturn.audio.blocks import Block
from pageturn.pitch.fft import spectra
from pageturn.pitch.frames import batches
from pageturn.pitch.notesets import NoteSets, NoteSetSettings, prepare_note_sets
from pageturn.pitch.peaks import Peaks, prepare_peaks
from pageturn.pitch.spectrum import frame_time
from pageturn.pitch.tuning import Tuner


class Tracked(NamedTuple):
    """What the tracker found in some frames, a row each."""

    spectra: NDArray[np.complex64]
    peaks: Peaks
    note_sets: NoteSets
    cents: NDArray[np.float32]  # the tuning, from the nominal pitch
    a4_hz: NDArray[np.float32]  # the same as a frequency

    def notes(self, frame: int) -> tuple[int, ...]:
        """One frame's note set as MIDI numbers, rising."""
        fundamentals = self.note_sets.frequency_hz[frame, : self.note_sets.found[frame]].tolist()
        a4_hz = float(self.a4_hz[frame])
        return tuple(sorted({round(69 + 12 * math.log2(hz / a4_hz)) for hz in fundamentals}))


class PitchTracker:
    """The live multi-pitch tracker. Its output doesn't depend on how the frames are grouped into calls."""

    def __init__(self, *, a4_hz: float = 440.0, settings: NoteSetSettings = NoteSetSettings()) -> None:
        self._a4_hz, self._settings, self._tuner = a4_hz, settings, Tuner(a4_hz)

    def process(self, frames: NDArray[np.float32]) -> Tracked:
        """Track `frames`, shaped (frames, FRAME_LENGTH)."""
        tracked, steps = self.prepare(spectra(frames), np.empty(len(frames), np.float32))
        for step in steps:
            step()
        return tracked

    def prepare(
        self, transformed: NDArray[np.complex64], cents: NDArray[np.float32]
    ) -> tuple[Tracked, list[Callable[[], None]]]:
        """Room for the results, and the calls that track whatever spectra `transformed` holds by then."""
        a4_hz = np.empty_like(cents)
        peaks, find_peaks = prepare_peaks(transformed)
        sets, find_sets = prepare_note_sets(peaks, self._settings)
        steps = [find_peaks, self._tuner.prepare(peaks, cents, a4_hz), find_sets]
        return Tracked(transformed, peaks, sets, cents, a4_hz), steps


def track(
    blocks: Iterable[Block], *, a4_hz: float = 440.0, settings: NoteSetSettings = NoteSetSettings()
) -> Iterator[tuple[float, tuple[int, ...]]]:
    """Each frame of a recording, as the time at which it ends and its MIDI notes."""
    tracker, done = PitchTracker(a4_hz=a4_hz, settings=settings), 0
    for batch in batches(blocks):
        tracked = tracker.process(batch)
        yield from ((frame_time(done + index), tracked.notes(index)) for index in range(len(batch)))
        done += len(batch)
