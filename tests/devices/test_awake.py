"""The real wakepy, in a process of its own, against stand-ins for what each system offers."""

import os
import subprocess
import sys

HOLD = """
import platform, sys, time
from pathlib import Path
from types import SimpleNamespace
log = Path(sys.argv[1])
{system}
from pageturn.devices.awake import staying_awake
with staying_awake(log.write_text):
    while not (log.exists() and log.read_text()):
        time.sleep(0.01)
"""
WINDOWS = """
import ctypes
platform.system = lambda: "Windows"
def set_state(flags):
    with log.open("a") as file:
        print(hex(flags), file=file)
    return 0x80000000
ctypes.windll = SimpleNamespace(kernel32=SimpleNamespace(SetThreadExecutionState=set_state))
"""


def held(tmp_path, system, **environment):
    command = [sys.executable, "-c", HOLD.format(system=system), tmp_path / "log"]
    subprocess.run(command, env=os.environ | environment, check=True, timeout=60)
    return (tmp_path / "log").read_text()


def test_windows_is_asked_to_keep_the_system_and_display_on_and_then_let_go(tmp_path):
    assert held(tmp_path, WINDOWS).split() == ["0x80000003", "0x80000000"]


def test_macos_runs_caffeinate(tmp_path):
    (tmp_path / "caffeinate").write_text(f'#!/bin/sh\necho "$1" > {tmp_path}/log\nshift\nexec "$@"\n')
    (tmp_path / "caffeinate").chmod(0o755)
    assert held(tmp_path, "platform.system = lambda: 'Darwin'", PATH=f"{tmp_path}:{os.environ['PATH']}") == "-d\n"


def test_a_desktop_that_cannot_be_asked_is_told_of(tmp_path):
    assert "Turn off sleep" in held(tmp_path, "", XDG_CURRENT_DESKTOP="sway")
