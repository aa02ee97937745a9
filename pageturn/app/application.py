"""pageturn as a whole, with no face. The terminal and the stand both drive this.

with Session() as session, Application(session) as app:
    app.begin_with([Asked((Path("sonata.pdf"),))])
    app.inputs.keep_listening()
"""

import tempfile
import threading
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from pageturn.app.compiling import counting_compiles, warm_up
from pageturn.app.demo import Audio, Demo, demo_files, performed
from pageturn.app.editing import Editing
from pageturn.app.inputs import Inputs
from pageturn.app.library.library import Library
from pageturn.app.live import Session
from pageturn.app.marking import Marking
from pageturn.app.news import News
from pageturn.app.outputs import Outputs
from pageturn.app.pages.book import Book
from pageturn.app.piece import Piece, Wishes
from pageturn.app.preparing import Preparer
from pageturn.app.rehearsing import Rehearsing
from pageturn.app.sharing import Sharing
from pageturn.app.stage import Stage
from pageturn.app.vigil import Vigil
from pageturn.errors import PageturnError
from pageturn.score.formats.learned import is_learned
from pageturn.score.load import load_score
from pageturn.sheet.pictures import is_picture

_LASTING_SECONDS = 600.0  # for news of the library, which the player must not miss


@dataclass(frozen=True)
class Asked:
    """A piece that is named at the start: a score file, a PDF, a score file and its PDF, or some photos."""

    files: tuple[Path, ...]
    wishes: Wishes = field(default_factory=Wishes)
    exactly: bool = False  # leave aside a PDF or a score that the library has with it, unless that was learned


