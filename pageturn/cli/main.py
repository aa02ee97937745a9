"""The ``pageturn`` command: finds the subcommand, runs it, and turns a refusal into one message."""

import argparse
import importlib
import io
import os
import pkgutil
import sys
from collections.abc import Sequence

from pageturn.cli import commands
from pageturn.cli.process import abandon_stdout
from pageturn.errors import PageturnError

DEFAULT_COMMAND = "stand"


def build_parser() -> argparse.ArgumentParser:
    """A parser with one subcommand for each module of `commands`, described by its docstring."""
    parser = argparse.ArgumentParser(
        prog="pageturn",
        description="Listens, follows the score and turns the page. "
        "With no command, or just a file, it opens the music stand.",
    )
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for found in pkgutil.iter_modules(commands.__path__):
        module = importlib.import_module(f"{commands.__name__}.{found.name}")
        about = module.__doc__ or ""
        subparser = subparsers.add_parser(found.name.replace("_", "-"), help=about.splitlines()[0], description=about)
        module.add_arguments(subparser)
        subparser.set_defaults(run=module.run)
    return parser


def _is_a_file(word: str) -> bool:
    """A command's name wins over a file's; and a mistyped command is not taken for a missing file."""
    names = {found.name.replace("_", "-") for found in pkgutil.iter_modules(commands.__path__)}
    return word not in names and not word.startswith("-") and ("." in word or os.path.isfile(word))  # noqa: PTH113


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help")) or _is_a_file(words[0]):
        words.insert(0, DEFAULT_COMMAND)
    if isinstance(sys.stdout, io.TextIOWrapper):  # redirected on Windows, it cannot hold every title or port's name
        sys.stdout.reconfigure(errors="replace")
    try:
        args = build_parser().parse_args(words)
        return args.run(args) or 0
    except PageturnError as error:
        print(f"pageturn: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader of our output, such as `head`, has seen enough
        abandon_stdout()
        return 0
