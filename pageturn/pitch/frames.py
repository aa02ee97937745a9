"""Sound to frames on the live grid, in batches."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from pageturn.audio.blocks import Block
from pageturn.audio.framing import Framer
from pageturn.pitch.spectrum import FRAME_LENGTH, HOP_LENGTH, RATE

BATCH = 64  # frames at a time: their spectra fit the processor's cache


class Batcher:
    """Cuts one stream of blocks into frames."""

    def __init__(self) -> None:
        self._framer = Framer(rate=RATE, frame_length=FRAME_LENGTH, hop_length=HOP_LENGTH)

    def push(self, block: Block) -> list[NDArray[np.float32]]:
        """The frames that `block` completes."""
        frames = self._framer.push(block)
        return [frames[start : start + BATCH] for start in range(0, len(frames), BATCH)]


def batches(blocks: Iterable[Block]) -> Iterator[NDArray[np.float32]]:
    """All the frames of a recording."""
    batcher = Batcher()
    for block in blocks:
        yield from batcher.push(block)
