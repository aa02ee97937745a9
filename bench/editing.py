"""How well the editor changes one note and spares the others.

    python -m bench.editing [--soundfont A.sf2 B.sf3 ...] [--distance squared] [--phase random] [--room]
    python -m bench.editing --minutes 1 20          CPU time and peak memory of the command instead

Each case is played, edited, and played again as the edit should have made it. Levels are of fundamentals, in dB.
"Old" is the fall at the edited pitch. "New" is the level at the pitch it moves to, against the old note's before.
"Others" is the largest change at another note of the chord. "Nearer" is how much closer the edit brings the whole
magnitude spectrogram to that of the second playing, upper partials included.
"""

import argparse
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bench.ensembles import RATE, place
from bench.transcription import print_speed
from pageturn.errors import PageturnError
from pageturn.offline.edit.analysis import analyse
from pageturn.offline.edit.edits import parse_edit, plan
from pageturn.offline.edit.factorizer import FactorizerSettings
from pageturn.offline.edit.resynthesis import from_model, from_recording
from pageturn.offline.pitches import frequency_hz
from pageturn.offline.spectra import stft
from pageturn.score.model import Part
from pageturn.support.notenames import note_name
from pageturn.synth import soundfont
from pageturn.synth.performance import PlayedNote
from pageturn.synth.synthesizer import synthesize


class Case(NamedTuple):
    name: str
    notes: list[PlayedNote]
    pitch: int
    semitones: int


def chords(*pitches: int, times: int = 3) -> list[PlayedNote]:
    return [PlayedNote(0.3 + 1.2 * i, 1.4 + 1.2 * i, pitch, 80) for i in range(times) for pitch in pitches]


def tune(*pitches: int, ringing: float = 0.38) -> list[PlayedNote]:
    return [PlayedNote(0.3 + 0.4 * i, 0.3 + 0.4 * i + ringing, pitch, 80) for i, pitch in enumerate(pitches)]


CASES = [
    Case("D major, block chords", chords(62, 66, 69), 66, -1),
    Case("D major, one chord", chords(62, 66, 69, times=1), 66, -1),
    Case("D major over D3 and A3", chords(50, 57, 62, 66, 69, 74), 66, -1),
    Case("D major, arpeggios", tune(62, 66, 69, 74, 69, 66, 62, 66, 69, ringing=1.1), 66, -1),
    Case("D major, a passage", tune(62, 64, 66, 67, 69, 66, 74, 69, 66) + chords(50, 57), 66, -1),
    Case("C major to minor", chords(48, 60, 64, 67), 64, -1),
    Case("G major to minor", chords(55, 59, 62), 59, -1),
    Case("D major, spread over D2", chords(38, 50, 57, 66), 66, -1),
    Case("The octave of C3", chords(48, 60, 64), 60, -1),
    Case("A minor to major, low", chords(45, 48, 52), 48, 1),
    Case("G major, high, up a fourth", chords(79, 83, 86), 83, 5),
]


def level_db(samples: np.ndarray, pitch: float, rate: int = RATE) -> float:
    """The energy within 40 cents of a pitch's fundamental."""
    power = np.abs(np.fft.rfft(samples.astype(float), axis=0)) ** 2
    low, high = frequency_hz(np.array([pitch - 0.4, pitch + 0.4])) * len(samples) / rate
    return float(10 * np.log10(power[round(low) : round(high) + 1].sum()))


def distance_db(first: np.ndarray, second: np.ndarray) -> float:
    one, other = (np.abs(stft(each.T, frame_length=8192, hop_length=2048)) for each in (first, second))
    return float(20 * np.log10(np.linalg.norm(one - other)))


def measure(case: Case, play: Callable[[list[PlayedNote]], np.ndarray], args: argparse.Namespace) -> list[float]:
    samples, name, goal = play(case.notes), note_name(case.pitch), case.pitch + case.semitones
    wanted = play([replace(note, pitch=goal) if note.pitch == case.pitch else note for note in case.notes])
    analysis = analyse(samples, RATE, settings=FactorizerSettings(distance=args.distance))
    resynthesize = from_model if args.phase == "random" else from_recording
    moved = resynthesize(analysis, plan(analysis, [parse_edit("transpose", f"{name}:{case.semitones}")]))
    muted = resynthesize(analysis, plan(analysis, [parse_edit("gain", f"{name}:-40")]))
    before, others = level_db(samples, case.pitch), {note.pitch for note in case.notes} - {case.pitch}

    def disturbance(edited: np.ndarray) -> float:
        return max(abs(level_db(edited, pitch) - level_db(samples, pitch)) for pitch in others)

    return [
        level_db(moved, case.pitch) - before,
        level_db(moved, goal) - before,
        disturbance(moved),
        distance_db(samples, wanted) - distance_db(moved, wanted),
        level_db(muted, case.pitch) - before,
        disturbance(muted),
    ]


def player(font: Path | None, *, room: bool) -> Callable[[list[PlayedNote]], np.ndarray]:
    def play(notes: list[PlayedNote]) -> np.ndarray:
        piano = [Part("Piano")]
        dry = soundfont.render(notes, piano, font, rate=RATE) if font else synthesize(notes, piano, rate=RATE)
        return place(np.pad(dry, (0, 7 * RATE))[: 7 * RATE], 0.4 if room else None, room=room, seed=0)

    return play


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--soundfont", type=Path, nargs="*", default=[], help="pianos beside the built-in one")
    parser.add_argument("--distance", choices=["divergence", "squared"], default="divergence")
    parser.add_argument("--phase", choices=["recording", "random"], default="recording")
    parser.add_argument("--room", action="store_true", help="play in stereo, with reverberation")
    parser.add_argument("--minutes", type=float, nargs="+")
    args = parser.parse_args()
    if args.minutes:
        print_speed(args.minutes, "edit", "--transpose", "E:-1", suffix=".wav")
        return
    print("| Piano | Case | Old | New | Others | Nearer | Old, at -40 dB | Others, at -40 dB |\n|" + "---|" * 8)
    rows = []
    for font in [None, *args.soundfont]:
        for case in CASES:
            try:
                rows.append(measure(case, player(font, room=args.room), args))
                figures = " | ".join(f"{value:.1f}" for value in rows[-1])
            except PageturnError as error:
                figures = f"refused: {error}"
            print(f"| {font.stem if font else 'built-in'} | {case.name} | {figures} |", flush=True)
    for name, summary in (("Least", np.min), ("Median", np.median), ("Most", np.max)):
        print(f"| {name} | | {' | '.join(f'{value:.1f}' for value in summary(rows, axis=0))} |")


if __name__ == "__main__":
    main()
