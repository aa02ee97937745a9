"""What happens on stage and in rehearsal, acted out on any score."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import soxr

from bench.judging import Onset
from pageturn.pipeline import Options
from pageturn.pitch.spectrum import RATE
from pageturn.score.model import Score
from pageturn.score.ways import playing_order
from pageturn.synth import soundfont
from pageturn.synth.performance import Performance, PlayedNote, perform
from pageturn.synth.synthesizer import synthesize
from tools.attacks.sound import applause, in_a_room


@dataclass(frozen=True)
class Scene:
    """A performance, with what the player would tell pageturn about it."""

    played: Performance
    resumes: tuple[float, ...] = ()
    options: Options = Options()  # noqa: RUF009
    cents: float = 0.0
    applause_seconds: float = 0.0  # at the start, over whatever is played then


@dataclass(frozen=True)
class Take:
    name: str
    score: Score
    samples: np.ndarray
    rate: int
    onsets: Sequence[Onset]
    resumes: Sequence[float] = ()
    options: Options = Options()  # noqa: RUF009


def spliced(*pieces: tuple[Performance, float, float] | float) -> tuple[Performance, list[float]]:
    """Excerpts (performance, from, to) and seconds of silence, in a row; and when each excerpt begins."""
    notes, onsets, starts, now = [], [], [], 0.0
    for piece in pieces:
        if not isinstance(piece, tuple):
            now += piece
            continue
        played, start, end = piece
        kept = [onset for onset in played.onsets if start <= onset[0] < end]
        first, last = kept[0][0] - 0.04, kept[-1][0] + 0.04
        onsets += [(time - first + now, measure, offset) for time, measure, offset in kept]
        notes += [
            replace(note, start=note.start - first + now, end=min(note.end, last + 1) - first + now)
            for note in played.notes
            if first <= note.start < last
        ]
        starts.append(now + 0.04)
        now += last - first + 0.5
    return Performance(tuple(notes), tuple(onsets)), starts


def _stage(score: Score, seed: int) -> Scene:
    """Applause, tuning up, and a pause of 20 s in the middle."""
    played = perform(score, seed=seed)
    middle = played.onsets[-1][0] * 0.45
    whole, _ = spliced(16.0, (played, 0, middle), 20.0, (played, middle, np.inf))
    tuning = [PlayedNote(7 + 1.5 * i, 8.4 + 1.5 * i, pitch, 70) for i, pitch in enumerate((69, 69, 62, 76))]
    return Scene(replace(whole, notes=(*tuning, *whole.notes)), applause_seconds=6)


def _rehearsal(score: Score, seed: int) -> Scene:
    """From the middle; then back, and then ahead."""
    played = perform(score, seed=seed, order=playing_order(score, "none"))
    bars = [time for time, _, offset in played.onsets if offset == 0]
    starts = [bars[int(len(bars) * share)] for share in (0.35, 0.15, 0.6)]
    whole, resumes = spliced(*(part for start in starts for part in (2.5, (played, start, start + 22))))
    return Scene(whole, tuple(resumes))


def _alone(score: Score, seed: int) -> Scene:
    """The last part by itself, or the only one."""
    part = len(score.parts) - 1
    own = replace(score, notes=tuple(note for note in score.notes if note.part == part))
    return Scene(perform(own, seed=seed), options=Options(part=part))


def _stranger(score: Score, seed: int) -> Scene:
    """The same rhythms and the same notes, with each line turned upside down."""
    notes = []
    for voice in {(note.part, note.staff) for note in score.notes}:
        own = [note for note in score.notes if (note.part, note.staff) == voice]
        pitches = sorted({note.pitch for note in own})
        notes += [replace(note, pitch=pitches[-1 - pitches.index(note.pitch)], ornament=()) for note in own]
    upside_down = replace(score, notes=tuple(sorted(notes, key=lambda note: (note.measure, note.offset, note.pitch))))
    return Scene(replace(perform(upside_down, seed=seed), onsets=()))


SITUATIONS: dict[str, Callable[[Score, int], Scene]] = {
    "concert": lambda score, seed: Scene(perform(score, seed=seed, rubato=0.15)),
    "stage": _stage,
    "no repeats": lambda score, seed: Scene(perform(score, seed=seed, order=playing_order(score, "none"))),
    "rehearsal": _rehearsal,
    "learner": lambda score, seed: Scene(perform(score, seed=seed, tempo_factor=0.5, rubato=0.2, slips=0.2)),
    "out of tune": lambda score, seed: Scene(perform(score, seed=seed), cents=48 * (-1) ** seed),
    "one part": _alone,
    "stranger": _stranger,
}


def record(name: str, score: Score, scene: Scene, *, font: Path | None = None, room: int | None = None) -> Take:
    """Sound a scene with a SoundFont or the built-in synthesizer, and in a random room if `room` gives its seed."""
    notes = scene.played.notes
    sound = soundfont.render(notes, score.parts, font, rate=RATE) if font else synthesize(notes, score.parts, rate=RATE)
    speed = 2 ** (scene.cents / 1200)
    sound = np.pad(soxr.resample(sound, RATE * speed, RATE) if scene.cents else sound, (0, 4 * RATE))
    if scene.applause_seconds:
        claps = applause(np.random.default_rng(0), scene.applause_seconds, 60)
        sound[: len(claps)] += claps * (sound.std() / claps.std())
    if room is not None:
        sound = in_a_room(np.random.default_rng(room), sound)
    onsets = [(time / speed, measure, offset) for time, measure, offset in scene.played.onsets]
    return Take(name, score, sound, RATE, onsets, scene.resumes, scene.options)
