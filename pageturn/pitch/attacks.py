"""Which keys have just been struck, and which are held: a small fitted network over note sets and bands."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pageturn.pitch.attack_layout import ATTACK_LAGS, LAYERS, WEIGHTS_VERSION
from pageturn.pitch.bands import BANDS, CHANNELS
from pageturn.pitch.spectrum import KEYS
from pageturn.support.binding import prepared
from pageturn.support.jit import inner_kernel, lean_kernel
from pageturn.support.lanes import WIDE_LANES, aligned_zeros, load_wide, spread_wide, store

WEIGHTS_PATH = Path(__file__).with_name("attacks.npz")
_MARGIN = 32  # empty bands between rows, for taps past either end
_ROW = BANDS + _MARGIN
_DEPTH = 5  # frames of each layer's input that are kept
_WIDEST = 16  # channels


@cache
def _weights() -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The layers' sizes, taps and weights, each padded to one shape and stacked."""
    most_taps = max(len(layer.taps) for layer in LAYERS)
    sizes, taps = np.zeros((len(LAYERS), 3), np.int64), np.zeros((len(LAYERS), most_taps, 2), np.int64)
    widths = {"local": most_taps * _WIDEST, "pooled": _WIDEST, "bias": BANDS}
    stacked = {name: np.zeros((len(LAYERS), _WIDEST, width), np.float32) for name, width in widths.items()}
    with np.load(WEIGHTS_PATH) as stored:
        if stored["version"] != WEIGHTS_VERSION:
            raise ValueError(f"{WEIGHTS_PATH} was fitted for another layout")
        for index, layer in enumerate(LAYERS):
            sizes[index] = len(layer.taps), LAYERS[index - 1].outputs if index else CHANNELS, layer.outputs
            taps[index, : len(layer.taps)] = layer.taps
            for name, array in stacked.items():
                values = stored[f"{name}{index}"]
                array[index, : values.shape[0], : values.shape[1]] = values
    return sizes, taps, stacked["local"], stacked["pooled"], stacked["bias"]


class AttackNetwork:
    """Runs the network frame by frame, keeping the little memory that it needs."""

    def __init__(self) -> None:
        self._memory = aligned_zeros(len(LAYERS) * _DEPTH * _WIDEST * _ROW + _MARGIN)
        self._frames = np.zeros(1, np.int64)

    def process(self, bands: NDArray[np.float32]) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        """The chances of an attack at each of ATTACK_LAGS, shaped (frames, lags, KEYS), and of a held key."""
        attacks = np.empty((len(bands), len(ATTACK_LAGS), KEYS), np.float32)
        held = np.empty((len(bands), KEYS), np.float32)
        self.prepare(bands, attacks, held)()
        return attacks, held

    def prepare(
        self, bands: NDArray[np.float32], attacks: NDArray[np.float32], held: NDArray[np.float32]
    ) -> Callable[[], None]:
        """A call that takes in whatever `bands` holds by then, and fills in the other two."""
        sums, means = aligned_zeros(_WIDEST, BANDS), np.zeros(_WIDEST, np.float32)
        room = sums, means, np.empty(_weights()[2].shape[2], np.int64)
        return prepared(_run, bands, self._frames, *_weights(), self._memory, *room, attacks, held)


@inner_kernel
def _logistic(log_odds: np.ndarray, out: np.ndarray) -> None:
    """exp(x) is taken as a short series in x / 64, squared six times, which unlike the library's is vectorized."""
    for key in range(KEYS):
        x = min(np.float32(16), max(np.float32(-16), log_odds[key])) * np.float32(-1 / 64)
        power = np.float32(1) + x * (np.float32(1) + x * (np.float32(1 / 2) + x * np.float32(1 / 6)))
        for _ in range(6):
            power *= power
        out[key] = np.float32(1) / (np.float32(1) + power)


@inner_kernel
def _row(layer: int, frame: int, channel: int) -> int:
    return ((layer * _DEPTH + frame % _DEPTH) * _WIDEST + channel) * _ROW + _MARGIN


@inner_kernel
def _accumulate(memory: np.ndarray, starts: np.ndarray, weights: np.ndarray, outputs: int, sums: np.ndarray) -> None:
    """sums += weights @ the rows of `memory` at `starts`. Four outputs at a time share each load."""
    for first in range(0, outputs, 4):
        for band in range(0, BANDS, WIDE_LANES):
            at = first * BANDS + band
            a, b, c, d = (
                load_wide(sums, at),
                load_wide(sums, at + BANDS),
                load_wide(sums, at + 2 * BANDS),
                load_wide(sums, at + 3 * BANDS),
            )
            for i in range(len(starts)):
                x = load_wide(memory, starts[i] + band)
                a, b = a + spread_wide(weights[first, i]) * x, b + spread_wide(weights[first + 1, i]) * x
                c, d = c + spread_wide(weights[first + 2, i]) * x, d + spread_wide(weights[first + 3, i]) * x
            store(sums, at, a)
            store(sums, at + BANDS, b)
            store(sums, at + 2 * BANDS, c)
            store(sums, at + 3 * BANDS, d)


@lean_kernel
def _run(
    bands: np.ndarray,
    frames: np.ndarray,
    sizes: np.ndarray,
    taps: np.ndarray,
    local: np.ndarray,
    pooled: np.ndarray,
    bias: np.ndarray,
    memory: np.ndarray,
    sums: np.ndarray,
    means: np.ndarray,
    starts: np.ndarray,
    attacks: np.ndarray,
    held: np.ndarray,
) -> None:
    for index in range(len(bands)):
        for channel in range(_WIDEST):
            means[channel] = 0
        frame = frames[0]
        frames[0] += 1
        for layer in range(len(sizes)):
            tap_count, inputs, outputs = sizes[layer, 0], sizes[layer, 1], sizes[layer, 2]
            source = sums if layer else bands[index]
            for channel in range(inputs):
                start, total = np.uint64(_row(layer, frame, channel)), np.float32(0)
                for band in range(BANDS):
                    value = max(np.float32(0), source[channel, band])  # the bands themselves are never negative
                    memory[start + np.uint64(band)] = value
                    total += value
                means[channel] = total / np.float32(BANDS)
            for tap in range(tap_count):
                first = _row(layer, frame - taps[layer, tap, 0], 0) + taps[layer, tap, 1]
                for channel in range(inputs):
                    starts[tap * inputs + channel] = first + channel * _ROW
            for channel in range(outputs):
                shared = np.float32(0)
                for i in range(_WIDEST):
                    shared += pooled[layer, channel, i] * means[i]
                for band in range(BANDS):
                    sums[channel, band] = bias[layer, channel, band] + shared
            _accumulate(memory, starts[: tap_count * inputs], local[layer], outputs, sums)
        for lag in range(len(ATTACK_LAGS)):
            _logistic(sums[lag], attacks[index, lag])
        _logistic(sums[len(ATTACK_LAGS)], held[index])
