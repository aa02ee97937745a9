"""A MuseScore file (.mscz, .mscx) as MusicXML, exported by the MuseScore that is installed."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from pageturn.score.formats.source import Source, identify, read_bytes
from pageturn.score.limits import UnreadableError

MAX_SECONDS = 180
_EXPORT = "export it from MuseScore as MusicXML"
_COMMANDS = (
    "musescore4", "mscore4", "MuseScore4", "mscore4portable", "musescore4portable", "musescore", "mscore",
    "musescore3", "mscore3", "MuseScore3", "mscore-portable",
)  # fmt: skip


def installed() -> list[str]:
    """Each MuseScore on this computer, the newest first as far as its name tells."""
    folders: list[Path] = []
    pattern = ""
    if sys.platform == "win32":
        folders = [Path(os.environ[name]) for name in ("PROGRAMFILES", "PROGRAMFILES(X86)") if name in os.environ]
        pattern = "MuseScore*/bin/MuseScore*.exe"
    elif sys.platform == "darwin":
        folders, pattern = [Path("/Applications"), Path.home() / "Applications"], "MuseScore*.app/Contents/MacOS/mscore"
    placed = sorted((str(path) for folder in folders for path in folder.glob(pattern)), key=_version, reverse=True)
    named = [found for name in _COMMANDS if (found := shutil.which(name))]
    return list({Path(program).resolve(): program for program in (*placed, *named)}.values())


def _version(path: str) -> int:
    return max(map(int, re.findall(r"MuseScore\D{0,10}([0-9]+)", path)), default=0)


def export(source: Source) -> str:
    """The MusicXML of the first MuseScore that can open the file, with the pages as that one lays them out."""
    programs = installed()
    if not programs:
        raise UnreadableError(f"is a MuseScore file, and MuseScore was not found on this computer; {_EXPORT}")
    with tempfile.TemporaryDirectory(prefix="pageturn-", ignore_cleanup_errors=True) as folder:
        given = Path(folder) / ("score.mscz" if source.data.startswith(b"PK") else "score.mscx")
        given.write_bytes(source.data)
        for program in programs:
            if _run(program, given, made := Path(folder) / "score.musicxml"):
                return identify(read_bytes(made)).text
    made_by = re.search(r"<programVersion>([0-9.]{1,12})<", source.text)
    cause = f"it was saved by MuseScore {made_by[1]}, and may be newer or damaged" if made_by else "it may be damaged"
    raise UnreadableError(f"the MuseScore on this computer could not open it: {cause}. Update MuseScore, or {_EXPORT}")


def _run(program: str, given: Path, made: Path) -> bool:
    """Whether a whole file was written. MuseScore's exit status doesn't tell, since it can crash on its way out."""
    environment = dict(os.environ)
    if sys.platform not in ("win32", "darwin") and not environment.get("DISPLAY"):
        environment["QT_QPA_PLATFORM"] = "offscreen"
    quiet = subprocess.DEVNULL
    try:
        command = [program, "-o", str(made), str(given)]
        subprocess.run(
            command, stdin=quiet, stdout=quiet, stderr=quiet, env=environment, timeout=MAX_SECONDS, check=False
        )
        return made.read_bytes().rstrip().endswith(b"</score-partwise>")
    except subprocess.TimeoutExpired:
        raise UnreadableError(f"MuseScore took more than {MAX_SECONDS} s to open it; {_EXPORT}") from None
    except OSError:
        return False
