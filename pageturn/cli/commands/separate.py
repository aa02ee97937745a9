"""Split a recording into its parts, with the score's help.

It writes one WAV file a part, and these add up to the recording. To rehearse with the others, --mute your own part,
or --open the part equalizer.
"""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from pageturn.cli.text import say
from pageturn.errors import PageturnError
from pageturn.support.files import check_output

if TYPE_CHECKING:
    from pageturn.score.model import Score
    from pageturn.synth.performance import PlayedNote

_MOST_UNEXPLAINED = 0.05  # of the recording's energy, before the player is told


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("score", type=Path, metavar="SCORE", help="the piece, with all its parts")
    add("audio", type=Path, metavar="AUDIO", help="a recording of it")
    add("-o", "--output", type=Path, metavar="DIR", required=True, help="the folder for the parts")
    add("--staves", action="store_true", help="write each staff apart, to practise one hand")
    add("--a4", type=float, default=440.0, metavar="HZ", help="the players' pitch, if over a quarter tone from 440")
    add("--transpose", type=int, default=0, metavar="SEMITONES", help="how far above the score they sound")
    add("--soundfont", type=Path, metavar="FILE", help="take the template sounds from this .sf2 or .sf3 file")
    add("--reuse", action="store_true", help="use the parts that are already in DIR, without separating again")
    add = parser.add_argument_group("the remix", "PART is a part's number, its name, or some of its name.").add_argument
    add("--gain", action="append", default=[], metavar="PART:DB", help="make a part louder or softer, as in viola:6")
    add("--mute", action="append", default=[], metavar="PART", help="leave a part out")
    add("--remix", type=Path, metavar="FILE", help="its .wav, .flac, .mp3 or .ogg file (default: DIR/remix.wav)")
    add = parser.add_argument_group("the part equalizer").add_argument
    add("--open", action="store_true", help="afterwards, open faders for the parts in the browser")
    add("--port", type=int, metavar="N", help="serve the page on this port")
    add("--no-browser", action="store_true", help="print the page's address without opening it")


def run(args: argparse.Namespace) -> None:
    from pageturn.audio.files import write_audio
    from pageturn.cli.compiling import showing_compiles
    from pageturn.offline.separate.stems import Stems, by_staff, stem_paths
    from pageturn.score.load import load_score

    score = load_score(args.score)
    score = by_staff(score) if args.staves else score
    decibels, muted = _levels(score, args)
    paths = stem_paths(score.parts, args.output)
    inputs = [path for path in (args.score, args.audio, args.soundfont) if path]
    remix = args.remix or (args.output / "remix.wav" if args.gain or args.mute else None)
    _check_outputs(args.output, paths, remix, inputs)
    if not args.reuse:
        with showing_compiles():
            _separate(score, args, paths, inputs)
    elif missing := [path for path in paths if not path.exists()]:
        raise PageturnError(f"{missing[0]}: is not there to reuse; leave out --reuse, or give --staves as before")
    stems = Stems(paths)
    if remix:
        mix = stems.remix([0 if part in muted else 10 ** (level / 20) for part, level in enumerate(decibels)])
        write_audio(remix, mix, stems.rate, inputs=[*inputs, *paths])
        say(f"Wrote {remix}")
        if max(mix.max(), -mix.min()) > 1:
            say("The remix is louder than full scale and may distort; turn the other parts down instead.")
    if args.open or args.no_browser or args.port is not None:
        from pageturn.studio.equalizer import Equalizer
        from pageturn.web.server import Server

        page = Equalizer(stems, score.title, [part.name for part in score.parts], decibels, muted)
        with Server(page.routes(), port=args.port) as server:
            server.announce("The part equalizer", open_browser=not args.no_browser)
            say("Press Ctrl-C to close it.")
            server.wait()


