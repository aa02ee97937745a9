"""Ensembles with known parts, for bench/separation.py: each player is rendered alone by FluidSynth.

A "plain" player sounds as the SoundFont does. A "human" one is also out of tune, drifts, swells, breathes, comes in
early or late, has a vibrato where the instrument would, and stands in a room.
"""

import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import mido
import numpy as np
import soundfile
from scipy.signal import fftconvolve

from pageturn.synth.performance import PlayedNote

RATE = 44_100
DRUMS = -1  # in place of a General MIDI program
_WITH_VIBRATO = {40, 41, 42, 65, 66, 73}
_TICKS_A_SECOND = 1000
_CHANNELS = 8  # taken in turn, so that one note's bend leaves the last one's tail alone


def humanize(notes: Sequence[PlayedNote], random: np.random.Generator) -> list[PlayedNote]:
    """One player's `notes`, not quite with the others, and with a breath now and then."""
    starts = [max(0.0, note.start + random.normal(0, 0.02)) for note in notes]
    played = []
    for note, start, following in zip(notes, starts, [*starts[1:], np.inf], strict=True):
        end = min(note.end, following) - (random.uniform(0.1, 0.25) if random.random() < 0.15 else 0)
        played.append(replace(note, start=start, end=max(end, start + 0.6 * (note.end - note.start))))
    return played


def render(
    notes: Sequence[PlayedNote], program: int, font: Path, length: int, tuning_cents: float | None, seed: int
) -> np.ndarray:
    """`length` mono samples of one player, who is human if there is a `tuning_cents`."""
    random, events = np.random.default_rng(seed), []
    for index, note in enumerate(notes):
        on = {"channel": 9 if program == DRUMS else index % _CHANNELS}
        events.append((note.start, mido.Message("program_change", program=max(program, 0), **on)))
        if tuning_cents is not None and program != DRUMS:
            events += _expression(note, tuning_cents, program in _WITH_VIBRATO, on["channel"], random)
        events.append((note.start, mido.Message("note_on", note=note.pitch, velocity=note.velocity, **on)))
        events.append((note.end, mido.Message("note_off", note=note.pitch, **on)))
    events.append((length / RATE, mido.MetaMessage("end_of_track")))
    track, last = mido.MidiTrack([mido.MetaMessage("set_tempo", tempo=1_000_000)]), 0
    for seconds, message in sorted(events, key=lambda event: event[0]):
        tick = round(seconds * _TICKS_A_SECOND)
        track.append(message.copy(time=tick - last))
        last = tick
    with tempfile.TemporaryDirectory() as folder:
        midi, wave = Path(folder, "part.mid"), Path(folder, "part.wav")
        mido.MidiFile(ticks_per_beat=_TICKS_A_SECOND, tracks=[track]).save(midi)
        options = f"-niq -R 0 -C 0 -O float -r {RATE} -o synth.dynamic-sample-loading=1".split()
        subprocess.run(["fluidsynth", *options, "-F", wave, font, midi], check=True, capture_output=True)
        samples = soundfile.read(wave, frames=length, fill_value=0, dtype="float32")[0].mean(axis=1)
    return samples * np.float32(0.05 * 10 ** (random.uniform(-2, 2) / 20) / samples.std())


def _expression(
    note: PlayedNote, tuning_cents: float, vibrato: bool, channel: int, random: np.random.Generator
) -> list[tuple[float, mido.Message]]:
    times = np.arange(0, note.end - note.start, 0.01)
    slow = np.sin(2 * np.pi * random.uniform(0.3, 1.5, (3, 1)) * times + random.uniform(0, 7, (3, 1)))
    cents = tuning_cents + np.clip(random.normal(0, 15), -40, 40) + 4 * (slow[0] + slow[1])
    cents += random.normal(-10, 15) * np.exp(-times / 0.05)
    if vibrato:
        cents += (
            random.uniform(5, 22) * np.minimum(times / 0.25, 1) * np.sin(2 * np.pi * random.uniform(5, 6.5) * times)
        )
    loudness = np.clip(100 + random.normal(0, 8) + 12 * slow[2], 1, 127)
    events = []
    for time, bend, level in zip(note.start + times, cents / 200 * 8192, loudness, strict=True):
        events.append((time, mido.Message("pitchwheel", pitch=round(bend), channel=channel)))
        events.append((time, mido.Message("control_change", control=11, value=round(level), channel=channel)))
    return events


def place(samples: np.ndarray, pan: float | None, *, room: bool, seed: int) -> np.ndarray:
    """A player as the microphones hear them: (samples, channels). `pan` is from 0 to 1, or None for mono."""
    direct = np.array([1.0] if pan is None else [np.cos(pan * np.pi / 2), np.sin(pan * np.pi / 2)])
    response = direct[None]
    if room:  # 0.9 s of reverberation, 6 dB below the direct sound
        times = np.arange(round(0.9 * RATE))[:, None] / RATE
        response = np.random.default_rng(seed).normal(size=(len(times), len(direct)))
        response *= (times > 0.008) * 1000 ** (-times / 0.9)
        response *= 0.5 / np.linalg.norm(response)
        response[0] = direct
    return fftconvolve(samples[:, None], response, axes=0)[: len(samples)].astype(np.float32)
