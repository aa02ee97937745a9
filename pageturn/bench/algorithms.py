"""Algorithms 2 and 3 on chords of one to six notes, after Abe, Oda and Matsushima's Table 1 and first experiment."""

import time
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pageturn.pitch.fft import spectra
from pageturn.pitch.notesets import NoteSetSettings, find_note_sets
from pageturn.pitch.peaks import Peaks, find_peaks
from pageturn.pitch.spectrum import FRAME_LENGTH, HOP_LENGTH, RATE
from pageturn.score.model import Part
from pageturn.synth.performance import PlayedNote
from pageturn.synth.synthesizer import synthesize

_CHORDS = 40
_FRAMES = 8  # of each chord, from the end of its attack
_ATTACK_SECONDS = 0.03
_LOWEST_PITCH = 60  # chords lie in the two octaves from middle C
_TIMINGS = 5  # the quickest counts: the others were interrupted


@dataclass(frozen=True)
class ChordResult:
    """Means over frames. `evaluations_when_right` is over those in which the count was right, as Table 1 assumes."""

    notes: int
    algorithm: int
    evaluations: float
    evaluations_when_right: float | None
    microseconds: float
    count_right: float
    precision: float
    recall: float


def compare_algorithms() -> list[ChordResult]:
    """On random chords without octave doublings, played by the built-in piano."""
    random, results = np.random.default_rng(0), []
    for size in range(1, 7):
        chords = [
            set((_LOWEST_PITCH + random.choice(12, size, replace=False) + 12 * random.integers(0, 2, size)).tolist())
            for _ in range(_CHORDS)
        ]
        peaks = find_peaks(spectra(np.concatenate([_frames(chord) for chord in chords])))
        truth = [chord for chord in chords for _ in range(_FRAMES)]
        results += [_judge(algorithm, peaks, truth) for algorithm in (2, 3)]
    return results


def _frames(chord: set[int]) -> np.ndarray:
    samples = synthesize([PlayedNote(0, 0.4, pitch, 80) for pitch in sorted(chord)], [Part("Piano")], rate=RATE)
    return sliding_window_view(samples[round(_ATTACK_SECONDS * RATE) :], FRAME_LENGTH)[::HOP_LENGTH][:_FRAMES]


def _judge(algorithm: int, peaks: Peaks, truth: list[set[int]]) -> ChordResult:
    settings, size, seconds = NoteSetSettings(algorithm=algorithm), len(truth[0]), []
    for _ in range(_TIMINGS):
        start = time.perf_counter()
        sets = find_note_sets(peaks, settings)
        seconds.append(time.perf_counter() - start)
    heard = [
        set(np.rint(69 + 12 * np.log2(row[:count] / 440)).astype(int).tolist())
        for row, count in zip(sets.frequency_hz, sets.found, strict=True)
    ]
    hits, right = sum(len(found & played) for found, played in zip(heard, truth, strict=True)), sets.found == size
    return ChordResult(
        size,
        algorithm,
        round(float(sets.evaluations.mean()), 1),
        round(float(sets.evaluations[right].mean()), 1) if right.any() else None,
        round(1e6 * min(seconds) / len(truth), 2),
        round(float(right.mean()), 3),
        round(hits / max(1, sum(map(len, heard))), 3),
        round(hits / (size * len(truth)), 3),
    )
