"""What the built-in synthesizer's instruments sound like, by General MIDI program."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Struck:
    """A string or bar that is set ringing and dies away."""

    rolloff: float  # partial n has the amplitude n ** -rolloff
    cutoff_hz: float  # above this, at a middling velocity, partials fade faster still
    strike_point: float  # along the string; partials with a node there are weak
    ring_seconds: float  # the fundamental's time constant at middle C
    stiffness: float = 0.0  # inharmonicity at middle C: partial n lies at n * sqrt(1 + stiffness * n * n)
    detune_cents: float = 0.0  # between the strings of one note, which then beat
    attack_seconds: float = 0.002
    release_seconds: float = 0.07  # the time constant once damped
    knock: float = 0.1  # the hammer's or finger's own noise
    modes: tuple[float, ...] = ()  # a bar's partials, as multiples of the fundamental; none for a string


@dataclass(frozen=True)
class Sustained:
    """A tone that is kept up by bow, breath or bellows."""

    rolloff: float
    cutoff_hz: float
    attack_seconds: float
    even: float = 1.0  # the weight of the lowest even harmonics, which a cylindrical reed pipe lacks
    formants: tuple[tuple[float, float, float], ...] = ()  # resonances: centre in Hz, width in Hz, gain
    vibrato_cents: float = 0.0
    breath: float = 0.0  # noise, beside the tone's level
    release_seconds: float = 0.04


PIANO = Struck(0.9, 1700, 0.12, 2.6, stiffness=3e-4, detune_cents=1.2, attack_seconds=0.003)
_ELECTRIC_PIANO = Struck(1.8, 1500, 0.2, 2.0, knock=0.03)
_HARPSICHORD = Struck(0.6, 5000, 0.09, 1.6, stiffness=3e-5, detune_cents=1.5, attack_seconds=0.001)
_BELL = Struck(1.0, 5000, 0.3, 1.6, release_seconds=0.4, modes=(1, 2, 3, 4.2, 5.4))
_MARIMBA = Struck(1.0, 2500, 0.3, 0.45, release_seconds=0.2, modes=(1, 4, 9.9))
_TIMPANI = Struck(0.8, 600, 0.2, 0.45, release_seconds=0.3, knock=0.5, modes=(1, 1.5, 2, 2.45, 2.9))
_GUITAR = Struck(1.1, 2200, 0.18, 1.3, stiffness=4e-5)
_BASS = Struck(1.2, 700, 0.22, 0.9, stiffness=1e-4, attack_seconds=0.005)
_HARP = Struck(1.5, 1600, 0.35, 1.4, release_seconds=0.3, knock=0.05)
_PIZZICATO = Struck(1.2, 1400, 0.25, 0.25, attack_seconds=0.004)
_KOTO = Struck(0.8, 3200, 0.1, 0.8, stiffness=6e-5, release_seconds=0.15)

_ORGAN = Sustained(1.1, 3000, 0.025, even=1.4, release_seconds=0.06)
_FREE_REED = Sustained(0.8, 3000, 0.04, even=0.6)
_VIOLIN = Sustained(1.0, 4200, 0.05, 1, ((470, 120, 0.8), (2600, 800, 1.2)), 14, 0.012, 0.06)
_VIOLA = Sustained(1.0, 3200, 0.055, 1, ((360, 100, 0.8), (1900, 600, 1.1)), 13, 0.012, 0.06)
_CELLO = Sustained(1.0, 2300, 0.06, 1, ((200, 70, 0.7), (1300, 500, 1.0)), 12, 0.01, 0.07)
_STRINGS = Sustained(1.05, 3000, 0.1, 1, ((450, 200, 0.5), (2200, 900, 0.7)), 10, 0.015, 0.12)
_VOICE = Sustained(1.4, 3300, 0.08, 1, ((700, 130, 4), (1150, 150, 3.5), (2800, 300, 4)), 24, 0.01, 0.07)
_TRUMPET = Sustained(0.5, 2400, 0.03, 1, ((1200, 600, 1.2),), 3, 0.004)
_LOW_BRASS = Sustained(0.5, 1000, 0.045, 1, ((520, 300, 1.0),), 0, 0.004)
_HORN = Sustained(1.0, 800, 0.05, 1, ((380, 200, 0.8),), 0, 0.003, 0.06)
_SAXOPHONE = Sustained(0.9, 2400, 0.035, 0.9, ((650, 250, 1.0),), 10, 0.015)
_OBOE = Sustained(0.8, 3300, 0.03, 1, ((1150, 300, 3.0), (2900, 500, 1.5)), 8, 0.005)
_BASSOON = Sustained(0.8, 1300, 0.035, 1, ((480, 160, 3.5), (1150, 250, 1.2)), 5, 0.004)
_CLARINET = Sustained(0.9, 2300, 0.035, even=0.1, breath=0.006)
_FLUTE = Sustained(1.7, 2200, 0.05, vibrato_cents=11, breath=0.025)
_PAD = Sustained(1.3, 1800, 0.15, vibrato_cents=5, release_seconds=0.2)

# Each timbre serves from its program, counted from 0, up to the next one's.
_FROM_PROGRAM: dict[int, Struck | Sustained] = {
    0: PIANO, 4: _ELECTRIC_PIANO, 6: _HARPSICHORD, 8: _BELL, 12: _MARIMBA, 14: _BELL, 15: _KOTO,
    16: _ORGAN, 20: _FREE_REED, 24: _GUITAR, 32: _BASS,
    40: _VIOLIN, 41: _VIOLA, 42: _CELLO, 44: _STRINGS, 45: _PIZZICATO, 46: _HARP, 47: _TIMPANI, 48: _STRINGS,
    52: _VOICE, 55: _STRINGS, 56: _TRUMPET, 57: _LOW_BRASS, 59: _TRUMPET, 60: _HORN, 61: _TRUMPET,
    64: _SAXOPHONE, 68: _OBOE, 70: _BASSOON, 71: _CLARINET, 72: _FLUTE, 80: _FREE_REED, 88: _PAD,
    104: _KOTO, 108: _MARIMBA, 109: _OBOE, 110: _VIOLIN, 111: _OBOE, 112: _BELL, 115: _MARIMBA,
}  # fmt: skip


def timbre_of(program: int) -> Struck | Sustained:
    """The family that a General MIDI program, counted from 0, belongs to."""
    return _FROM_PROGRAM[max(first for first in _FROM_PROGRAM if first <= max(program, 0))]


@dataclass(frozen=True)
class Drum:
    """A falling tone and a band of noise, dying away together."""

    tone_hz: float
    noise_hz: float
    noise: float  # its share of the sound
    ring_seconds: float


def drum_of(key: int) -> Drum:
    """The sound of a General MIDI drum key."""
    if key in (35, 36):
        return Drum(55, 1200, 0.08, 0.09)
    if 37 <= key <= 40:
        return Drum(190, 3000, 0.7, 0.06)
    if key in (41, 43, 45, 47, 48, 50):
        return Drum(80 * 2 ** ((key - 41) / 8), 1500, 0.15, 0.14)
    if key in (42, 44, 54, 69, 70):
        return Drum(0, 9000, 0.5, 0.03)
    if key in (46, 49, 51, 52, 53, 55, 57, 59):
        return Drum(0, 7000, 0.5, 0.35)
    return Drum(200 * 2 ** (key % 24 / 12), 2500, 0.25, 0.05)
