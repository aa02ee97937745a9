"""Progress of the first compile. Kernels that come from the cache print nothing."""

import time
from contextlib import AbstractContextManager

from pageturn.app.compiling import counting_compiles
from pageturn.cli.text import say

_QUIET_SECONDS = 3.0


def showing_compiles() -> AbstractContextManager[None]:
    """Report on standard error whatever kernels any thread compiles within the block."""
    said: float | None = None

    def report(count: int | None) -> None:
        nonlocal said
        if said is None:
            say("Compiling pageturn for this computer. It can take a minute, and later starts are quick.")
        elif count and time.monotonic() - said > _QUIET_SECONDS:
            say(f"  {count} routines compiled...")
        else:
            return
        said = time.monotonic()

    return counting_compiles(report)
