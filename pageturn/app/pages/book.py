"""A piece's pages as pictures, which arrive one by one from a worker process."""

import hashlib
import json
import secrets
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, Literal, Self

from pageturn.app.library.model import StoredFile
from pageturn.app.pages.layout import line_starts
from pageturn.errors import PageturnError
from pageturn.score.model import Score
from pageturn.support.processes import start_python

_PATIENCE_SECONDS = 120.0  # for one page; a worker that takes longer is stuck
_INSTALLED = Path(__file__).stat().st_mtime_ns  # a browser's copy of a page is not to outlive an upgrade


class Book:
    """Starts reading `path` at once. `on_change` is called, from another thread, after each page and a failure.

    The pictures wait in a nameless temporary file, so a long scan costs no memory. The same pages have the same `id`
    in every run, so a screen keeps its copies through a restart.
    """

    def __init__(self, kind: Literal["score", "pdf"], path: Path, on_change: Callable[[], object]) -> None:
        self.id = ""
        self.name = path.name
        self.pages = 0  # in all, of which perhaps only some are drawn
        self.error: str | None = None
        self.facts: dict[int, dict[str, Any]] = {}  # of the pages drawn so far, from 1
        self.is_done = False
        self._kind, self._on_change = kind, on_change
        self._opened = threading.Event()
        self._lock = threading.Lock()
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115  (it lives as long as the book)
        self._process = start_python("pageturn.app.pages.worker", kind, str(path))
        self._thread: threading.Thread | None = None
        self._asked: set[int] | None = None  # the pages that the worker has been told to hurry, once it has its job

    @staticmethod
    def engraving_job(score: Score, part: int | None, staff_size: float | None) -> dict[str, Any]:
        """To draw the file's notation, or one part of it, on the pages of `score`."""
        score = replace(score, page_starts=tuple(dict.fromkeys(score.page_starts)))
        lines = line_starts(score, part, staff_size or 1)
        return {"part": part, "page_starts": score.page_starts, "line_starts": lines, "staff_size": staff_size}

    @classmethod
    def from_pdf(cls, path: Path, on_change: Callable[[], object]) -> Self:
        """One that is not in the library. Returns when `pages` is known, or raises PageturnError."""
        book = cls("pdf", path, on_change)
        book.begin(StoredFile(secrets.token_hex(8), "pdf", path.name, path, 0), {})
        book._opened.wait()
        if not book.pages:
            book.close()
            raise PageturnError(f"{path}: {book.error or 'has no pages'}")
        return book

    def begin(self, file: StoredFile, job: dict[str, Any], page: int = 1) -> None:
        """A PDF's `job` may give its `first` and `last` page, and it is drawn from `page` on."""
        self.id, self.name = _id_of(file, job), file.name
        self._thread = threading.Thread(target=self._collect, args=({**job, "page": page},), name="pages", daemon=True)
        self._thread.start()

    def is_of(self, file: StoredFile, job: dict[str, Any]) -> bool:
        return self.id == _id_of(file, job)

    def want(self, page: int) -> None:
        """Have a PDF's page drawn next."""
        asked = self._asked
        if self._kind == "pdf" and asked is not None and page <= self.pages and page not in {*asked, *self.facts}:
            asked.add(page)
            self._tell(page)

    def image(self, page: int) -> bytes:
        """The picture of a page that has been drawn, counted from 1."""
        facts = self.facts[page]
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
        with self._lock:
            self.facts = {}
            self._spool.close()

    def _tell(self, message: object) -> None:
        assert self._process.stdin
        with suppress(OSError, ValueError):  # the worker has ended
            self._process.stdin.write(json.dumps(message).encode() + b"\n")
            self._process.stdin.flush()

    def _collect(self, job: dict[str, Any]) -> None:
        jobs, answers = self._process.stdin, self._process.stdout
        assert jobs and answers
        self._tell(job)
        self._asked = set()
        with suppress(OSError, ValueError), answers:  # the worker died, in mid-sentence perhaps; or the disk is full
            while self._receive(answers):
                self._on_change()
        self._process.kill()
        self._process.wait()
        with suppress(OSError):
            jobs.close()
        wanted = range(job.get("first", 1), job.get("last", max(1, self.pages)) + 1)
        if not self.error and (missing := [page for page in wanted if page not in self.facts]):
            self.error = f"drawing failed at page {missing[0]}"
        self.is_done = True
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
        if len(image) < message.get("length", 0):
            return False
        if "error" in message:
            self.error = self.error or message["error"]
        elif "pages" in message:
            self.pages = message["pages"]
            self._opened.set()
        else:
            with self._lock:
                position = self._spool.seek(0, 2)
                self._spool.write(image)
            self.facts[message["page"]] = {**message, "position": position}
        return True


def _id_of(file: StoredFile, job: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps([_INSTALLED, file.id, job]).encode()).hexdigest()[:16]
