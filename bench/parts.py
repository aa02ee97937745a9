"""How well a player is followed who has only their own part, and how seldom another piece turns its pages.

python -m bench.parts SOUNDFONT        (needs fluidsynth)

Quartets, songs and a concertino from music21's corpus are played with rubato, vibrato and uneven tuning, in random
rooms. Everyone is about equally loud, and each part in turn is the whole score.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from music21 import corpus

from bench.ablation import VARIANTS, events_of
from bench.ensembles import RATE, humanize, render
from bench.judging import HEADINGS, Marks, Onset, judge
from bench.misreading import misread
from pageturn.offline.hearing import blocks_of
from pageturn.pitch.evidence import Evidence
from pageturn.pitch.listener import listen
from pageturn.score.load import load_score
from pageturn.score.model import Score
from pageturn.score.ways import playing_order
from pageturn.synth.performance import perform
from tools.attacks.sound import in_a_room

_STRINGS, _WINDS = (40, 40, 41, 42), (73, 68, 71, 70)
# Each piece's General MIDI programs, and its tempo in quarters a minute. A piano is heard, but not followed.
PIECES = {
    "mozart/k458/movement1.mxl": (_STRINGS, 170),
    "haydn/opus74no1/movement2.mxl": (_STRINGS, 60),
    "haydn/opus1no1/movement1.mxl": (_WINDS, 160),
    "beethoven/opus59no1/movement1.mxl": (_STRINGS, 160),
    "schumann_robert/opus41no1/movement4.mxl": (_STRINGS, 45),
    "mozart/k80/movement2.mxl": (_WINDS, 130),
    "schumann_clara/opus17/movement3.xml": ((40, 42, 0), 50),
    "schubert/Lindenbaum.xml": ((53, 0), 66),
    "weber/concertino_clarinet.mxl": ((71, 0), 70),
}
_SECONDS, _PAGE_SECONDS = 150, 20


class Ensemble(NamedTuple):
    evidence: Evidence
    parts: list[tuple[Score, list[Onset]]]  # each as its player has it, with the times of their own notes


def play(name: str, font: Path, seed: int) -> Ensemble:
    """The opening of one of PIECES."""
    programs, tempo = PIECES[name]
    score, rng = load_score(Path(corpus.__file__).parent / name), np.random.default_rng(seed)
    score = replace(score, measures=tuple(replace(measure, tempo=tempo) for measure in score.measures))
    bar_seconds = 60 * score.measures[1].quarters / tempo
    order = playing_order(score, "none" if seed % 2 else "all")[: round(_SECONDS / bar_seconds)]
    played = perform(score, seed=seed, order=order, rubato=0.12, tempo_factor=rng.uniform(0.8, 1.25))
    length, parts = round((played.onsets[-1][0] + 2) * RATE), []
    sound = np.zeros(length, np.float32)
    for index, program in enumerate(programs):
        notes = [note for note in played.notes if min(note.part, len(programs) - 1) == index]
        cents = rng.normal(0, 5) if program else None
        sound += render(humanize(notes, rng) if program else notes, program, font, length, cents, seed + index)
        if program:
            own = tuple(note for note in score.notes if note.part == index)
            pages = tuple(range(1, len(score.measures), round(_PAGE_SECONDS / bar_seconds) + index))
            spots = {(note.measure, note.offset) for note in own}
            onsets = [onset for onset in played.onsets if onset[1:] in spots]
            parts.append((replace(score, notes=own, page_starts=pages, paged=True), onsets))
    return Ensemble(listen(blocks_of(in_a_room(rng, sound), RATE)), parts)


def trials(ensembles: list[Ensemble]) -> Iterator[tuple[str, Score, Evidence, list[Onset]]]:
    """Each part as written and as misread, against its own take and against two of the others."""
    for index, (evidence, parts) in enumerate(ensembles):
        for seed, (score, onsets) in enumerate(parts, 10 * index):
            for kind, read in (("Part", score), ("Misread part", misread(score, seed))):
                yield kind, read, evidence, onsets
                for step in (1 + seed % 4, 5 + seed % 4):
                    yield f"{kind}, another piece", read, ensembles[(index + step) % len(ensembles)].evidence, []


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("soundfont", type=Path)
    font, rows = parser.parse_args().soundfont, defaultdict(Marks)
    for kind, score, evidence, onsets in trials([play(name, font, seed) for seed, name in enumerate(PIECES)]):
        rows[kind] += judge(score, onsets, (), events_of(VARIANTS["Everything"], score, evidence))
    print(f"| Score | {HEADINGS}|", *(f"| {name} | {marks.cells()} |" for name, marks in rows.items()), sep="\n")


if __name__ == "__main__":
    main()
