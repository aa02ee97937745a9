"""Write down the notes in a recording, as MIDI.

On request it also writes a draft score and a piano-roll picture. It is made for the piano.
"""

import argparse
from pathlib import Path

from pageturn.cli.text import say
from pageturn.errors import PageturnError
from pageturn.support.files import atomic_output, check_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("audio", type=Path, metavar="AUDIO", help="the recording")
    parser.add_argument("-o", "--output", type=Path, metavar="OUT.mid", required=True, help="the MIDI file to write")
    parser.add_argument(
        "--method",
        choices=["nmf", "single-nmf", "rbm"],
        default="nmf",
        help="nmf (the default) is the most accurate; single-nmf is quicker; rbm is experimental",
    )
    parser.add_argument("--musicxml", type=Path, metavar="OUT.musicxml", help="also write a draft score")
    parser.add_argument("--piano-roll", type=Path, metavar="OUT.png", help="also draw the notes (.png, .svg or .pdf)")
    parser.add_argument("--tempo", type=float, metavar="BPM", help="the score's rough tempo (default: estimated)")
    parser.add_argument("--beats-per-bar", type=int, default=4, metavar="N", help="the score's metre (default: 4)")


def run(args: argparse.Namespace) -> None:
    _check(args)

    from pageturn.audio.files import read_audio
    from pageturn.cli.progress import progress
    from pageturn.offline.transcribe.nmf import RATE
    from pageturn.offline.transcribe.notes import transcribe
    from pageturn.synth.performance import write_midi

    samples, rate = read_audio(args.audio, rate=RATE)
    with progress("Transcribing") as report:
        notes = transcribe(samples, rate, method=args.method, progress=report)
    write_midi(notes, [0], args.output)
    if notes:
        say(f"Wrote {len(notes)} note{'s' * (len(notes) > 1)} to {args.output}")
    else:
        say(f"No notes were heard in {args.audio}, so {args.output} is empty")
    if args.musicxml:
        from pageturn.offline.transcribe.notation import musicxml

        _write(args.musicxml, musicxml(notes, args.audio.stem, tempo=args.tempo, beats_per_bar=args.beats_per_bar))
    if args.piano_roll:
        from pageturn.offline.transcribe.roll import piano_roll

        _write(args.piano_roll, piano_roll(notes, args.audio.name, args.piano_roll.suffix[1:].lower()))


def _check(args: argparse.Namespace) -> None:
    for path, suffixes in (
        (args.output, (".mid", ".midi")),
        (args.musicxml, (".musicxml", ".xml")),
        (args.piano_roll, (".png", ".svg", ".pdf")),
    ):
        if path:
            check_output(path, [args.audio])
            if path.suffix.lower() not in suffixes:
                raise PageturnError(f"{path}: the name must end in {' or '.join(suffixes)}")
    if args.tempo is not None and not 20 <= args.tempo <= 300:
        raise PageturnError(f"--tempo {args.tempo:g}: must be from 20 to 300 beats a minute")
    if not 1 <= args.beats_per_bar <= 16:
        raise PageturnError(f"--beats-per-bar {args.beats_per_bar}: must be from 1 to 16")


def _write(path: Path, content: bytes) -> None:
    with atomic_output(path) as draft:
        draft.write_bytes(content)
    say(f"Wrote {path}")
