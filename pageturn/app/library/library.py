"""The library as a whole."""

import time
from pathlib import Path

import platformdirs

from pageturn.app.library import backup, salvage
from pageturn.app.library.annotations import Annotations
from pageturn.app.library.database import Database
from pageturn.app.library.pieces import Pieces
from pageturn.app.library.screens import Screens
from pageturn.app.library.set_lists import SetLists
from pageturn.app.library.settings import Settings
from pageturn.app.library.store import Store
from pageturn.errors import PageturnError

UNDO_DAYS = 30


class Library:
    """The library in `data_folder`, by default the user's own. It is made where there is none.

    Any thread may call anything, as may other pageturns, and nothing needs closing. A change is on the disk when its
    call returns; a call that raises PageturnError has changed nothing.

    >>> library = Library()
    >>> piece = library.pieces.add(Path("sonata.pdf"))
    >>> library.set_lists.create("Recital", [piece.id])
    """

    def __init__(self, data_folder: Path | None = None) -> None:
        data_folder = data_folder or platformdirs.user_data_path("pageturn", appauthor=False)
        self.folder = data_folder / "library"
        self._first_bars_folder = data_folder / "pages"
        self._store = Store(self.folder)
        self._database = Database(self.folder, lambda path: salvage.rebuild(path, self._store))
        self.pieces = Pieces(self._database, self._store)
        self.annotations = Annotations(self._database, self._first_bars_folder)
        self.set_lists = SetLists(self._database)
        self.settings = Settings(self._database)
        self.screens = Screens(self._database)

    def take_notices(self) -> list[str]:
        """What the player has yet to be told: that a damaged library was set aside."""
        notices, self._database.notices = self._database.notices, []
        return notices

    def back_up(self, path: Path) -> list[str]:
        """Write everything but the paired screens into one file. Returns the names of damaged copies, left out."""
        folder = self.folder.resolve()
        if path.resolve().parent == folder or path.resolve().is_relative_to(folder / "files"):
            raise PageturnError(f"{path}: is inside the library; choose another place")
        return backup.write_backup(path, self._database, self._store, self._first_bars_folder)

    def restore(self, path: Path) -> Path | None:
        """Make the library what a backup holds. What it held before is first backed up, to the path returned."""
        kept: Path | None = None

        def keep_the_present() -> None:
            nonlocal kept
            if self.pieces.all() or self.pieces.all(deleted=True):
                kept = salvage.aside_path(self.folder, "before-restoring", ".zip")
                self.back_up(kept)

        backup.read_backup(path, self._database, self._store, self._first_bars_folder, keep_the_present)
        return kept

    def tidy(self, *, undo_days: float = UNDO_DAYS) -> None:
        """Forget what was deleted that long ago, and renew the spare copy. It can take seconds."""
        before = time.time() - undo_days * 24 * 3600
        with self._database.writing() as connection:
            for table in ("pieces", "set_lists"):
                connection.execute(f"DELETE FROM {table} WHERE deleted_at <= ?", [before])
            unused = connection.execute(
                """SELECT id FROM files WHERE used_at <= ?
                AND id NOT IN (SELECT coalesce(score, '') FROM pieces UNION SELECT coalesce(pdf, '') FROM pieces)""",
                [before],
            ).fetchall()
            connection.executemany("DELETE FROM files WHERE id = ?", unused)
        # Only now that no crash can bring their rows back; and as the only writer, since one may be added again.
        with self._database.writing() as connection:
            for (file_id,) in unused:
                if not self._store.files(connection, file_id):
                    self._store.discard(file_id)
        self._store.sweep()
        self._database.renew_spare()
