"""Show the notes that the live tracker hears in a recording."""

import argparse
import json
from pathlib import Path

from pageturn.errors import PageturnError
from pageturn.support.notenames import note_name

_MOST_NOTES = 12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("audio", type=Path)
    parser.add_argument("--json", action="store_true", help="print every frame as a line of JSON")
    parser.add_argument(
        "--algorithm",
        type=int,
        choices=[1, 2, 3],
        default=3,
        help="1: the number of notes is known; 2: more notes are penalized; 3: count by change rate (default)",
    )
    parser.add_argument(
        "--notes", type=int, metavar="K", help="how many sound at once (algorithm 1, default 1), or at most (default 6)"
    )
    parser.add_argument("--a4", type=float, default=440.0, metavar="HZ", help="the nominal pitch (default: 440)")


def run(args: argparse.Namespace) -> None:
    from pageturn.audio.files import AudioFile
    from pageturn.pitch.notesets import NoteSetSettings
    from pageturn.pitch.tracker import track

    count = (1 if args.algorithm == 1 else NoteSetSettings.notes) if args.notes is None else args.notes
    if not 1 <= count <= _MOST_NOTES:
        raise PageturnError(f"--notes must be between 1 and {_MOST_NOTES}, not {count}")
    if not 300 <= args.a4 <= 600:
        raise PageturnError(f"--a4 must be between 300 and 600, not {args.a4}")
    before: tuple[int, ...] = ()
    for time, notes in track(AudioFile(args.audio), a4_hz=args.a4, settings=NoteSetSettings(args.algorithm, count)):
        if args.json:
            print(json.dumps({"time": time, "notes": notes}))
        elif notes != before:
            print(f"{time:8.2f} s  {' '.join(map(note_name, notes)) or '-'}")
        before = notes
