"""The built-in synthesizer: played notes to dry mono sound, with no sample library and nothing to compile."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from pageturn.score.model import Part
from pageturn.synth.performance import PlayedNote
from pageturn.synth.timbres import Drum, Struck, Sustained, drum_of, timbre_of

Samples = NDArray[np.float32]

_LEVEL = 0.08  # the RMS of one note at full velocity, which leaves room for a large chord
_CEILING = 0.95
_TAIL = 6  # time constants that a dying sound is followed for: 52 dB
_MAX_PARTIALS = 28  # of a struck string
_BLOCK = 128
_TABLE = 8192  # points in one period of a sustained tone
_VIBRATO_HZ = 5.4
_MIDDLE_C_HZ = 261.63


def synthesize(notes: Sequence[PlayedNote], parts: Sequence[Part], *, rate: int = 44_100) -> Samples:
    """Sound `notes`, each on its part's instrument, from time 0 until the last has died away.

    Notes add up linearly; only a sum that would clip is scaled down. The same notes always give the same samples.
    """
    longest_tail = 2.5
    mix = np.zeros(round((max((note.end for note in notes), default=0) + longest_tail) * rate), dtype=np.float32)
    stop = 0
    for note in notes:
        first = round(note.start * rate)
        sound = _sound(note, parts[note.part], rate)[max(-first, 0) :]
        place = mix[max(first, 0) :][: len(sound)]
        place += sound[: len(place)] * np.float32(_LEVEL * (note.velocity / 127) ** 1.6)
        stop = max(stop, max(first, 0) + len(place))
    peak = float(np.abs(mix).max(initial=0))
    return mix[:stop] * np.float32(_CEILING / peak) if peak > _CEILING else mix[:stop]


def _sound(note: PlayedNote, part: Part, rate: int) -> Samples:
    if part.unpitched:
        return _drum(drum_of(note.pitch), rate)
    timbre = timbre_of(part.program)
    frequency_hz = 440 * 2 ** ((note.pitch - 69) / 12)
    held = max(round((note.end - note.start) * rate), 1)
    length = held + round(_TAIL * timbre.release_seconds * rate)
    if frequency_hz > 0.45 * rate:
        return np.zeros(length, dtype=np.float32)
    cutoff_hz = timbre.cutoff_hz * 2 ** ((note.velocity - 72) / 56)  # louder is brighter
    if isinstance(timbre, Struck):
        sound = _struck(timbre, frequency_hz, cutoff_hz, length, rate)
    else:
        sound = _sustained(timbre, frequency_hz, cutoff_hz, length, rate, note.part)
    attack = min(max(round(timbre.attack_seconds * rate), 1), max(held // 2, 1))
    sound[:attack] *= np.sin(np.linspace(0, np.pi / 2, attack, dtype=np.float32)) ** 2
    sound[held:] *= np.exp(np.linspace(0, -_TAIL, length - held, dtype=np.float32))
    return sound


def _struck(timbre: Struck, frequency_hz: float, cutoff_hz: float, length: int, rate: int) -> Samples:
    height = frequency_hz / _MIDDLE_C_HZ
    numbers = np.array(timbre.modes or range(1, _MAX_PARTIALS + 1), dtype=float)
    stiffness = timbre.stiffness * max(height, 0.4) ** 1.3
    partials_hz = frequency_hz * numbers * np.sqrt((1 + stiffness * numbers**2) / (1 + stiffness))
    numbers, partials_hz = numbers[partials_hz < 0.47 * rate], partials_hz[partials_hz < 0.47 * rate]
    weights = (0.25 + np.abs(np.sin(np.pi * numbers * timbre.strike_point))) * numbers**-timbre.rolloff
    weights *= partials_hz / np.hypot(partials_hz, 70) / (1 + (partials_hz / cutoff_hz) ** 2)
    weights *= 2 / np.linalg.norm(weights)
    decays = height**0.6 / timbre.ring_seconds * (1 + 0.08 * (numbers - 1)) + (partials_hz / 2200) ** 2
    # Each partial is a prompt sound and a slower aftersound, as with coupled strings.
    exponents = np.concatenate(
        [
            -4.5 * decays + 2j * np.pi * partials_hz,
            -decays + 2j * np.pi * partials_hz * 2 ** (timbre.detune_cents / 1200),
        ]
    )
    amplitudes = np.concatenate([0.6 * weights, 0.4 * weights]) * np.exp(1j * np.tile(numbers**2, 2))
    sound = damped_sum(amplitudes, exponents / rate, length)
    knock = _drum(Drum(0, 400, 1.0, 0.012), rate)[:length]
    sound[: len(knock)] += timbre.knock * knock
    return sound


def damped_sum(amplitudes: NDArray[np.complex128], exponents: NDArray[np.complex128], length: int) -> Samples:
    """The real part of sum(a * exp(s * n)) for n below `length`.

    With n = block * B + j each term is exp(s * B * block) * exp(s * j), so the sum is one small matrix product.
    """
    blocks = amplitudes * np.vander(np.exp(_BLOCK * exponents), -(-length // _BLOCK), increasing=True).T
    blocks[np.abs(blocks) < 1e-9] = 0  # subnormal numbers are slow
    within = np.vander(np.exp(exponents), _BLOCK, increasing=True)
    left = np.hstack([blocks.real, -blocks.imag]).astype(np.float32)
    return (left @ np.vstack([within.real, within.imag]).astype(np.float32)).ravel()[:length]


def _sustained(
    timbre: Sustained, frequency_hz: float, cutoff_hz: float, length: int, rate: int, player: int
) -> Samples:
    numbers = np.arange(1, min(int(0.46 * rate / frequency_hz), 64) + 1)
    partials_hz = frequency_hz * numbers
    weights = numbers**-timbre.rolloff / (1 + (partials_hz / cutoff_hz) ** 3)
    weights[1:4:2] *= timbre.even
    weights *= 1 + sum(gain / (1 + ((partials_hz - centre) / width) ** 2) for centre, width, gain in timbre.formants)
    spectrum = np.concatenate([[0], weights * np.exp(1j * numbers**2)])
    period = np.fft.irfft(spectrum, _TABLE)
    period = (period / period.std()).astype(np.float32)
    seconds = np.arange(length, dtype=np.float32) / rate
    vibrato_hz = _VIBRATO_HZ * (1 + 0.04 * (player % 4 - 1.5))  # no two players quite agree
    vibrato = np.sin(2 * np.pi * vibrato_hz * seconds) * np.clip(3 * seconds - 0.4, 0, 1)
    cycles = np.cumsum(1 + vibrato * (timbre.vibrato_cents / 1731), dtype=float) * (frequency_hz / rate)
    sound = period[(cycles * _TABLE).astype(np.int64) % _TABLE]
    sound *= 0.65 + 0.1 * np.exp(-4 * seconds) + vibrato * (timbre.vibrato_cents / 300)
    if timbre.breath:
        sound += timbre.breath * np.resize(_noise(2500, rate), length)
    return sound


@lru_cache(maxsize=64)
def _drum(drum: Drum, rate: int) -> Samples:
    seconds = np.arange(round(_TAIL * drum.ring_seconds * rate)) / rate
    tone = np.sin(2 * np.pi * drum.tone_hz * (seconds + 0.015 * (1 - np.exp(-seconds / 0.03))))
    sound = 1.4 * (1 - drum.noise) * tone + drum.noise * np.resize(_noise(drum.noise_hz, rate), len(seconds))
    return (2 * sound * np.exp(-seconds / drum.ring_seconds)).astype(np.float32)


@lru_cache(maxsize=16)
def _noise(centre_hz: float, rate: int) -> Samples:
    """A loop of noise with unit RMS, in a broad band round `centre_hz`."""
    length = 2**16
    ratio = np.fft.rfftfreq(length, 1 / rate) / centre_hz
    noise = np.fft.irfft(np.fft.rfft(np.random.default_rng(0).normal(size=length)) * ratio**2 / (1 + ratio**4))
    return (noise / noise.std()).astype(np.float32)
