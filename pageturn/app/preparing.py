"""Getting the rest of the set list ready, one thing at a time, so that the next piece and every screen have it."""

import threading
from collections.abc import Callable

from pageturn.app.piece import Piece
from pageturn.app.set_list import SetList
from pageturn.errors import PageturnError

_PAUSE_SECONDS = 0.25


class Preparer:
    """Every piece is drawn before another is read, since pages can at least be turned by hand."""

    def __init__(self, set_list: SetList, on_change: Callable[[], object]) -> None:
        self._set_list, self._on_change = set_list, on_change
        self._closing = threading.Event()
        threading.Thread(target=self._run, name="preparing", daemon=True).start()

    def close(self) -> None:
        self._closing.set()

    def _run(self) -> None:
        while not self._closing.wait(_PAUSE_SECONDS):
            if self._set_list.on:
                self._step([piece for piece in self._set_list.opened if not piece.problem])

    def _step(self, pieces: list[Piece]) -> None:
        if any((book := piece.book) and not book.is_done for piece in pieces):
            return
        undrawn = (each for each in pieces if not each.prepared or not (each.book or _shows_numbers(each)))
        unread = (each for each in pieces if each.wants_reading and not any(one.is_being_read for one in pieces))
        piece = None
        try:
            if piece := next(undrawn, None):
                piece.prepare(apart=True)
                piece.draw()
            elif piece := next(unread, None):
                piece.read()
        except PageturnError as error:
            assert piece
            piece.problem = f"It cannot be opened: {error}"
        if piece:
            self._on_change()


def _shows_numbers(piece: Piece) -> bool:
    return piece.is_learned and not piece.entry.pdf
