"""Add pieces to the library, list them, or back it all up and restore it."""

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pageturn.cli.text import printable, say
from pageturn.errors import PageturnError

if TYPE_CHECKING:
    from pageturn.app.library.library import Library
    from pageturn.app.library.model import Piece


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)

    add = actions.add_parser("add", help="copy PDFs, photos, scores, learned pieces or whole folders into the library")
    add.add_argument("files", nargs="+", type=Path, metavar="FILE")
    add.add_argument("--pdf", type=Path, help="the pages to show for the one score given")
    add.add_argument("--join", action="store_true", help="make one piece of the photos given, a page each")
    add.set_defaults(action=_add)

    listing = actions.add_parser("list", help="print one line a piece")
    listing.add_argument("words", nargs="*", metavar="WORD", help="only pieces with these in their title or composer")
    listing.set_defaults(action=_list)
    for each in (add, listing):
        each.add_argument("--json", action="store_true", help="print each piece as a JSON object")

    backup = actions.add_parser("backup", help="write the pieces, marks, set lists and settings into one file")
    backup.add_argument("file", type=Path, metavar="FILE")
    backup.set_defaults(action=_backup)

    restore = actions.add_parser("restore", help="make the library what a backup holds; its present state is kept too")
    restore.add_argument("file", type=Path, metavar="FILE")
    restore.set_defaults(action=_restore)


def run(args: argparse.Namespace) -> int:
    from pageturn.app.library.library import Library

    library = Library()
    for notice in library.take_notices():
        say(f"pageturn: {notice}")
    return args.action(library, args) or 0


def _add(library: "Library", args: argparse.Namespace) -> int:
    """A file that is refused doesn't keep the others out."""
    from pageturn.app.library.intake import files_in

    found = {given: files_in(given) if given.is_dir() else [given] for given in args.files}
    paths = [path for each in found.values() for path in each]
    if args.join and paths and not args.pdf:
        print(_line(library.pieces.add_photos(paths), args.json))
        return 0
    if args.pdf and len(paths) != 1:
        raise PageturnError("--pdf goes with one score; add each pair by itself")
    refusals = [f"{folder}: has no PDFs or scores in it" for folder, each in found.items() if not each]
    for refusal in refusals:
        say(f"pageturn: {refusal}")
    for path in paths:
        try:
            print(_line(library.pieces.add(path, pdf=args.pdf), args.json), flush=True)
        except PageturnError as error:
            refusals.append(str(error))
            say(f"pageturn: {error}")
    return 1 if refusals else 0


def _list(library: "Library", args: argparse.Namespace) -> None:
    pieces = library.pieces.search(" ".join(args.words))
    for piece in pieces:
        print(_line(piece, args.json))
    if not pieces and not args.json:
        say("No piece matches." if args.words else "The library is empty. To fill it: pageturn library add FILE")


def _backup(library: "Library", args: argparse.Namespace) -> int:
    from pageturn.app.library.backup import is_backup

    if args.file.is_file() and args.file.stat().st_size and not is_backup(args.file):
        raise PageturnError(f"{args.file}: exists and is not a backup, so it would be lost; choose another name")
    lost = library.back_up(args.file)
    for name in lost:
        say(f"pageturn: the library's copy of {name} is missing or damaged, and was left out; add that file again")
    say(f"Backed up {_count(library)} into {args.file}")
    return 1 if lost else 0


def _restore(library: "Library", args: argparse.Namespace) -> None:
    kept = library.restore(args.file)
    say(f"Restored {_count(library)}." + (f" The library as it was before is in {kept}" if kept else ""))


def _count(library: "Library") -> str:
    count = len(library.pieces.all())
    return f"{count} piece{'s' * (count != 1)}"


def _line(piece: "Piece", as_json: bool) -> str:
    if not as_json:
        return printable(f"{piece.id}  {piece.title}" + (f"  ({piece.composer})" if piece.composer else ""))
    files: dict[str, Any] = {
        role: file and str(file.path) for role, file in (("score", piece.score), ("pdf", piece.pdf))
    }
    return json.dumps({"id": piece.id, "title": piece.title, "composer": piece.composer, **files, "pages": piece.pages})
