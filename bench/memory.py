"""Resident memory over hours of audio, fed at full speed to a session with the stand open on a 20-page score.

python -m bench.memory        (Linux)
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from bench.long_score import write_long_score
from pageturn.app.live import Session
from pageturn.audio.blocks import Block
from pageturn.audio.files import AudioFile
from tests.stand.stage import open_stand

_READINGS = 12


def megabytes(process: int, field: str = "VmRSS") -> float:
    with suppress(OSError):
        for line in Path(f"/proc/{process}/status").read_text().splitlines():
            if line.startswith(field):
                return int(line.split()[1]) * 1024 / 1e6
    return 0.0


def children_megabytes() -> float:
    """The stand draws pages in processes of their own."""
    children = []
    for task in Path("/proc/self/task").iterdir():
        with suppress(OSError):
            children += (task / "children").read_text().split()
    return sum(megabytes(int(child)) for child in children)


def repeated(take: Path, hours: float) -> Iterator[Block]:
    """The take again and again, in a microphone's blocks, with a row of the table now and then."""
    heard, readings = 0.0, 0
    while True:
        for block in AudioFile(take, block_length=512):
            yield block
            heard += len(block.samples) / block.rate
            if heard >= max(1, readings * hours * 3600 / _READINGS):
                print(f"| {heard / 60:.0f} | {megabytes(os.getpid()):.1f} | {children_megabytes():.1f} |", flush=True)
                if (readings := readings + 1) > _READINGS:
                    return


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=3)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        score, take = write_long_score(Path(folder) / "long.musicxml", 3_000), Path(folder) / "take.wav"
        subprocess.run([sys.executable, "-m", "bench.render", score, take, "300"], check=True)  # not in our memory
        with Session() as session, open_stand(session, score, data_folder=Path(folder)):
            print("| Minutes of audio | pageturn, MB | Its page-drawing processes, MB |\n|---|---|---|")
            session.listen(repeated(take, args.hours))
            session.wait()
    print(f"Peak of the main process: {megabytes(os.getpid(), 'VmHWM'):.1f} MB")


if __name__ == "__main__":
    main()
