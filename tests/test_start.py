import re
import sys
from collections import namedtuple

import pytest

from tools import start

OFFLINE = """WARNING: Retrying (Retry(total=0, connect=None)) after connection broken by 'NewConnectionError'
ERROR: Could not find a version that satisfies the requirement hatchling (from versions: none)
ERROR: No matching distribution found for hatchling"""
UNBUILT = """WARNING: Retrying (Retry(total=4, connect=None)) after connection broken by 'ReadTimeoutError("...")'
Collecting verovio>=6
  Downloading verovio-6.4.1.tar.gz (9 MB)
  ERROR: Failed building wheel for verovio
ERROR: Failed to build installable wheels for some pyproject.toml based projects (verovio)"""
UNPREPARED = "Collecting numba\n  Using cached numba-0.68.1.tar.gz (2 MB)\nerror: metadata-generation-failed"
Version = namedtuple("Version", "major minor")


@pytest.mark.parametrize(
    ("said", "machine", "macos", "minor", "cause"),
    [
        (OFFLINE, "linux-x86_64", "", 11, "Check the internet connection"),
        (UNBUILT, "macosx-10.13-universal2", "12.7", 12, "no ready-made verovio .* needs macOS 13"),
        (UNBUILT, "win-arm64", "", 13, "no ready-made verovio .* Python for Intel"),
        (UNPREPARED, "macosx-10.15-universal2", "15.1", 14, "no ready-made numba for Python 3.14 .* Python 3.13"),
        (
            "ERROR: No matching distribution found for python-rtmidi>=1",
            "linux-riscv64",
            "",
            12,
            "made python-rtmidi for",
        ),
        ("OSError: [Errno 28] No space left on device", "linux-x86_64", "", 11, "disk is full"),
        ("ERROR: something new", "linux-x86_64", "", 11, "in pip's words above"),
    ],
)
def test_a_failed_set_up_names_its_cause(monkeypatch, said, machine, macos, minor, cause):
    with monkeypatch.context() as patch:
        patch.setattr(start.sysconfig, "get_platform", lambda: machine)
        patch.setattr(start.platform, "mac_ver", lambda: (macos, (), ""))
        patch.setattr(sys, "version_info", Version(3, minor))
        told = start.cause_of(said)
    assert re.search(cause, told), told


@pytest.mark.parametrize("is_same_python", [True, False])
def test_an_environment_of_another_python_is_made_anew(tmp_path, monkeypatch, is_same_python):
    own, made = f"{sys.version_info[:2]} {start.sysconfig.get_platform()}", []
    (tmp_path / "pyvenv.cfg").touch()
    (tmp_path / "python").write_text(f"#!/bin/sh\necho '{own if is_same_python else '(3, 9) old'}'\n")
    (tmp_path / "python").chmod(0o755)
    monkeypatch.setattr(start, "VENV", tmp_path)
    monkeypatch.setattr(start, "PYTHON", tmp_path / "python")
    monkeypatch.setattr(start.venv, "create", lambda folder, **options: made.append(options["clear"]))
    start.set_up("")
    assert made == ([] if is_same_python else [True]) and (tmp_path / "pageturn-installed").exists()
