"""Keeps a reader app, which knows only "next" and "previous", on the page that is to be shown."""

import threading
import time
from collections.abc import Callable

from pageturn.errors import PageturnError
from pageturn.turn.output import Output

STEP_GAP_SECONDS = 0.2  # reader apps ignore a turn that comes while the last is still being animated
_WATCH_SECONDS = 0.25  # a port that went and came back between two looks would be dead without our knowing
_RETRY_SECONDS = 1.0
_ECHO_SECONDS = 0.5


class PageSender:
    """Drives one output, watches it on a thread of its own, and reconnects it. It never raises: it tells `notify`.

    A turn that could not be sent is not sent later, because by then the player has made it by hand.
    """

    def __init__(
        self, output: Output, notify: Callable[[str], object], *, page: int = 1, gap_seconds: float = STEP_GAP_SECONDS
    ) -> None:
        self.page = page  # what the reader is taken to show; set it to say so without sending anything
        self._output, self._notify, self._gap_seconds = output, notify, gap_seconds
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._working: bool | None = None
        self._last_step = (-float("inf"), True)  # when, and whether forward
        self._attempt(output.connect)
        self._watcher = threading.Thread(target=self._watch, name="output", daemon=True)
        self._watcher.start()

    @property
    def has_failed(self) -> bool:
        return self._working is False

    def show(self, page: int) -> None:
        """Step to `page`, taking as long as the steps need."""
        steps, self.page = page - self.page, page
        for _ in range(abs(steps)):
            if self._closing.wait(max(0.0, self._last_step[0] + self._gap_seconds - time.monotonic())):
                return
            with self._lock:
                sent = self._attempt(lambda: self._step(steps > 0))
            if not sent:
                self._notify(f"Turn to page {page} by hand: it could not be sent to {self._output.description}.")
                return

    def is_echo(self, page: int) -> bool:
        """Whether a manual turn to `page`, made just now, is likely to be our own keystroke landing on the stand."""
        when, forward = self._last_step
        recent = time.monotonic() - when < _ECHO_SECONDS
        return self._output.reaches_focused_window and recent and page != self.page and (page > self.page) == forward

    def close(self) -> None:
        self._closing.set()
        if self._lock.acquire(timeout=2):  # a driver that hangs must not keep the program from ending
            try:
                self._output.close()
            finally:
                self._lock.release()

    def _step(self, forward: bool) -> None:
        self._output.connect()
        self._last_step = (time.monotonic(), forward)
        self._output.step(forward)

    def _watch(self) -> None:
        while not self._closing.wait(_WATCH_SECONDS if self._working else _RETRY_SECONDS):
            with self._lock:
                self._attempt(self._output.connect)

    def _attempt(self, action: Callable[[], None]) -> bool:
        if self._closing.is_set():
            return True
        try:
            action()
        except Exception as error:
            if self._working is not False:
                cause = str(error) if isinstance(error, PageturnError) else repr(error)
                self._notify(f"Turns cannot go to {self._output.description}. {cause}. Trying again meanwhile.")
            self._working = False
            return False
        if not self._working:
            check = "" if self._working is None else f" Check that the reader shows page {self.page}."
            self._notify(f"Turns go to {self._output.description}.{check}")
        self._working = True
        return True
