"""A set list for when there is no stand to keep it."""

import argparse
import threading

from pageturn.app.live import Session
from pageturn.cli.following import load_piece, options_from
from pageturn.events import Event, Status
from pageturn.pipeline import Options
from pageturn.score.model import Score

_MOVE_ON_SECONDS = 2.5  # the last page stays while the last chord rings


class SetList:
    """Reads `args.scores`, puts the first on, and each of the others when the one before is finished."""

    def __init__(self, session: Session, args: argparse.Namespace) -> None:
        self._session = session
        self._pieces: list[tuple[Score, Options]] = []
        for path in args.scores:
            score = load_piece(path, args)
            if self._pieces and len(score.parts) == 1:
                options = options_from(argparse.Namespace(**vars(args) | {"part": None, "part_alone": False}), score)
            else:
                options = options_from(args, score)
            self._pieces.append((score, options))
            args = argparse.Namespace(**vars(args) | {"page_starts": None, "start_at": None})
        self._timer: threading.Timer | None = None
        self._unsubscribe = session.subscribe(self._hear)
        self._move_on()

    def close(self) -> None:
        self._unsubscribe()
        self._stay()

    def _hear(self, event: Event) -> None:
        if isinstance(event, Status):
            self._stay()
            if event.state == "finished":
                self._timer = threading.Timer(_MOVE_ON_SECONDS, self._move_on)
                self._timer.start()

    def _stay(self) -> None:
        if self._timer:
            self._timer.cancel()

    def _move_on(self) -> None:
        if self._pieces:
            self._session.load(*self._pieces.pop(0))
