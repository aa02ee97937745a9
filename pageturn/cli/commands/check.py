"""Check a score against a recording, before you trust it on stage.

The exit status is 0 if it is ready, 3 if some bars or turns need care, and 4 if the recording is another piece.
"""

from __future__ import annotations

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING

from pageturn.cli.following import add_score_arguments, load_piece, options_from, print_event
from pageturn.cli.text import printable, say
from pageturn.errors import PageturnError
from pageturn.events import Position, Turn
from pageturn.support.files import check_output, write_text

if TYPE_CHECKING:
    from pageturn.offline.check.result import Check

_STATUS = {"ready": 0, "care": 3, "other": 4}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("score", type=Path, help="a PDF, a photo, a score, or a learned .pageturn piece")
    parser.add_argument("audio", type=Path, help="a recording or MIDI take of it; repeats and restarts are fine")
    parser.add_argument("-o", "--output", type=Path, metavar="REPORT.html", help="write the full report")
    parser.add_argument("--csv", type=Path, metavar="FILE", help="write each bar's times as CSV")
    parser.add_argument("--labels", type=Path, metavar="FILE", help="write them as an Audacity label track")
    parser.add_argument("--json", action="store_true", help="print the path, the live turns and the verdict as JSON")
    add_score_arguments(parser)


def run(args: argparse.Namespace) -> int:
    inputs, outputs = [args.score, args.audio], [path for path in (args.output, args.csv, args.labels) if path]
    for path in outputs:
        check_output(path, inputs)
        if sum(path.resolve() == other.resolve() for other in outputs) > 1:
            raise PageturnError(f"{path}: is named for two outputs")

    from pageturn.audio.files import open_take
    from pageturn.cli.compiling import showing_compiles
    from pageturn.cli.progress import progress
    from pageturn.offline.check import exports, report, wording
    from pageturn.offline.check.result import check_take

    score = load_piece(args.score, args)
    options = options_from(args, score)
    take = open_take(args.audio)
    with showing_compiles(), progress("Checking") as done:
        result = check_take(score, take, options, progress=done)
    for path, text in (
        (args.output, lambda: report.report_html(result, args.audio.name)),
        (args.csv, lambda: exports.bars_csv(result.alignment)),
        (args.labels, lambda: exports.audacity_labels(result.alignment)),
    ):
        if path:
            write_text(path, text(), inputs)
            say(f"Wrote {path}")
    if args.json:
        _print_events(result)
    for line in (wording.HEADLINES[result.verdict], *(f"  {line}" for line in wording.findings(result))):
        (say if args.json else print)(printable(line))
    return _STATUS[result.verdict]


def _print_events(result: Check) -> None:
    events: list[Position | Turn] = [*result.alignment.positions()]
    events += [event for event in result.live if isinstance(event, Turn)]
    for event in sorted(events, key=lambda event: event.time):
        print_event(event)
    verdict = {
        "event": "verdict",
        "verdict": result.verdict,
        "measures": [found.measure for found in result.doubted],
        "pages": [turn.page for turn in result.turns if turn.needs_care],
        "unplayed": result.unplayed,
    }
    print(json.dumps(verdict))
