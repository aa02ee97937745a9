"""Where notes really end before a rest. An alignment knows only onsets, and a last chord is held as players please."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pageturn.synth.performance import PlayedNote

_STEP_SECONDS = 0.05
_LONGEST_SECONDS = 8.0  # sound that goes on for longer is applause or something else
_TOGETHER_SECONDS = 0.1  # notes that end this near a rest's start are its last chord
_FADED = 0.01  # of the chord's power


def held_into_rests(notes: Sequence[PlayedNote], samples: np.ndarray, rate: int) -> list[PlayedNote]:
    """`notes` in order, with those just before a rest of the whole ensemble held until the sound has faded."""
    held = sorted(notes, key=lambda note: note.start)
    latest_ends = np.maximum.accumulate([note.end for note in held])
    next_starts = [*(note.start for note in held[1:]), np.inf]
    first, step = 0, round(_STEP_SECONDS * rate)
    for last, (rest, resumed) in enumerate(zip(latest_ends.tolist(), next_starts, strict=True)):
        if resumed - rest < _STEP_SECONDS:
            continue
        chord = [index for index in range(first, last + 1) if held[index].end > rest - _TOGETHER_SECONDS]
        first, struck = last + 1, max(0.0, held[last].start, rest - 1)
        sound = samples[round(struck * rate) : max(0, round(min(resumed, rest + _LONGEST_SECONDS) * rate))]
        power = np.square(sound[: len(sound) // step * step]).reshape(-1, step * samples.shape[1]).mean(axis=1)
        written = max(1, round((rest - struck) / _STEP_SECONDS))
        sounding = power[written:] > _FADED * power[:written].max(initial=0)
        end = rest + _STEP_SECONDS * float(np.argmin([*sounding, False]))
        for index in chord:
            held[index] = replace(held[index], end=end)
    return held
