"""Making the first start, in which numba compiles everything, shorter."""

import atexit
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from numba.core import event

from pageturn.support.garbage import few_collections
from pageturn.support.processes import start_python

_PATIENCE_SECONDS = 120  # after that, the caller compiles the rest for itself


class _Helper(event.Listener):
    """Starts at the first compile, so that a start from the cache costs nothing."""

    def __init__(self, module: str) -> None:
        self._module, self._asked = module, False
        self.process: subprocess.Popen[bytes] | None = None

    def on_start(self, started: event.Event) -> None:
        if not self._asked and _cores() > 1 and sys.executable:
            self._asked = True
            with suppress(OSError):
                self.process = start_python(self._module, pipes=False)
                atexit.register(self.process.kill)  # the program may end while a thread is still in the block

    def on_end(self, ended: event.Event) -> None:
        pass


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def compiling_beside(module: str) -> Iterator[None]:
    """If the block compiles anything, run `module` on another core meanwhile, to put other kernels in the cache.

    The block's end waits for it. If it fails, those kernels are compiled when they are needed, as ever.
    """
    helper = _Helper(module)
    try:
        with event.install_listener("numba:compile", helper), few_collections():
            yield
        if helper.process:
            with suppress(subprocess.TimeoutExpired):
                helper.process.wait(_PATIENCE_SECONDS)
    finally:
        if helper.process:
            atexit.unregister(helper.process.kill)
            helper.process.kill()
            helper.process.wait()
