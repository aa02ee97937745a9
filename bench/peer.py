"""Processor time for each second of audio: pageturn against pymatchmaker 0.3.0, on the same files in the same run.

python -m bench.peer [SCORE TAKE ...]        (needs Debian's fluidsynth and musescore-general-soundfont)

With no files, the bundled pieces are played by the built-in synthesizer, at the peer's own rate of 44.1 kHz. The peer
is installed in an environment of its own. Both get one thread, and are timed warm, from audio in memory to positions.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

from bench.render import render
from pageturn.app.bundled import bundled_scores
from pageturn.app.sound_check import real_time_factor
from pageturn.audio.blocks import Block
from pageturn.audio.files import read_audio
from pageturn.pipeline import Pipeline
from pageturn.pitch.spectrum import HOP_SECONDS
from pageturn.score.load import load_score

_SOUNDFONT = Path("/usr/share/sounds/sf3/MuseScore_General.sf3")
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
_RUNS = 9  # of each follower; the quickest counts


def peer_python(folder: Path) -> Path:
    """Set the peer up, unless that is done."""
    python = folder / "bin/python"
    if not _SOUNDFONT.exists():
        sys.exit(f"{_SOUNDFONT} is missing: apt install musescore-general-soundfont")
    if not any(folder.glob("lib/*/site-packages/matchmaker")):
        venv.create(folder, with_pip=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", "pymatchmaker==0.3.0"], check=True)
    link = next(folder.glob("lib/*/site-packages/partitura")) / "assets" / _SOUNDFONT.name
    if not link.exists():  # else partitura downloads one on import
        link.symlink_to(_SOUNDFONT)
    return python


def time_peer(python: Path, score: Path, take: Path) -> float | None:
    """None if it fails on this piece."""
    command = [python, "-I", Path(__file__).with_name("peer_worker.py"), score, take, str(_RUNS)]
    done = subprocess.run(command, env=os.environ | _ONE_THREAD, capture_output=True, text=True)
    if done.returncode:
        print(f"{score.name}: the peer failed: {done.stderr.strip().splitlines()[-1:]}", file=sys.stderr)
        return None
    return json.loads(done.stdout.splitlines()[-1])["real_time_factor"]


def time_pageturn(score: Path, take: Path) -> list[float]:
    """From a file and frame by frame. The two take turns, so that a slow spell of the machine falls on both."""
    samples, rate = read_audio(take)
    piece, times = load_score(score), {round(seconds * rate): [] for seconds in (1.0, HOP_SECONDS)}
    for _ in range(_RUNS):
        for length, spent in times.items():
            blocks = (Block(samples[at : at + length], rate) for at in range(0, len(samples), length))
            spent.append(real_time_factor(Pipeline(piece), blocks))
    return [min(spent) for spent in times.values()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, metavar="SCORE TAKE")
    parser.add_argument("--environment", type=Path, default=Path("build/peer"), help="where the peer is installed")
    parser.add_argument("--seconds", type=float, default=600, help="of each bundled piece, at most")
    args = parser.parse_args()
    if len(args.files) % 2:
        parser.error("give a take for each score")
    python = peer_python(args.environment.resolve())
    print("Milliseconds of processor time for each second of audio; in brackets, how many times less than the peer.")
    print("| Take | pymatchmaker arzt | pageturn, from a file | pageturn, frame by frame |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        pairs = list(zip(args.files[::2], args.files[1::2], strict=True))
        for name, score in [] if pairs else bundled_scores().items():
            render(score, take := Path(folder) / f"{name}.wav", args.seconds, rate=44_100)
            pairs.append((score, take))
        for score, take in pairs:
            theirs = time_peer(python, score, take)
            ours = time_pageturn(score, take)
            cells = [f"{1000 * factor:.2f}" + (f" ({theirs / factor:.0f}x)" if theirs else "") for factor in ours]
            print(
                f"| {take.stem} | {f'{1000 * theirs:.1f}' if theirs else 'failed'} | {' | '.join(cells)} |", flush=True
            )


if __name__ == "__main__":
    main()
