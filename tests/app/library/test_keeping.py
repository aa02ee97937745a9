import hashlib
import json

import pytest
from PIL import Image

from pageturn.app.library.library import Library
from pageturn.app.library.model import FirstBars, Place
from pageturn.app.library.pieces import Upload
from pageturn.errors import PageturnError
from pageturn.score.formats.learned import LearnedPiece, write_learned
from pageturn.score.load import load_score


def test_a_piece_outlives_its_file_and_is_kept_once(library, pdf, tmp_path):
    path = pdf("Op. 10 No. 3.pdf")
    content, piece = path.read_bytes(), library.pieces.add(path)
    path.unlink()
    assert library.pieces.add(Upload("again.pdf", content)) == piece
    assert Library(tmp_path / "data").pieces.all() == [piece]
    assert (piece.title, piece.score, piece.pdf.page_count) == ("Op. 10 No. 3", None, 3)
    assert piece.pdf.path.read_bytes() == content


def test_a_score_gives_its_title_and_composer_and_opens_with_its_pdf(library, score, pdf):
    heading = '<identification><creator type="composer">Fauré &amp; Co</creator></identification><part-list>'
    text = score.read_text().replace('type="composer"', 'type="x"').replace("<part-list>", heading)
    source, pages = Upload("x.musicxml", text.encode()), pdf()
    alone = library.pieces.add(source)
    assert (alone.title, alone.composer) == (load_score(score).title, "Fauré & Co")
    both = library.pieces.add(source, pdf=pages)
    assert both.id == alone.id and both.shown.kind == "pdf"
    assert library.pieces.add(source) == library.pieces.add(pages) == both
    assert library.pieces.add(source, pdf=pdf("other edition.pdf")).id != both.id


def test_photos_become_the_pages_of_a_pdf(library, tmp_path):
    photos = [tmp_path / name for name in ("Air 1.jpg", "Air 2.png")]
    for photo in photos:
        Image.new("RGB", (60, 80), "white").save(photo)
    one, both = library.pieces.add(photos[1]), library.pieces.add_photos(photos)
    assert [(each.title, each.pdf.name, each.pdf.page_count) for each in (one, both)] == [
        ("Air 2", "Air 2.pdf", 1),
        ("Air 1", "Air 1.pdf", 2),
    ]
    assert library.pieces.add(photos[1]) == one and one.pdf.path.read_bytes().startswith(b"%PDF-")
    cut = Upload("cut.png", photos[1].read_bytes()[:60])
    for add in (lambda: library.pieces.add(cut), lambda: library.pieces.add_photos([photos[0], cut])):
        with pytest.raises(PageturnError, match=r"^cut\.png: is a damaged picture$"):
            add()


def test_a_learned_piece_brings_its_pdf(library, pdf, tmp_path):
    pages, path = pdf(), tmp_path / "taught.pageturn"
    write_learned(LearnedPiece("Taught", ((0.0, 1.0, 60), (5.0, 1.0, 62)), ((1.0, 2),)), path, pdf=pages)
    piece = library.pieces.add(path)
    assert (piece.title, piece.score.kind, piece.pdf.path.read_bytes()) == ("Taught", "learned", pages.read_bytes())


@pytest.mark.parametrize(
    ("content", "cause"), [(b"", "is empty"), (b"%PDF-1.4 cut", "is damaged"), (b"Dear diary", "not a score")]
)
def test_what_cannot_be_read_is_refused_by_its_own_name_and_leaves_nothing(library, content, cause):
    with pytest.raises(PageturnError, match=rf"^my file\.pdf: .*{cause}"):
        library.pieces.add(Upload("my file.pdf", content))
    assert library.pieces.all() == [] and not list(library.folder.glob("*/*"))


@pytest.mark.parametrize("name", ["../../x.pdf", "..\\x.pdf", "CON.pdf", "", "..", "é" * 400 + ".pdf", "a\0\udc80.pdf"])
def test_any_name_stays_inside_the_library(library, pdf, name):
    piece = library.pieces.add(Upload(name, pdf().read_bytes()))
    assert piece.title and piece.pdf.path.resolve().parents[1] == library.folder / "files" and piece.pdf.path.is_file()


def test_search_ignores_case_accents_and_order_and_numbers_sort_as_numbers(library, pdf):
    for name in ("Waltz 10", "Waltz 2", "Étude 100%"):
        piece = library.pieces.add(pdf(f"{name}.pdf"))
    library.pieces.rename(piece.id, composer="Dvořák")
    assert [each.title for each in library.pieces.all()] == ["Étude 100%", "Waltz 2", "Waltz 10"]
    for words in ("dvorak ETUDE", "%", "Dvořák"):
        assert [each.id for each in library.pieces.search(words)] == [piece.id]
    with pytest.raises(PageturnError, match="cannot be empty"):
        library.pieces.rename(piece.id, title=" \n")


def test_a_pdf_can_be_replaced_and_put_back_with_its_own_marks(library, score, pdf, stroke):
    piece = library.pieces.add(score, pdf=pdf())
    library.annotations.save_marks(piece.shown.id, [stroke()])
    assert library.annotations.marks(library.pieces.attach(piece.id, pdf("other.pdf")).shown.id) == []
    assert library.pieces.set_file(piece.id, pdf=True, file_id=None).shown.kind == "score"
    with pytest.raises(PageturnError, match="only file"):
        library.pieces.set_file(piece.id, pdf=False, file_id=None)
    library.tidy()
    assert library.pieces.set_file(piece.id, pdf=True, file_id=piece.pdf.id) == piece
    assert library.annotations.marks(piece.shown.id) == [stroke()]


