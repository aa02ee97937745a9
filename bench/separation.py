"""Measures `pageturn separate` on ensembles whose parts are known. It needs FluidSynth and a General MIDI SoundFont.

    python -m bench.separation chorales     SI-SDR on Bach chorales, through the command and with the true times
    python -m bench.separation models       the integrated, harmonic and inharmonic models (the paper's Table 3)
    python -m bench.separation scaling      the command's CPU time and memory against the recording's length

The recordings come from the SoundFont and the templates from the built-in synthesizer. Neither these chorales nor the
default SoundFont were used in tuning.
"""

import argparse
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import soundfile
from music21 import corpus

from bench.command_cost import command_cost
from bench.ensembles import DRUMS, RATE, humanize, place, render
from pageturn.offline.separate.separator import Separator
from pageturn.offline.separate.settings import Settings
from pageturn.offline.spectra import stft
from pageturn.score.load import load_score
from pageturn.score.model import Part, Score
from pageturn.synth.performance import PlayedNote, perform, write_midi

CHORALES = (
    ("bwv255", "violin, clarinet, saxophone, bassoon", (40, 71, 66, 70)),
    ("bwv273", "strings", (40, 40, 41, 42)),
    ("bwv297", "woodwind", (73, 68, 71, 70)),
    ("bwv327", "brass", (56, 60, 57, 58)),
    ("bwv363", "flute, violin, horn, cello", (73, 40, 60, 42)),
)
BANDS = (
    ("bwv264", {"Pipe": 73, "Guitar": 25, "Piano": 0, "Bass": 33, "Drums": DRUMS}),
    ("bwv281", {"Pipe": 73, "Piano": 0, "Ensemble": 48, "Bass": 32}),
    ("bwv286", {"Guitar": 27, "Ensemble": 48, "Piano": 4, "Bass": 33, "Drums": DRUMS}),
)


@dataclass(frozen=True)
class Take:
    """A recording with its truth."""

    notes: list[PlayedNote]
    parts: list[Part]  # as the score names them
    stems: np.ndarray  # (parts, samples, channels)


def si_sdr(estimate: np.ndarray, truth: np.ndarray) -> float:
    """The scale-invariant signal-to-distortion ratio, in dB."""
    estimate, truth = estimate.ravel().astype(float), truth.ravel().astype(float)
    target = truth * (estimate @ truth) / (truth @ truth)
    return float(20 * np.log10(np.linalg.norm(target) / np.linalg.norm(estimate - target)))


def spectral_snr(estimate: np.ndarray, truth: np.ndarray) -> float:
    """The signal-to-noise ratio of the magnitude spectrogram, in dB, with the paper's frame and hop."""
    found, wanted = (np.abs(stft(each.T, frame_length=2048, hop_length=441)) for each in (estimate, truth))
    return float(20 * np.log10(np.linalg.norm(wanted) / np.linalg.norm(found - wanted)))


def improvement(estimates: Sequence[np.ndarray], take: Take) -> float:
    """The parts' mean SI-SDR above the mixture's."""
    mix = take.stems.sum(axis=0)
    return float(np.mean([si_sdr(a, b) - si_sdr(mix, b) for a, b in zip(estimates, take.stems, strict=True)]))


def chorale(name: str, tempo: float) -> Score:
    """One of the chorales that come with music21, at `tempo` quarters a minute."""
    score = load_score(Path(corpus.__file__).with_name("bach") / f"{name}.mxl")
    return replace(score, measures=tuple(replace(measure, tempo=tempo) for measure in score.measures))


def record(score: Score, programs: Sequence[int], font: Path, seed: int, *, human: bool, stereo: bool) -> Take:
    """`score` played with rubato. Humans play in a room, and their score calls every one of them a piano."""
    random = np.random.default_rng(seed)
    written = perform(score, seed=seed, slips=0).notes
    seconds, tuning = max(note.end for note in written) + 1, random.uniform(-35, 35)
    notes, stems = [], []
    for part, program in enumerate(programs):
        own = _beat(seconds - 1, part) if program == DRUMS else [note for note in written if note.part == part]
        own = humanize(own, random) if human else own
        cents = tuning + random.normal(0, 7) if human else None
        samples = render(own, program, font, round(seconds * RATE), cents, 10 * seed + part)
        pan = 0.25 + 0.5 * part / (len(programs) - 1) if stereo else None
        stems.append(place(samples, pan, room=human, seed=10 * seed + part))
        notes += own
    parts = [Part("", 0 if human else max(program, 0), unpitched=program == DRUMS) for program in programs]
    return Take(notes, parts, np.array(stems))


def _beat(seconds: float, part: int) -> list[PlayedNote]:
    """Hi-hat quavers, with bass drum and snare in turn on the beats."""
    hits = [(step, key) for step in range(int(seconds / 0.3) - 1) for key in ([42, 36], [42], [42, 38], [42])[step % 4]]
    return [PlayedNote(0.5 + 0.3 * step, 0.6 + 0.3 * step, key, 70 if key == 42 else 95, part) for step, key in hits]


def with_true_times(take: Take, settings: Settings | None = None) -> np.ndarray:
    """The parts as separated with no alignment to go wrong."""
    separator = Separator(take.stems.sum(axis=0), RATE, take.notes, take.parts, settings=settings)
    return np.concatenate(list(separator.pieces()), axis=1)


