"""Measure speed, delay and dropped blocks on this computer."""

import argparse
import json
from dataclasses import asdict
from pathlib import Path

from pageturn.app.bundled import bundled_scores
from pageturn.cli.outputs import add_device_argument, seconds
from pageturn.cli.process import quiet_drivers
from pageturn.cli.text import say
from pageturn.errors import PageturnError
from pageturn.support.files import check_output

_PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("score", nargs="?", type=Path, help="the piece to synthesize and follow (default: the demo's)")
    add("--json", action="store_true", help="print one JSON object in place of the tables")
    add("--plot", type=Path, metavar="FILE", help="also draw the results, as .png, .svg or .pdf")
    add("--seconds", type=seconds, default=30.0, help="how much of the piece to use (default: 30)")
    add("--paced", type=seconds, default=10.0, metavar="SECONDS", help="the real-time run (default: 10; 0 for none)")
    add("--loopback", action="store_true", help="also play the piece aloud, and time it from sound to MIDI message")
    add_device_argument(parser)
    add("--speaker", metavar="NAME", help="the output for --loopback, by number or part of its name")


def run(args: argparse.Namespace) -> None:
    if args.seconds < 2:
        raise PageturnError(f"--seconds {args.seconds:g}: at least 2 are needed")
    if args.plot:
        check_output(args.plot, [args.score] if args.score else [])
        if args.plot.suffix.lower() not in _PLOT_SUFFIXES:
            raise PageturnError(f"{args.plot}: the name must end in one of {', '.join(_PLOT_SUFFIXES)}")

    from rich.console import Console

    from pageturn.bench.real_time import loopback_run, paced_run
    from pageturn.bench.report import measure, sections
    from pageturn.cli.compiling import showing_compiles
    from pageturn.score.load import load_score
    from pageturn.synth.take import make_take

    score = load_score(args.score or next(iter(bundled_scores().values())))
    with showing_compiles():
        take = make_take(score, args.seconds)
        report = measure(take)
    if args.loopback:
        say(f"Playing for {take.seconds:.0f} s, and listening...")
        with quiet_drivers():
            report.loopback = loopback_run(take, microphone=args.device, loudspeaker=args.speaker)
    if args.paced:
        say(f"Following in real time for {args.paced:g} s...")
        report.paced = paced_run(take, args.paced)
    if args.json:
        print(json.dumps(asdict(report)))
    else:
        console = Console(markup=False, highlight=False, emoji=False)
        for section in sections(report):
            console.print(section)
    if args.plot:
        from pageturn.bench.plot import plot_report

        plot_report(report, args.plot)
        say(f"Wrote {args.plot}")
