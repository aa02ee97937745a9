"""Eight bars on three pages, and their sound: enough for two turns, and short enough to play in real time."""

from dataclasses import dataclass
from pathlib import Path

import pytest

from bench.long_score import write_long_score
from pageturn.audio.blocks import Block
from pageturn.audio.files import write_audio
from pageturn.score.load import load_score
from pageturn.score.model import Score
from pageturn.synth.performance import Performance, perform, write_midi
from pageturn.synth.synthesizer import synthesize


@dataclass(frozen=True)
class ShortPiece:
    path: Path
    score: Score
    performance: Performance
    sound: Block
    wav: Path
    midi: Path


@pytest.fixture(scope="session")
def short_piece(tmp_path_factory):
    folder = tmp_path_factory.mktemp("short")
    path = write_long_score(folder / "short.musicxml", 48)
    text = path.read_text().replace('tempo="110"', 'tempo="170"')
    for bar in (4, 7):
        text = text.replace(f'<measure number="{bar}">', f'<measure number="{bar}"><print new-page="yes"/>')
    path.write_text(text)
    score = load_score(path)
    performance = perform(score, slips=0)
    sound = Block(synthesize(performance.notes, score.parts, rate=48000), 48000)
    write_audio(folder / "short.wav", sound.samples, sound.rate)
    write_midi(performance.notes, score.parts, folder / "short.mid")
    return ShortPiece(path, score, performance, sound, folder / "short.wav", folder / "short.mid")
