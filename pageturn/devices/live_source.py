"""What microphones and keyboards have in common."""

import threading
from abc import ABC, abstractmethod
from contextlib import suppress
from typing import Self

from pageturn.errors import PageturnError

_RETRY_SECONDS = 0.5


class LiveSource(ABC):
    """A device as a source. It opens on entering a ``with`` block or on iteration, and raises PageturnError if it
    cannot. After that, trouble is yielded as a `Fault`, and it keeps trying until `stop` is called.
    """

    def __init__(self) -> None:
        self._stopping = threading.Event()

    def __enter__(self) -> Self:
        self._open()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        self._close()

    def stop(self) -> None:
        """End the iteration. Any thread may call this."""
        self._stopping.set()

    @abstractmethod
    def _open(self) -> object:
        """Open the device, unless it is open."""

    @abstractmethod
    def _close(self) -> None: ...

    def _reopen(self) -> bool:
        """Try until it opens, or until we are stopped."""
        while not self._stopping.wait(_RETRY_SECONDS):
            with suppress(PageturnError):
                self._open()
                return True
        return False
