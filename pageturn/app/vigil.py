"""Holding the computer awake while there is playing to follow."""

import threading
from contextlib import ExitStack

from pageturn.app.live import Session
from pageturn.devices.awake import staying_awake
from pageturn.events import Event, Heard, Notice

_IDLE_SECONDS = 2 * 3600.0  # longer than any wait in a concert; after it, a stand left open lets the computer sleep


class Vigil:
    """From when a piece is listened for, until nothing has been played or turned for a long time."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._stirred = threading.Event()
        self._closing = False
        self._unsubscribe = session.subscribe(self._hear)
        self._thread = threading.Thread(target=self._keep, name="vigil", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._unsubscribe()
        self._closing = True
        self._stirred.set()
        self._thread.join()

    def _hear(self, event: Event) -> None:
        if not isinstance(event, Heard | Notice):
            self._stirred.set()

    def _keep(self) -> None:
        while not self._closing and self._stirred.wait() and not self._closing:
            with ExitStack() as stack:
                stack.enter_context(staying_awake(self._session.notify))
                while not self._closing and self._stirred.wait(_IDLE_SECONDS):
                    self._stirred.clear()
