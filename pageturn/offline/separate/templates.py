"""Template sounds (section 5.1): each note as a synthesizer plays it, the paper's Y."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pageturn.offline.separate.grid import Grid
from pageturn.offline.separate.layout import Layout
from pageturn.offline.separate.settings import Settings
from pageturn.score.model import Part
from pageturn.synth import soundfont
from pageturn.synth.performance import PlayedNote
from pageturn.synth.synthesizer import synthesize

_RATE = 22_050
_VELOCITY = 80
_ONSET, _RELEASE, _SLOT = 4, 26, 40  # frames of a template's recording
_STEADY = _RELEASE - 3  # the last one that the release doesn't blur
_MOST_KEPT = 400  # about 200 MB


class Templates:
    """Records each instrument's pitch once, and cuts that to the length and intonation of every note that needs it."""

    def __init__(self, parts: Sequence[Part], font_path: Path | None, settings: Settings) -> None:
        self._parts, self._font_path, self._grid = parts, font_path, Grid(_RATE, settings)
        self._sounds: dict[tuple[int, bool, int], np.ndarray] = {}

    def rows(self, layout: Layout, f0: np.ndarray) -> np.ndarray:
        """Every row's template spectrum, (1, rows, bins), together as loud as the observation (equation 1)."""
        keys = [
            (self._parts[part].program, self._parts[part].unpitched, int(pitch))
            for part, pitch in zip(layout.part, layout.pitch, strict=True)
        ]
        if len(self._sounds) > _MOST_KEPT:
            self._sounds = {key: self._sounds[key] for key in keys if key in self._sounds}
        self._record({key: int(part) for key, part in zip(keys, layout.part, strict=True) if key not in self._sounds})
        rows = np.empty((1, len(layout.note), layout.grid.bins), np.float32)
        stretch = layout.nominal_f0 / f0 * (layout.grid.bin_hz / self._grid.bin_hz)
        for note, key in enumerate(keys):
            own = slice(*layout.offsets[note : note + 2])
            length = np.inf if layout.unpitched[note] else layout.end[note] - layout.start[note]
            held = _held(self._sounds[key], layout.age[own], length)
            places = (np.arange(layout.grid.bins) * stretch[note]).clip(0, held.shape[1] - 1)
            below = places.astype(int).clip(max=held.shape[1] - 2)
            above = (places - below).astype(np.float32)
            rows[0, own] = held[:, below] * (1 - above) + held[:, below + 1] * above
        return np.multiply(rows, np.float32(layout.frames * layout.grid.bins / rows.sum(dtype=float)), out=rows)

    def _record(self, part_by_key: dict[tuple[int, bool, int], int]) -> None:
        hop, length = self._grid.hop_seconds, _SLOT * self._grid.hop_length
        notes = [
            PlayedNote((slot * _SLOT + _ONSET) * hop, (slot * _SLOT + _RELEASE) * hop, pitch, _VELOCITY, part)
            for slot, ((_, _, pitch), part) in enumerate(part_by_key.items())
        ]
        if self._font_path is None:
            samples = synthesize(notes, self._parts, rate=_RATE)
        else:
            samples = soundfont.render(notes, self._parts, self._font_path, rate=_RATE)
        for slot, key in enumerate(part_by_key):
            played = samples[slot * length : (slot + 1) * length]
            sound = self._grid.observe(self._grid.transform(np.pad(played, (0, length - len(played)))))
            self._sounds[key] = sound + np.float32(1e-4)  # a pitch that the font lacks is then faint noise


def _held(sound: np.ndarray, ages: np.ndarray, length: float) -> np.ndarray:
    """The frames of `sound` at `ages`, were the note let go after `length` frames."""
    levels, released = sound.sum(axis=1), ages > length
    frames = np.where(released, _RELEASE + ages - length, np.minimum(_ONSET + ages, _STEADY))
    frames = frames.round().clip(0, _SLOT - 1).astype(int)
    level_at_release = levels[int(np.clip(_ONSET + length, _ONSET, _STEADY))]
    gains = np.where(released, level_at_release / levels[_STEADY:].max(), 1)
    return sound[frames] * gains[:, None].astype(np.float32)
