"""The set list that is being played, and the piece that is on, which need not be on it."""

import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from itertools import count

from pageturn.app.library import model
from pageturn.app.library.library import Library
from pageturn.app.piece import Piece, Wishes
from pageturn.errors import PageturnError

COMMAND_LINE = "From the command line"  # the one list that is replaced without asking


class SetList:
    """Each change is in the library before it shows. `id` is None until the list has a name there."""

    def __init__(self, library: Library, on_news: Callable[[Piece], object]) -> None:
        self.id: str | None = None
        self.pieces: list[Piece] = []
        self.on: Piece | None = None
        self._library, self._on_news = library, on_news
        self._wishes = Wishes()
        self._opened: dict[str, Piece] = {}
        self._lock = threading.RLock()

    @property
    def opened(self) -> list[Piece]:
        """The piece that is on, then those after it, and then the rest."""
        pieces, on = self.pieces, self.on
        at = pieces.index(on) if on and on in pieces else -1
        return [*([on] if on else []), *pieces[at + 1 :], *pieces[: max(at, 0)]]

    @property
    def following(self) -> Piece | None:
        return next((b for a, b in zip(self.pieces, self.pieces[1:], strict=False) if a is self.on), None)

    def find(self, name: str) -> Piece:
        for piece in self.opened:
            if piece.id == name:
                return piece
        raise PageturnError("That piece is no longer on the set list.")

    def piece_for(self, entry: model.Piece) -> Piece:
        """The one that is open already, if there is one."""
        return next((each for each in self.opened if each.entry.id == entry.id), None) or self.new_piece(entry)

    def wish_for_all(self, options: Mapping[str, object]) -> None:
        """These fields of `Options` hold for every piece that is opened from now on, until pageturn stops."""
        self._wishes = Wishes(options)

    def new_piece(self, entry: model.Piece, wishes: Wishes | None = None) -> Piece:
        with self._lock:
            names = (entry.id if number == 1 else f"{entry.id}-{number}" for number in count(1))
            name = next(each for each in names if each not in self._opened)
            self._opened[name] = Piece(name, entry, self._library, self._on_news, wishes or self._wishes)
            return self._opened[name]

    def begin_with(self, pieces: Sequence[Piece]) -> None:
        """Make it these, which were named at the start. Several are kept for next time, where that can be done."""
        self.id, self.pieces = None, list(pieces)
        if len(pieces) > 1:
            lists, keys = self._library.set_lists, [piece.entry.id for piece in pieces]
            with suppress(PageturnError):
                kept = next((each for each in lists.all() if each.name == COMMAND_LINE), None)
                self.id = (lists.replace(kept.id, keys) if kept else lists.create(COMMAND_LINE, keys)).id

    def open(self, list_id: str | None) -> None:
        """Take up a named list, or none."""
        with self._lock:
            self._become(self._library.set_lists.get(list_id) if list_id else None, self.opened)

    def refresh(self) -> None:
        """Pieces have been deleted or brought back."""
        with self._lock:
            if self.id:
                self.open(self.id)
            else:
                self.pieces = [each for each in self.pieces if not self._library.pieces.get(each.entry.id).deleted_at]
                self.close_unused()

    def add(self, entry: model.Piece) -> Piece:
        """At the end."""
        with self._lock:
            loose = [self.on] if self.on and self.on not in self.pieces else []
            self._become(self._library.set_lists.add(self._stored(), entry.id), [*self.pieces, *loose])
            return self.pieces[-1]

    def remove(self, piece: Piece) -> None:
        with self._lock:
            if piece in self.pieces:
                stored = self._library.set_lists.remove(self._stored(), self.pieces.index(piece))
                self._become(stored, [each for each in self.pieces if each is not piece])

    def move(self, piece: Piece, index: int) -> None:
        with self._lock:
            if piece in self.pieces:
                stored = self._library.set_lists.move(self._stored(), self.pieces.index(piece), index)
                others = [each for each in self.pieces if each is not piece]
                self._become(stored, [*others[:index], piece, *others[index:]])

    def close_unused(self) -> None:
        with self._lock:
            used = self.opened
            unused = [self._opened.pop(name) for name, piece in list(self._opened.items()) if piece not in used]
        for piece in unused:
            piece.close()

    def _stored(self) -> str:
        """The list's id, once the library is known to have it as it is shown."""
        lists, keys = self._library.set_lists, tuple(piece.entry.id for piece in self.pieces)
        if self.id and lists.get(self.id).pieces != keys:
            self.open(self.id)
            raise PageturnError("Another pageturn has changed this set list. Look at it, and try again.")
        if not self.id:
            taken = {each.name for each in lists.all()}
            names = ("Set list" if number == 1 else f"Set list {number}" for number in count(1))
            self.id = lists.create(next(name for name in names if name not in taken), keys).id
        return self.id

    def _become(self, stored: model.SetList | None, at_hand: list[Piece]) -> None:
        pieces = []
        for key in stored.pieces if stored else ():
            piece = next((each for each in at_hand if each.entry.id == key and each not in pieces), None)
            pieces.append(piece or self.new_piece(self._library.pieces.get(key)))
        self.id, self.pieces = stored.id if stored else None, pieces
        self.close_unused()
