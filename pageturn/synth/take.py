"""A made-up take to measure on."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pageturn.audio.blocks import Block
from pageturn.score.model import Score
from pageturn.synth.performance import Performance, perform
from pageturn.synth.synthesizer import synthesize

USUAL_RATE = 48_000  # most microphones', so resampling is counted


@dataclass(frozen=True)
class Take:
    """A score, performed by the built-in synthesizer, with the true time of every note."""

    score: Score
    performance: Performance
    samples: NDArray[np.float32]
    rate: int

    @property
    def seconds(self) -> float:
        return len(self.samples) / self.rate

    def blocks(self, seconds: float = 0.02) -> Iterator[Block]:
        """By default one frame's worth at a time, as in a live run."""
        length = round(seconds * self.rate)
        return (Block(self.samples[at : at + length], self.rate) for at in range(0, len(self.samples), length))


def make_take(score: Score, seconds: float, *, rate: int = USUAL_RATE) -> Take:
    """At most the first `seconds` of a performance with rubato and slips."""
    whole = perform(score)
    notes = tuple(note for note in whole.notes if note.start < seconds)
    onsets = tuple(onset for onset in whole.onsets if onset[0] < seconds - 0.5)
    samples = synthesize(notes, score.parts, rate=rate)[: round(seconds * rate)]
    return Take(score, Performance(notes, onsets), samples, rate)
