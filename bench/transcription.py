"""The transcribers' accuracy and speed.

    python -m bench.transcription notes [FOLDER]    note F-measure of every method and the live tracker, by mir_eval
    python -m bench.transcription rbm [FOLDER]      the sparse RBM against plain NMF, by the RBM paper's measure
    python -m bench.transcription speed             CPU time and peak memory of the command, up to 40 minutes

FOLDER holds recordings, each beside a MIDI file of the same name and on the same clock. Without one, the bundled scores
are played on a piano, 20 cents sharp, in a room with noise and hum.
"""

import argparse
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import mido
import mir_eval
import numpy as np
import soundfile
import soxr

from bench import ensembles
from bench.command_cost import command_cost
from pageturn.app.bundled import bundled_scores
from pageturn.audio.blocks import Block
from pageturn.audio.files import read_audio
from pageturn.offline.pitches import PIANO_KEYS, frequency_hz, tuning_semitones
from pageturn.offline.plain_nmf import plain_nmf, random_start
from pageturn.offline.transcribe import rbm
from pageturn.offline.transcribe.detection import HOP_SECONDS, DetectionSettings
from pageturn.offline.transcribe.nmf import RATE
from pageturn.offline.transcribe.notes import transcribe
from pageturn.pitch import spectrum
from pageturn.pitch.tracker import track
from pageturn.score.load import load_score
from pageturn.score.model import Part
from pageturn.synth import soundfont
from pageturn.synth.performance import PlayedNote, perform
from pageturn.synth.synthesizer import synthesize

PAPERS_DETECTION = DetectionSettings(attacks=False, threshold=0.2)
SPARSITIES = (0.03, 0.06, 0.12, 0.24)
THRESHOLDS = (0.05, 0.1, 0.2, 0.4)  # of a plain NMF activation's peak; the paper doesn't say how it made them binary


class Take(NamedTuple):
    name: str
    samples: np.ndarray  # at RATE
    notes: list[PlayedNote]


def midi_notes(path: Path) -> list[PlayedNote]:
    notes, held, time = [], {}, 0.0
    for message in mido.MidiFile(path):
        time += message.time
        if message.type in ("note_on", "note_off"):
            if began := held.pop((message.channel, message.note), None):
                notes.append(replace(began, end=max(time, began.start + 0.01)))
            if message.type == "note_on" and message.velocity:
                held[message.channel, message.note] = PlayedNote(time, time, message.note, message.velocity)
    return notes + [replace(note, end=time + 0.01) for note in held.values()]


def recorded_takes(folder: Path) -> Iterator[Take]:
    for audio in sorted(folder.iterdir()):
        if audio.suffix in (".wav", ".flac", ".mp3", ".ogg") and audio.with_suffix(".mid").exists():
            yield Take(audio.stem, read_audio(audio, rate=RATE)[0], midi_notes(audio.with_suffix(".mid")))


def played_takes(font: Path | None) -> Iterator[Take]:
    sharp, piano, rate = 2 ** (20 / 1200), [Part("Piano")], ensembles.RATE
    for name, path in bundled_scores().items():
        played = perform(load_score(path)).notes
        notes = list({(round(n.start, 1), n.pitch): replace(n, part=0) for n in played}.values())  # a unison is one key
        dry = soundfont.render(notes, piano, font, rate=rate) if font else synthesize(notes, piano, rate=rate)
        heard = soxr.resample(ensembles.place(dry, None, room=True, seed=0)[:, 0], rate * sharp, RATE)
        hum = np.sin(2 * np.pi * 100 / RATE * np.arange(len(heard)))
        noise = np.random.default_rng(0).normal(size=len(heard)) + hum
        samples = (heard + 0.03 * heard.std() * noise).astype(np.float32)
        yield Take(name, samples, [replace(n, start=n.start / sharp, end=n.end / sharp) for n in notes])


def tracked_notes(samples: np.ndarray, rate: int) -> list[PlayedNote]:
    """The live tracker's note sets, joined into notes as the RBM's frames are."""
    frames = list(track([Block(samples, rate)]))
    centres = np.array([time for time, _ in frames]) - spectrum.FRAME_LENGTH / 2 / spectrum.RATE
    nearest = np.searchsorted(centres, np.arange(0, centres[-1], HOP_SECONDS))
    roll = np.array([np.isin(PIANO_KEYS, frames[index][1]) for index in nearest]).T
    return [PlayedNote(start, end, pitch, 64) for start, end, pitch, _ in rbm.notes_of(roll)]


METHODS: dict[str, Callable[[np.ndarray, int], list[PlayedNote]]] = {
    "nmf": transcribe,
    "single-nmf": partial(transcribe, method="single-nmf"),
    "nmf, no attacks": partial(transcribe, detection=PAPERS_DETECTION),
    "single-nmf, no attacks": partial(transcribe, method="single-nmf", detection=PAPERS_DETECTION),
    "rbm": partial(transcribe, method="rbm"),
    "live tracker": tracked_notes,
}


