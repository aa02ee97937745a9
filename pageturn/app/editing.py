"""Changes to the library's pieces and set lists, carried through to what is open."""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from pageturn.app.library import model
from pageturn.app.library.library import Library
from pageturn.app.library.pieces import Upload
from pageturn.app.pages.first_bars import read_form
from pageturn.app.pages.upright import upright_mark, upright_pdf, upright_point
from pageturn.app.piece import Piece
from pageturn.app.stage import Stage
from pageturn.errors import PageturnError
from pageturn.sheet.corrections import Correction, corrections_to_json, mend
from pageturn.sheet.pictures import picture_kind

File = Path | Upload


class Editing:
    """A `key` is the id of a piece in the library. `edition` grows whenever the library may look different."""

    def __init__(self, library: Library, stage: Stage, on_change: Callable[[], object]) -> None:
        self.edition = 0
        self._library, self._stage, self._set_list, self._changed = library, stage, stage.set_list, on_change

    def touch(self) -> None:
        self.edition += 1
        self._changed()

    # The library

    def add(self, files: Sequence[File]) -> model.Piece:
        """One piece, from a score file, its pages, or both. Pages are a PDF or photos."""
        score, pages = self._sorted_out(files)
        entry = self._library.pieces.add(score or pages or files[0], pdf=pages if score else None)
        self._refresh(entry.id)
        return entry

    def rename(self, key: str, *, title: str, composer: str) -> None:
        self._library.pieces.rename(key, title=title, composer=composer)
        self._refresh(key)

    def bookmark(self, key: str, title: str, first_page: int, last_page: int) -> model.Piece:
        entry = self._library.pieces.bookmark(key, title, first_page, last_page)
        self.touch()
        return entry

    def delete(self, key: str) -> None:
        self._library.pieces.delete(key)
        if self._stage.piece and self._stage.piece.entry.id == key:
            self._stage.put_on(None)
        self._set_list.refresh()
        self.touch()

    def undelete(self, key: str) -> None:
        self._library.pieces.undelete(key)
        self._set_list.refresh()
        self.touch()

    # Set lists

    def open_list(self, list_id: str | None) -> None:
        self._set_list.open(list_id)
        self._stage.remember_place()
        self.touch()

    def new_list(self, name: str) -> None:
        self.open_list(self._library.set_lists.create(name).id)

    def rename_list(self, list_id: str, name: str) -> None:
        self._library.set_lists.rename(list_id, name)
        self.touch()

    def delete_list(self, list_id: str) -> None:
        self._library.set_lists.delete(list_id)
        self.open_list(None if list_id == self._set_list.id else self._set_list.id)

    def undelete_list(self, list_id: str) -> None:
        self.open_list(self._library.set_lists.undelete(list_id).id)

    def move(self, piece: Piece, index: int) -> None:
        self._set_list.move(piece, index)
        self.open_list(self._set_list.id)

    def remove(self, piece: Piece) -> None:
        """From the set list, and from the stand if it is on."""
        self._set_list.remove(piece)
        if piece is self._stage.piece:
            self._stage.put_on(None)
        self._stage.remember_place()
        self.touch()

    # One piece

    def change_settings(self, piece: Piece, changes: Mapping[str, object]) -> None:
        self._library.settings.change_piece(piece.entry.id, **changes)
        piece.wishes = piece.wishes.overruled(changes)
        self._refresh(piece.entry.id)

    def attach(self, piece: Piece, files: Sequence[File]) -> None:
        """Give a piece its pages or its score. What it had is kept for a while, for `set_file` to bring back."""
        for file in filter(None, self._sorted_out(files)):
            before = self._library.pieces.get(piece.entry.id)
            self._take_up_files(piece, before, self._library.pieces.attach(before.id, file))

    def set_file(self, piece: Piece, *, pdf: bool, file_id: str | None) -> str | None:
        """Take the PDF or the score off, or put an earlier one back. Returns the id of what it had."""
        before = self._library.pieces.get(piece.entry.id)
        self._take_up_files(piece, before, self._library.pieces.set_file(before.id, pdf=pdf, file_id=file_id))
        return had.id if (had := before.pdf if pdf else before.score) else None

    def set_first_bars(self, piece: Piece, answers: Sequence[tuple[str, int | None]]) -> None:
        """From a (bar, movement) for each page of the PDF."""
        piece.prepare()
        sources = piece.showing.sources
        if not (sources.written and piece.entry.pdf) or len(answers) != piece.entry.pdf.page_count:
            raise PageturnError("First bars need a score file, and an answer for each page of its PDF.")
        self._library.annotations.set_first_bars(piece.entry, read_form(sources.written, answers))
        piece.wishes = replace(piece.wishes, page_starts=None)
        self._refresh(piece.entry.id)

    def mend(self, piece: Piece, measure: int, sign: str, value: bool | int | str) -> None:
        """Correct one of `corrections.SIGNS` in a bar of a PDF that was read."""
        piece.prepare()
        if piece.entry.score or not (reading := piece.showing.sources.reading):
            raise PageturnError("Only what was read from a PDF can be mended.")
        self._correct(piece, mend(piece.corrections(), reading.score.places, measure, sign, value))

    def unmend(self, piece: Piece) -> None:
        """Forget the corrections on this piece's pages."""
        piece.prepare()
        self._correct(piece, [each for each in piece.corrections() if each.page not in piece.showing.sheets])

    def turn_upright(self, piece: Piece) -> None:
        """Put a copy of the PDF in its place, in which the pages that lay sideways stand up, with their marks."""
        piece.prepare()
        pdf, reading, annotations = piece.entry.pdf, piece.showing.sources.reading, self._library.annotations
        if not (pdf and reading and reading.sideways) or piece.entry.pages:
            raise PageturnError("No page of it lies sideways.")
        turns, before = dict(reading.sideways), self._library.pieces.get(piece.entry.id)
        corrections = [
            Correction(each.page, *upright_point(each.x, each.y, turns.get(each.page, 0)), each.sign, each.value)
            for each in piece.corrections()
        ]
        after = self._library.pieces.attach(before.id, Upload(pdf.name, upright_pdf(pdf.path, turns)))
        marks = [upright_mark(mark, turns.get(mark.page or 0, 0)) for mark in annotations.marks(pdf.id)]
        annotations.save_marks(after.shown.id, marks)
        annotations.set_corrections(after.shown.id, json.loads(corrections_to_json(corrections)))
        if first_bars := piece.showing.sources.first_bars:
            annotations.set_first_bars(after, first_bars)
        self._refresh(before.id)

    def _sorted_out(self, files: Sequence[File]) -> tuple[File | None, File | None]:
        """The score file and the pages."""
        scores, pdfs, photos = ([file for file in files if kind_of(file) == kind] for kind in ("", "pdf", "photo"))
        if len(scores) == len(files) == 2:  # one was meant as pages, and the library says what is wrong with it
            score, pages = sorted(scores, key=is_pages)
            return score, pages
        if not files or len(scores) > 1 or len(pdfs) + bool(photos) > 1:
            raise PageturnError("One piece is a score file, a PDF or some photos; or a score file with either.")
        return next(iter(scores), None), self._library.pieces.bound(photos) if photos else next(iter(pdfs), None)

    def _correct(self, piece: Piece, corrections: Sequence[Correction]) -> None:
        file = piece.entry.shown
        self._library.annotations.set_corrections(file.id, json.loads(corrections_to_json(corrections)))
        for each in self._set_list.opened:
            if each.entry.shown == file:
                each.stop_reading(even_if_done=True)
        piece.read()
        if piece is self._stage.piece:
            self._stage.settle(read=True)

    def _take_up_files(self, piece: Piece, before: model.Piece, after: model.Piece) -> None:
        """Files that cannot go together are parted again."""
        piece.wishes = replace(piece.wishes, without=frozenset(), page_starts=None)
        try:
            self._refresh(after.id)
        except PageturnError as error:
            is_pdf = before.pdf != after.pdf
            had = before.pdf if is_pdf else before.score
            self._library.pieces.set_file(before.id, pdf=is_pdf, file_id=had.id if had else None)
            raise PageturnError(f"{after.shown.name}: {error}") from None

    def _refresh(self, key: str) -> None:
        for piece in self._set_list.opened:
            if piece.entry.id == key and piece.prepared:
                self._stage.alter(piece, piece.refresh)
            elif piece.entry.id == key:
                piece.entry, piece.problem = self._library.pieces.get(key), None
        self.touch()


def kind_of(file: File) -> str:
    """ "pdf" or "photo", by its contents; "" for anything else."""
    if isinstance(file, Upload):
        return picture_kind(file.content[:1024])
    with suppress(OSError):
        if file.is_file():
            with file.open("rb") as opened:
                return picture_kind(opened.read(1024))
    return ""


def is_pages(file: File) -> bool:
    return bool(kind_of(file)) or file.name.lower().endswith(".pdf")
