"""Follow a recording or a MIDI take at full speed, and show where the pages would have turned.

It is the same pipeline as `follow`, and never looks ahead. Nothing is sent to any reader app.
"""

import argparse
from pathlib import Path

from pageturn.cli.following import add_score_arguments, load_piece, options_from, place_name, print_event
from pageturn.cli.text import printable, say
from pageturn.events import Notice, Position, Status, Turn
from pageturn.support.notenames import clock


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("score", type=Path, help="a PDF, a photo, a score, or a learned .pageturn piece")
    parser.add_argument("take", type=Path, help="an audio or MIDI file")
    parser.add_argument("--json", action="store_true", help="print each event as a line of JSON")
    add_score_arguments(parser)


def run(args: argparse.Namespace) -> None:
    from pageturn.audio.files import open_take
    from pageturn.audio.health import checked
    from pageturn.cli.compiling import showing_compiles
    from pageturn.pipeline import follow

    take = open_take(args.take)
    score = load_piece(args.score, args)
    bar, turns, found = "", 0, False
    with showing_compiles():
        events = follow(score, checked(take), options_from(args, score))
    for event in events:
        if isinstance(event, Notice):
            say(f"pageturn: {args.take}: {event.message}")
        if args.json:
            print_event(event)
        elif isinstance(event, Position):
            bar = f" ({printable(place_name(score, event))})" * (not score.learned_pages)
        elif isinstance(event, Turn):
            turns += 1
            print(f"{clock(event.time):>8}  turn to page {event.page}{bar}")
        elif isinstance(event, Status):
            found |= event.state == "following"
            print(f"{clock(event.time):>8}  {event.state}{bar if found else ''}")
    if not args.json:
        print(f"Turns: {turns}." if found else "This take was never recognized as the piece.")
