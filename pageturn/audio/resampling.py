"""A polyphase resampler for live input.

General libraries filter by FFT and so hand out their output in late lumps. This one gives every output sample as soon
as its time has come, with a delay of half its short filter (0.2 ms from 48 kHz, 2 ms from 8 kHz). Each output is one
fixed sum over the input, so not a bit depends on how the input is cut up.
"""

from math import ceil, gcd

import numpy as np
from numpy.typing import NDArray

from pageturn.support.binding import prepared
from pageturn.support.jit import lean_kernel
from pageturn.support.lanes import LANES, aligned_zeros, evens, load, odds, store

_TAPS = 2 * LANES  # at the lower of the two rates
_CUTOFF = 0.92  # of the lower Nyquist frequency, so that the stop band starts about there
_KAISER_BETA = 7.0  # a stop band of about 70 dB
_LEAVES = 4 * LANES  # outputs at a time


class Resampler:
    """After n input samples, it has given exactly floor(n * rate_out / rate_in)."""

    def __init__(self, rate_in: int, rate_out: int) -> None:
        common = gcd(rate_in, rate_out)
        self._up, self._down = rate_out // common, rate_in // common
        self.filters = _design(self._up, self._down)
        self._joined = np.zeros(self.filters.shape[1], np.float32)  # the last inputs, then room for the next
        self._next = self._down  # when the next output is due, in 1/up samples from the start of the next input
        tree = aligned_zeros(2 * _LEAVES * LANES)
        self._filter = prepared(_filter, self.filters, self._down, tree, then=(tree, tree, 0, tree))

    def push(self, samples: NDArray[np.float32], out: NDArray[np.float32]) -> None:
        """Resample mono `samples` into `out`, `output_length(len(samples))` long. Both must be contiguous."""
        taps = self.filters.shape[1]
        if len(self._joined) < taps + len(samples):
            self._joined = np.concatenate([self._joined[:taps], samples])
        self._filter(self._joined, samples, self._next, out)
        self._next += len(out) * self._down - len(samples) * self._up

    def output_length(self, input_length: int) -> int:
        """How many samples this much more input will give."""
        return (input_length * self._up - self._next) // self._down + 1


def _design(up: int, down: int) -> NDArray[np.float32]:
    """Kaiser-windowed sincs, shaped (up, taps): row p is for an output p/up samples after the newest input."""
    taps = _TAPS * max(1, ceil(0.9 * down / up))
    distance = np.arange(taps) - (taps // 2 - 1) - np.arange(up)[:, None] / up
    window = np.i0(_KAISER_BETA * np.sqrt(np.maximum(0, 1 - (2 * distance / taps) ** 2)))
    filters = np.sinc(_CUTOFF * min(1, up / down) * distance) * window
    return np.divide(filters, filters.sum(axis=1, keepdims=True), out=aligned_zeros(up, taps))


@lean_kernel
def _filter(
    filters: NDArray[np.float32],
    down: int,
    tree: NDArray[np.float32],
    joined: NDArray[np.float32],
    samples: NDArray[np.float32],
    due: int,
    out: NDArray[np.float32],
) -> None:
    """out[n] = filters[t % up] . (the `taps` inputs before sample t // up), where t = due + n * down.

    The outputs' products are the leaves of a binary `tree`. Each level up halves the lanes that one output takes.
    """
    up, taps = filters.shape
    for i in range(len(samples)):
        joined[np.uint64(taps + i)] = samples[i]
    start, phase = divmod(due, up)
    whole_step, phase_step = divmod(down, up)
    for first in range(0, len(out), _LEAVES):
        some = out[first : first + _LEAVES]
        for leaf in range(_LEAVES, _LEAVES + len(some)):
            row = phase * taps
            sums = load(filters, row) * load(joined, start) + load(filters, row + LANES) * load(joined, start + LANES)
            for k in range(_TAPS, taps, LANES):
                sums = sums + load(filters, row + k) * load(joined, start + k)
            store(tree, leaf * LANES, sums)
            start += whole_step
            phase += phase_step
            if phase >= up:
                start, phase = start + 1, phase - up
        for node in range(_LEAVES - 1, _LEAVES // LANES - 1, -1):
            left, right = load(tree, 2 * node * LANES), load(tree, (2 * node + 1) * LANES)
            store(tree, node * LANES, evens(left, right) + odds(left, right))
        for n in range(len(some)):
            some[n] = tree[_LEAVES + n]
    for i in range(taps):
        joined[i] = joined[len(samples) + i]
