"""Make a launcher to double-click, so that starting pageturn needs no typing."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--folder", type=Path, help="where to put it (default: the desktop, and on Linux the menu)")


def run(args: argparse.Namespace) -> None:
    import pageturn
    from pageturn.cli.text import printable
    from pageturn.devices.launcher import make_launchers

    icon = next(Path(pageturn.__file__).parent.glob("*/static/logo.svg"), None)
    for path in make_launchers(args.folder, icon=icon):
        print(printable(f"Made {path}"))
    print("Double-click it to open the stand. Closing its window stops pageturn.")