def f_measure(truth: list[PlayedNote], found: list[PlayedNote], tolerance: float) -> float:
    """In percent: a note is right if its pitch is, and its onset is within `tolerance` seconds."""
    if not found:
        return 0.0
    arrays = []
    for notes in (truth, found):
        arrays += [np.array([(n.start, n.end) for n in notes]), frequency_hz(np.array([n.pitch for n in notes]))]
    scores = mir_eval.transcription.precision_recall_f1_overlap(*arrays, onset_tolerance=tolerance, offset_ratio=None)
    return 100 * scores[2]


def note_scores(take: Take, tolerance: float) -> dict[str, float]:
    return {name: f_measure(take.notes, method(take.samples, RATE), tolerance) for name, method in METHODS.items()}


def roll_scores(take: Take, runs: int) -> dict[str, float]:
    """The RBM paper's equation 6, over piano-roll cells. As there, the rank is the number of pitches played."""
    observed, tuning = rbm.magnitudes(take.samples), tuning_semitones(take.samples, RATE)
    truth = np.zeros((len(PIANO_KEYS), observed.shape[1]), bool)
    for note in take.notes:
        truth[note.pitch - PIANO_KEYS[0], round(note.start / HOP_SECONDS) : round(note.end / HOP_SECONDS) + 1] = True
    rank, data = int(truth.any(axis=1).sum()), rbm.standardized(observed)

    def accuracy(bases: np.ndarray, on: np.ndarray) -> float:
        roll = rbm.piano_roll(bases, on, tuning)
        return 100 * (1 - np.sum(roll != truth) / (truth.sum() + roll.sum()))

    machines, factorizations = np.zeros((runs, len(SPARSITIES))), np.zeros((runs, len(THRESHOLDS)))
    for seed in range(runs):
        for index, sparsity in enumerate(SPARSITIES):
            machine = rbm.Rbm(data.shape[1], rbm.RbmSettings(units=rank, sparsity=sparsity, seed=seed))
            machine.fit(data)
            machines[seed, index] = accuracy(machine.weights, machine.hidden(data).T > 0.5)
        bases, levels = plain_nmf(observed, *random_start(observed, rank, seed), distance="squared", iterations=100)
        factorizations[seed] = [accuracy(bases, levels > share * levels.max(axis=1)[:, None]) for share in THRESHOLDS]
    return {
        "Rank": rank,
        "RBM, p = 0.06": machines.mean(axis=0)[SPARSITIES.index(0.06)],
        "RBM, best p": machines.mean(axis=0).max(),
        "NMF, on above 0.2": factorizations.mean(axis=0)[THRESHOLDS.index(0.2)],
        "NMF, best threshold": factorizations.mean(axis=0).max(),
    }


def print_table(takes: Iterator[Take], seconds: float, measure: Callable[[Take], dict[str, float]]) -> None:
    rows = []
    for name, samples, notes in takes:
        scores = measure(Take(name, samples[: round(seconds * RATE)], [n for n in notes if n.start < seconds]))
        if not rows:
            print(f"| Take | {' | '.join(scores)} |\n|{'---|' * (len(scores) + 1)}")
        rows.append(list(scores.values()))
        print(f"| {name} | {' | '.join(f'{value:.1f}' for value in rows[-1])} |", flush=True)
    if not rows:
        sys.exit("The folder holds no recording with a .mid file of the same name.")
    print(f"| Mean | {' | '.join(f'{value:.1f}' for value in np.mean(rows, axis=0))} |")


def write_looped(path: Path, minutes: float) -> None:
    """A 48 kHz stereo recording of the first bundled piece, again and again."""
    once = soxr.resample(next(played_takes(None)).samples, RATE, 48_000)
    with soundfile.SoundFile(path, "w", 48_000, 2) as file:
        while (left := round(minutes * 60 * 48_000) - file.frames) > 0:
            file.write(np.stack([once[:left]] * 2, axis=1) / np.abs(once).max())


def print_speed(lengths: list[float], command: str, *flags: str, suffix: str) -> None:
    print("| Minutes | CPU seconds | Times faster than the music | Peak MB |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for minutes in lengths:
            write_looped(take := Path(folder, "take.wav"), minutes)
            seconds, megabytes = command_cost(command, take, *flags, "-o", Path(folder, "out" + suffix))
            print(f"| {minutes:g} | {seconds:.1f} | {60 * minutes / seconds:.0f} | {megabytes:.0f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("measure", choices=["notes", "rbm", "speed"])
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--soundfont", type=Path, help="plays the bundled scores (default: the built-in synthesizer)")
    parser.add_argument("--seconds", type=float, default=30, help="of each take")
    parser.add_argument("--tolerance", type=float, default=0.128, help="of onsets, in seconds")
    parser.add_argument("--runs", type=int, default=10, help="random starts for rbm")
    parser.add_argument("--method", default="nmf", help="for speed")
    parser.add_argument("--minutes", type=float, nargs="+", default=[0.5, 5, 40], help="for speed")
    args = parser.parse_args()
    takes = recorded_takes(args.folder) if args.folder else played_takes(args.soundfont)
    if args.measure == "speed":
        print_speed(args.minutes, "transcribe", "--method", args.method, suffix=".mid")
    elif args.measure == "notes":
        print_table(takes, args.seconds, partial(note_scores, tolerance=args.tolerance))
    else:
        print_table(takes, args.seconds, partial(roll_scores, runs=args.runs))


if __name__ == "__main__":
    main()
