"""How far the readers of ABC, kern and MEI agree with a second reader, on real files.

    python bench/readers.py [abc] [kern] [mei] [--every 20] [--verbose]

The files are those of music21's corpus. ABC is compared with abc2midi (Debian's abcmidi), as played, and kern with
verovio, as written. The corpus has no MEI, so verovio writes it from MusicXML, whose reading it must match as played.
"""

import argparse
import base64
import re
import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterator
from importlib.util import find_spec
from itertools import accumulate
from pathlib import Path

import verovio

from pageturn.errors import PageturnError
from pageturn.score.load import load_score, musicxml_text
from pageturn.score.model import Score
from pageturn.score.ways import playing_order
from pageturn.support.midi_file import open_midi

MUSIC21 = Path(find_spec("music21").origin).parent
GRID = 24  # onsets are compared in these parts of a quarter
# abc2midi is told to play the notes as written: no accompaniment, swing, grace notes, ornaments or fermatas.
PLAIN = "%%MIDI gchordoff\n%%MIDI ratio 3 1\n%%MIDI chordattack 0\n"

Attacks = set[tuple[int, int]]  # onset and pitch


def our_attacks(score: Score, order: list[int]) -> Attacks:
    by_measure: dict[int, list] = {}
    for note in score.notes:
        by_measure.setdefault(note.measure, []).extend([note] * (not note.grace))
    starts = accumulate((score.measures[number - 1].quarters for number in order), initial=0)
    timed = zip(starts, order, strict=False)
    return {(round(GRID * (start + n.offset)), n.pitch) for start, number in timed for n in by_measure.get(number, ())}


def midi_attacks(data: bytes) -> Attacks:
    file = open_midi(data)
    notes = (event for track in file.tracks for event in track if event.kind == "note" and event.value)
    return {(round(GRID * event.tick / file.ticks_per_quarter), event.number) for event in notes}


def abc_cases(folder: Path, every: int) -> Iterator[tuple[str, Attacks, Attacks]]:
    texts = ((path, path.read_text("latin-1")) for path in sorted(MUSIC21.glob("corpus/**/*.abc")))
    tunes = [(path, tune) for path, text in texts for tune in re.split(r"(?m)^(?=X:)", text)[1:]]
    for path, tune in tunes[::every]:
        name = f"{path.relative_to(MUSIC21)} {tune.split(chr(10))[0]}"
        (ours := folder / "ours.abc").write_text(tune, "latin-1")
        plain = re.sub(r"(?m)^R:.*\n|^%%MIDI.*\n", "", tune)
        plain = re.sub(
            r"(?m)^(?![A-Za-z]:|%).*", lambda line: re.sub(r"\{[^}]*\}|![a-z]+!|[~TMPH]", "", line[0]), plain
        )
        (folder / "theirs.abc").write_text(
            re.sub(r"(?m)^K:.*\n", lambda key: key[0] + PLAIN, plain, count=1), "latin-1"
        )
        (made := folder / "theirs.mid").unlink(missing_ok=True)
        subprocess.run(["abc2midi", "theirs.abc", "-o", made.name], cwd=folder, capture_output=True, check=False)
        if made.exists():
            try:
                score = load_score(ours)
                yield name, our_attacks(score, playing_order(score)), midi_attacks(made.read_bytes())
            except PageturnError as error:
                yield f"{name}: {error}", set(), midi_attacks(made.read_bytes())


def verovio_case(name: str, path: Path) -> tuple[str, Attacks, Attacks]:
    score = load_score(path)
    toolkit = verovio.toolkit()
    toolkit.setOptions({"breaks": "none", "expandNever": True})
    toolkit.loadFile(str(path))
    # Its MIDI is taken from the MEI that it has read, less what it would play out as further notes.
    plain = re.sub(r"<(arpeg|trill|mordent|turn|expansion)\b[^>]*/>|</?bTrem[^>]*>", "", toolkit.getMEI())
    plain = re.sub(r"(?s)<(note|chord)\b[^>]*\bgrace=[^>]*?(/>|>.*?</\1>)", "", plain)
    toolkit.loadData(plain)
    theirs = midi_attacks(base64.b64decode(toolkit.renderToMIDI()))
    return name, our_attacks(score, list(range(1, len(score.measures) + 1))), theirs


def kern_cases(folder: Path, every: int) -> Iterator[tuple[str, Attacks, Attacks]]:
    paths = sorted(MUSIC21.glob("**/*.krn"))
    masses = [path for path in paths if path.parent.name == "palestrina"]
    for path in [path for path in paths if path not in masses] + masses[::every]:
        yield verovio_case(str(path.relative_to(MUSIC21)), path)


def mei_cases(folder: Path, every: int) -> Iterator[tuple[str, Attacks, Attacks]]:
    small = [path for path in sorted(MUSIC21.glob("corpus/**/*.mxl")) if path.stat().st_size < 40_000]
    chorales = [path for path in small if path.parent.name == "bach"]
    for path in [path for path in small if path not in chorales][:: max(every // 5, 1)] + chorales[:: 2 * every]:
        toolkit = verovio.toolkit()
        toolkit.setOptions({"breaks": "none"})
        toolkit.loadData(musicxml_text(path))
        (made := folder / "made.mei").write_text(toolkit.getMEI(), "utf-8")
        ours, theirs = (our_attacks(score, playing_order(score)) for score in map(load_score, (made, path)))
        yield str(path.relative_to(MUSIC21)), ours, theirs


def main() -> None:
    cases = {"abc": abc_cases, "kern": kern_cases, "mei": mei_cases}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("formats", nargs="*", default=list(cases))
    parser.add_argument("--every", type=int, default=20, help="take one in so many of the large collections")
    parser.add_argument("--verbose", action="store_true", help="show where each file first differs")
    args = parser.parse_args()
    verovio.enableLog(verovio.LOG_OFF)
    for name in args.formats:
        total: Counter[str] = Counter()
        with tempfile.TemporaryDirectory() as folder:
            for label, ours, theirs in cases[name](Path(folder), args.every):
                total.update(pieces=1, same=int(ours == theirs), notes=len(theirs), found=len(ours & theirs))
                if args.verbose and ours != theirs:
                    only = [[(at / GRID, p) for at, p in sorted(each)[:3]] for each in (ours - theirs, theirs - ours)]
                    print(
                        f"{label}: {len(ours & theirs)}/{len(theirs)} of {len(ours)}; ours {only[0]}, theirs {only[1]}"
                    )
        share = total["found"] / total["notes"]
        print(f"{name}: {total['same']} of {total['pieces']} pieces alike; {share:.1%} of {total['notes']:,} notes")


if __name__ == "__main__":
    main()
