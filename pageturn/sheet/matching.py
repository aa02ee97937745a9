"""Finding a score file's measures on the pages of a PDF."""

from collections.abc import Iterable
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from pageturn.score.model import Note, Place, Score

_NEUTRAL = 0.62  # the likeness of two measures that says nothing: about that of any two in one key
_SKIP = 0.3  # the cost of a measure that only one of the two has
_LEAST_LIKENESS = 0.78  # of the measures that are paired
_LEAST_SHARE = 0.6  # of the shorter of the two that must be paired
_MOST_LEFT_OVER = 8  # unpaired measures at an end; more are music that the PDF doesn't hold
_TRANSPOSITIONS = (0, 2, 9, 3, 7)  # of a part as written above its sound: in C, B flat, E flat, A and F


def match_bars(score: Score, pictured: Score) -> tuple[Place | None, ...]:
    """Where each measure of `score` stands: None before and after what the PDF holds, and nothing if it is other music.

    `pictured` may hold more pieces or fewer movements than `score`, or one part.
    """
    seen = _profiles(pictured.notes, len(pictured.measures))
    readings = [_profiles(score.notes, len(score.measures))]
    if len(score.parts) > 1 and pictured.parts[0].staves < sum(part.staves for part in score.parts):
        for part in range(len(score.parts)):
            readings.append(_profiles((note for note in score.notes if note.part == part), len(score.measures)))
    shifts = _TRANSPOSITIONS if pictured.parts[0].staves == 1 else (0,)
    tried = [np.roll(reading, shift, axis=2).reshape(len(reading), -1) for reading in readings for shift in shifts]
    sample = slice(None, None, max(1, len(score.measures) // 100))
    seen = seen.reshape(len(seen), -1)
    best = max(tried, key=lambda each: float(np.square(each[sample] @ seen.T).max(axis=1).sum()))
    likeness = best @ seen.T
    silent = np.outer(best.sum(axis=1) == 0, seen.sum(axis=1) == 0)
    pairs = _align(np.where(silent, _NEUTRAL + 0.1, likeness) - _NEUTRAL)
    sounding = [likeness[pair] for pair in pairs if not silent[pair]]
    if len(pairs) < _LEAST_SHARE * min(likeness.shape) or not sounding or np.mean(sounding) < _LEAST_LIKENESS:
        return ()
    return _places(dict(pairs), len(score.measures), pictured)


def _profiles(notes: Iterable[Note], measures: int) -> NDArray[np.float32]:
    """For each measure, its pitch classes: in all, and weighted towards its start and its end. Of length 1, or 0."""
    counts = np.zeros((measures, 3, 12), np.float32)
    for measure, group in groupby((note for note in notes if not note.grace), key=lambda note: note.measure):
        offsets, pitches = np.array([(note.offset, note.pitch % 12) for note in group]).T
        moments, order = np.unique(offsets, return_inverse=True)
        late = (order + 0.5) / len(moments)
        for row, weights in enumerate(
            (np.full(len(late), 0.4), np.clip(1.5 - 2 * late, 0, 1), np.clip(2 * late - 0.5, 0, 1))
        ):
            np.add.at(counts[measure - 1, row], pitches.astype(int), weights)
    counts **= 0.7
    return counts / (np.sqrt(np.square(counts).sum(axis=(1, 2), keepdims=True)) + 1e-9)


def _align(gains: NDArray[np.floating]) -> list[tuple[int, int]]:
    """The best local alignment, by Smith and Waterman's method, as pairs of a row and a column."""
    rows, columns = gains.shape
    totals, ramp = np.zeros((rows + 1, columns + 1), np.float32), _SKIP * np.arange(columns + 1)
    for row in range(1, rows + 1):
        totals[row, 1:] = np.maximum(np.maximum(totals[row - 1, :-1] + gains[row - 1], totals[row - 1, 1:] - _SKIP), 0)
        totals[row] = np.maximum.accumulate(totals[row] + ramp) - ramp
    row, column = map(int, np.unravel_index(totals.argmax(), totals.shape))
    pairs = []
    while row and column and totals[row, column] > 1e-3:
        ways = totals[row - 1, column - 1] + gains[row - 1, column - 1], totals[row - 1, column] - _SKIP
        way = int(np.argmax([*ways, totals[row, column - 1] - _SKIP]))
        row, column = row - (way != 2), column - (way != 1)
        pairs += [(row, column)] * (way == 0)
    return pairs[::-1]


def _places(paired: dict[int, int], count: int, pictured: Score) -> tuple[Place | None, ...]:
    """A measure with no bar of its own shares the one before. The few left at each end go on in step."""
    first, last = min(paired), max(paired)
    bars: list[int | None] = []
    for measure in range(count):
        edge, left_over = (first, first) if measure < first else (last, count - 1 - last)
        if first <= measure <= last:
            bars.append(paired[measure] if measure in paired else bars[-1])
        elif left_over <= _MOST_LEFT_OVER:
            bars.append(min(max(paired[edge] + measure - edge, 0), len(pictured.places) - 1))
        else:
            bars.append(None)
    return tuple(None if bar is None else pictured.places[bar] for bar in bars)
