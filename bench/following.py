"""How well pageturn follows and turns: on the bundled scores, or on a folder of your own takes.

python -m bench.following [FOLDER] [--soundfont FILE] [--ablation]

In FOLDER, each recording NAME.wav (or .flac, .mp3...) goes with the score NAME.musicxml (or .mxl, .mid...); further
takes are NAME+ANYTHING.wav. NAME.pages may hold the page starts, such as 1,17,33. A take's true onsets come from a
CSV file of the same name, with the heading time,measure,offset; without one, the offline alignment stands in.
"""

import argparse
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from bench.ablation import VARIANTS, events_of
from bench.judging import HEADINGS, Marks, judge
from bench.situations import SITUATIONS, Take, record
from pageturn.app.bundled import bundled_scores
from pageturn.audio.files import read_audio
from pageturn.errors import PageturnError
from pageturn.offline.align import align
from pageturn.offline.hearing import blocks_of
from pageturn.pipeline import follow
from pageturn.pitch.listener import listen
from pageturn.score.load import load_score

_SCORES = (".musicxml", ".mxl", ".xml", ".krn", ".abc", ".mei", ".mid")
_SOUNDS = (".wav", ".flac", ".mp3", ".opus", ".ogg", ".m4a", ".aiff")


def bundled_takes(font: Path | None, seeds: int) -> Iterator[Take]:
    scores = [load_score(path) for path in bundled_scores().values()]
    for row, (name, stage) in enumerate(SITUATIONS.items()):
        for index, score in enumerate(scores * seeds):
            yield record(name, score, stage(score, index), font=font, room=100 * row + index)


def own_takes(folder: Path) -> Iterator[Take]:
    files = {path.stem + path.suffix.lower(): path for path in sorted(folder.iterdir())}
    sounds = [path for path in files.values() if path.suffix.lower() in _SOUNDS]
    if not sounds:
        raise PageturnError(f"{folder}: holds no recordings")
    for path in sounds:
        piece = path.stem.partition("+")[0]
        written = next((files[piece + suffix] for suffix in _SCORES if piece + suffix in files), None)
        if not written:
            raise PageturnError(f"{path}: has no score beside it, such as {piece}.musicxml")
        pages = files.get(f"{piece}.pages")
        score = load_score(written, page_starts=pages.read_text("utf-8-sig") if pages else None)
        samples, rate = read_audio(path)
        if truth := files.get(f"{path.stem}.csv"):
            try:
                rows = np.loadtxt(truth, delimiter=",", skiprows=1, ndmin=2, encoding="utf-8-sig").tolist()
                onsets = [(time, int(measure), offset) for time, measure, offset in rows]
            except ValueError as error:
                raise PageturnError(f"{truth}: must have the columns time,measure,offset ({error})") from None
            yield Take(path.stem, score, samples, rate, onsets)
        else:
            alignment = align(score, samples, rate)
            onsets = [(position.time, position.measure, position.offset) for position in alignment.positions()]
            resumes = [run[0].time for run in alignment.runs if run[0].node]
            yield Take(f"{path.stem} (against its own alignment)", score, samples, rate, onsets, resumes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--soundfont", type=Path, help="play the bundled scores with it, not the built-in synthesizer")
    parser.add_argument("--seeds", type=int, default=2, help="performances of each bundled score in each situation")
    parser.add_argument("--ablation", action="store_true", help="a row for each variant of the follower too")
    args = parser.parse_args()
    rows, variants = defaultdict(Marks), defaultdict(Marks)
    for take in own_takes(args.folder) if args.folder else bundled_takes(args.soundfont, args.seeds):
        events = follow(take.score, blocks_of(take.samples, take.rate), take.options)
        rows[take.name] += judge(take.score, take.onsets, take.resumes, events)
        if args.ablation:
            evidence = listen(blocks_of(take.samples, take.rate))
            for name, variant in VARIANTS.items():
                events = events_of(variant, take.score, evidence, take.options)
                variants[name] += judge(take.score, take.onsets, take.resumes, events)
    for title, table in (("Takes", rows), ("Follower", variants)):
        if table:
            print(
                f"| {title} | {HEADINGS}|",
                *(f"| {name} | {marks.cells()} |" for name, marks in table.items()),
                "",
                sep="\n",
            )


if __name__ == "__main__":
    try:
        main()
    except (PageturnError, OSError) as error:
        sys.exit(str(error))
