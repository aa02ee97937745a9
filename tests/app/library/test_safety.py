import random
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing

import pytest

from pageturn.app.library.library import Library
from pageturn.errors import PageturnError

# Prints the id of each thing that has been acknowledged.
WRITER = """
import sys
from pathlib import Path
from pageturn.app.library.library import Library
from pageturn.app.library.marks import Mark
from pageturn.app.library.pieces import Upload

folder, pdf, name, count = sys.argv[1:]
library = Library(Path(folder))
for number in range(int(count)):
    piece = library.pieces.add(Upload(f"{name}{number}.pdf", Path(pdf).read_bytes() + f"{name}{number}".encode()))
    library.annotations.save_marks(piece.pdf.id, [Mark(id="a", tool="pen", points=((0, 0),) * 900, size=1, page=1)])
    print(piece.id, flush=True)
"""


def writer(folder, pdf, name, count, before=""):
    command = [sys.executable, "-c", before + WRITER, folder, pdf, name, str(count)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def assert_whole(folder, acknowledged):
    library = Library(folder)
    assert library.take_notices() == []
    for piece in map(library.pieces.get, acknowledged):
        assert piece.pdf.path.read_bytes().endswith(piece.title.encode()) and library.annotations.marks(piece.pdf.id)


def everything(library):
    pieces = library.pieces.all()
    return (
        [(piece.id, piece.title, piece.shown.path.read_bytes()) for piece in pieces],
        [(library.annotations.marks(piece.shown.id), library.settings.of_piece(piece.id)) for piece in pieces],
        library.set_lists.all(),
        library.settings.of_computer(),
    )


@pytest.fixture
def filled(library, pdf, stroke):
    pieces = [library.pieces.add(pdf(f"{name}.pdf")) for name in "abc"]
    library.pieces.rename(pieces[0].id, title="Aria")
    library.annotations.save_marks(pieces[0].pdf.id, [stroke(f"m{number}") for number in range(200)])
    library.set_lists.create("Recital", [piece.id for piece in pieces])
    library.settings.change_piece(pieces[1].id, repeats="none")
    library.settings.change_computer(keys=True)
    return library


def test_three_pageturns_begin_one_library_at_once_and_two_are_killed(tmp_path, pdf):
    path = pdf()
    writers = [writer(tmp_path / "data", path, name, count) for name, count in (("a", 999), ("b", 999), ("c", 8))]
    acknowledged = []
    for killed, after in zip(writers, (3, 7), strict=False):
        acknowledged += [killed.stdout.readline().strip() for _ in range(after)]
        killed.kill()
    acknowledged += [line for each in writers for line in each.communicate()[0].split()]
    assert writers[2].returncode == 0 and len(acknowledged) >= 18
    assert_whole(tmp_path / "data", acknowledged)


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a limit on the size of files")
def test_a_disk_that_fills_is_named_and_loses_nothing(tmp_path, pdf):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (130_000, 130_000))"
    output, errors = writer(tmp_path / "data", pdf(), "a", 99, before=limit).communicate()
    assert "UnusableError" in errors and "the disk is full" in errors and output
    assert_whole(tmp_path / "data", output.split())


@pytest.mark.parametrize("damage", ["header", "emptied", "cut", "page", "noise"])
@pytest.mark.parametrize("has_spare", [False, True])
def test_a_damaged_library_is_set_aside_and_its_pieces_recovered(filled, damage, has_spare):
    before, path = everything(filled), filled.folder / "library.sqlite"
    if has_spare:
        filled.tidy()
    data = path.read_bytes()
    damaged = {
        "header": b"x" * 100 + data[100:],
        "emptied": b"",
        "cut": data[: len(data) // 2],
        "page": data[:-4096] + b"\xff" * 4096,
        "noise": data[:100] + random.Random(1).randbytes(len(data) - 100),
    }[damage]
    path.write_bytes(damaged)
    library = Library(filled.folder.parent)
    (aside,), (notice,) = library.folder.glob("set-aside/*"), library.take_notices()
    assert aside.read_bytes() == damaged and str(aside) in notice and "3 pieces were recovered" in notice
    after = everything(library)
    assert sorted(content for *_, content in after[0]) == sorted(content for *_, content in before[0])
    assert after == before or not has_spare


def test_damage_in_mid_use_is_set_aside_too(filled):
    (filled.folder / "library.sqlite").write_bytes(b"junk" * 999)
    with pytest.raises(PageturnError, match="set aside"):
        filled.set_lists.create("More")
    assert len(filled.pieces.all()) == 3


def test_a_newer_library_is_refused_untouched(filled):
    with closing(sqlite3.connect(filled.folder / "library.sqlite")) as connection:
        connection.executescript("DROP TABLE marks; PRAGMA user_version = 99")
    before = {path: path.read_bytes() for path in filled.folder.rglob("*") if path.is_file()}
    for use in (lambda: Library(filled.folder.parent), lambda: filled.set_lists.create("More"), filled.tidy):
        with pytest.raises(PageturnError, match="newer pageturn"):
            use()
    assert before == {path: path.read_bytes() for path in filled.folder.rglob("*") if path.is_file()}


def test_a_backup_restores_everything_but_screens_and_keeps_what_it_replaces(filled, pdf, tmp_path):
    filled.screens.pair("iPad")
    assert filled.back_up(tmp_path / "all.zip") == []
    other = Library(tmp_path / "other")
    other.pieces.add(pdf("mine.pdf"))
    own, before = other.screens.pair("Phone")[0], everything(other)
    kept = other.restore(tmp_path / "all.zip")
    assert everything(other) == everything(filled) and other.screens.all() == [own]
    other.restore(kept)
    assert everything(other) == before


@pytest.mark.parametrize("fault", ["cut", "changed", "newer", "foreign"])
def test_a_bad_backup_changes_nothing(filled, tmp_path, fault):
    good, bad, before = tmp_path / "all.zip", tmp_path / "bad.zip", everything(filled)
    filled.back_up(good)
    with zipfile.ZipFile(good) as source, zipfile.ZipFile(bad, "w") as target:
        for name in source.namelist()[fault == "foreign" :]:
            content = source.read(name) + b" " * (fault == "changed" and name.endswith("c.pdf"))
            target.writestr(name, content.replace(b'"version": 1', b'"version": 2') if fault == "newer" else content)
    if fault == "cut":
        bad.write_bytes(good.read_bytes()[:-200])
    with pytest.raises(PageturnError, match="newer pageturn" if fault == "newer" else "has not been changed"):
        filled.restore(bad)
    assert everything(filled) == before


def test_a_damaged_copy_is_named_by_the_backup_and_mended_by_adding_it_again(library, pdf, tmp_path):
    piece = library.pieces.add(path := pdf())
    piece.pdf.path.write_bytes(b"rot")
    assert library.back_up(tmp_path / "all.zip") == ["Études.pdf"]
    assert library.pieces.add(path) == piece and library.back_up(tmp_path / "all.zip") == []
