"""A whole recording, separated a passage at a time, so that time is linear in its length and memory is bounded."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np
from scipy.ndimage import distance_transform_edt
from scipy.special import softmax

from pageturn.offline.separate.endings import held_into_rests
from pageturn.offline.separate.fit import first_guess, fit
from pageturn.offline.separate.grid import Grid
from pageturn.offline.separate.intonation import find_f0
from pageturn.offline.separate.layout import Layout, reach_seconds
from pageturn.offline.separate.masks import split
from pageturn.offline.separate.model import Model
from pageturn.offline.separate.settings import Settings
from pageturn.offline.separate.templates import Templates
from pageturn.score.model import Part
from pageturn.synth.performance import PlayedNote

_SHORTEST_SECONDS = 2.0  # of a passage, however dense
_MARGIN_SECONDS = 1.0  # heard on both sides of a passage, for the notes that cross its ends
_FADE_SECONDS = 0.2  # from one passage to the next
_MOST_SAMPLES = 4_500_000  # in all channels of a passage: these three keep its arrays within about 600 MB
_MOST_STEM_SAMPLES = 30_000_000
_MOST_CELLS = 30_000_000  # rows times bins
_PRESENCE_SECONDS = 0.1  # a part that has been silent this much longer than another gets 1/e as much of the rest


class Separator:
    """Splits `samples` (n, channels), in which `notes` are played, into parts that sum to them.

    Templates come from the SoundFont at `font_path`, or else from the built-in synthesizer.
    """

    def __init__(
        self,
        samples: np.ndarray,
        rate: int,
        notes: Sequence[PlayedNote],
        parts: Sequence[Part],
        *,
        font_path: Path | None = None,
        settings: Settings | None = None,
    ) -> None:
        if not notes:
            raise ValueError("there are no notes to separate")
        notes = held_into_rests(notes, samples, rate)
        self._samples, self._rate, self._notes, self._parts = samples, rate, notes, parts
        lengths = [note.end - note.start for note in notes if not parts[note.part].unpitched]
        self._settings = (settings or Settings()).for_notes_of(float(np.median(lengths)) if lengths else 0.0)
        self._grid, self._templates = Grid(rate, self._settings), Templates(parts, font_path, self._settings)
        before, after = reach_seconds(self._settings)
        self._spans = rate * np.array([(note.start - before, note.end + after) for note in notes])
        self._presence = _presence(notes, len(parts), len(samples) / rate)

    def unexplained_share(self) -> float:
        """The share of the recording's energy that falls where no note is sounding."""
        step = round(_PRESENCE_SECONDS * self._rate)
        blocks = np.array_split(self._samples, range(step, len(self._samples), step))
        energy = np.array([np.square(block).sum(dtype=float) for block in blocks])
        total = energy.sum()
        for first, last in (self._spans / step).clip(0).astype(int):
            energy[first : last + 1] = 0
        return float(energy.sum() / total) if total else 0.0

    def pieces(self, report: Callable[[float], None] = lambda done: None) -> Iterator[np.ndarray]:
        """Successive stretches of the parts, shaped (parts, m, channels). `report` is told the fraction done."""
        length, margin = len(self._samples), round(_MARGIN_SECONDS * self._rate)
        first, fading = 0, None
        while first < length:
            stop = self._passage_end(first)
            low, high = max(0, first - margin), min(length, stop + margin)
            stems = self._passage(low, high, _within(report, first / length, stop / length))
            piece = stems[:, first - low : stop - low]
            if fading is not None:
                ramp = np.linspace(1, 0, fading.shape[1], dtype=np.float32)[:, None]
                piece[:, : len(ramp)] += ramp * (fading - piece[:, : len(ramp)])
            fading = stems[:, stop - low :][:, : round(_FADE_SECONDS * self._rate)].copy()
            yield piece
            first = stop

    def _passage_end(self, first: int) -> int:
        """As far on as the limits allow, but so that what is left divides evenly."""
        length, channels = self._samples.shape
        shortest = round(_SHORTEST_SECONDS * self._rate)
        size = min(_MOST_SAMPLES, _MOST_STEM_SAMPLES // len(self._parts)) // channels
        size = max(shortest, min(size, round(self._settings.passage_seconds * self._rate)))
        while size > shortest:
            rows = np.diff(self._spans.clip(first, first + size)).sum() / self._grid.hop_length
            if rows * self._grid.bins <= _MOST_CELLS:
                break
            size = max(shortest, size * 4 // 5)
        return first + (length - first) // -((first - length) // size)

    def _passage(self, low: int, high: int, report: Callable[[float], None]) -> np.ndarray:
        samples, origin = self._samples[low:high], low / self._rate
        heard = compress(self._notes, (self._spans[:, 0] < high) & (self._spans[:, 1] > low))
        notes = [replace(note, start=note.start - origin, end=note.end - origin) for note in heard]
        stems = np.zeros((len(self._parts), *samples.shape), np.float32)
        if notes and samples.any():
            spectrogram = self._grid.transform(samples.T)
            model = self._fitted(self._grid.observe(spectrogram), notes, report)
            for part, own in split(spectrogram, model, self._settings):
                stems[part] = self._grid.invert(own, len(samples)).T
        rest, steps = samples - stems.sum(axis=0), np.arange(low, high) / (self._rate * _PRESENCE_SECONDS)
        for stem, presence in zip(stems, self._presence, strict=True):
            stem += rest * np.interp(steps, np.arange(len(presence)), presence).astype(np.float32)[:, None]
        report(1.0)
        return stems

    def _fitted(self, observed: np.ndarray, notes: list[PlayedNote], report: Callable[[float], None]) -> Model:
        layout = Layout(notes, self._parts, self._grid, observed.shape[1], self._settings)
        f0 = find_f0(layout, observed, self._settings)
        model = first_guess(layout, observed, f0, self._settings)
        fit(model, observed, self._templates.rows(layout, f0), self._settings, _within(report, 0.1, 0.8))
        return model


def _presence(notes: Sequence[PlayedNote], parts: int, seconds: float) -> np.ndarray:
    """Each part's share, step by step, of what no note explains (echoes, applause): most to whoever played nearest."""
    resting = np.ones((parts, int(seconds / _PRESENCE_SECONDS) + 1), bool)
    for note in notes:
        first, last = (
            min(max(int(time / _PRESENCE_SECONDS), 0), resting.shape[1] - 1) for time in (note.start, note.end)
        )
        resting[note.part, first : max(first, last) + 1] = False
    distances = [np.full(len(row), np.inf) if row.all() else distance_transform_edt(row) for row in resting]
    return softmax(-np.array(distances), axis=0)


def _within(report: Callable[[float], None], start: float, stop: float) -> Callable[[float], None]:
    return lambda done: report(start + done * (stop - start))
