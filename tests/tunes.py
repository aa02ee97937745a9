"""Made-up tunes and quick ways to play them to the pipeline."""

from dataclasses import replace

import numpy as np

from pageturn import Notice, Pipeline, Position, Status, Turn
from pageturn.audio.blocks import Keys
from pageturn.score.model import Measure, Note, Part, Score, Signs
from pageturn.synth.performance import perform

SCALE = [60 + 12 * octave + step for octave in range(2) for step in (0, 2, 4, 5, 7, 9, 11)]


def tune(bars, pages=(1,), *, signs=None, seed=0):
    """Two seconds a bar: eighths over a bass note, which is a second part. Bars with one letter have the same notes."""
    notes = []
    for number, letter in enumerate(bars, 1):
        if letter != "-":
            rng = np.random.default_rng([seed, ord(letter)])
            notes.append(Note(number, 0.0, int(rng.choice(SCALE[:7])) - 12, 4.0, part=1))
            notes += [Note(number, step / 2, int(pitch), 0.5) for step, pitch in enumerate(rng.choice(SCALE, 8))]
    measures = [Measure(str(n), 4.0, tempo=120.0, signs=(signs or {}).get(n, Signs())) for n in range(1, len(bars) + 1)]
    return Score("Tune", (Part("Tune"), Part("Bass")), tuple(measures), tuple(notes), tuple(pages), paged=True)


def play(score, order=None, **manner):
    """Like a metronome unless told otherwise, so that bar n begins at 0.5 + 2 (n - 1) seconds."""
    return perform(score, order=order and list(order), **{"rubato": 0, "slips": 0} | manner)


def with_notes(score, change):
    return replace(score, notes=tuple(new for note in score.notes if (new := change(note))))


def transposed(score, semitones):
    return with_notes(score, lambda note: replace(note, pitch=note.pitch + semitones))


class Rig:
    """A pipeline and a digital piano."""

    def __init__(self, score, played, *options):
        self.pipeline, self.events = Pipeline(score, *options), []
        presses = [(note.start, note.pitch, 80) for note in played.notes]
        self._presses = sorted(presses + [(note.end, note.pitch, 0) for note in played.notes])
        self._now = 0.0

    def until(self, time=None, *, backlog=0.0):
        time = self._presses[-1][0] + 6 if time is None else time
        presses = tuple(press for press in self._presses if self._now <= press[0] < time)
        self.events += self.pipeline.feed(Keys(time, presses, backlog))
        self._now = time
        return self

    @property
    def turns(self):
        return [event for event in self.events if isinstance(event, Turn)]

    @property
    def pages(self):
        return [turn.page for turn in self.turns]

    @property
    def states(self):
        return [event.state for event in self.events if isinstance(event, Status)]

    @property
    def notices(self):
        return [event.message for event in self.events if isinstance(event, Notice)]

    @property
    def positions(self):
        return [event for event in self.events if isinstance(event, Position)]

    def measure_at(self, time):
        return [position.measure for position in self.positions if position.time <= time][-1]
