"""Everything that a check finds, and the verdict."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from pageturn.audio.blocks import Input
from pageturn.audio.files import AudioFile
from pageturn.audio.midi_take import MidiTake
from pageturn.events import Event, Heard
from pageturn.offline.align import Alignment, align_hearing
from pageturn.offline.check.bars import Disagreement, find_disagreements
from pageturn.offline.check.turns import JudgedTurn, judge_turns
from pageturn.offline.hearing import Progress, blocks_of, hear_blocks, reporting
from pageturn.pipeline import Options, Pipeline
from pageturn.score.model import Score

Verdict = Literal["ready", "care", "other"]

_LEAST_SHARE = 0.4  # of the take's music, or else of the score's bars, must be matched for it to be this piece
_MOST_DISAGREEING = 0.4  # of the bars played
_SCRAP_BARS = 2  # so few unplayed bars on read pages are a false bar line, or the like
_LISTENING_SHARE = 0.8  # of the work; aligning is the rest


@dataclass(frozen=True)
class Way:
    """What the player did where the way forks or was left: from the end of one measure to the start of another."""

    time: float
    source: int
    target: int
    kind: Literal["repeated", "went on", "jumped", "resumed", "unread"]  # unread: a leap in time, by no known sign


@dataclass(frozen=True)
class Check:
    alignment: Alignment
    live: list[Event]
    turns: list[JudgedTurn]
    disagreements: list[Disagreement]

    @cached_property
    def unplayed(self) -> list[int]:
        """Measures with notes that the take never reached. A first ending that was left out is not among them."""
        chain, bars = self.alignment.chain, self.alignment.bars
        passed = {bar.measure for bar in bars}
        for way in self.ways:
            if way.kind == "went on":
                passed |= set(range(way.source, way.target))
        left = sorted(set(chain.measure[np.diff(chain.attack_from) > 0].tolist()) - passed)
        least = _SCRAP_BARS if self.alignment.score.places else 0
        return [measure for span in spans(left) if len(span) > least for measure in span]

    @cached_property
    def doubted(self) -> list[Disagreement]:
        """Those that need care. On read pages a few bars are always misread, and matter only just before a turn."""
        places = self.alignment.score.places
        if not places:
            return self.disagreements
        systems = [(place.page, place.system) for place in places]
        played = [systems[bar.measure - 1] for bar in self.alignment.bars]
        before_turns = {system for system, following in pairwise(played) if system[0] != following[0]}
        return [each for each in self.disagreements if systems[each.measure - 1] in before_turns]

    @cached_property
    def semitones(self) -> int:
        """How far above the score the take was found to sound, beyond what was given."""
        shifts = Counter(step.shift for run in self.alignment.runs for step in run)
        return max(shifts, key=shifts.__getitem__, default=0)

    @cached_property
    def unread_ways(self) -> list[Way]:
        """Leaps to another page that look like a repeat or jump whose sign was not read."""
        page_of = self.alignment.score.page_of
        return [way for way in self.ways if way.kind == "unread" and page_of(way.source) != page_of(way.target)]

    @cached_property
    def ways(self) -> list[Way]:
        chain, found = self.alignment.chain, []
        for before, bar in pairwise(self.alignment.bars):
            choices = {int(chain.measure[to]) for to in chain.ways(before.steps[-1].node)}
            ends = bar.start, before.measure, bar.measure
            if bar.resumed:
                hearing = self.alignment.hearing
                in_time = self.alignment.score.places and hearing.is_music[hearing.rows(before.start, bar.start)].all()
                found.append(Way(*ends, "unread" if in_time else "resumed"))
            elif bar.measure <= before.measure:
                found.append(Way(*ends, "repeated"))
            elif min(choices, default=bar.measure) < bar.measure and len(choices) > 1:
                found.append(Way(*ends, "went on"))
            elif bar.measure > before.measure + 1:
                found.append(Way(*ends, "jumped"))
        return found

    @cached_property
    def verdict(self) -> Verdict:
        hearing, played = self.alignment.hearing, {bar.measure for bar in self.alignment.bars}
        matched = sum(
            int(hearing.is_music[hearing.rows(run[0].time, run[-1].time)].sum()) for run in self.alignment.runs
        )
        little = matched < _LEAST_SHARE * hearing.is_music.sum() and len(played) < _LEAST_SHARE * (
            len(played) + len(self.unplayed)
        )
        if not played or little or len(self.disagreements) > _MOST_DISAGREEING * len(played) + 1:
            return "other"
        troubles = self.doubted or self.unplayed or self.unread_ways or any(turn.needs_care for turn in self.turns)
        return "care" if troubles else "ready"


def spans(measures: Iterable[int]) -> list[list[int]]:
    """Ascending numbers, in runs of neighbours."""
    return [[pair[1] for pair in run] for _, run in groupby(enumerate(measures), lambda pair: pair[1] - pair[0])]


def check(
    score: Score,
    samples: NDArray[np.float32],
    rate: int,
    options: Options = Options(),
    *,
    progress: Progress = lambda _: None,
) -> Check:
    """Align a take with hindsight, follow it as on stage, and compare. `progress` is called with the fraction done."""
    return _check(score, blocks_of(samples, rate), len(samples) / rate, options, progress)


def check_take(
    score: Score, take: AudioFile | MidiTake, options: Options = Options(), *, progress: Progress = lambda _: None
) -> Check:
    """The same for a file of any length, from `open_take`."""
    return _check(score, take, take.seconds, options, progress)


def _check(score: Score, source: Iterable[Input], seconds: float, options: Options, progress: Progress) -> Check:
    pipeline = Pipeline(score, options)
    live: list[Event] = []

    def followed() -> Iterator[Input]:
        for item in reporting(source, seconds, lambda done: progress(_LISTENING_SHARE * done)):
            live.extend(event for event in pipeline.feed(item) if not isinstance(event, Heard))
            yield item

    alignment = align_hearing(score, hear_blocks(followed(), a4_hz=options.a4_hz), options)
    return Check(alignment, live, judge_turns(alignment, live, options.lead_seconds), find_disagreements(alignment))