class Application:
    """`data_folder` holds the library, by default the user's own. With `remembering` off, nothing outlasts the run."""

    def __init__(self, session: Session, *, data_folder: Path | None = None, remembering: bool = True) -> None:
        self.session = session
        self.on_change: Callable[[], object] = lambda: None  # called from any thread, when a view may have to change
        self.news = News()
        self.compiled: int | None = None  # while kernels are being compiled, how many have been
        self.has_begun = False  # whether `begin_with` or `go_on` has put on what there is to put on
        self._data_folder, self._remembering = data_folder, remembering

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self.library = library = self._open_library(stack)
            self.stage = stack.enter_context(closing(Stage(self.session, library, self.news, self.changed)))
            self.set_list = self.stage.set_list
            self.editing = Editing(library, self.stage, self.changed)
            self.marking = Marking(library, self.changed)
            self.inputs = stack.enter_context(closing(Inputs(self.session, library, self.changed)))
            self.outputs = stack.enter_context(closing(Outputs(self.session, library, self.changed)))
            rehearsing = Rehearsing(self.session, library, self.stage, self.editing, self.news, self.changed)
            self.rehearsing = stack.enter_context(closing(rehearsing))
            self.sharing = Sharing(library, self.changed)
            stack.enter_context(closing(Vigil(self.session)))
            stack.enter_context(closing(Preparer(self.set_list, self.changed)))
            stack.enter_context(counting_compiles(self._note_compiled))
            self._stack = stack.pop_all()
        self.changed()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def changed(self) -> None:
        for notice in self.library.take_notices():
            self._warn(notice)
        self.on_change()

    # Starting

    def begin_with(self, asked: Sequence[Asked]) -> None:
        """Make these the set list, and put the first on. A refusal names the file."""
        pieces = [self._open(each, urgent=index == 0) for index, each in enumerate(asked)]
        self.set_list.begin_with(pieces)
        self.stage.put_on(pieces[0])
        self.has_begun = True

    def go_on(self) -> None:
        """Open at the set list, piece and page where pageturn last was."""
        try:
            place, lists = self.library.settings.place(), self.library.set_lists.all()
            self.set_list.open(place.set_list if place else lists[-1].id if lists else None)
            if place:
                listed = self.set_list.pieces[place.index :] if place.index is not None else []
                entry = self.library.pieces.get(place.piece)
                piece = listed[0] if listed and listed[0].entry.id == entry.id else self.set_list.piece_for(entry)
                self.stage.put_on(piece, sheet=place.page)
        except PageturnError as error:
            self._warn(f"The last piece cannot be opened: {error}")
        self.has_begun = True
        self.changed()

    def warm_up(self) -> None:
        """Have the follower compiled and the library tidied, so that the first piece needn't wait. It takes a while."""
        with suppress(PageturnError):  # told on the stand, where the pages still turn by hand
            self.stage.settle()
        warm_up()
        threading.Thread(target=self._tidy, name="tidying", daemon=True).start()

    # Choosing a piece

    def put_on(self, piece: Piece, *, page: int | None = None, demo: Audio | None = None) -> None:
        """With `demo`, the page offers to play that."""
        self.rehearsing.refuse_during_a_lesson()
        self.inputs.stop_demo()
        self.inputs.demo = None
        self.stage.put_on(piece, page=page)
        self.offer_demo(demo)

    def show(self, key: str) -> None:
        """Put on a piece of the library, whether or not it is on the set list."""
        self.put_on(self.set_list.piece_for(self.library.pieces.get(key)))

    def enlist(self, key: str, *, put_on: bool = True) -> Piece:
        """Add a piece of the library to the set list, and with `put_on` show it if nothing else is on."""
        piece = self.set_list.add(self.library.pieces.get(key))
        self.editing.touch()
        if put_on and (not self.stage.piece or self.inputs.demo):
            self.put_on(piece)
        self.stage.remember_place()
        return piece

    def list_devices(self) -> None:
        self.inputs.list_devices()
        self.outputs.list_ports()

    def back_up(self, path: Path) -> None:
        if lost := self.library.back_up(path):
            self._warn(f"The backup lacks {', '.join(lost)}: the library's copy is missing or damaged. Add it again.")

    def restore(self, backup: Path) -> Path | None:
        """Make the library what a backup holds. Returns where what it held before has been kept."""
        self.rehearsing.refuse_during_a_lesson()
        kept = self.library.restore(backup)
        self.stage.put_on(None)
        self.set_list.open(None)
        self.marking.begin_again()
        self.editing.touch()
        self.go_on()
        return kept

    # The demo

    def prepare_demo(self, score_file: Path) -> None:
        if not self.inputs.can_demonstrate:
            raise PageturnError("The demo cannot play while pageturn listens to a file.")
        score, entry = load_score(score_file), self.editing.add(demo_files(score_file))
        if entry.title == score_file.stem:
            self.editing.rename(entry.id, title=score.title, composer=entry.composer)
        self.show(entry.id)
        self.offer_demo(performed(score))

    def offer_demo(self, sound: Audio | None) -> None:
        self.inputs.demo = sound and Demo(sound)
        self.stage.moves_on = not sound
        self.changed()

    def play_demo(self) -> None:
        """Start the demo, with the follower as fresh as before any sound."""
        if (piece := self.stage.piece) and self.inputs.demo:
            self.inputs.stop_demo()
            self.stage.put_on(piece)
            self.stage.settle(read=True)
            self.inputs.play_demo()
        self.changed()

    def stop_demo(self) -> None:
        """Where there is a microphone, the piece stays on for the player to try."""
        self.inputs.stop_demo()
        if self.stage.piece and self.session.source is not None:
            self.put_on(self.stage.piece)

    def _open(self, asked: Asked, *, urgent: bool) -> Piece:
        path, wishes = asked.files[0], asked.wishes
        if is_picture(path) and wishes.page_starts is not None:
            raise PageturnError(f"{path}: has pages of its own, so their first bars can't be given")
        is_engraved = len(asked.files) == 1 and path.is_file() and not is_picture(path) and not is_learned(path)
        with ExitStack() as unless_opened:
            engraver = Book("score", path, self.changed) if urgent and is_engraved else None  # it reads while we do
            if engraver:
                unless_opened.callback(engraver.close)
            entry = self.editing.add(asked.files)
            if asked.exactly and entry.score and entry.score.kind != "learned" and (is_engraved or is_picture(path)):
                wishes = replace(wishes, without=frozenset({"pdf" if is_engraved else "score"}))
            piece = self.set_list.new_piece(entry, wishes)
            try:
                piece.prepare()
                piece.start_at()
            except PageturnError as error:
                culprit = asked.files[-1] if "but the piece has" in str(error) else path
                raise PageturnError(f"{culprit}: {error}") from None
            piece.engraver = engraver
            unless_opened.pop_all()
        return piece

    def _open_library(self, stack: ExitStack) -> Library:
        """One that cannot be used must not stop a concert."""
        if self._remembering:
            try:
                library = Library(self._data_folder)
                library.settings.change_computer()
                return library
            except PageturnError as error:
                with suppress(PageturnError):
                    if (library := Library(self._data_folder)).pieces.all():
                        self._warn(f"{error} Its pieces can be played, but changes may not be kept.")
                        return library
                self._warn(f"{error} Nothing will be remembered this time.")
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="pageturn-", ignore_cleanup_errors=True))
        return Library(Path(folder))

    def _tidy(self) -> None:
        with suppress(PageturnError, OSError):  # it is tried again at the next start
            self.library.tidy()

    def _warn(self, text: str) -> None:
        self.news.add(text, "library", seconds=_LASTING_SECONDS)

    def _note_compiled(self, count: int | None) -> None:
        self.compiled = count
        self.changed()
