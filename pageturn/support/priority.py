"""Keeping work that can wait out of the way."""

import os
import sys
from contextlib import suppress


def give_way() -> None:
    """Lower this process's priority, so that listening and the first page come first."""
    if sys.platform == "win32":
        import ctypes

        below_normal, this_process = 0x4000, ctypes.c_void_p(-1)
        ctypes.windll.kernel32.SetPriorityClass(this_process, below_normal)
    else:
        with suppress(OSError):
            os.nice(3)
