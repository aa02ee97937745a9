"""A recording laid against its score: when each chord, note and bar was played."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from pageturn.events import Position
from pageturn.following.chain import Chain
from pageturn.offline.hearing import Hearing, hear
from pageturn.offline.path import Step, find_runs
from pageturn.pipeline import Options, chain_for, follow_settings
from pageturn.score.model import Note, Score
from pageturn.synth.performance import PlayedNote

_GRACE_SECONDS = 0.08
_TEMPO_SECONDS = 2.0  # the tempo at a chord is the mean over this long on each side
_TEMPO_CHORDS = 8  # the tempo beyond the end of a run is that of its last few chords


@dataclass(frozen=True)
class PlayedBar:
    """One time through a measure."""

    measure: int
    start: float
    end: float
    steps: tuple[Step, ...]
    resumed: bool  # the take begins here, or the player has stopped or leapt


@dataclass(frozen=True)
class Alignment:
    """`runs` are the stretches played without a leap. There are none if the piece was not heard."""

    score: Score
    chain: Chain
    hearing: Hearing
    runs: list[list[Step]]
    transpose: int = 0
    start_at: int = 1  # the measure at which the take was to begin

    @cached_property
    def bars(self) -> list[PlayedBar]:
        bars = []
        for run in self.runs:
            visits = list(self._visits(run))
            clock, line = _Clock(self, visits), 0.0
            for index, (measure, steps) in enumerate(visits):
                length = self.score.measures[measure - 1].quarters
                start = min(clock(line), steps[0].time) if index else steps[0].time
                bars.append(PlayedBar(measure, start, max(clock(line + length), steps[-1].time), steps, index == 0))
                line += length
        return bars

    def positions(self) -> Iterator[Position]:
        """The path as events. A chord that was placed by its neighbours has half the confidence."""
        for run, curve in zip(self.runs, self.tempo_curves(), strict=True):
            known = np.array(curve)
            tempos = np.interp([step.time for step in run], known[:, 0], known[:, 1]).tolist()
            for step, tempo in zip(run, tempos, strict=True):
                spot = int(self.chain.measure[step.node]), round(float(self.chain.offset[step.node]), 4)
                yield Position(round(step.time, 3), *spot, round(tempo, 1), 1.0 if step.heard else 0.5)

    def tempo_curves(self) -> list[list[tuple[float, float]]]:
        """For each run, (time, quarters a minute) at each chord."""
        return [_Clock(self, list(self._visits(run))).tempo_curve() for run in self.runs]

    def played_notes(self) -> list[PlayedNote]:
        """Each written note as it was played, in order of their starts."""
        written: dict[int, list[Note]] = defaultdict(list)
        for note in self.score.notes:
            written[note.measure].append(note)
        played = []
        for run in self.runs:
            visits = list(self._visits(run))
            clock, line = _Clock(self, visits), 0.0
            for measure, _ in visits:
                for note in written[measure]:
                    if clock.first - 1e-3 <= line + note.offset <= clock.last + 1e-3:
                        start = max(0.0, clock(line + note.offset) - _GRACE_SECONDS * note.grace)
                        end = max(clock(line + note.offset + note.quarters), start + _GRACE_SECONDS)
                        pitch = note.pitch + self.transpose * (not self.score.parts[note.part].unpitched)
                        played.append(PlayedNote(start, end, pitch, note.velocity, note.part, note.staff))
                line += self.score.measures[measure - 1].quarters
        return sorted(played, key=lambda note: note.start)

    def _visits(self, run: list[Step]) -> Iterator[tuple[int, tuple[Step, ...]]]:
        """The run's steps by measure, with the same measure twice in a row told apart."""
        visits = np.cumsum(self.chain.enters_measure[[step.node for step in run]]).tolist()
        for _, group in groupby(zip(visits, run, strict=True), key=lambda pair: pair[0]):
            steps = tuple(step for _, step in group)
            yield int(self.chain.measure[steps[0].node]), steps


class _Clock:
    """From quarter notes since a run's first bar line to seconds."""

    def __init__(self, alignment: Alignment, visits: list[tuple[int, tuple[Step, ...]]]) -> None:
        times: dict[float, float] = {}
        line = 0.0
        for measure, steps in visits:
            times |= {line + float(alignment.chain.offset[step.node]): step.time for step in steps}
            line += alignment.score.measures[measure - 1].quarters
        quarters = sorted(times)
        self.first, self.last = quarters[0], quarters[-1]
        earlier = quarters[max(0, len(quarters) - _TEMPO_CHORDS)]
        slope = (times[self.last] - times[earlier]) / (self.last - earlier) if self.last > earlier else 1.0
        self._quarters = np.array([*quarters, self.last + 1000])
        self._times = np.array([*map(times.__getitem__, quarters), times[self.last] + 1000 * slope])
        self._end = alignment.hearing.seconds

    def __call__(self, quarters: float) -> float:
        return min(float(np.interp(quarters, self._quarters, self._times)), self._end)

    def tempo_curve(self) -> list[tuple[float, float]]:
        times = self._times[:-1]
        spans = np.clip([times - _TEMPO_SECONDS, times + _TEMPO_SECONDS], times[0], times[-1])
        quarters = np.interp(spans, times, self._quarters[:-1])
        tempos = 60 * (quarters[1] - quarters[0]) / np.maximum(spans[1] - spans[0], 1e-3)
        return list(zip(times.tolist(), tempos.tolist(), strict=True))


def align(score: Score, samples: NDArray[np.float32], rate: int, options: Options = Options()) -> Alignment:
    """Align a whole take, with its repeats and restarts, at the pitch that `options` give."""
    return align_hearing(score, hear(samples, rate, a4_hz=options.a4_hz), replace(options, find_pitch=False))


def align_hearing(score: Score, hearing: Hearing, options: Options = Options()) -> Alignment:
    """The same for a take that has been heard already, at whatever pitch the live follower would find."""
    chain = chain_for(score, options)
    start_at = options.start_at or 1
    start = int(np.argmax(chain.measure >= start_at))
    live = follow_settings(score, chain, replace(options, listen_by="attacks"))
    return Alignment(score, chain, hearing, find_runs(chain, hearing, start, live), options.transpose, start_at)
