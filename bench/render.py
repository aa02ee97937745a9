"""Write the first seconds of a score, as the built-in synthesizer performs it, to a sound file.

python -m bench.render SCORE OUT.wav SECONDS
"""

import sys
from pathlib import Path

from pageturn.audio.files import write_audio
from pageturn.score.load import load_score
from pageturn.synth.take import USUAL_RATE, Take, make_take


def render(score: Path, path: Path, seconds: float, *, rate: int = USUAL_RATE) -> Take:
    take = make_take(load_score(score), seconds, rate=rate)
    write_audio(path, take.samples, take.rate, inputs=[score])
    return take


if __name__ == "__main__":
    render(Path(sys.argv[1]), Path(sys.argv[2]), float(sys.argv[3]))
