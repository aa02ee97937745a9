"""Clips to sound: through a SoundFont or made-up instruments, then a random room and microphone."""

import subprocess
import tempfile
from pathlib import Path

import mido
import numpy as np
import scipy.signal
import soundfile
import soxr

from pageturn.pitch.spectrum import RATE
from pageturn.support.jit import kernel
from tools.attacks.music import Clip

STRUCK_PROGRAMS = {*range(16), *range(24, 40), 45, 46, 106, 107}
WORDS = "the of and music evening piece thank you we will now hear play first second movement year written please"


def _bend(rng: np.random.Generator, times: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Semitones off pitch at `times`: an intonation for each note, a scoop into it, and vibrato."""
    note = np.maximum(np.searchsorted(starts, times, side="right") - 1, 0)
    age = np.maximum(times - starts[note], 0)
    vibrato = (
        rng.choice([0, 0.1, 0.25, 0.45]) * np.sin(2 * np.pi * rng.uniform(4.5, 7) * times) * np.minimum(1, age * 5)
    )
    scoop = rng.normal(0, 0.25, len(starts))[note] * np.exp(-age / 0.04)
    return rng.normal(0, rng.uniform(0.02, 0.14), len(starts))[note] + scoop + vibrato


def sampled(rng: np.random.Generator, clips: list[Clip], font: Path) -> list[np.ndarray]:
    """The clips, all of one length, through FluidSynth in one go."""
    timed, span = [], clips[0].seconds
    for index, clip in enumerate(clips):
        at = index * span
        for channel, program in enumerate(clip.programs):
            timed.append((at, mido.Message("control_change", channel=channel, control=120)))
            timed.append((at, mido.Message("program_change", channel=channel, program=program)))
            timed.append((at, mido.Message("pitchwheel", channel=channel, pitch=0)))
            starts = np.array([note[0] for note in clip.notes if note[4] == channel])
            if clip.bending and program not in STRUCK_PROGRAMS and len(starts):
                times = np.arange(0.01, span - 0.5, 0.012)
                for time, bend in zip(times, np.clip(_bend(rng, times, starts), -1.9, 1.9), strict=True):
                    timed.append((at + time, mido.Message("pitchwheel", channel=channel, pitch=int(bend * 4096))))
        for down, up in clip.pedal:
            timed.append((at + down, mido.Message("control_change", control=64, value=127)))
            timed.append((at + up, mido.Message("control_change", control=64, value=0)))
        for start, end, pitch, velocity, channel in clip.notes:
            timed.append((at + start, mido.Message("note_on", channel=channel, note=pitch, velocity=velocity)))
            timed.append((at + end, mido.Message("note_off", channel=channel, note=pitch)))
    timed.append((len(clips) * span, mido.Message("control_change", control=120)))
    track, last = mido.MidiTrack(), 0
    for time, message in sorted(timed, key=lambda pair: pair[0]):
        track.append(message.copy(skip_checks=True, time=round(time * 1000) - last))
        last = round(time * 1000)
    with tempfile.TemporaryDirectory() as folder:
        mido.MidiFile(ticks_per_beat=500, tracks=[track]).save(f"{folder}/in.mid")
        options = ["-niq", "-R0", "-C0", "-Ofloat", f"-r{RATE}", "-F", f"{folder}/out.wav"]
        subprocess.run(["fluidsynth", *options, font, f"{folder}/in.mid"], check=True, capture_output=True)
        stereo = soundfile.read(f"{folder}/out.wav", dtype="float32")[0]
    length = round(span * RATE)
    return [stereo[i * length : (i + 1) * length] @ rng.dirichlet([2, 2]).astype("f4") for i in range(len(clips))]


@kernel
def _add_partials(
    out: np.ndarray, phase: np.ndarray, ratios: np.ndarray, gains: np.ndarray, decays: np.ndarray, shape: np.ndarray
) -> None:
    table = np.sin(2 * np.pi * np.arange(4096) / 4096).astype(np.float32)
    for partial in range(len(ratios)):
        gain, offset = gains[partial], partial * partial * 811
        for i in range(len(out)):
            out[i] += gain * shape[i] * table[(int(phase[i] * ratios[partial] * 4096) + offset) & 4095]
            gain *= decays[partial]


def invented(rng: np.random.Generator, clip: Clip) -> np.ndarray:
    """The clip on instruments with random spectra, so that the network doesn't learn two SoundFonts by heart."""
    out = np.zeros(round(clip.seconds * RATE), np.float32)
    harmonics = np.arange(1, 17)
    for channel, program in enumerate(clip.programs):
        struck = program in STRUCK_PROGRAMS
        slope, evens, body_hz = rng.uniform(0.5, 2.2), rng.choice([1, 1, 1, 0.2]), rng.uniform(60, 350)
        formants = rng.normal(0, rng.uniform(2, 7), 24)
        attack = rng.uniform(0.002, 0.008) if struck else rng.uniform(0.015, 0.1)
        release, noise, ring = rng.uniform(0.02, 0.12), 10 ** rng.uniform(-2, -0.5), rng.uniform(0.4, 2)
        for start, end, pitch, velocity, _ in (note for note in clip.notes if note[4] == channel):
            end = max([end, *(up for down, up in clip.pedal if down <= end < up)])
            piece = out[round(start * RATE) : round((min(end, start + 4) + 5 * release) * RATE)]
            times, hz = np.arange(len(piece)) / RATE, 440 * 2 ** ((pitch - 69 + rng.normal(0, 0.03)) / 12)
            coarse = times[::64]
            bend = 0 * coarse if struck or not clip.bending else _bend(rng, coarse, np.zeros(1))
            phase = np.cumsum(np.repeat(hz * 2 ** (bend / 12) / RATE, 64)[: len(times)]) + rng.random()
            stiffness = 3e-4 * 2 ** ((pitch - 60) / 9) * (program < 4) + 1e-4 * struck
            ratios = (harmonics * np.sqrt(1 + stiffness * (harmonics**2 - 1)))[harmonics * hz < 8000]
            colour = np.interp(np.log2(ratios * hz), np.linspace(5, 13, 24), formants) + rng.normal(0, 3, len(ratios))
            gains = (
                10 ** (colour / 20) * ratios ** -(slope + 0.6 - velocity / 127) / (1 + (body_hz / (ratios * hz)) ** 2)
            )
            gains[1::2] *= evens
            gains *= (velocity / 127) ** 1.8 / np.linalg.norm(gains)
            decays = np.exp(-struck * ring * (0.6 + ratios * hz / 500) * rng.uniform(0.6, 1.5, len(ratios)) / RATE)
            swell = 1 + (not struck) * rng.uniform(0, 0.4) * np.sin(coarse * rng.uniform(2, 30) + rng.uniform(0, 7))
            shape = swell * (1 - np.exp(-coarse / attack)) * np.exp(-np.maximum(coarse - (end - start), 0) / release)
            _add_partials(piece, phase, ratios, gains, decays, np.interp(times, coarse, shape))
            thump = scipy.signal.lfilter([0.15], [1, -0.95], rng.standard_normal(min(len(piece), 4000)))
            piece[: len(thump)] += thump * np.exp(-times[: len(thump)] / 0.02) * noise * (velocity / 127) ** 1.8
    return out


def not_music(rng: np.random.Generator, seconds: float) -> np.ndarray:
    """Talk, applause or knocks, in which nothing is a note."""
    if rng.random() < 0.6:
        out = np.zeros(round(seconds * RATE), np.float32)
        text = " ".join(word + rng.choice(["", "", "", ",", "."]) for word in rng.choice(WORDS.split(), 60))
        voice = f"{rng.choice(['en', 'de', 'fr', 'it', 'es'])}+{rng.choice(['m1', 'm3', 'm7', 'f1', 'f2', 'f4'])}"
        with tempfile.TemporaryDirectory() as folder:
            options = ["-v", voice, "-p", str(rng.integers(20, 90)), "-s", str(rng.integers(120, 190))]
            subprocess.run(["espeak-ng", *options, "-w", f"{folder}/talk.wav", text], check=True)
            talk = soxr.resample(*soundfile.read(f"{folder}/talk.wav", dtype="float32"), RATE)[: len(out)]
        out[: len(talk)] = talk
        return out
    return applause(rng, seconds, rng.choice([1, 8, 60]))


def applause(rng: np.random.Generator, seconds: float, claps_a_second: float) -> np.ndarray:
    out = np.zeros(round(seconds * RATE), np.float32)
    for at in rng.integers(len(out) - 2000, size=int(seconds * claps_a_second)):
        clap = rng.standard_normal(2000) * np.exp(-np.arange(2000) / rng.uniform(100, 400)) * rng.random() ** 2
        out[at : at + 2000] += scipy.signal.lfilter(*scipy.signal.iirpeak(rng.uniform(150, 2500), 2, RATE), clap)
    return out


def in_a_room(rng: np.random.Generator, dry: np.ndarray) -> np.ndarray:
    """Reverberation, an uneven microphone, noise, hum and sometimes clipping."""
    decay = np.exp(rng.uniform(np.log(0.25), np.log(2.6)))
    times = np.arange(int(decay * RATE)) / RATE
    tail = rng.standard_normal(len(times))
    dull = scipy.signal.lfilter([0.2], [1, -0.8], tail)
    response = (dull * 10 ** (-3 * times / decay) + (tail - dull) * 10 ** (-rng.uniform(3, 7) * times / decay)) * (
        times > rng.uniform(0.003, 0.025)
    )
    response *= 10 ** (rng.uniform(-16, 6) / 20) / np.linalg.norm(response)
    response[0] = 1
    heard = scipy.signal.oaconvolve(dry, response.astype("f4"))[: len(dry)]
    filters = [scipy.signal.butter(2, np.exp(rng.uniform(np.log(25), np.log(350))), "high", fs=RATE, output="sos")]
    if rng.random() < 0.3:
        filters.append(scipy.signal.butter(4, rng.uniform(3000, 8000), fs=RATE, output="sos"))
    heard = scipy.signal.sosfilt(np.concatenate(filters), heard)
    for _ in range(2):
        resonance = scipy.signal.iirpeak(np.exp(rng.uniform(5, 8.5)), rng.uniform(0.5, 2), RATE)
        heard += rng.uniform(-0.7, 1.5) * scipy.signal.lfilter(*resonance, heard)
    noise = scipy.signal.lfilter([1], [1, -rng.choice([0, 0.9, 0.98, 0.997])], rng.standard_normal(len(heard)))
    noise /= noise.std()
    if rng.random() < 0.5:
        mains = int(rng.choice([50, 60]))
        cycle = np.arange(RATE // mains) * 2 * np.pi * mains / RATE
        noise += np.resize(sum(rng.random() ** 3 * np.sin(h * cycle) for h in range(1, 5)), len(noise))
    heard += noise * (heard.std() + 1e-6) * 10 ** (-rng.uniform(12, 55) / 20)
    overdrive = 3 if rng.random() < 0.05 else 1
    return (np.clip(overdrive * heard / np.abs(heard).max(), -1, 1) * 10 ** rng.uniform(-1.5, 0)).astype(np.float32)