def test_a_bookmark_is_a_piece_that_outlives_its_book(library, pdf):
    book = library.pieces.add(pdf(pages=9))
    with pytest.raises(PageturnError, match="from 1 to 9"):
        library.pieces.bookmark(book.id, "No. 9", 8, 10)
    prelude = library.pieces.bookmark(book.id, "Prelude", 4, 6)
    library.pieces.delete(book.id)
    library.tidy(undo_days=0)
    assert library.pieces.all() == [prelude] and prelude.pages == (4, 6) and prelude.pdf.path.is_file()


def test_deleting_can_be_undone_with_its_place_on_a_set_list_until_it_is_tidied(library, pdf):
    a, b, c = (library.pieces.add(pdf(f"{name}.pdf")) for name in "abc")
    recital = library.set_lists.create("Recital", [a.id, b.id, c.id, a.id]).id
    library.settings.set_place(Place(b.id, 2, recital, 1))
    library.pieces.delete(b.id)
    assert library.set_lists.move(recital, 1, 2).pieces == (a.id, a.id, c.id) and library.settings.place() is None
    library.tidy()
    library.pieces.undelete(b.id)
    assert library.set_lists.get(recital).pieces == (a.id, b.id, a.id, c.id)
    assert library.settings.place() == Place(b.id, 2, recital, 1)
    library.pieces.delete(b.id)
    library.tidy(undo_days=0)
    assert not b.pdf.path.exists() and a.pdf.path.exists() and library.pieces.all(deleted=True) == []


def test_set_lists_are_edited_and_ordered(library, pdf):
    a, b = (library.pieces.add(pdf(f"{name}.pdf")).id for name in "ab")
    lists = library.set_lists
    first, second = lists.create("First", [a]).id, lists.create("Second").id
    assert lists.add(first, b, 0).pieces == (b, a) and lists.add(first, b).pieces == (b, a, b)
    assert lists.remove(first, 0).pieces == (a, b) and lists.move(first, 1, 0).pieces == (b, a)
    with pytest.raises(PageturnError, match="no longer in the library"):
        lists.replace(first, [a, "gone"])
    lists.reorder(second, 0)
    lists.rename(second, "Encores")
    assert [(each.name, each.pieces) for each in lists.all()] == [("Encores", ()), ("First", (b, a))]
    lists.delete(first)
    assert len(lists.all()) == 1 and lists.undelete(first).pieces == (b, a)


def test_settings_are_changed_one_at_a_time_and_checked(library, pdf):
    piece, settings = library.pieces.add(pdf()).id, library.settings
    settings.change_piece(piece, repeats="all", a4_hz=415)
    settings.change_piece(piece, part=1)
    for bad in ({"a4_hz": float("nan")}, {"repeats": "some"}, {"part": True}, {"lead_seconds": 99}, {"colour": 1}):
        with pytest.raises(PageturnError, match="setting"):
            settings.change_piece(piece, transpose=2, **bad)
    kept = settings.of_piece(piece)
    assert (kept.repeats, kept.a4_hz, kept.part, kept.transpose) == ("all", 415, 1, None)
    settings.change_computer(midi_out=["Réseau"])
    assert settings.of_computer().midi_out == ("Réseau",)


def test_a_screen_is_known_by_a_secret_that_is_not_stored(library):
    screen, secret = library.screens.pair("iPad")
    assert library.screens.recognise(secret) == screen and library.screens.recognise(secret[1:]) is None
    assert secret.encode() not in (library.folder / "library.sqlite").read_bytes()
    library.screens.revoke(screen.id)
    assert library.screens.recognise(secret) is None and library.screens.all() == []


def test_corrections_of_a_later_version_are_not_replaced(library, pdf):
    file = library.pieces.add(pdf()).pdf.id
    library.annotations.set_corrections(file, {"version": 2, "signs": [1]})
    with pytest.raises(PageturnError, match="newer pageturn"):
        library.annotations.set_corrections(file, {"version": 1})
    assert library.annotations.corrections(file) == {"version": 2, "signs": [1]}


def test_first_bars_that_the_first_release_stored_are_honoured_and_backed_up(library, score, pdf, tmp_path):
    pages, read = pdf(), load_score(score)
    name = hashlib.sha256(pages.read_bytes() + json.dumps([bar.label for bar in read.measures]).encode()).hexdigest()
    (tmp_path / "data" / "pages").mkdir()
    (tmp_path / "data" / "pages" / f"{name}.json").write_text('{"version": 1, "sheets": [2, 3], "measures": [1, 9]}')
    piece = library.pieces.add(score, pdf=pages)
    library.back_up(tmp_path / "all.zip")
    (elsewhere := Library(tmp_path / "elsewhere")).restore(tmp_path / "all.zip")
    for each in (library, elsewhere):
        assert each.annotations.first_bars(each.pieces.get(piece.id), read) == FirstBars((2, 3), (1, 9))
    library.annotations.set_first_bars(piece, FirstBars((1, 2), (1, 5)))
    assert library.annotations.first_bars(piece, read) == FirstBars((1, 2), (1, 5))
