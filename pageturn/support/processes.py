"""Starting a process of our own, and keeping its work out of the way."""

import os
import subprocess
import sys
from contextlib import suppress


def start_python(module: str, *arguments: str, pipes: bool = True) -> "subprocess.Popen[bytes]":
    """Run one of our modules, as a rule with pipes to it and from it."""
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        stdin=subprocess.PIPE if pipes else subprocess.DEVNULL,
        stdout=subprocess.PIPE if pipes else subprocess.DEVNULL,
        stderr=None if "PAGETURN_DEBUG" in os.environ else subprocess.DEVNULL,
    )


def give_way() -> None:
    """Lower this process's priority, so that listening and the first page come first."""
    if sys.platform == "win32":
        import ctypes

        below_normal, this_process = 0x4000, ctypes.c_void_p(-1)
        ctypes.windll.kernel32.SetPriorityClass(this_process, below_normal)
    else:
        with suppress(OSError):
            os.nice(3)
