"""Finding a score's notes in a recording, for separating its parts."""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from pageturn.audio.files import open_take
from pageturn.offline.align import align_hearing
from pageturn.offline.hearing import hear_take
from pageturn.pipeline import Options
from pageturn.score.model import Score
from pageturn.synth.performance import PlayedNote

_SHIFTS = (0, -1, 1)  # semitones: few people know that their record is at baroque pitch


def played_notes(
    score: Score, audio: Path, options: Options, progress: Callable[[float], None] = lambda done: None
) -> tuple[list[PlayedNote], int]:
    """The notes as they sound, or none if the piece is not heard; and the semitones by which it sounds higher."""
    options = Options(a4_hz=options.a4_hz, transpose=options.transpose)
    hearing = hear_take(open_take(audio), a4_hz=options.a4_hz, progress=progress)
    for shift in (0,) if options.transpose else _SHIFTS:
        shifted = replace(options, find_pitch=False, transpose=(options.transpose or 0) + shift)
        if notes := align_hearing(score, hearing, shifted).played_notes():
            break
    semitones = round(12 * math.log2(options.a4_hz / 440))  # separation finds the rest of the tuning by itself
    sounding = [
        note if score.parts[note.part].unpitched else replace(note, pitch=min(max(note.pitch + semitones, 0), 127))
        for note in notes
    ]
    return sounding, shift