def _levels(score: Score, args: argparse.Namespace) -> tuple[list[float], set[int]]:
    """Each part's gain in decibels, and the parts that are muted."""
    from pageturn.offline.separate.stems import DECIBELS
    from pageturn.score.select import find_part

    def find(flag: str, name: str) -> int:
        try:
            return find_part(score, name)
        except PageturnError as error:
            raise PageturnError(f"{args.score}: {flag}: {error}") from None

    decibels = [0.0] * len(score.parts)
    for text in args.gain:
        name, _, number = text.rpartition(":")
        try:
            level = float(number.lower().replace("−", "-").strip().removesuffix("db"))
        except ValueError:
            level = float("nan")
        if not name or not DECIBELS[0] <= level <= DECIBELS[1]:
            span = f"from {DECIBELS[0]:g} to {DECIBELS[1]:g}"
            raise PageturnError(f"--gain {text}: give a part and decibels {span}, such as 1:-6")
        decibels[find("--gain", name)] = level
    return decibels, {find("--mute", name) for name in args.mute}


def _check_outputs(folder: Path, paths: list[Path], remix: Path | None, inputs: list[Path]) -> None:
    """Refuse now what would otherwise be refused after the work. The folder need not be there yet."""
    from pageturn.audio.files import check_audio_name

    if folder.exists() and not folder.is_dir():
        raise PageturnError(f"{folder}: is a file; -o needs a folder for the parts")
    if remix:
        check_audio_name(remix)
    if remix and remix.resolve() in [path.resolve() for path in paths]:
        raise PageturnError(f"{remix}: is one of the parts; choose another name for the remix")
    for path in [*paths, remix] if remix else paths:
        if folder.is_dir() or path.parent.resolve() != folder.resolve():
            check_output(path, inputs)


def _separate(score: Score, args: argparse.Namespace, paths: list[Path], inputs: list[Path]) -> None:
    from pageturn.audio.files import read_audio
    from pageturn.cli.progress import progress
    from pageturn.offline.separate.separator import Separator
    from pageturn.offline.separate.stems import write_stems
    from pageturn.synth import soundfont

    if args.soundfont:
        soundfont.render([], [], args.soundfont)  # refuses a bad font, or a missing fluidsynth, before the long work
    if len(score.parts) == 1:
        remedy = "; --staves separates its staves" if score.parts[0].staves > 1 else ""
        say(f"{args.score}: has only one part, whose file will be the whole recording{remedy}")
    notes = _played_notes(score, args)
    samples, rate = read_audio(args.audio, mono=False)
    separator = Separator(samples, rate, notes, score.parts, font_path=args.soundfont)
    if (missed := separator.unexplained_share()) > _MOST_UNEXPLAINED:
        say(f"{args.audio}: {missed:.0%} of its sound was not matched to the score, and that much is not separated")
    try:
        args.output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise PageturnError(f"{args.output}: the folder cannot be made: {error.strerror}") from error
    with progress("Separating") as report:
        write_stems(separator.pieces(report), paths, rate, samples.shape[1], inputs=inputs)
    for path in paths:
        say(f"Wrote {path}")
    if others := sorted({path.name for path in args.output.glob("[0-9][0-9]-*.wav")} - {path.name for path in paths}):
        say(f"Also in the folder, but no part of this separation: {', '.join(others)}")


def _played_notes(score: Score, args: argparse.Namespace) -> list[PlayedNote]:
    from pageturn.app.separation import played_notes
    from pageturn.cli.progress import progress
    from pageturn.pipeline import Options

    with progress("Aligning") as report:
        notes, shift = played_notes(score, args.audio, Options(a4_hz=args.a4, transpose=args.transpose), report)
    if not notes:
        remedy = "check that it is the same piece, and for another key or pitch give --transpose or --a4"
        raise PageturnError(f"{args.audio}: {args.score} was not heard in it; {remedy}")
    if shift:
        say(f"{args.audio}: sounds a semitone {'below' if shift < 0 else 'above'} the score, and is separated so")
    return notes
