"""Finding a stand that is open already, so that a second double-click shows that one.

The first stand on a library holds a lock beside it for as long as it runs, and notes its port there.
"""

import json
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path

from filelock import FileLock, Timeout

_LOCK, _PORT = "stand.lock", "stand.port"
_PATIENCE_SECONDS = 60


@contextmanager
def noting_port(folder: Path, port: int) -> Iterator[None]:
    lock = FileLock(folder / _LOCK, timeout=0)
    with suppress(OSError):  # another has it, or the disk is full
        lock.acquire()
        (folder / _PORT).write_text(str(port))
    try:
        yield
    finally:
        lock.release()


def running_port(folder: Path) -> int | None:
    with suppress(OSError, ValueError):
        try:
            with FileLock(folder / _LOCK, timeout=0):
                return None
        except Timeout:
            return int((folder / _PORT).read_text())
    return None


def ask_to_show(port: int, key: str | None) -> bool:
    """Have the stand on `port` put a piece of the library on, if one is given. Returns whether it answered."""
    with suppress(OSError, HTTPException), closing(HTTPConnection("127.0.0.1", port, _PATIENCE_SECONDS)) as connection:
        if key:
            connection.request("POST", "/command", json.dumps({"do": "show", "key": key}))
        else:
            connection.request("GET", "/sharing")
        return connection.getresponse().status == 200
    return False
