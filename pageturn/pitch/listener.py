"""Sound to evidence."""

import math
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from pageturn.audio.blocks import Block
from pageturn.pitch.attacks import AttackNetwork
from pageturn.pitch.bands import BandMeter
from pageturn.pitch.entries import EntryFinder
from pageturn.pitch.evidence import Evidence
from pageturn.pitch.fft import BINS, prepare_spectra
from pageturn.pitch.frames import batches
from pageturn.pitch.spectrum import FRAME_LENGTH, KEYS, LOWEST_KEY
from pageturn.pitch.tracker import PitchTracker
from pageturn.support.binding import prepared
from pageturn.support.jit import lean_kernel


class Listener:
    """The tracker, and the attack network unless it goes by `note_sets` alone.

    Its output doesn't depend on how frames are grouped.
    """

    def __init__(self, *, a4_hz: float = 440.0, note_sets: bool = False) -> None:
        self._tracker, self._meter, self._network = PitchTracker(a4_hz=a4_hz), BandMeter(), AttackNetwork()
        self._entries = EntryFinder() if note_sets else None

    def process(self, frames: NDArray[np.float32]) -> Evidence:
        """The evidence in `frames`, shaped (frames, FRAME_LENGTH)."""
        evidence = Evidence.empty(len(frames))
        self.prepare(evidence)(np.array(frames, np.float32, order="C").reshape(-1), 0, FRAME_LENGTH)
        return evidence

    def prepare(self, evidence: Evidence) -> Callable[[NDArray[np.float32], int, int], None]:
        """A call (samples, start, hop) that fills `evidence` from as many frames as it has rows."""
        spectra = np.empty((len(evidence.cents), BINS), np.complex64)
        tracked, steps = self._tracker.prepare(spectra, evidence.cents)
        sets, transform = tracked.note_sets, prepare_spectra(spectra)
        steps.append(prepared(_name_keys, sets.frequency_hz, sets.found, tracked.a4_hz, evidence.note_sets))
        if self._entries:
            steps.append(self._entries.prepare(evidence))
        else:
            bands, measure = self._meter.prepare(spectra, tracked.peaks, sets, tracked.a4_hz)
            steps += [measure, self._network.prepare(bands, evidence.attacks, evidence.held)]

        def listen(samples: NDArray[np.float32], start: int, hop: int) -> None:
            transform(samples, start, hop)
            for step in steps:
                step()

        return listen

    def nothing(self) -> Evidence:
        """Evidence of no frames. Asking for it compiles the kernels."""
        return self.process(np.zeros((0, FRAME_LENGTH), np.float32))


@lean_kernel
def _name_keys(frequency_hz: np.ndarray, found: np.ndarray, a4_hz: np.ndarray, out: np.ndarray) -> None:
    for frame in range(len(out)):
        for key in range(KEYS):
            out[frame, key] = 0
        for i in range(found[frame]):
            key = int(12 * math.log2(frequency_hz[frame, i] / a4_hz[frame]) + 69.5 - LOWEST_KEY)
            if 0 <= key < KEYS:
                out[frame, key] = 1


def listen(blocks: Iterable[Block], *, a4_hz: float = 440.0, note_sets: bool = False) -> Evidence:
    """The evidence in a whole recording."""
    listener = Listener(a4_hz=a4_hz, note_sets=note_sets)
    pieces = [listener.nothing(), *map(listener.process, batches(blocks))]
    return Evidence(*map(np.concatenate, zip(*pieces, strict=True)))
