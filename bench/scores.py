"""How long a score takes to read in a new process, the first time and from the cache.

python bench/scores.py [SCORE ...]

Without arguments it reads a piano score of 30 pages, made of the bundled waltz ten times over.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from pageturn.app.bundled import bundled_scores

TIMED = """
import sys, time
from pathlib import Path
start = time.process_time()
from pageturn.score import cache, load
cache.SCORES.folder = lambda: Path(sys.argv[2])
size = {}
print(time.process_time() - start, size)
"""
STEPS = {"first": "len(load.load_score(sys.argv[1]).notes)", "cached": "len(load.load_score(sys.argv[1]).notes)"}
STEPS["musicxml_text"] = "len(load.musicxml_text(sys.argv[1]))"


def long_score(folder: Path) -> Path:
    tree = ElementTree.parse(bundled_scores()["piano-waltz"])
    (part,) = tree.findall("part")
    part[:] = list(part) * 10
    tree.write(path := folder / "30-pages.musicxml")
    return path


def measure(path: Path) -> str:
    """CPU seconds for each step, imports included."""
    with tempfile.TemporaryDirectory() as cache:
        commands = [[sys.executable, "-c", TIMED.format(step), path, cache] for step in STEPS.values()]
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        results = [subprocess.check_output(command, env=environment, text=True).split() for command in commands]
    times = (f"{name} {float(seconds):.2f} s" for name, (seconds, _) in zip(STEPS, results, strict=True))
    return f"{path.name}: {results[0][1]} notes, {', '.join(times)}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for score in [Path(name) for name in sys.argv[1:]] or [long_score(Path(scratch))]:
            print(measure(score))
