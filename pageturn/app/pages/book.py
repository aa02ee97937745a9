"""A piece's pages as pictures, which arrive one by one from a worker process."""

import json
import os
import secrets
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, Literal, Self

from pageturn.app.pages.layout import line_starts
from pageturn.errors import PageturnError
from pageturn.score.model import Score

MAX_PDF_BYTES = 200 * 2**20
_PATIENCE_SECONDS = 120.0  # for one page; a worker that takes longer is stuck


class Book:
    """Starts reading `path` at once. `on_change` is called, from another thread, after each page and a failure.

    The pictures wait in a nameless temporary file, so a long scan costs no memory.
    """

    def __init__(self, kind: Literal["score", "pdf"], path: Path, on_change: Callable[[], object]) -> None:
        self.id = secrets.token_hex(8)
        self.name = path.name
        self.pages = 0
        self.error: str | None = None
        self.facts: list[dict[str, Any]] = []  # of the pages drawn so far
        self._on_change = on_change
        self._opened = threading.Event()
        self._lock = threading.Lock()
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115  (it lives as long as the book)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "pageturn.app.pages.worker", kind, str(path)],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        self._thread: threading.Thread | None = None

    def engrave(self, score: Score, part: int | None) -> None:
        """Draw the file's notation, or one part of it, on the pages of `score`."""
        self._begin({"part": part, "page_starts": score.page_starts, "line_starts": line_starts(score, part)})

    @classmethod
    def from_pdf(cls, path: Path, on_change: Callable[[], object]) -> Self:
        """Returns when `pages` is known. Raises PageturnError for a PDF that cannot be shown."""
        if not path.is_file():
            raise PageturnError(f"{path}: {'is not a file' if path.exists() else 'no such file'}")
        if path.stat().st_size > MAX_PDF_BYTES:
            raise PageturnError(f"{path}: is larger than the limit of {MAX_PDF_BYTES // 2**20} MB")
        book = cls("pdf", path, on_change)
        book._begin({})
        book._opened.wait()
        if not book.pages:
            book.close()
            raise PageturnError(f"{path}: {book.error or 'has no pages'}")
        return book

    def image(self, page: int) -> bytes:
        """The picture of a page that has been drawn, counted from 1."""
        facts = self.facts[page - 1]
        with self._lock:
            self._spool.seek(facts["position"])
            return self._spool.read(facts["length"])

    def describe(self) -> dict[str, Any]:
        """What a screen needs, to fetch the pages."""
        return {"id": self.id, "pages": self.pages, "drawn": len(self.facts), "error": self.error, "name": self.name}

    def close(self) -> None:
        """Stop drawing and drop the pictures."""
        self._process.kill()
        if self._thread:
            self._thread.join()
        else:
            self._process.communicate()
        self.facts = []
        self._spool.close()

    def _begin(self, job: dict[str, Any]) -> None:
        self._thread = threading.Thread(target=self._collect, args=(job,), name="pages", daemon=True)
        self._thread.start()

    def _collect(self, job: dict[str, Any]) -> None:
        jobs, answers = self._process.stdin, self._process.stdout
        assert jobs and answers
        with suppress(OSError, ValueError), answers:  # the worker died, in mid-sentence perhaps; or the disk is full
            with jobs:
                jobs.write(json.dumps(job).encode())
            while self._receive(answers):
                self._on_change()
        self._process.kill()
        self._process.wait()
        if not self.error and len(self.facts) < max(1, self.pages):
            self.error = f"drawing failed at page {len(self.facts) + 1}"
        self._opened.set()
        self._on_change()

    def _receive(self, answers: IO[bytes]) -> bool:
        watchdog = threading.Timer(_PATIENCE_SECONDS, self._process.kill)
        watchdog.daemon = True
        watchdog.start()
        try:
            message = json.loads(answers.readline())
            image = answers.read(message.get("length", 0))
        finally:
            watchdog.cancel()
        if "error" in message or len(image) < message.get("length", 0):
            self.error = message.get("error")
            return False
        if "pages" in message:
            self.pages = message["pages"]
            self._opened.set()
        else:
            with self._lock:
                position = self._spool.seek(0, 2)
                self._spool.write(image)
            self.facts.append({**message, "position": position})
        return True
