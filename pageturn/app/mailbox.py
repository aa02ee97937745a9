"""Calls made in order on a thread of their own, so that the caller never waits for them."""

import logging
import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any, TypeVar

Item = TypeVar("Item")

_log = logging.getLogger(__name__)
_CROWDED = 5_000  # a minute or two of meter readings: whoever is this far behind is stuck
_FULL = 100_000  # a quarter of an hour of raw blocks: memory stays bounded even behind a dead disk


class Mailbox:
    """A queue of calls and its thread. A call that raises is logged, once for each kind of error, and skipped."""

    def __init__(self) -> None:
        self._calls: SimpleQueue[tuple[Callable[[Any], object], Any] | None] = SimpleQueue()
        self._thread = threading.Thread(target=self._run, name="listener", daemon=True)
        self._thread.start()

    def post(self, function: Callable[[Item], object], item: Item, *, droppable: bool = False) -> None:
        """Queue `function(item)`. Droppable calls are the first to go when the queue is not being emptied."""
        if self._calls.qsize() < (_CROWDED if droppable else _FULL):
            self._calls.put((function, item))

    def close(self, timeout_seconds: float) -> None:
        """End the thread after the calls already posted, and wait at most this long for that."""
        self._calls.put(None)
        if self._thread is not threading.current_thread():
            self._thread.join(timeout_seconds)

    def _run(self) -> None:
        reported: set[type] = set()
        while call := self._calls.get():
            function, item = call
            try:
                function(item)
            except Exception as error:
                if type(error) not in reported:
                    reported.add(type(error))
                    _log.warning("A listener failed, and listening goes on: %r", error)
