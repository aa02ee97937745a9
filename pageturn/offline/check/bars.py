"""The bars in which the sound and the score disagree."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from pageturn.offline.align import Alignment, PlayedBar
from pageturn.offline.path import Step
from pageturn.pitch.spectrum import KEYS, LOWEST_KEY


@dataclass(frozen=True)
class BarSettings:
    """A bar disagrees if written notes go unheard and others are heard instead. Either alone is commonplace:
    soft inner notes hide in the sound, and players add ornaments."""

    early_seconds: float = 0.08  # a note may come this far before or after its chord
    late_seconds: float = 0.14
    guessed_seconds: float = 0.1  # and this much further, where the chord's time is a guess
    heard: float = 0.15  # a written note with this much attack counts as heard; with less, as partly so
    held: float = 0.6  # or if it is held this surely, for a slurred or swelling note has no attack
    clear: float = 0.45  # a key that is not in the bar must have this much attack to count
    sharp: float = 0.15  # some of it in one frame; or be held for this many
    held_frames: int = 8
    least_missing: float = 0.35  # of a bar's notes, beyond the take's usual share
    least_foreign: float = 0.2  # of the attacks heard in it
    silent: float = 0.8  # with this share missing, nothing else need be heard


@dataclass(frozen=True)
class Disagreement:
    """`times` are when the bar was played, each time unlike the score. Pitches are MIDI notes."""

    measure: int
    times: tuple[float, ...]
    missing: tuple[int, ...]
    foreign: tuple[int, ...]
    passes: int  # how often it was played in all


@dataclass(frozen=True)
class _Comparison:
    missing_share: float
    foreign_share: float
    missing: set[int]
    foreign: set[int]


def find_disagreements(alignment: Alignment, settings: BarSettings = BarSettings()) -> list[Disagreement]:
    """In written order. A bar that was right even once is taken to be right, and the rest to be the player's slips."""
    compared = [(bar, _compare(alignment, bar, settings)) for bar in alignment.bars]
    by_measure: dict[int, list[tuple[PlayedBar, _Comparison]]] = defaultdict(list)
    for bar, comparison in compared:
        if comparison:
            by_measure[bar.measure].append((bar, comparison))
    usual = float(np.median([each.missing_share for passes in by_measure.values() for _, each in passes] or [0]))

    def disagrees(each: _Comparison) -> bool:
        missing = (each.missing_share - usual) / max(1 - usual, 1e-6)
        return missing > settings.silent or (
            missing > settings.least_missing and each.foreign_share > settings.least_foreign
        )

    return [
        Disagreement(
            measure,
            tuple(bar.start for bar, _ in passes),
            tuple(sorted(key + LOWEST_KEY for key in passes[0][1].missing)),
            tuple(sorted(key + LOWEST_KEY for key in passes[0][1].foreign)),
            len(passes),
        )
        for measure, passes in sorted(by_measure.items())
        if all(disagrees(each) for _, each in passes)
    ]


def _compare(alignment: Alignment, bar: PlayedBar, s: BarSettings) -> _Comparison | None:
    chain, hearing = alignment.chain, alignment.hearing
    supports = [pair for step in bar.steps for pair in _supports(alignment, step, s)]
    if not supports:
        return None
    heard = 0
    foreign: list[int] = []
    ends = [*(step.time for step in bar.steps[1:]), bar.end]
    for index, (step, end) in enumerate(zip(bar.steps, ends, strict=True)):
        rows = hearing.rows(step.time - s.early_seconds / 2, max(step.time, end - s.early_seconds))
        attacks = hearing.attacks(rows)
        struck = attacks.sum(axis=0) * (attacks.max(axis=0, initial=0) > s.sharp)
        clear = (struck > s.clear) | (np.count_nonzero(hearing.held(rows) > s.held, axis=0) > s.held_frames)
        keys = set((np.flatnonzero(clear) - step.shift).tolist())
        heard += len(keys)
        for near in bar.steps[max(0, index - 1) : index + 2]:
            keys -= set(chain.sound_key[chain.sound_from[near.node] : chain.sound_from[near.node + 1]].tolist())
        foreign += keys
    return _Comparison(
        1 - float(np.mean([support for _, support in supports])),
        len(foreign) / (heard + 0.5),
        {key for key, support in supports if support < 0.5},
        set(foreign),
    )


def _supports(alignment: Alignment, step: Step, s: BarSettings) -> list[tuple[int, float]]:
    """Each key of a chord, and how surely it was heard, from 0 to 1."""
    hearing, wider = alignment.hearing, 0 if step.heard else s.guessed_seconds
    rows = hearing.rows(step.time - s.early_seconds - wider, step.time + s.late_seconds + wider)
    keys = alignment.chain.attacks(step.node)
    columns = np.clip(np.array(keys, int) + step.shift, 0, KEYS - 1)
    struck, held = hearing.attacks(rows).sum(axis=0)[columns], hearing.held(rows).max(axis=0, initial=0)[columns]
    return list(zip(keys, np.minimum(1, np.maximum(struck / s.heard, held / s.held) ** 2).tolist(), strict=True))
