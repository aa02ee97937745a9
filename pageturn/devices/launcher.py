"""A launcher to double-click, which runs this installation of pageturn.

It opens a small window, and closing that stops pageturn. On macOS that window is also what holds the permission to use
the microphone, which an unsigned application bundle around a script cannot be relied on to get.
"""

import re
import shlex
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import platformdirs

from pageturn.errors import PageturnError
from pageturn.support.files import atomic_output

_SIGNATURE = "Made by pageturn shortcut"


def make_launchers(folder: Path | None = None, *, icon: Path | None = None) -> list[Path]:
    """Put one in `folder`; or else on the desktop and, on Linux, in the applications menu too."""
    name, text = _launcher([sys.executable, "-P", "-m", "pageturn"], icon)
    paths = [each / name for each in ([folder] if folder else _usual_folders())]
    for path in paths:
        try:
            if path.is_file() and _SIGNATURE.encode() not in path.read_bytes():
                raise PageturnError(f"{path}: exists and was not made by pageturn; move it, or choose another folder")
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise PageturnError(f"{path}: cannot be written: {error.strerror}") from error
        with atomic_output(path) as draft:
            draft.write_bytes(text.encode(errors="surrogateescape"))
            draft.chmod(0o755)
        if path.suffix == ".desktop" and shutil.which("gio"):  # GNOME starts only launchers that are marked so
            with suppress(OSError, subprocess.SubprocessError):
                subprocess.run(["gio", "set", path, "metadata::trusted", "true"], capture_output=True, timeout=5)
    return paths


def _usual_folders() -> list[Path]:
    desktop = platformdirs.user_desktop_path()
    if sys.platform in ("win32", "darwin"):
        return [desktop]
    has_desktop = desktop.is_dir() and desktop != Path.home()
    return [platformdirs.user_data_path() / "applications", *[desktop] * has_desktop]


def _launcher(command: list[str], icon: Path | None) -> tuple[str, str]:
    """The file's name and text."""
    if sys.platform == "win32":
        line = " ".join(f'"{word}"' for word in command).replace("%", "%%")
        # cmd reads each line in the code page of that moment, so the path may have any letters.
        lines = ["@echo off", f"rem {_SIGNATURE}", "chcp 65001 >nul", "title pageturn", f"{line} %* || pause"]
        return "pageturn.cmd", "\r\n".join([*lines, ""])
    if sys.platform == "darwin":
        return "pageturn.command", f'#!/bin/sh\n# {_SIGNATURE}\nexec {shlex.join(command)} "$@"\n'
    entry = {
        "Type": "Application",
        "Name": "pageturn",
        "Comment": "Listens, follows the score and turns the page",
        "Exec": " ".join([*map(_desktop_word, command), "%F"]),
        "Icon": str(icon or "audio-x-generic").replace("\\", "\\\\"),
        "Terminal": "true",
        "Categories": "AudioVideo;Audio;Music;",
    }
    lines = [f"# {_SIGNATURE}", "[Desktop Entry]", *(f"{key}={value}" for key, value in entry.items())]
    return "pageturn.desktop", "\n".join([*lines, ""])


def _desktop_word(word: str) -> str:
    """Quoted as the Desktop Entry Specification says: once for the command line, and again for the file."""
    if re.fullmatch(r"[\w./-]+", word):
        return word
    return '"' + re.sub(r'(["`$\\])', r"\\\1", word).replace("\\", "\\\\").replace("%", "%%") + '"'
