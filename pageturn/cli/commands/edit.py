"""Change single notes of a recording; with no edits, open the editor.

NOTE is a name such as C4 (middle C), F#4 or Bb3; without its octave it means every octave. NOTE@SECONDS picks out the
one note that starts then. Every edit may be given many times, and names notes as they were recorded.
"""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from pageturn.cli.text import say
from pageturn.errors import PageturnError
from pageturn.support.files import check_output

if TYPE_CHECKING:
    from pageturn.offline.edit.analysis import Analysis

_EDITS = {
    "transpose": ("NOTE:SEMITONES", "change a note's pitch: F#:-1 turns D major into D minor"),
    "gain": ("NOTE:DB", "change its volume: C4:-40 all but removes it"),
    "sustain": ("NOTE:FACTOR", "make it ring longer or shorter: A4:2, A4:0.5"),
    "move": ("NOTE@SECONDS:SECONDS", "move one onset: E4@1.5:-0.2 plays the E at 1.5 s a little earlier"),
    "envelope": ("N:FACTOR", "stretch one of the model's envelopes in every note: 4 is usually the longest"),
}
_MOST_MINUTES = 20  # the whole recording is factorized at once


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("audio", type=Path, metavar="AUDIO", help="the recording")
    add("-o", "--output", type=Path, metavar="OUT.wav", help="the edited recording, or where the editor exports it")
    add("--list", action="store_true", help="print the notes heard and when each starts, and edit nothing")
    group = parser.add_argument_group("edits")
    for kind, (metavar, about) in _EDITS.items():
        group.add_argument(f"--{kind}", action="append", default=[], metavar=metavar, help=about)
    add = parser.add_argument_group("the model").add_argument
    add("--distance", choices=["divergence", "squared"], default="divergence", help="what the factorization minimizes")
    add(
        "--phase",
        choices=["recording", "random"],
        default="recording",
        help="keep the recording's own sound (the default), or rebuild all of it from the model",
    )
    add = parser.add_argument_group("the editor").add_argument
    add("--port", type=int, metavar="N", help="serve the page on this port")
    add("--no-browser", action="store_true", help="print the page's address without opening it")


def run(args: argparse.Namespace) -> None:
    from pageturn.audio.files import write_audio
    from pageturn.cli.progress import progress
    from pageturn.offline.edit.edits import parse_edit, plan
    from pageturn.offline.edit.resynthesis import from_model, from_recording

    edits = [parse_edit(kind, text) for kind in _EDITS for text in getattr(args, kind)]
    _check(args, editing=bool(edits))
    analysis = _analyse(args)
    if args.list:
        _print_notes(analysis)
        return
    if not edits:
        _open_editor(analysis, args)
        return
    try:
        planned = plan(analysis, edits)
    except PageturnError as error:
        raise PageturnError(f"{args.audio}: {error}") from None
    with progress("Editing") as report:
        edited = (from_model if args.phase == "random" else from_recording)(analysis, planned, report)
    write_audio(args.output, edited, analysis.grid.rate, inputs=[args.audio])
    count = sum(stroke.seconds is not None for stroke in planned.changes)
    say(f"Changed {count} note{'s' * (count != 1)} and wrote {args.output}")
    if max(edited.max(), -edited.min()) > 1:
        say("The result is louder than full scale and may distort; turn the other notes down instead.")


def _check(args: argparse.Namespace, *, editing: bool) -> None:
    from pageturn.audio.files import check_audio_name

    if args.list and (editing or args.output):
        raise PageturnError("--list only prints the notes; leave it out to edit them")
    if args.output:
        check_output(args.output, [args.audio])
        check_audio_name(args.output)
    elif editing:
        raise PageturnError(f"{args.audio}: say where the edited recording goes, with -o OUT.wav")


def _analyse(args: argparse.Namespace) -> Analysis:
    from pageturn.audio.files import read_audio
    from pageturn.cli.progress import progress
    from pageturn.offline.edit.analysis import analyse
    from pageturn.offline.edit.factorizer import FactorizerSettings

    samples, rate = read_audio(args.audio, mono=False)
    if len(samples) > _MOST_MINUTES * 60 * rate:
        raise PageturnError(
            f"{args.audio}: is longer than the {_MOST_MINUTES} minutes that can be edited; cut it first"
        )
    with progress("Finding the notes") as report:
        analysis = analyse(samples, rate, settings=FactorizerSettings(distance=args.distance), progress=report)
    if not analysis.pitches:
        raise PageturnError(f"{args.audio}: no notes were heard in it, so there is nothing to edit")
    return analysis


def _print_notes(analysis: Analysis) -> None:
    from pageturn.support.notenames import note_name

    for pitch in sorted(set(analysis.pitches)):
        print(f"{note_name(pitch):4}", *(f"{seconds:.2f}" for seconds in analysis.starts(pitch)))


def _open_editor(analysis: Analysis, args: argparse.Namespace) -> None:
    from pageturn.studio.editor import Editor
    from pageturn.web.server import Server

    with Server(Editor(analysis, args.audio, args.output).routes(), port=args.port) as server:
        server.announce("The editor", open_browser=not args.no_browser)
        say("Press Ctrl-C to close it.")
        server.wait()
