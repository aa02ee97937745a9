"""Sets pageturn up in .venv, where that is still to do, and runs it. It needs nothing but Python 3.11 or later.

python3 tools/start.py demo                 any pageturn command; with none, the music stand
python3 tools/start.py test [PYTEST ARGS]   the tests
python3 tools/start.py lint                 ruff and mypy
"""

import hashlib
import os
import platform
import re
import signal
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path
from subprocess import PIPE, STDOUT

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

# A pip that cannot connect ends by saying that it found no version, even of hatchling, so these come before NO_WHEEL.
CAUSES = (
    (r"No space left|not enough space|Disk quota", "The disk is full. Make about 1 GB of room, and run this again."),
    (r"Long Path support|WinError 206", "A path is too long for Windows. Move this folder nearer the top of the disk."),
    (
        r"ERROR: Could not install.*(Permission denied|Access is denied|used by another process)",
        f"A file in {VENV} cannot be written. Close any pageturn that is running, or move to a folder of your own.",
    ),
    (
        r"CERTIFICATE_VERIFY_FAILED",
        "The download's certificate was not trusted. Check the computer's date, or try a network without a proxy.",
    ),
    (
        r"(?s)Retry\(total=0.*\(from versions: none\)|distribution found for hatchling"
        r"|Max retries exceeded|ReadTimeoutError:|incomplete-download",
        "The packages could not be downloaded. Check the internet connection, and run this again.",
    ),
)
NO_WHEEL = (
    r"(?:No matching distribution found for|Failed building wheel for|Failed to build(?! installable)"
    r"|(?:Downloading|Using cached)(?= \S+\.tar\.gz)) '?(?:\S*/)?([A-Za-z]\w*(?:-[A-Za-z]\w*)*)"
)


def set_up(extras: str) -> None:
    """Install the project, again whenever its requirements, its folder or the Python that runs this have changed."""
    python = f"{sys.version_info[:2]} {sysconfig.get_platform()}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT) + python.encode()).hexdigest()
    stamp = VENV / "pageturn-installed"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() in (wanted + extras, wanted + "[dev]"):
        return
    print(f"Setting up in {VENV}. This takes a minute or two, once.", file=sys.stderr, flush=True)
    if python_in_venv() != python:
        try:
            venv.create(VENV, with_pip=True, symlinks=os.name != "nt", clear=(VENV / "pyvenv.cfg").exists())
        except subprocess.CalledProcessError as error:
            sys.exit(f"{VENV} could not be made ({error}). On Debian or Ubuntu: sudo apt install python3-venv")
        except OSError as error:
            sys.exit(f"{VENV} could not be made: {error.strerror}.")
    install = [str(PYTHON), "-m", "pip", "--disable-pip-version-check", "install", "--prefer-binary"]
    done = subprocess.run([*install, "--editable", "." + extras], cwd=ROOT, stdout=PIPE, stderr=STDOUT)
    if done.returncode:
        said = done.stdout.decode(errors="replace")
        print("\n".join(said.splitlines()[-25:]), file=sys.stderr)
        sys.exit(f"\nThe set-up failed. {cause_of(said)}")
    stamp.write_text(wanted + extras)


def python_in_venv() -> str:
    """Its version and platform; or nothing, if it is missing, broken or without pip."""
    ask = "import pip, sys, sysconfig; print(sys.version_info[:2], sysconfig.get_platform())"
    try:
        return subprocess.run([str(PYTHON), "-c", ask], capture_output=True, text=True).stdout.strip()
    except OSError:
        return ""


def cause_of(said: str) -> str:
    """Why pip failed, from what it printed, and what to do."""
    for pattern, cause in CAUSES:
        if re.search(pattern, said):
            return cause
    names = re.findall(NO_WHEEL, said)
    if not names:
        return "The cause is in pip's words above."
    python, machine = "{}.{}".format(*sys.version_info), sysconfig.get_platform()
    macos = platform.mac_ver()[0]
    if machine == "win-arm64":
        advice = "Install the 64-bit Python for Intel and AMD from python.org, which Windows on ARM also runs."
    elif macos and int(macos.split(".")[0]) < 13 and macos != "10.16":  # an old Python calls every new macOS 10.16
        advice = f"pageturn needs macOS 13 or later, and this is {macos}."
    elif sys.maxsize < 2**32:
        advice = "Install a 64-bit Python."
    elif sys.version_info >= (3, 14):
        advice = "Install Python 3.13 from python.org, and run this with it."
    else:
        advice = "pip's words above say what it would take to build it."
    return f"There is no ready-made {names[-1]} for Python {python} on {machine}. {advice}"


def become(*words: str) -> None:
    """Hand over to a module in the environment, so that Ctrl-C and the exit status are its own."""
    command = [str(PYTHON), "-m", *words]
    if os.name != "nt":
        os.execv(PYTHON, command)
    signal.signal(signal.SIGINT, lambda *_: None)  # Windows has no exec; the child gets Ctrl-C too
    sys.exit(subprocess.call(command))


def main(words: list) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036  (this script is what a user with an old Python runs)
        sys.exit("pageturn needs Python 3.11 or later, from https://www.python.org/downloads/")
    task = words[0] if words else ""
    set_up("[dev]" if task in ("test", "lint") else "")
    if task == "test":
        os.chdir(ROOT)
        become("pytest", *words[1:])
    if task == "lint":
        checks = (["ruff", "check", "."], ["ruff", "format", "--check", "."], ["mypy"])
        statuses = [subprocess.call([str(PYTHON), "-m", *check], cwd=ROOT) for check in checks]
        sys.exit(max(statuses))
    become("pageturn", *words)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
