"""`check` and `learn`: what they find, and what they cost.

python -m bench.preparing bars|learn|speed [--soundfont FILE]
"""

import argparse
import tempfile
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import soundfile

from bench.command_cost import command_cost
from bench.judging import HEADINGS, Marks, judge
from bench.long_score import write_long_score
from bench.situations import SITUATIONS, record
from pageturn.app.bundled import bundled_scores
from pageturn.events import Turn
from pageturn.offline.align import align_hearing
from pageturn.offline.check.bars import find_disagreements
from pageturn.offline.hearing import blocks_of, hear
from pageturn.offline.learn import as_chords, heard_notes
from pageturn.offline.transcribe.notes import transcribe
from pageturn.pipeline import follow
from pageturn.score.formats.learned import LearnedPiece
from pageturn.score.load import load_score
from pageturn.synth.performance import perform
from pageturn.synth.synthesizer import synthesize


def bars(font: Path | None) -> None:
    """Each bar in turn is moved by up to four semitones in the score, while the take stays as it was."""
    print("| Piece | Altered bars flagged | Other bars flagged then | Flagged in the true score |\n|---|---|---|---|")
    for seed, (name, path) in enumerate(bundled_scores().items()):
        score, rng = load_score(path), np.random.default_rng(seed)
        take = record(name, score, SITUATIONS["concert"](score, seed), font=font, room=seed)
        hearing, found, others = hear(take.samples, take.rate), 0, 0
        measures = sorted({note.measure for note in score.notes})
        for measure in [*measures, 0]:
            step = int(rng.choice([-4, -3, -2, -1, 1, 2, 3, 4]))
            notes = tuple(replace(note, pitch=note.pitch + step * (note.measure == measure)) for note in score.notes)
            flagged = {each.measure for each in find_disagreements(align_hearing(replace(score, notes=notes), hearing))}
            found, others = found + (measure in flagged), others + len(flagged - {measure}) * bool(measure)
        print(f"| {name} | {found}/{len(measures)} | {others} | {len(flagged)} |", flush=True)


def learn(font: Path | None) -> None:
    """Each piece is learned from one performance, and followed in three others, in other rooms."""
    table: dict[str, Marks] = defaultdict(Marks)
    for seed, path in enumerate(bundled_scores().values()):
        score = load_score(path)
        lesson, *takes = (
            record("", score, SITUATIONS[situation](score, 10 * seed + index), font=font, room=10 * seed + index)
            for index, situation in enumerate(("concert", "concert", "learner", "stage"))
        )
        pages = [(time, score.page_of(measure)) for time, measure, _ in lesson.onsets]
        taps = tuple((time - 1.5, page) for (_, before), (time, page) in pairwise(pages) if page != before)
        live = heard_notes(hear(lesson.samples, lesson.rate))
        nmf = [(note.start, note.end - note.start, note.pitch) for note in transcribe(lesson.samples, lesson.rate)]
        for name, notes in (("The live listener", live), ("NMF", as_chords(nmf)), ("Both", as_chords(live + nmf))):
            piece = LearnedPiece("", tuple(notes), taps).as_score()
            for take in takes:
                turns = [e for e in follow(piece, blocks_of(take.samples, take.rate)) if isinstance(e, Turn)]
                table[name] += replace(judge(score, take.onsets, (), turns), onsets=0)
    print(f"| Notes from | {HEADINGS}|", *(f"| {name} | {marks.cells()} |" for name, marks in table.items()), sep="\n")


def speed(_: Path | None) -> None:
    """The whole commands, on a made-up piece in 48 kHz stereo."""
    print(
        "| Minutes | check, times the music | check, MB | learn, times the music | learn, MB |\n|---|---|---|---|---|"
    )
    with tempfile.TemporaryDirectory() as folder:
        take = Path(folder) / "take.wav"
        for events, times in ((60, 1), (350, 1), (7000, 3)):  # the first run only compiles
            score = load_score(path := write_long_score(Path(folder) / "score.musicxml", events))
            samples = synthesize(perform(score).notes, score.parts, rate=48_000)
            with soundfile.SoundFile(take, "w", 48_000, 2) as file:
                for block in [*blocks_of(samples, 48_000)] * times:
                    file.write(np.stack([block.samples, block.samples], axis=1))
            seconds = times * len(samples) / 48_000
            costs = (
                command_cost("check", path, take, "-o", Path(folder) / "report.html"),
                command_cost("learn", take, "--turns", "5:2", "-o", Path(folder) / "piece.pageturn"),
            )
            if seconds > 60:
                cells = " | ".join(f"{seconds / cpu:.0f} | {memory:.0f}" for cpu, memory in costs)
                print(f"| {seconds / 60:.0f} | {cells} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["bars", "learn", "speed"])
    parser.add_argument("--soundfont", type=Path, help="instead of the built-in synthesizer")
    args = parser.parse_args()
    {"bars": bars, "learn": learn, "speed": speed}[args.what](args.soundfont)
