"""A bundled piece played by the synthesizer, for the follower and for the browser at once."""

import io
import secrets
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pageturn.app.bundled import bundled_scores
from pageturn.score.model import Score

Audio = tuple[NDArray[np.float32], int]  # samples and their rate

_RATE = 32_000
_HUSH_SECONDS = 2  # after the last chord, for the follower to know that the piece is over


class Demo:
    def __init__(self, audio: Audio) -> None:
        import soundfile

        self.id = secrets.token_hex(8)
        self.samples, self.rate = audio
        self.began: float | None = None  # by the monotonic clock, while it plays
        wav = io.BytesIO()
        soundfile.write(wav, np.clip(self.samples, -1, 1), self.rate, "PCM_16", format="WAV")
        self.wav = wav.getvalue()


def demo_files(score_file: Path) -> tuple[Path, ...]:
    """What is shown and followed: a bundled piece's PDF alone, or else the file itself."""
    pdf = score_file.with_suffix(".pdf")
    return (pdf if score_file in bundled_scores().values() and pdf.is_file() else score_file,)


def performed(score: Score, *, seed: int = 0) -> Audio:
    """With rubato and slips. Each `seed` gives another performance."""
    from pageturn.synth.performance import perform
    from pageturn.synth.synthesizer import synthesize

    samples = synthesize(perform(score, seed=seed).notes, score.parts, rate=_RATE)
    return np.pad(samples, (0, _HUSH_SECONDS * _RATE)), _RATE
