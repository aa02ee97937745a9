"""A piece from one rehearsal: the notes that the live listener hears in it, and the player's own turns."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from pageturn.offline.hearing import Hearing
from pageturn.pitch.spectrum import HOP_SECONDS, LOWEST_KEY

HeardNote = tuple[float, float, int]  # (start, length, MIDI pitch)
_STRETCH_ROWS = 4096


@dataclass(frozen=True)
class LearnSettings:
    attack_frames: int = 5  # a slow attack's chance is spread over this many
    attack: float = 0.2  # the least chance of a note: low, for bowed and sung ones
    chord_seconds: float = 0.045  # notes this close to a chord's first are part of it
    held: float = 0.3  # a note lasts while it is held this surely
    longest_seconds: float = 4.0
    company_seconds: float = 4.0  # notes with too few others this near are a cough, a word or a creak
    company: int = 4


def heard_notes(hearing: Hearing, settings: LearnSettings = LearnSettings()) -> list[HeardNote]:
    """The notes of a take, in order, gathered into chords."""
    starts = range(0, hearing.row_count, _STRETCH_ROWS)
    return as_chords((note for start in starts for note in _notes_from(hearing, start, settings)), settings)


def _notes_from(hearing: Hearing, start: int, s: LearnSettings) -> Iterator[HeardNote]:
    """Those that begin in one stretch. It is read with a margin, so that its edges make no difference."""
    longest = round(s.longest_seconds / HOP_SECONDS)
    first = max(0, start - s.attack_frames)
    rows = slice(first, start + _STRETCH_ROWS + longest + s.attack_frames)
    attacks, is_held = hearing.attacks(rows), hearing.held(rows) > s.held
    summed = uniform_filter1d(attacks, s.attack_frames, axis=0, mode="constant") * s.attack_frames
    peaks = attacks >= maximum_filter1d(attacks, s.attack_frames + 2, axis=0)
    peaks[1:] &= attacks[1:] > attacks[:-1]  # a flat top is one peak
    for row, key in np.argwhere(peaks & (summed > s.attack)).tolist():
        if start <= first + row < start + _STRETCH_ROWS:
            held = is_held[row + 2 : row + longest, key]
            frames = 2 + (len(held) if held.all() else int(held.argmin()))
            yield (first + row) * HOP_SECONDS, frames * HOP_SECONDS, key + LOWEST_KEY


def as_chords(notes: Iterable[HeardNote], s: LearnSettings = LearnSettings()) -> list[HeardNote]:
    """`notes` with those of each chord at one time, and without strays."""
    chords: dict[tuple[float, int], float] = {}
    now = -1.0
    for start, length, pitch in sorted(notes):
        now = now if start - now < s.chord_seconds else start
        chords[round(now, 3), pitch] = round(length, 3)
    starts = np.array([start for start, _ in chords])
    company = np.searchsorted(starts, starts + s.company_seconds) - np.searchsorted(starts, starts - s.company_seconds)
    return [
        (start, length, pitch)
        for ((start, pitch), length), near in zip(chords.items(), company.tolist(), strict=True)
        if near >= s.company
    ]
