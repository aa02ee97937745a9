"""Keeping the computer from sleeping. Playing doesn't count as use, and a browser helps only while it is in view."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

_RELEASE_SECONDS = 2.0  # the system lets go by itself when pageturn ends


@contextmanager
def staying_awake(notify: Callable[[str], object] = lambda _: None) -> Iterator[None]:
    """Hold off sleep within the block, which begins at once. If that fails, `notify` is told from another thread."""
    released = threading.Event()
    holder = threading.Thread(target=_hold, args=(released, notify), name="awake", daemon=True)
    holder.start()
    try:
        yield
    finally:
        released.set()
        holder.join(_RELEASE_SECONDS)


def _hold(released: threading.Event, notify: Callable[[str], object]) -> None:
    from wakepy import keep

    with suppress(Exception), ExitStack() as stack:  # the desktop that was asked may have gone by the end
        # The display is kept on too: with Windows' Modern Standby, a computer whose display goes off is asleep.
        modes = (stack.enter_context(mode(on_fail="pass")) for mode in (keep.presenting, keep.running))
        if not any(mode.active for mode in modes) and _has_a_desktop():
            notify("pageturn cannot keep this computer awake. Turn off sleep in its settings before you play.")
        released.wait()


def _has_a_desktop() -> bool:
    """Without one, nothing puts an idle computer to sleep."""
    return sys.platform in ("win32", "darwin") or bool(os.environ.get("XDG_CURRENT_DESKTOP"))
