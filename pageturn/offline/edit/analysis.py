"""A recording taken apart into notes that can be edited.

Plain NMF from a random start cannot part notes that only ever sound together: one spectrum explains the whole chord.
So its start is a harmonic comb for each pitch that the transcriber hears, beside a few fixed spectra for noise.
"""

from bisect import bisect
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pageturn.offline.edit.factorizer import Factorizer, FactorizerSettings, convolve
from pageturn.offline.edit.grid import Grid
from pageturn.offline.edit.keys import EAGER, played_keys
from pageturn.offline.harmonic_bases import harmonic_bases, noise_bases
from pageturn.offline.pitches import PARTIAL_SEMITONES, pitches_of, tuning_semitones
from pageturn.offline.plain_nmf import TINY, plain_nmf
from pageturn.offline.transcribe.notes import transcribe
from pageturn.synth.performance import PlayedNote

_PARTIALS = 40
_PLACING_ITERATIONS = 10  # of plain NMF with the combs held, since they would learn from notes not yet placed
_NMF_ITERATIONS = 5
_UNHEARD = 0.01  # a comb's starting activation away from the transcriber's notes: enough to find one that it missed
_TOGETHER_SECONDS = 0.13  # a bass note is heard late


@dataclass(frozen=True)
class Stroke:
    """The onsets of one spectrum from frame `first` up to `stop`: a note, or what lies between notes."""

    basis: int
    first: int
    stop: int
    seconds: float | None  # when the note starts


@dataclass(frozen=True)
class Analysis:
    """A recording and its factors. The first spectra are the notes', with `pitches`; the rest are noise."""

    samples: np.ndarray  # (samples, channels)
    grid: Grid
    observed: np.ndarray  # Y (bins, frames)
    spectra: np.ndarray  # H (bins, bases)
    envelopes: np.ndarray  # G (envelopes, lags)
    onsets: np.ndarray  # O (bases, envelopes, frames)
    pitches: tuple[int, ...]
    strokes: tuple[Stroke, ...]  # together they hold every onset of every pitched spectrum

    @property
    def seconds(self) -> float:
        return len(self.samples) / self.grid.rate

    @cached_property
    def activations(self) -> np.ndarray:
        """U (bases, frames)."""
        return convolve(self.envelopes, self.onsets, self.observed.shape[1]).astype(np.float32)

    @cached_property
    def doublings(self) -> list[tuple[Stroke, Stroke]]:
        """Notes struck together, the second on a partial of the first. No factorization can tell whose that is."""
        notes = sorted(((s.seconds, s) for s in self.strokes if s.seconds is not None), key=lambda pair: pair[0])
        times = [seconds for seconds, _ in notes]
        return [
            (lower, upper)
            for seconds, lower in notes
            for _, upper in notes[
                bisect(times, seconds - _TOGETHER_SECONDS) : bisect(times, seconds + _TOGETHER_SECONDS)
            ]
            if self.pitches[upper.basis] - self.pitches[lower.basis] in PARTIAL_SEMITONES
        ]

    def starts(self, pitch: int) -> list[float]:
        """The seconds at which `pitch` is played."""
        ours = (stroke.seconds for stroke in self.strokes if self.pitches[stroke.basis] == pitch)
        return sorted(seconds for seconds in ours if seconds is not None)


def analyse(
    samples: np.ndarray,
    rate: int,
    *,
    settings: FactorizerSettings = FactorizerSettings(),
    progress: Callable[[float], None] = lambda _: None,
) -> Analysis:
    """Factorize (samples, channels). `progress` is called with the fraction done."""
    grid, mono = Grid(rate), _mono(samples)
    notes = transcribe(mono, rate, detection=EAGER, progress=lambda done: progress(0.3 * done))
    tuning = tuning_semitones(mono, rate)
    observed = grid.magnitudes(samples)
    loudness = observed.sum(axis=0, dtype=float) + TINY
    scale = float(np.average(loudness, weights=loudness))
    observed /= scale

    played = played_keys(notes, observed, grid, tuning)
    model = _start(observed, grid, played, tuning, settings)
    for iteration in range(settings.iterations):
        model.step()
        progress(0.4 + 0.6 * (iteration + 1) / settings.iterations)

    pitches = tuple(pitches_of(model.spectra[:, : len(played)], grid.bin_hz, tuning).tolist())
    frames = observed.shape[1]
    strokes = [stroke for basis, own in enumerate(played.values()) for stroke in _strokes(basis, own, grid, frames)]
    observed *= scale
    onsets = model.onsets * scale
    return Analysis(samples, grid, observed, model.spectra, model.envelopes, onsets, pitches, tuple(strokes))


def _start(
    observed: np.ndarray, grid: Grid, played: dict[int, list[PlayedNote]], tuning: float, settings: FactorizerSettings
) -> Factorizer:
    """Plain NMF, from a comb for each key in `played`, active during its notes, and then the spectra for noise."""
    bins_hz = np.arange(grid.bins) * grid.bin_hz
    combs = harmonic_bases(bins_hz, np.array(list(played)) + tuning, partials=_PARTIALS)
    combs[combs < TINY] = 0
    spectra = np.hstack([combs, noise_bases(bins_hz, observed)])
    activations = np.ones((spectra.shape[1], observed.shape[1]), np.float32)
    activations[: len(played)] = _UNHEARD
    for basis, own in enumerate(played.values()):
        for note in own:
            activations[basis, grid.frames_of(note)] = 1
    factors = spectra, activations
    for iterations, fixed in (
        (_PLACING_ITERATIONS, len(activations)),
        (_NMF_ITERATIONS, len(activations) - len(played)),
    ):
        factors = plain_nmf(observed, *factors, distance=settings.distance, iterations=iterations, fixed=fixed)
    return Factorizer(observed, *factors, combs, settings)


def _mono(samples: np.ndarray) -> np.ndarray:
    """The channels' sum, with any that is wired the wrong way round put right."""
    products = samples.T @ samples
    return samples @ np.where(products[products.diagonal().argmax()] < 0, -1, 1).astype(np.float32)


def _strokes(basis: int, notes: list[PlayedNote], grid: Grid, frames: int) -> list[Stroke]:
    """Cut one spectrum's frames at its notes, and the gaps into lengths that take little memory."""
    spans = [(span.start, span.stop) for span in map(grid.frames_of, notes)]
    strokes, at = [], 0
    for note, (first, stop), (following, _) in zip(notes, spans, [*spans[1:], (frames, 0)], strict=True):
        strokes += [Stroke(basis, start, min(start + 250, first), None) for start in range(at, first, 250)]
        at = min(stop, following)
        strokes.append(Stroke(basis, first, at, note.start))
    strokes += [Stroke(basis, start, min(start + 250, frames), None) for start in range(at, frames, 250)]
    return [stroke for stroke in strokes if stroke.stop > stroke.first]
