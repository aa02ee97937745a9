"""The spectrum of a frame.

It is a kernel of its own because a library's call, one frame at a time, would cost more than all other stages.
The 4096 samples are taken as 2048 complex ones, and transformed by decimation in frequency from one buffer into the
other. Every pass joins the first half with the second, whole lanes at once. The first four interleave their results
lane by lane (Pease's form), and the rest run by run (Stockham's), so only the lanes' order is left to put right.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from pageturn.pitch.spectrum import FRAME_LENGTH
from pageturn.support.binding import prepared
from pageturn.support.jit import lean_kernel
from pageturn.support.lanes import LANES, aligned_zeros, evens, load, odds, picker, spread, store, zip_high, zip_low

BINS = 768  # up to 8.3 kHz; nothing higher is used
_SIZE = FRAME_LENGTH // 2
_HALF = _SIZE // 2
_PASSES, _LANE_PASSES = _SIZE.bit_length() - 1, LANES.bit_length() - 1
# A buffer's imaginary parts begin this far after its real ones. The gaps keep the four off the same cache sets.
_IMAG = _SIZE + 5 * LANES
_BUFFER = 2 * _IMAG
_in_order = picker(int(f"{lane:0{_LANE_PASSES}b}"[::-1], 2) for lane in range(LANES))
_backwards = picker(reversed(range(LANES)))


@cache
def _tables() -> tuple[NDArray[np.float32], NDArray[np.float32], NDArray[np.float32]]:
    """The window; and exp(-2 pi i x) as real parts and then imaginary ones, for each early pass and for unpacking."""

    def turns(fractions: np.ndarray) -> list[np.ndarray]:
        return [np.cos(2 * np.pi * fractions), -np.sin(2 * np.pi * fractions)]

    window, twiddles, unpacking = (
        aligned_zeros(FRAME_LENGTH),
        aligned_zeros(_LANE_PASSES, 2, _HALF),
        aligned_zeros(2, BINS),
    )
    hamming = 0.54 - 0.46 * np.cos(2 * np.pi * np.arange(FRAME_LENGTH) / FRAME_LENGTH)
    window[:] = hamming / hamming.sum()
    twiddles[:] = [turns((np.arange(_HALF) >> step << step) / _SIZE) for step in range(_LANE_PASSES)]
    unpacking[:] = turns(np.arange(BINS) / FRAME_LENGTH)
    return window, twiddles.reshape(-1), unpacking


def spectra(frames: NDArray[np.float32]) -> NDArray[np.complex64]:
    """The first BINS of each row's Hamming-windowed spectrum, scaled so that a full-scale sine peaks at 1."""
    if frames.ndim != 2 or frames.shape[1] != FRAME_LENGTH:
        raise ValueError(f"frames must be shaped (frames, {FRAME_LENGTH}), not {frames.shape}")
    out = np.empty((len(frames), BINS), np.complex64)
    rows = np.array(frames, np.float32, order="C")  # the kernel takes no other kind, and does not check
    prepare_spectra(out)(rows.reshape(-1), 0, FRAME_LENGTH)
    return out


def prepare_spectra(out: NDArray[np.complex64]) -> Callable[[NDArray[np.float32], int, int], None]:
    """A call (samples, start, hop) that fills `out` with the `spectra` of frames that begin every `hop` samples."""
    room = aligned_zeros(2 * _BUFFER)
    return prepared(_transform, *_tables(), room, out.view(np.float32), then=(room, 0, 0))


@lean_kernel
def _transform(
    window: np.ndarray,
    twiddles: np.ndarray,
    unpacking: np.ndarray,
    room: np.ndarray,
    out: np.ndarray,
    samples: np.ndarray,
    start: int,
    hop: int,
) -> None:
    for index in range(len(out)):
        first = start + index * hop
        for n in range(0, _SIZE, LANES):
            a = load(samples, first + 2 * n) * load(window, 2 * n)
            b = load(samples, first + 2 * n + LANES) * load(window, 2 * n + LANES)
            store(room, n, evens(a, b))
            store(room, n + _IMAG, odds(a, b))
        source, target, run = 0, _BUFFER, 1
        for step in range(_PASSES):
            for n in range(0, _HALF, LANES):
                a, b = load(room, source + n), load(room, source + n + _IMAG)
                c, d = load(room, source + n + _HALF), load(room, source + n + _HALF + _IMAG)
                if step < _LANE_PASSES:
                    cos, sin = load(twiddles, step * _SIZE + n), load(twiddles, step * _SIZE + n + _HALF)
                    low, high = target + 2 * n, target + 2 * n + LANES
                else:
                    done = n & -run
                    cos, sin = spread(twiddles[np.uint64(done)]), spread(twiddles[np.uint64(done + _HALF)])
                    low, high = target + n + done, target + n + done + run
                a, b, c, d = a + c, b + d, (a - c) * cos - (b - d) * sin, (a - c) * sin + (b - d) * cos
                if step < _LANE_PASSES:
                    a, b, c, d = zip_low(a, c), zip_low(b, d), zip_high(a, c), zip_high(b, d)
                elif step == _PASSES - 1:
                    a, b, c, d = _in_order(a, a), _in_order(b, b), _in_order(c, c), _in_order(d, d)
                store(room, low, a)
                store(room, low + _IMAG, b)
                store(room, high, c)
                store(room, high + _IMAG, d)
            source, target, run = target, source, 2 * run
        room[source + _SIZE], room[source + _SIZE + _IMAG] = room[source], room[source + _IMAG]  # it is periodic
        for k in range(0, BINS, LANES):  # the even samples' spectrum plus the odd samples', delayed
            mirror = source + _SIZE - k - (LANES - 1)
            a, b, c, d = (
                load(room, source + k),
                load(room, source + k + _IMAG),
                load(room, mirror),
                load(room, mirror + _IMAG),
            )
            c, d, cos, sin = _backwards(c, c), _backwards(d, d), load(unpacking, k), load(unpacking, k + BINS)
            real, imag = a + c + cos * (b + d) + sin * (a - c), b - d + sin * (b + d) - cos * (a - c)
            store(out, 2 * (index * BINS + k), zip_low(real, imag))
            store(out, 2 * (index * BINS + k) + LANES, zip_high(real, imag))
