"""Blocks of any rate, width and length to overlapping mono frames at one rate."""

import numpy as np
from numpy.typing import NDArray

from pageturn.audio.blocks import Block
from pageturn.audio.mixing import Mixer
from pageturn.audio.resampling import Resampler

_FLOAT = np.dtype(np.float32)
_ROOM = 1 << 16  # spare samples in a new buffer, so that short blocks seldom need another


class Framer:
    """Frame n, from 0, ends (n + 1) hops into the input. The frames don't depend on how the input is cut up.

    Building one compiles its kernels.
    """

    def __init__(self, *, rate: int, frame_length: int, hop_length: int) -> None:
        self._rate, self._frame_length, self._hop_length = rate, frame_length, hop_length
        # The buffer is only ever added to, and replaced when full, so frames handed out earlier stay as they were.
        self.buffer = np.zeros(frame_length + _ROOM, np.float32)
        self._start, self._end = 0, frame_length - hop_length
        self._format = (rate, 1)
        self._mixer = Mixer(rate, 1)
        self._resampler: Resampler | None = None
        self._mono = np.empty(0, np.float32)  # between the mixer and the resampler
        Resampler(1, 1)  # compiled now, whatever rate may come

    def push(self, block: Block) -> NDArray[np.float32]:
        """The frames that `block` completes, shaped (frames, frame_length): a read-only view."""
        start, count = self.advance(block)
        size = self.buffer.itemsize
        frames: NDArray[np.float32] = np.ndarray(
            (count, self._frame_length), np.float32, self.buffer, start * size, (self._hop_length * size, size)
        )
        frames.flags.writeable = False
        return frames

    def advance(self, block: Block) -> tuple[int, int]:
        """The same without the view: where in `buffer` the first of those frames begins, and how many there are."""
        samples = block.samples
        if samples.dtype is not _FLOAT or not samples.flags.carray:  # the kernels take no other kind, and do not check
            samples = np.array(samples, np.float32, order="C")
        channels = 1 if samples.ndim == 1 else samples.shape[1]
        if (block.rate, channels) != self._format:
            self._format = (block.rate, channels)
            self._mixer = Mixer(block.rate, channels)
            self._resampler = Resampler(block.rate, self._rate) if block.rate != self._rate else None
        if self._resampler:
            if len(mono := self._mono) != len(samples):
                mono = self._mono = np.empty(len(samples), np.float32)
            self._mixer.push(samples, mono)
            self._resampler.push(mono, self._extend(self._resampler.output_length(len(mono))))
        else:
            self._mixer.push(samples, self._extend(len(samples)))
        start = self._start
        count = max(0, (self._end - start - self._frame_length) // self._hop_length + 1)
        self._start += count * self._hop_length
        return start, count

    def _extend(self, length: int) -> NDArray[np.float32]:
        """Room for `length` more samples."""
        if self._end + length > len(self.buffer):
            held = self.buffer[self._start : self._end]
            self.buffer = np.empty(len(held) + length + _ROOM, np.float32)
            self.buffer[: len(held)] = held
            self._start, self._end = 0, len(held)
        self._end += length
        return self.buffer[self._end - length : self._end]
