"""Which peaks are fundamentals: the three algorithms of Abe, Oda and Matsushima.

D(mu) measures how far the peaks lie from the nearest harmonic of any fundamental in mu. For K notes, it is
tried on every choice of K among the L = K + 2 strongest peaks. Algorithm 1 is told K. Algorithm 2 takes the
K with the least K D(mu). Algorithm 3 adds notes until one more no longer lowers D(mu) much.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pageturn.pitch.peaks import Peaks
from pageturn.support.binding import prepared
from pageturn.support.jit import inner_kernel, lean_kernel
from pageturn.support.lanes import LANES, aligned_zeros, lesser, load, spread, total


@dataclass(frozen=True)
class NoteSetSettings:
    """The paper's constants, and one of ours."""

    algorithm: int = 3
    notes: int = 6  # N, the most notes at once; for Algorithm 1, the known number K
    spare_candidates: int = 2  # L - K
    alpha: float = 0.8  # the change rate r(K) above which Algorithm 3 stops
    # No peak is placed more closely than this share of its frequency (7 cents). Without that floor under
    # D(mu), a clean tone's D is rounding error, and ratios of it would decide the number of notes.
    precision: float = 0.004


class NoteSets(NamedTuple):
    """Row i holds `found[i]` fundamentals, for which D(mu) was evaluated `evaluations[i]` times."""

    frequency_hz: NDArray[np.float32]
    found: NDArray[np.int32]
    evaluations: NDArray[np.int32]


def find_note_sets(peaks: Peaks, settings: NoteSetSettings = NoteSetSettings()) -> NoteSets:
    """The fundamentals among each frame's peaks."""
    sets, find = prepare_note_sets(peaks, settings)
    find()
    return sets


def prepare_note_sets(peaks: Peaks, settings: NoteSetSettings) -> tuple[NoteSets, Callable[[], None]]:
    """Room for the note sets, and a call that finds those of whatever `peaks` holds by then."""
    frames = len(peaks.found)
    sets = NoteSets(
        np.zeros((frames, settings.notes), np.float32), np.zeros(frames, np.int32), np.zeros(frames, np.int32)
    )
    table = aligned_zeros(settings.notes + settings.spare_candidates, -(-peaks.power.shape[1] // LANES) * LANES)
    constants = settings.algorithm, settings.spare_candidates, settings.alpha, settings.precision
    return sets, prepared(_find_note_sets, *peaks, *constants, table, *sets)


@inner_kernel
def _best_choice(table: np.ndarray, candidates: int, size: int) -> tuple[float, int, int]:
    """Equations 5 and 10: the least D(mu) over every `size` of the candidates, its bit mask, and the number tried."""
    least, best, tried = np.inf, 0, 0
    choice, width = (1 << size) - 1, table.shape[1]
    while choice < 1 << candidates:
        sums = spread(np.float32(0))
        for peak in range(0, width, LANES):
            nearest = spread(np.float32(np.inf))
            for row in range(candidates):
                if choice >> row & 1:
                    nearest = lesser(nearest, load(table, row * width + peak))
            sums = sums + nearest
        distance = np.float64(total(sums))
        if distance < least:
            least, best = distance, choice
        tried += 1
        lowest = choice & -choice  # on to the next larger mask with as many bits set
        carried = choice + lowest
        choice = carried | ((choice ^ carried) >> 2) // lowest
    return least, best, tried


@lean_kernel
def _find_note_sets(
    frequency_hz: np.ndarray,
    power: np.ndarray,
    peaks_found: np.ndarray,
    algorithm: int,
    spare: int,
    alpha: float,
    precision: float,
    table: np.ndarray,
    fundamentals_hz: np.ndarray,
    found: np.ndarray,
    evaluations: np.ndarray,
) -> None:
    """Equation 9 (Algorithm 1), 11 (Algorithm 2), or 12 and 13 (Algorithm 3)."""
    width = frequency_hz.shape[1]
    for frame in range(len(frequency_hz)):
        hz, weight, count = frequency_hz[frame], power[frame], peaks_found[frame]
        most = min(fundamentals_hz.shape[1], count)
        found[frame] = evaluations[frame] = 0
        if most == 0:
            continue
        floor = 0.0
        for peak in range(count):
            floor += weight[peak] * (precision * hz[peak]) ** 2
        rows, chosen, chosen_cost = 0, 0, np.inf
        for size in range(most if algorithm == 1 else 1, most + 1):
            while rows < min(size + spare, count):
                for peak in range(width):  # equation 3, to the nearest harmonic
                    miss = hz[peak] - hz[rows] * max(np.float32(1), np.rint(hz[peak] / hz[rows]))
                    table[rows, peak] = weight[peak] * miss * miss
                rows += 1
            least, choice, tried = _best_choice(table, rows, size)
            evaluations[frame] += tried
            cost = (least + floor) * (size if algorithm == 2 else 1)
            if algorithm == 3 and cost > alpha * chosen_cost:
                break
            if cost < chosen_cost:
                chosen, chosen_cost = choice, cost
        for row in range(rows):
            if chosen >> row & 1:
                fundamentals_hz[frame, found[frame]] = hz[row]
                found[frame] += 1