def write_inputs(score: Score, parts: Sequence[Part], mix: np.ndarray, folder: Path) -> None:
    """The score as a bare MIDI file, without its fermatas or the tempo played, and the recording."""
    bare = replace(
        score,
        measures=tuple(replace(measure, tempo=60) for measure in score.measures),
        notes=tuple(replace(note, fermata=False) for note in score.notes),
    )
    write_midi(perform(bare, rubato=0, slips=0).notes, parts, folder / "score.mid")
    soundfile.write(folder / "take.wav", mix, RATE, "FLOAT")


def run_command(folder: Path) -> tuple[float, float]:
    """Run the command on one core, on what `write_inputs` left. Returns its CPU seconds and its peak memory in MB."""
    return command_cost("separate", "score.mid", "take.wav", "-o", "parts", folder=folder)


def chorales(font: Path) -> None:
    """Mean SI-SDR above the mixture's, in dB."""
    manners = {"plain": (False, False), "human": (True, False), "human, stereo": (True, True)}
    print("| Chorale | Players | " + " | ".join(f"{each}: command | true times" for each in manners) + " |")
    rows = []
    for seed, (name, players, programs) in enumerate(CHORALES):
        score, row = chorale(name, 72 + 6 * seed), []
        for human, stereo in manners.values():
            take = record(score, programs, font, seed, human=human, stereo=stereo)
            with tempfile.TemporaryDirectory() as folder:
                write_inputs(score, take.parts, take.stems.sum(axis=0), Path(folder))
                run_command(Path(folder))
                found = [soundfile.read(path, always_2d=True)[0] for path in sorted(Path(folder).glob("parts/*.wav"))]
            row += [improvement(found, take), improvement(list(with_true_times(take)), take)]
        rows.append(row)
        _print_row([name, players], row)
    _print_row(["Mean", ""], np.mean(rows, axis=0))


def models(font: Path) -> None:
    """Each kind of instrument's mean spectral SNR and SI-SDR in dB, with the true times, as in the paper."""
    structures = ("integrated", "harmonic", "inharmonic")
    results: dict[str, list[list[float]]] = {}
    cases = [(name, list(band), list(band.values()), False) for name, band in BANDS]
    cases += [(name, ["Humans, called pianos"] * 4, list(programs), True) for name, _, programs in CHORALES[:2]]
    for seed, (name, kinds, programs, human) in enumerate(cases):
        take = record(chorale(name, 100), programs, font, seed, human=human, stereo=False)
        found = [with_true_times(take, Settings(structure=structure)) for structure in structures]
        for part, kind in enumerate(kinds):
            scores = [measure(each[part], take.stems[part]) for measure in (spectral_snr, si_sdr) for each in found]
            results.setdefault(kind, []).append(scores)
    print("| Part | " + " | ".join(f"{measure}: {each}" for measure in ("SNR", "SI-SDR") for each in structures) + " |")
    for kind, scores in results.items():
        _print_row([kind], np.mean(scores, axis=0))


def scaling(font: Path, minutes: Sequence[float]) -> None:
    """A stereo quartet that plays one chorale after another."""
    print("| Minutes | CPU seconds | Times as fast as the music | Peak MB |")
    pieces = [chorale(name, 80) for name, _, _ in CHORALES]
    for length in minutes:
        score = _medley(pieces, 80 * length)
        take = record(score, CHORALES[0][2], font, 0, human=False, stereo=True)
        seconds = take.stems.shape[1] / RATE
        with tempfile.TemporaryDirectory() as folder:
            write_inputs(score, take.parts, take.stems.sum(axis=0), Path(folder))
            cpu_seconds, peak = run_command(Path(folder))
        _print_row([], [seconds / 60, cpu_seconds, seconds / cpu_seconds, peak])


def _medley(pieces: Sequence[Score], quarters: float) -> Score:
    """`pieces` in turn, without fermatas and a semitone higher each time round, until they last `quarters`."""
    measures, notes = [], []
    for index in range(1000):
        piece, shift = pieces[index % len(pieces)], index // len(pieces) % 6
        for number, measure in enumerate(piece.measures, 1):
            measures.append(measure)
            own = (note for note in piece.notes if note.measure == number)
            notes += [replace(note, measure=len(measures), pitch=note.pitch + shift, fermata=False) for note in own]
            if (quarters := quarters - measure.quarters) <= 0:
                return Score("Medley", piece.parts, tuple(measures), tuple(notes))
    raise ValueError("that is too long")


def _print_row(labels: Sequence[str], numbers: Sequence[float]) -> None:
    print("| " + " | ".join([*labels, *(f"{number:.1f}" for number in numbers)]) + " |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=["chorales", "models", "scaling"])
    parser.add_argument("--soundfont", type=Path, default=Path("/usr/share/sounds/sf2/TimGM6mb.sf2"))
    parser.add_argument("--minutes", type=float, nargs="+", default=[1, 3, 10], help="the lengths for scaling")
    args = parser.parse_args()
    if args.what == "scaling":
        scaling(args.soundfont, args.minutes)
    else:
        {"chorales": chorales, "models": models}[args.what](args.soundfont)


if __name__ == "__main__":
    main()
