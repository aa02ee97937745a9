"""Any number of channels to one that holds the music: finite, without DC offset, hiss-only channels or cancellation.

The input is judged in spans of fixed length, and each span is mixed as the spans before it suggest. So the result is
causal and doesn't depend on how the input is cut up.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pageturn.support.binding import prepared
from pageturn.support.jit import inner_kernel, lean_kernel


@dataclass(frozen=True)
class MixSettings:
    span_seconds: float = 0.04  # short enough that a first note is mixed rightly while it still sounds
    stride: int = 13  # every 13th sample is enough to judge by; a prime, so as not to lock on to common periods
    memory: float = 0.99  # of a channel's activity, each span: four seconds, to outlast a rest
    floor_rise: float = 1.005  # each span: from silence, a hum becomes the floor in half a minute; no note is so steady
    steady_share: float = 0.005  # the worth of steady sound (hum, but also a test tone) against sound that varies
    join_ratio: float = 0.1  # a channel joins within 10 dB of the most active one,
    leave_ratio: float = 0.03  # and leaves 15 dB under it
    flip_correlation: float = 0.7  # spaced microphones disagree on single notes, but not this much for seconds
    offset_share: float = 0.1  # a span's mean may be a DC offset if it has this much of the power; no note's has
    offset_drift: float = 0.3  # and it is one if it changes by less than this share
    offset_spans: int = 4  # for this many spans running, which rumble doesn't
    largest: float = 1e6  # anything beyond is damage; a float file scaled like 16-bit integers stays under it


_S = MixSettings()  # kernels can read only plain constants
_STRIDE, _MEMORY, _FLOOR_RISE, _STEADY_SHARE = _S.stride, _S.memory, _S.floor_rise, _S.steady_share
_JOIN, _LEAVE, _FLIP, _LARGEST = _S.join_ratio, _S.leave_ratio, _S.flip_correlation, np.float32(_S.largest)
_OFFSET_SHARE, _OFFSET_DRIFT, _OFFSET_SPANS = _S.offset_share, _S.offset_drift, _S.offset_spans

# Rows of the state, which has a column for each channel: sums over this span, then what is remembered of earlier ones.
_SUM, _SQUARES, _LAGGED, _CROSS, _LAST = range(5)
_MEAN, _STEADY, _OFFSET, _FLOOR, _ACTIVITY, _POWER, _AGREEMENT, _WEIGHT = range(5, 13)
_FILLED, _SPANS, _LEADER = range(3)


class Mixer:
    """Mixes blocks shaped (frames, channels) at one rate."""

    def __init__(self, rate: int, channels: int) -> None:
        span = _STRIDE * max(1, round(_S.span_seconds * rate / _STRIDE))
        self._state = np.zeros((_WEIGHT + 1, channels))
        self._state[_WEIGHT] = 1 / channels
        nothing = np.empty(0, np.float32)
        self._mix = prepared(_mix, span, self._state, np.zeros(3, np.int64), then=(nothing, nothing))

    @property
    def weights(self) -> NDArray[np.float64]:
        """Each channel's present share of the mix: 0 where it is left out, negative where it is turned over."""
        return self._state[_WEIGHT].copy()

    def push(self, samples: NDArray[np.float32], out: NDArray[np.float32]) -> None:
        """Mix `samples` into `out`, which has one element for each frame. Both must be contiguous."""
        self._mix(samples if samples.ndim == 1 else samples.reshape(-1), out)


