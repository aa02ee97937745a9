"""The separated parts as files: their names, writing them, and mixing them again."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile

from pageturn.audio.files import AudioFile
from pageturn.errors import PageturnError
from pageturn.score.model import Part, Score
from pageturn.support.files import atomic_output

DECIBELS = (-120.0, 24.0)  # the gains that a remix takes
_LONGEST_NAME = 48  # characters: within a file name's 255 bytes in any script


def by_staff(score: Score) -> Score:
    """`score` with each staff as a part of its own, such as "Piano upper" and "Piano lower"."""
    parts: list[Part] = []
    first = []
    for part in score.parts:
        first.append(len(parts))
        labels = {1: [""], 2: [" upper", " lower"]}.get(part.staves) or [f" staff {n + 1}" for n in range(part.staves)]
        parts += [replace(part, name=part.name + label, staves=1) for label in labels]
    notes = tuple(replace(note, part=first[note.part] + note.staff, staff=0) for note in score.notes)
    return replace(score, parts=tuple(parts), notes=notes)


def stem_paths(parts: Sequence[Part], folder: Path) -> list[Path]:
    """A file for each part, such as ``01-Violin-I.wav``. They sort in score order, and are safe on every system."""
    digits, paths = max(2, len(str(len(parts)))), []
    for number, part in enumerate(parts, 1):
        paths.append(folder / f"{number:0{digits}}-{safe_name(part.name) or 'part'}.wav")
    return paths


def safe_name(text: str) -> str:
    """The words of `text`, joined by hyphens, without anything that a file system or shell would object to."""
    text = unicodedata.normalize("NFC", text).replace("♭", "b").replace("♯", "-sharp")
    kept = "".join(letter if unicodedata.category(letter)[0] in "LMN" else "-" for letter in text)
    return re.sub("-+", "-", kept).strip("-")[:_LONGEST_NAME].rstrip("-")


def write_stems(
    pieces: Iterable[np.ndarray], paths: Sequence[Path], rate: int, channels: int, *, inputs: Sequence[Path] = ()
) -> None:
    """Write `pieces` (parts, m, channels) as they come. No file is replaced until every one is whole.

    The samples are floating-point, since a part can peak higher than the mixture that it came from.
    """
    try:
        with ExitStack() as drafts, ExitStack() as files:
            opened = []
            for path in paths:
                draft = drafts.enter_context(atomic_output(path, inputs))
                opened.append(files.enter_context(soundfile.SoundFile(draft, "w", rate, channels, "FLOAT")))
            for piece in pieces:
                for file, samples in zip(opened, piece, strict=True):
                    file.write(samples)
    except soundfile.LibsndfileError as error:
        raise PageturnError(f"{paths[0].parent}: the parts cannot be written: {error.error_string}") from error


class Stems:
    """Part files that belong together."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self.paths = tuple(paths)
        shapes = [_shape(path) for path in paths]
        for path, shape in zip(paths, shapes, strict=True):
            if shape != shapes[0]:
                raise PageturnError(f"{path}: differs from {paths[0].name} in rate, length or channels; separate again")
        self.rate, self.frames, self.channels = shapes[0]

    def read(self, part: int, first: int, stop: int) -> np.ndarray:
        """Frames `first` to `stop` of one part: (m, channels)."""
        path = self.paths[part]
        try:
            return soundfile.read(path, stop - first, first, dtype="float32", always_2d=True, fill_value=0)[0]
        except soundfile.LibsndfileError as error:
            raise PageturnError(f"{path}: has been moved or changed since it was written") from error

    def remix(self, gains: Sequence[float]) -> np.ndarray:
        """The sum of the parts, each times its gain: (frames, channels)."""
        mix = np.zeros((self.frames, self.channels), np.float32)
        for first in range(0, self.frames, 10 * self.rate):
            stretch = mix[first : first + 10 * self.rate]
            for part in np.flatnonzero(gains).tolist():
                stretch += np.float32(gains[part]) * self.read(part, first, first + len(stretch))
        return mix


def _shape(path: Path) -> tuple[int, int, int]:
    file = AudioFile(path)  # for its clear refusals
    return file.rate, soundfile.info(path).frames, file.channels
