"""A small ensemble of additive tones, which sounds nothing like the built-in synthesizer."""

import numpy as np

from pageturn.score.model import Part
from pageturn.synth.performance import PlayedNote

RATE = 8000
PIANOS = (Part("High"), Part("Middle"), Part("Low"))
LINES = ((72, 74, 76, 77, 76, 72), (64, 65, 67, 69, 67, 64), (48, 50, 48, 53, 55, 48))
TIMBRES = ((1, 0.5, 0.3, 0.2), (1, 0.05, 0.6, 0.05, 0.3), (0.5, 1, 0.8, 0.4, 0.3, 0.2, 0.1))


def trio(length=0.7):
    return [
        PlayedNote(0.3 + length * index, 0.3 + length * (index + 1), pitch, 80, part)
        for part, line in enumerate(LINES)
        for index, pitch in enumerate(line)
    ]


def play(notes, *, cents=(0, 0, 0), vibrato_cents=0, rate=RATE, parts=3):
    """Each part's sound, (parts, samples, 1), with each part out of tune by its `cents`."""
    times = np.arange(round((max(note.end for note in notes) + 0.5) * rate)) / rate
    stems = np.zeros((parts, len(times), 1), np.float32)
    for note in notes:
        level = np.clip(np.minimum(times - note.start, note.end - times) / 0.03, 0, 1)
        bend = cents[note.part] + vibrato_cents * np.sin(2 * np.pi * (4 + 0.7 * note.part) * times)
        phase = 2 * np.pi * np.cumsum(440 * 2 ** ((note.pitch - 69 + bend / 100) / 12)) / rate
        tone = sum(weight * np.sin(number * (phase + note.part)) for number, weight in enumerate(TIMBRES[note.part], 1))
        stems[note.part, :, 0] += 0.1 * level * tone
    return stems


def snr(found, wanted):
    """The mean over the parts, in dB."""
    return np.mean(10 * np.log10((wanted**2).sum(axis=(1, 2)) / ((found - wanted) ** 2).sum(axis=(1, 2))))
