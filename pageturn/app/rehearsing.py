"""Before the concert: recording takes, checking one, splitting one into parts, and learning a piece by ear."""

import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any, Literal

from pageturn.app.apart import Apart
from pageturn.app.editing import Editing
from pageturn.app.library.library import Library
from pageturn.app.library.store import safe_name
from pageturn.app.live import Session
from pageturn.app.news import News
from pageturn.app.piece import Piece
from pageturn.app.stage import Stage
from pageturn.app.takes import Take, checking, made_folder, separating, takes_in
from pageturn.app.taping import Taping, learning
from pageturn.audio.files import open_take
from pageturn.devices.keyboard import MidiKeyboard
from pageturn.errors import PageturnError
from pageturn.score.formats.learned import SUFFIX, LearnedPiece, write_learned


class Rehearsing:
    """Long work is done apart, one job at a time, and its outcome is told as news."""

    def __init__(
        self,
        session: Session,
        library: Library,
        stage: Stage,
        editing: Editing,
        news: News,
        on_change: Callable[[], object],
    ) -> None:
        self.taping: Taping | None = None
        self.lesson: Literal["recording", "done"] | None = None
        self.job: str | None = None  # what is being worked on
        self.edition = 0  # grows whenever the takes may look different
        self._session, self._library, self._stage, self._editing = session, library, stage, editing
        self._news, self._on_change = news, on_change
        self._work: Apart[Any] | None = None
        self._lock = threading.RLock()

    def close(self) -> None:
        self.stop_recording()
        if self._work:
            self._work.stop()

    # Takes

    def takes(self, key: str) -> list[Take]:
        return takes_in(self._folder(key))

    def take(self, key: str, name: str) -> Take:
        for take in self.takes(key):
            if take.path.name == name:
                return take
        raise PageturnError("That take is no longer there.")

    @contextmanager
    def arriving(self, key: str, name: str) -> Iterator[Path]:
        """Yields a path to write a recording to, for `keep_take`."""
        with tempfile.TemporaryDirectory(prefix=".", dir=made_folder(self._folder(key))) as scratch:
            yield Path(scratch, safe_name(name))

    def keep_take(self, key: str, draft: Path) -> None:
        """If it can be read. It replaces no other."""
        try:
            open_take(draft)
        except PageturnError as error:
            raise PageturnError(str(error).replace(str(draft), draft.name)) from None
        names = (draft.name if number == 1 else f"{draft.stem}-{number}{draft.suffix}" for number in count(1))
        folder = self._folder(key)
        draft.rename(next(folder / name for name in names if name != "made" and not (folder / name).exists()))
        self._changed()

    def delete(self, take: Take) -> None:
        take.delete()
        self._changed()

    def record(self) -> None:
        """A take of the piece that is on."""
        with self._lock:
            piece, source = self._stage.piece, self._session.source
            if not piece or source is None:
                raise PageturnError("A take needs a piece on the stand, and something to listen to.")
            if not self.taping:
                name = time.strftime("%Y-%m-%d %H.%M") + (".mid" if isinstance(source, MidiKeyboard) else ".wav")
                self.taping = Taping(self._session, made_folder(self._folder(piece.entry.id)) / name, self._tell_fault)
        self._changed()

    def stop_recording(self) -> None:
        with self._lock:
            if self.taping:
                self.taping.close()
            self.taping = None
        self._changed()

    def check(self, piece: Piece, take: Take) -> None:
        piece.prepare()
        if not (score := piece.showing.score):
            raise PageturnError("This piece turns only by hand, so there is nothing to check.")
        arguments = take, score, piece.options(self._stage.lead_seconds)
        self._start(f"Checking {take.path.name}…", take.path.name, self._tell, checking, *arguments)

    def separate(self, piece: Piece, take: Take) -> None:
        piece.prepare()
        if piece.is_learned or not (score := piece.showing.sources.written):
            raise PageturnError("Splitting a take into parts needs the piece's score file.")
        arguments = take, score, piece.options(self._stage.lead_seconds)
        self._start(f"Splitting {take.path.name} into parts…", take.path.name, self._tell, separating, *arguments)

    # A lesson

    def begin_lesson(self, piece: Piece) -> None:
        """Record, while the player turns the PDF by hand from the page that is open."""
        with self._lock:
            self.refuse_during_a_lesson()
            if piece is not self._stage.piece or not piece.entry.pdf or self.job:
                raise PageturnError(f"Wait a little. {self.job}" if self.job else "Only an open PDF can be learned.")
            self.stop_recording()
            self.record()
            assert self.taping
            self._stage.alter(piece, lambda: piece.turn_by_hand(True))
            self.taping.turn(self._stage.page)
            self._stage.on_turn, self.lesson = self.taping.turn, "recording"
        self._changed()

    def end_lesson(self, *, learn: bool) -> None:
        """Either way, the recording stays as a take."""
        with self._lock:
            taping, piece = self.taping, self._stage.piece
            if self.lesson != "recording" or not (taping and piece):
                return
            self._stage.on_turn, self.lesson = lambda page: None, "done" if learn else None
            self.stop_recording()
            self._stage.alter(piece, lambda: piece.turn_by_hand(False))
            if learn:
                arguments = taping.paths, taping.turns, piece.entry.title
                self._start("", piece.entry.title, lambda learned: self._keep(piece, learned), learning, *arguments)

    def refuse_during_a_lesson(self) -> None:
        if self.lesson == "recording":
            raise PageturnError("A piece is being learned. Press Done or Cancel first.")

    def _keep(self, piece: Piece, learned: LearnedPiece) -> None:
        """A score file is never replaced: the learned piece then stands beside it, with the same pages."""
        assert piece.entry.pdf
        with tempfile.TemporaryDirectory(prefix="pageturn-") as folder:
            path = Path(folder, f"learned{SUFFIX}")
            write_learned(learned, path)
            stored = self._library.pieces.get(piece.entry.id)
            if stored.score and stored.score.kind != "learned":
                entry = self._editing.add([path, piece.entry.pdf.path])
                self._editing.rename(entry.id, title=f"{stored.title} (learned)", composer=stored.composer)
                piece = self._stage.set_list.piece_for(entry)
            else:
                self._editing.attach(piece, [path])
        self._stage.put_on(piece)
        self._tell(f"Learned {len(learned.notes)} notes. Play it again, and the pages turn where you turned them")

    def _start(
        self, text: str, subject: str, on_result: Callable[[Any], object], work: Callable[..., Any], *arguments: object
    ) -> None:
        def run(apart: Apart[Any]) -> None:
            try:
                for result in apart:
                    on_result(result)
            except PageturnError as error:
                self._tell(f"{subject}: {error}")
            finally:
                self.job = self._work = self.lesson = None
                self._changed()

        with self._lock:
            self.refuse_during_a_lesson()
            if self._work:
                raise PageturnError(f"Wait a little. {self.job}")
            self.job, self._work = text, Apart(work, *arguments)
            threading.Thread(target=run, args=(self._work,), name="job", daemon=True).start()
        self._changed()

    def _folder(self, key: str) -> Path:
        return self._library.folder.with_name("takes") / safe_name(self._library.pieces.get(key).id)

    def _tell(self, text: str) -> None:
        self._news.add(f"{text.rstrip('.')}.", "rehearsing")

    def _tell_fault(self, text: str) -> None:
        if not text.startswith("Recording to"):
            self._session.notify(text)

    def _changed(self) -> None:
        self.edition += 1
        self._on_change()
