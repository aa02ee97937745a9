"""The spectrum of a frame.

It is a kernel of its own because a library's call, one frame at a time, would cost more than all other stages.
The 4096 samples are taken as 2048 complex ones in 32 rows of 64. The columns are transformed, the result is twiddled
and transposed, and the columns are transformed again; so every butterfly works on whole rows at once.
"""

import numpy as np
from numpy.typing import NDArray

from pageturn.pitch.spectrum import FRAME_LENGTH
from pageturn.support.jit import inner_kernel, lean_kernel
from pageturn.support.lanes import LANES, load, spread, store

BINS = 768  # up to 8.3 kHz; nothing higher is used
_ROWS, _COLUMNS = 32, 64
_HALF = _ROWS * _COLUMNS


def _bit_reversed(count: int) -> NDArray[np.int64]:
    return np.array([int(f"{index:0{count.bit_length() - 1}b}"[::-1], 2) for index in range(count)])


def _turns(fractions: np.ndarray) -> NDArray[np.float32]:
    """exp(-2 pi i x), as a row of real parts and a row of imaginary ones."""
    return np.array([np.cos(2 * np.pi * fractions), -np.sin(2 * np.pi * fractions)], np.float32).reshape(2, -1)


_HAMMING = 0.54 - 0.46 * np.cos(2 * np.pi * np.arange(FRAME_LENGTH) / FRAME_LENGTH)
_WINDOW = (_HAMMING / _HAMMING.sum()).astype(np.float32)
_ROOTS = _turns(np.arange(_COLUMNS // 2) / _COLUMNS)
_TWIDDLES = _turns(np.outer(_bit_reversed(_ROWS), np.arange(_COLUMNS)) / _HALF)
_UNPACKING = _turns(np.arange(BINS) / FRAME_LENGTH)
_ROW_ORDER, _COLUMN_ORDER = _bit_reversed(_ROWS), _bit_reversed(_COLUMNS)


def spectra(frames: NDArray[np.float32]) -> NDArray[np.complex64]:
    """The first BINS of each row's Hamming-windowed spectrum, scaled so that a full-scale sine peaks at 1."""
    if frames.ndim != 2 or frames.shape[1] != FRAME_LENGTH:
        raise ValueError(f"frames must be shaped (frames, {FRAME_LENGTH}), not {frames.shape}")
    out = np.empty((len(frames), BINS), np.complex64)
    rows = np.array(frames, np.float32, order="C")  # one kind of array, so that nothing is compiled twice
    transform(rows.reshape(-1), 0, FRAME_LENGTH, new_room(), out.view(np.float32))
    return out


def new_room() -> NDArray[np.float32]:
    """The working space that `transform` needs."""
    return np.empty((2, 2 * _HALF), np.float32)


@inner_kernel
def _transform_columns(values: np.ndarray, rows: np.int64) -> None:
    """In place, by decimation in frequency, which leaves the rows in bit-reversed order. Imaginary parts follow."""
    width, span = _HALF // rows, rows // 2
    while span:
        for step in range(span):
            root = step * (_COLUMNS // 2 // span)
            cos, sin = spread(_ROOTS[0, root]), spread(_ROOTS[1, root])
            for row in range(step, rows, 2 * span):
                for top in range(row * width, (row + 1) * width, LANES):
                    low = top + span * width
                    a, b, c, d = (
                        load(values, top),
                        load(values, top + _HALF),
                        load(values, low),
                        load(values, low + _HALF),
                    )
                    store(values, top, a + c)
                    store(values, top + _HALF, b + d)
                    store(values, low, (a - c) * cos - (b - d) * sin)
                    store(values, low + _HALF, (a - c) * sin + (b - d) * cos)
        span //= 2


@lean_kernel
def transform(samples: np.ndarray, start: int, hop: int, room: np.ndarray, out: np.ndarray) -> None:
    """`spectra` of the frames that begin every `hop` samples from `start`, as real and imaginary parts in turn."""
    first, second = room[0], room[1]
    for index in range(len(out)):
        frame, spectrum = samples[start + index * hop :], out[index]
        for n in range(_HALF):
            first[n], first[n + _HALF] = frame[2 * n] * _WINDOW[2 * n], frame[2 * n + 1] * _WINDOW[2 * n + 1]
        _transform_columns(first, np.int64(_ROWS))
        for n in range(0, _HALF, LANES):
            a, b, cos, sin = load(first, n), load(first, n + _HALF), load(_TWIDDLES, n), load(_TWIDDLES, n + _HALF)
            store(first, n, a * cos - b * sin)
            store(first, n + _HALF, a * sin + b * cos)
        for row in range(_ROWS):
            for column in range(_COLUMNS):
                source, target = np.uint64(row * _COLUMNS + column), np.uint64(column * _ROWS + _ROW_ORDER[row])
                second[target], second[target + np.uint64(_HALF)] = first[source], first[source + np.uint64(_HALF)]
        _transform_columns(second, np.int64(_COLUMNS))
        for row in range(2 * _COLUMNS):
            source = (_COLUMN_ORDER[row % _COLUMNS] + row // _COLUMNS * _COLUMNS) * _ROWS
            for column in range(0, _ROWS, LANES):
                store(first, row * _ROWS + column, load(second, source + column))
        spectrum[0], spectrum[1] = 2 * (first[0] + first[_HALF]), 0
        for k in range(1, BINS):  # the even samples' spectrum plus the odd samples', delayed
            a, b, c, d = first[k], first[_HALF + k], first[_HALF - k], first[2 * _HALF - k]
            cos, sin = _UNPACKING[0, k], _UNPACKING[1, k]
            spectrum[2 * k] = a + c + cos * (b + d) + sin * (a - c)
            spectrum[2 * k + 1] = b - d + sin * (b + d) - cos * (a - c)