@lean_kernel
def _mix(
    span: int, state: NDArray[np.float64], counts: NDArray[np.int64], samples: NDArray[np.float32], out: NDArray
) -> None:
    channels, start = state.shape[1], 0
    while start < len(out):
        end = min(len(out), start + span - counts[_FILLED])
        piece = samples[start * channels : end * channels]
        _weigh(piece, state, out[start:end])
        _measure(piece, state, counts)
        counts[_FILLED] += end - start
        if counts[_FILLED] == span:
            _judge(span // _STRIDE, state, counts)
        start = end


@inner_kernel
def _centred(sample: np.float32, offset: np.float32) -> np.float32:
    return sample - offset if abs(sample) < _LARGEST else np.float32(0)


@inner_kernel
def _weigh(samples: NDArray[np.float32], state: NDArray[np.float64], out: NDArray[np.float32]) -> None:
    """One pass for each channel, so that the order of the sum is fixed. Constant strides let the compiler vectorize."""
    channels = state.shape[1]
    for i in range(len(out)):
        out[i] = 0
    for c in range(channels):
        weight, offset, column = np.float32(state[_WEIGHT, c]), np.float32(state[_OFFSET, c]), samples[c:]
        if channels == 1:
            for i in range(len(out)):
                out[i] = _centred(column[i], offset)
        elif channels == 2:
            for i in range(len(out)):
                out[i] += weight * _centred(column[np.uint64(2 * i)], offset)
        elif weight != 0:
            for i in range(len(out)):
                out[i] += weight * _centred(column[np.uint64(channels * i)], offset)


@inner_kernel
def _measure(samples: NDArray[np.float32], state: NDArray[np.float64], counts: NDArray[np.int64]) -> None:
    """Add to the span's sums, in memory and one sample at a time, so that their order too is fixed."""
    channels, leader = state.shape[1], counts[_LEADER]
    for i in range(_STRIDE - 1 - counts[_FILLED] % _STRIDE, len(samples) // channels, _STRIDE):
        leading = _centred(samples[i * channels + leader], np.float32(state[_OFFSET, leader]))
        for c in range(channels):
            offset = np.float32(state[_OFFSET, c])
            value = _centred(samples[i * channels + c], offset)
            state[_SUM, c] += value
            state[_SQUARES, c] += value * value
            if channels > 1:
                before = samples[(i - 1) * channels + c] if i else np.float32(state[_LAST, c])
                state[_LAGGED, c] += value * _centred(before, offset)
                state[_CROSS, c] += value * leading
    for c in range(channels):
        state[_LAST, c] = samples[len(samples) - channels + c]


@inner_kernel
def _judge(count: int, state: NDArray[np.float64], counts: NDArray[np.int64]) -> None:
    """Close a span of `count` measured samples, and choose the next one's offsets and weights."""
    channels, leader, first = state.shape[1], counts[_LEADER], counts[_SPANS] == 0
    leading_mean = state[_SUM, leader] / count
    for c in range(channels):
        mean = state[_SUM, c] / count
        power = max(0.0, state[_SQUARES, c] / count - mean * mean)
        tonal = max(0.0, state[_LAGGED, c] / count - mean * mean)  # hiss is unlike itself one sample later
        state[_FLOOR, c] = power if first else min(power, (state[_FLOOR, c] + 1e-4 * power) * _FLOOR_RISE)
        activity = max(_STEADY_SHARE * tonal, tonal - 2 * state[_FLOOR, c])
        state[_ACTIVITY, c] = _MEMORY * state[_ACTIVITY, c] + activity
        state[_POWER, c] = _MEMORY * state[_POWER, c] + power
        state[_AGREEMENT, c] = _MEMORY * state[_AGREEMENT, c] + state[_CROSS, c] / count - mean * leading_mean
        # Only a plain, steady offset is taken off, so that clean input passes untouched and silence stays 0.
        plain = mean * mean > _OFFSET_SHARE * power and abs(mean - state[_MEAN, c]) < _OFFSET_DRIFT * abs(mean)
        state[_MEAN, c], state[_STEADY, c] = mean, state[_STEADY, c] + 1 if plain else 0
        if state[_STEADY, c] >= _OFFSET_SPANS:
            state[_OFFSET, c] += mean
        state[_SUM, c] = state[_SQUARES, c] = state[_LAGGED, c] = state[_CROSS, c] = 0
    counts[_FILLED] = 0
    counts[_SPANS] += 1
    if channels > 1:
        _choose_weights(state, counts)


@inner_kernel
def _choose_weights(state: NDArray[np.float64], counts: NDArray[np.int64]) -> None:
    channels, leader, best = state.shape[1], counts[_LEADER], 0
    for c in range(channels):
        if state[_ACTIVITY, c] > state[_ACTIVITY, best]:
            best = c
    members, leading_sign = 0, -1.0 if state[_WEIGHT, leader] < 0 else 1.0
    for c in range(channels):
        sign = -1.0 if state[_WEIGHT, c] < 0 else 1.0
        limit = _FLIP * np.sqrt(state[_POWER, c] * state[_POWER, leader])
        if state[_AGREEMENT, c] < -limit:
            sign = -leading_sign
        elif state[_AGREEMENT, c] > 0:
            sign = leading_sign
        member = state[_ACTIVITY, c] >= (_LEAVE if state[_WEIGHT, c] else _JOIN) * state[_ACTIVITY, best]
        state[_WEIGHT, c] = sign * member
        members += member
    for c in range(channels):
        state[_WEIGHT, c] /= members
    if state[_WEIGHT, leader] == 0:  # the others' polarity is judged against a channel that is in the mix
        counts[_LEADER] = best
        for c in range(channels):
            state[_AGREEMENT, c] = state[_POWER, c] = 0
