"""A score played as a person might play it, with the true time of every onset."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, cycle, groupby
from pathlib import Path

import mido
import numpy as np

from pageturn.score.model import Note, Part, Score
from pageturn.score.ways import playing_order
from pageturn.support.files import atomic_output


@dataclass(frozen=True)
class PlayedNote:
    """A note that sounds from `start` to `end` seconds."""

    start: float
    end: float
    pitch: int
    velocity: int
    part: int = 0
    staff: int = 0


@dataclass(frozen=True)
class Performance:
    """What was played, and when each written onset fell, as (time, measure, offset). Both are in time order."""

    notes: tuple[PlayedNote, ...]
    onsets: tuple[tuple[float, int, float], ...]


@dataclass(frozen=True)
class _Manner:
    lead_in_seconds: float = 0.5  # room for grace notes before the first beat
    default_tempo: float = 100.0  # quarters a minute, where the file gives none
    phrase_measures: int = 4  # the commonest phrase: the tempo eases, and the tone softens, at its ends
    drift_quarters: float = 6.0  # the tempo wanders over a bar or two, not from note to note
    closing_quarters: float = 8.0  # the final ritardando
    fermata_stretch: float = 1.9  # a pause about doubles a note
    movement_gap_seconds: float = 3.0
    spread_seconds: float = 0.1  # times the rubato: 8 ms between the notes of a chord, by default
    grace_seconds: float = 0.07  # as fast as fingers comfortably go
    trill_seconds: float = 0.08  # about twelve notes a second
    legato: float = 0.97  # the share of its written length that a note is held
    staccato: float = 0.45
    melody_boost: int = 9  # players bring out the top voice
    lower_staff_cut: int = 8


_MANNER = _Manner()
_STEP = 1 / 8  # quarters between points of the tempo curve
_TICKS_A_SECOND = 960  # MIDI's default tempo, at 480 ticks a quarter
_DRUM_CHANNEL = 9


def perform(
    score: Score,
    *,
    seed: int = 0,
    tempo_factor: float = 1.0,
    rubato: float = 0.08,
    slips: float = 0.02,
    order: Sequence[int] | None = None,
) -> Performance:
    """Play the measures in `order`, by default with every repeat. The same arguments give the same performance.

    `rubato` is the tempo's standard deviation as a fraction of itself; at 0 the timing is a metronome's, but for
    fermatas. `slips` is the share of notes that are wrong, brushed by a neighbour or left out.
    """
    order = playing_order(score) if order is None else list(order)
    if tempo_factor <= 0 or not 0 <= rubato <= 1 or not 0 <= slips <= 1:
        raise ValueError("tempo_factor must be above 0, and rubato and slips between 0 and 1")
    if not all(1 <= number <= len(score.measures) for number in order):
        raise ValueError(f"order must hold measures from 1 to {len(score.measures)}")
    if not order:
        return Performance((), ())
    timing, touch, accidents = np.random.default_rng(seed).spawn(3)  # so that slips don't change the timing
    written: dict[int, list[Note]] = defaultdict(list)
    for note in score.notes:
        written[note.measure].append(note)
    starts = [0.0, *accumulate(score.measures[number - 1].quarters for number in order)]
    clock = _clock(score, order, starts, written, tempo_factor, rubato, timing)
    played: list[PlayedNote] = []
    onsets: list[tuple[float, int, float]] = []
    for index, number in enumerate(order):
        for offset, group in groupby(written[number], key=lambda note: note.offset):
            chord, position = list(group), starts[index] + offset
            time = clock(position)
            room = time - onsets[-1][0] if onsets else time
            onsets.append((time, number, offset))
            swell = 6 * np.sin(np.pi * _phrase_fraction(index + offset / score.measures[number - 1].quarters)) - 3
            played += _graces([note for note in chord if note.grace], time, room)
            for note in (note for note in chord if not note.grace):
                start = max(time + touch.normal(0, _MANNER.spread_seconds * min(rubato, 0.2)), 0.0)
                held = clock(position + note.quarters - 1e-6) - time
                held *= _MANNER.staccato if note.staccato else _MANNER.legato
                velocity = note.velocity + swell + touch.normal(0, 3) - _MANNER.lower_staff_cut * (note.staff > 0)
                velocity += _MANNER.melody_boost * (note is chord[-1] and note.staff == 0) + 3 * (offset == 0)
                loudness = int(min(max(velocity, 12), 127))
                plain = PlayedNote(start, start + max(held, 0.03), note.pitch, loudness, note.part, note.staff)
                for each in _ornamented(plain, note):
                    played += _with_slip(each, accidents) if accidents.random() < slips else [each]
    return Performance(_one_at_a_time(played), tuple(onsets))


def write_midi(notes: Sequence[PlayedNote], programs: Sequence[int | Part], path: str | Path) -> None:
    """Write a MIDI file with a track for each part. `programs` gives each part's General MIDI program, or the part."""
    parts = [each if isinstance(each, Part) else Part("", int(each)) for each in programs]
    file = mido.MidiFile(ticks_per_beat=_TICKS_A_SECOND // 2, charset="utf-8")
    for index, (part, channel) in enumerate(zip(parts, _channels(parts), strict=True)):
        events = []
        for note in _one_at_a_time([note for note in notes if note.part == index]):
            start = max(round(note.start * _TICKS_A_SECOND), 0)
            events.append((start, min(max(int(note.velocity), 1), 127), int(note.pitch)))
            events.append((max(round(note.end * _TICKS_A_SECOND), start + 1), 0, int(note.pitch)))
        track = file.add_track(part.name or None)
        track.append(mido.Message("program_change", channel=channel, program=0 if part.unpitched else part.program))
        now = 0
        for tick, velocity, pitch in sorted(events):  # a key is let go before it is struck again
            kind = "note_on" if velocity else "note_off"
            track.append(mido.Message(kind, channel=channel, note=pitch, velocity=velocity, time=tick - now))
            now = tick
    with atomic_output(Path(path)) as draft:
        file.save(draft)


def _channels(parts: Sequence[Part]) -> list[int]:
    """A channel for each part; where there are too few, for each program."""
    free = [channel for channel in range(16) if channel != _DRUM_CHANNEL]
    pitched = {index: part for index, part in enumerate(parts) if not part.unpitched}
    keys = {index: index if len(pitched) <= len(free) else part.program for index, part in pitched.items()}
    channels = dict(zip(dict.fromkeys(keys.values()), cycle(free)))
    return [channels[keys[index]] if index in keys else _DRUM_CHANNEL for index in range(len(parts))]


def _phrase_fraction(measures: float | np.ndarray) -> float | np.ndarray:
    return measures % _MANNER.phrase_measures / _MANNER.phrase_measures


def _clock(
    score: Score,
    order: list[int],
    starts: list[float],
    written: dict[int, list[Note]],
    tempo_factor: float,
    rubato: float,
    random: np.random.Generator,
) -> Callable[[float], float]:
    """Seconds as a function of the quarters played so far."""
    measures = [score.measures[number - 1] for number in order]
    breaks = [starts[i] for i in range(1, len(order)) if measures[i].movement != measures[i - 1].movement]
    points = np.unique([*np.arange(0, starts[-1], _STEP), *starts, *(position - 1e-6 for position in breaks)])
    middles = (points[:-1] + points[1:]) / 2
    within = np.interp(middles, starts, np.arange(len(starts)))
    tempos = np.array([measure.tempo or _MANNER.default_tempo for measure in measures])
    pace = 60 / (tempo_factor * tempos[np.minimum(within.astype(int), len(order) - 1)])
    knots = np.arange(0, starts[-1] + _MANNER.drift_quarters, _MANNER.drift_quarters)
    drift = np.interp(middles, knots, random.normal(size=len(knots)))
    arch = np.cos(2 * np.pi * _phrase_fraction(within))
    closing = np.clip(1 - (starts[-1] - middles) / _MANNER.closing_quarters, 0, 1) ** 2
    pace *= np.exp(rubato * (drift + 0.8 * arch + 4 * closing))
    paused = np.zeros(len(middles), dtype=bool)
    for start, number in zip(starts, order, strict=False):
        for note in (note for note in written[number] if note.fermata):
            first, stop = np.searchsorted(middles, [start + note.offset, start + note.offset + note.quarters])
            paused[first:stop] = True
    seconds = np.diff(points) * pace * np.where(paused, _MANNER.fermata_stretch, 1)
    seconds[np.searchsorted(points, breaks) - 1] += _MANNER.movement_gap_seconds
    times = _MANNER.lead_in_seconds + np.concatenate([[0], np.cumsum(seconds)])
    return lambda position: float(np.interp(position, points, times))


def _graces(graces: list[Note], time: float, room: float) -> Iterator[PlayedNote]:
    """Grace notes come just before the beat, within the `room` since the last onset."""
    for part in {note.part for note in graces}:
        run = sorted((note for note in graces if note.part == part), key=lambda note: note.grace_rank)
        count = run[-1].grace_rank + 1
        step = min(_MANNER.grace_seconds, room / (count + 1))
        for note in run:
            start = time - step * (count - note.grace_rank)
            yield PlayedNote(start, start + step, note.pitch, max(note.velocity - 10, 12), note.part, note.staff)


def _ornamented(plain: PlayedNote, note: Note) -> list[PlayedNote]:
    """A trill or tremolo for the note's whole length, a mordent or turn at its start, or the note as it is."""
    length = plain.end - plain.start
    if note.restruck:
        figure = (note.pitch, *note.ornament[:1])
        count = max(round(length / _MANNER.trill_seconds), 3)
        pitches, step = [figure[index % len(figure)] for index in range(count)], length / count
    elif note.ornament:
        upper, *lower = note.ornament
        pitches = [upper, note.pitch, lower[0], note.pitch] if lower else [note.pitch, upper, note.pitch]
        step = min(_MANNER.grace_seconds, length / len(pitches))
    else:
        return [plain]
    edges = [plain.start + index * step for index in range(len(pitches))] + [plain.end]
    softer = max(plain.velocity - 8, 12)
    return [
        replace(plain, start=edges[i], end=edges[i + 1], pitch=pitch, velocity=softer if i else plain.velocity)
        for i, pitch in enumerate(pitches)
    ]


def _with_slip(note: PlayedNote, random: np.random.Generator) -> list[PlayedNote]:
    """The note left out, replaced by a neighbour, or brushed by one."""
    wrong = replace(note, pitch=int(np.clip(note.pitch + random.choice([-2, -1, 1, 2]), 0, 127)))
    brush = replace(wrong, end=min(note.end, note.start + 0.08), velocity=max(note.velocity * 2 // 3, 1))
    return [[], [wrong], [note, brush]][random.integers(3)]


def _one_at_a_time(notes: Sequence[PlayedNote]) -> tuple[PlayedNote, ...]:
    """In time order, each note ending by the time its player strikes the same pitch again."""
    kept = []
    next_start: dict[tuple[int, int], float] = {}
    for note in sorted(notes, key=lambda note: (note.start, note.end), reverse=True):
        limit = next_start.get((note.part, note.pitch), np.inf)
        if limit - note.start > 0.002:
            kept.append(note if note.end <= limit else replace(note, end=limit))
            next_start[note.part, note.pitch] = note.start
    return tuple(reversed(kept))
