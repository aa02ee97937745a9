"""The time for one frame, following and lost, on scores of 3,000 and 45,000 events, which are 20 and 300 pages.

python -m bench.scaling
"""

import argparse
import tempfile
import time
from pathlib import Path

from bench.long_score import write_long_score
from pageturn.bench.spread import Spread, spread
from pageturn.pipeline import Pipeline
from pageturn.pitch.spectrum import HOP_SECONDS
from pageturn.score.load import load_score
from pageturn.score.model import Score
from pageturn.synth.take import Take, make_take


def frame_times(score: Score, take: Take, state: str) -> tuple[Spread, Spread]:
    """The whole pipeline's time for each frame that it ends in `state`: by the wall clock, and on the processor."""
    pipeline, wall, processor = Pipeline(score), [], []
    for block in take.blocks():
        processor_start, wall_start = time.thread_time(), time.perf_counter()
        pipeline.feed(block)
        if pipeline.state == state:
            wall.append(time.perf_counter() - wall_start)
            processor.append(time.thread_time() - processor_start)
    return spread(wall), spread(processor)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=120, help="of sound for each row")
    args = parser.parse_args()
    print(f"The hop is {1000 * HOP_SECONDS:g} ms. A lost follower is hearing another piece in the same key and style.")
    print(
        "| Events | State | Frames | Median ms | 99% ms | Worst ms | 99% processor ms |\n|---|---|---|---|---|---|---|"
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "long.musicxml"
        takes = {
            state: make_take(load_score(write_long_score(path, 3_000, seed=seed)), args.seconds)
            for state, seed in (("following", 0), ("lost", 1))
        }
        for events in (3_000, 45_000):  # the longer begins with the shorter
            score = load_score(write_long_score(path, events))
            for state, take in takes.items():
                wall, processor = frame_times(score, take, state)
                cells = (f"{events:,}", state, wall.count, wall.median_ms, wall.p99_ms, wall.worst_ms, processor.p99_ms)
                print(f"| {' | '.join(map(str, cells))} |", flush=True)


if __name__ == "__main__":
    main()
