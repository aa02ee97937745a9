"""Played notes to sound through a SoundFont, by way of the fluidsynth program."""

import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pageturn.errors import PageturnError
from pageturn.score.model import Part
from pageturn.synth.performance import PlayedNote, write_midi

_TAIL_SECONDS = 1.5


def render(
    notes: Sequence[PlayedNote], parts: Sequence[Part], font_path: str | Path, *, rate: int = 44_100
) -> NDArray[np.float32]:
    """Dry mono sound from time 0 until 1.5 s after the last note. Parts rendered one by one add up to the whole."""
    font = Path(font_path)
    _check_font(font)
    program = shutil.which("fluidsynth")
    if program is None:
        raise PageturnError(
            f"{font}: playing a SoundFont needs the fluidsynth program, which is not installed "
            "(`apt install fluidsynth`, `brew install fluid-synth`, or fluidsynth.org for Windows)"
        )
    if not notes:
        return np.zeros(0, dtype=np.float32)
    with tempfile.TemporaryDirectory(prefix="pageturn-") as folder:
        midi, sound, settings = (Path(folder) / name for name in ("notes.mid", "sound.raw", "settings"))
        write_midi(notes, parts, midi)
        settings.touch()  # in place of the user's own
        options = ["-niq", "-R0", "-C0", "-g0.5", f"-r{rate}", "-Traw", "-Ofloat", "-Elittle", "-f", str(settings)]
        # Without a default font, a font that fails to load is not quietly replaced.
        options += ["-o", "synth.default-soundfont=", "-o", "synth.dynamic-sample-loading=1"]
        command = [program, *options, "-F", str(sound), str(font.resolve()), str(midi)]
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
        if done.returncode or not sound.exists() or "Failed to load" in done.stderr:
            cause = (done.stderr.strip().splitlines() or [f"exit status {done.returncode}"])[0]
            raise PageturnError(f"{font}: fluidsynth could not play it: {cause}")
        mono = np.fromfile(sound, dtype="<f4").reshape(-1, 2).mean(axis=1)
    length = round((max(note.end for note in notes) + _TAIL_SECONDS) * rate)
    return np.pad(mono[:length], (0, max(length - len(mono), 0)))


def _check_font(font: Path) -> None:
    try:
        with font.open("rb") as file:
            head = file.read(12)
    except OSError as error:
        raise PageturnError(f"{font}: cannot be read: {error.strerror or error}") from None
    if head[:4] != b"RIFF" or head[8:] != b"sfbk":
        raise PageturnError(f"{font}: is not a SoundFont (.sf2 or .sf3)")
