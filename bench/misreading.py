"""A score spoiled as the reader of its printed pages might spoil it."""

from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from pageturn.score.model import Note, Place, Score, Signs

_CLEF = 20  # semitones, about, between the same place on a treble and a bass staff


class Faults(NamedTuple):
    """Each is a chance. The defaults are worse than the reader on a fair scan."""

    lost: float = 0.03  # a note
    wrong: float = 0.04
    wrong_clef: float = 0.03  # a staff, for a line
    wrong_line: float = 0.015  # every staff of a line
    lost_sign: float = 0.2  # all the signs of a measure
    line_measures: int = 4


def misread(score: Score, seed: int, faults: Faults = Faults()) -> Score:
    """`score` with those faults, without its tempo marks and ornaments, and with lengths as its spacing shows them."""
    rng = np.random.default_rng(seed)
    lines = len(score.measures) // faults.line_measures + 1
    slips = _CLEF * (rng.random((lines, 2)) < faults.wrong_clef) * [-1, 1]
    slips[rng.random(lines) < faults.wrong_line] = 2
    notes = []
    for measure, group in groupby(score.notes, lambda note: note.measure):
        for note in _respaced(list(group), score.measures[measure - 1].quarters, rng):
            slip = slips[(measure - 1) // faults.line_measures, min(note.staff, 1)]
            slip += rng.choice([-2, -1, 1, 2]) if rng.random() < faults.wrong else 0
            if rng.random() >= faults.lost:
                notes.append(replace(note, pitch=note.pitch + int(slip), ornament=note.ornament * note.restruck))
    measures = [
        replace(measure, tempo=None, signs=Signs() if rng.random() < faults.lost_sign else measure.signs)
        for measure in score.measures
    ]
    places = [Place(score.page_of(n + 1), n // faults.line_measures + 1, 0, 0, 1, 1) for n in range(len(measures))]
    return replace(score, measures=tuple(measures), notes=tuple(notes), places=tuple(places), route=())


def _respaced(notes: list[Note], quarters: float, rng: np.random.Generator) -> list[Note]:
    """An engraver gives a note room by about its length to the power 0.6."""
    edges = np.unique([0.0, *(note.offset for note in notes), quarters])
    room = np.cumsum([0, *np.diff(edges) ** 0.6 * np.exp(0.15 * rng.standard_normal(len(edges) - 1))])
    offsets = np.interp([note.offset for note in notes], edges, room / max(room[-1], 1e-9) * quarters)
    return [replace(note, offset=float(offset)) for note, offset in zip(notes, offsets, strict=True)]
