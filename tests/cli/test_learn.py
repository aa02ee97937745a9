import json
import zipfile

import pypdfium2
import pytest

from bench.situations import Scene, record
from pageturn import Block, PageturnError, Turn, follow, load_score
from pageturn.audio.files import write_audio
from pageturn.cli.commands.learn import parse_turns
from pageturn.cli.main import main
from pageturn.score.formats.learned import learned_pdf
from tests.tunes import play, tune

TUNE = tune("abcdefghijkl")
VERSION_1 = {
    "format": "pageturn",
    "version": 1,
    "title": "Étude",
    "notes": [[1.0, 0.5, 60], [1.0, 0.5, 64], [4.5, 1.0, 67], [9.0, 0.25, 72], [12.0, 2.0, 48]],
    "turns": [[2.5, 2], [7.0, 1]],
}


def stored(path, content):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("piece.json", content if isinstance(content, str) else json.dumps(content))
    return path


@pytest.fixture(scope="module")
def lesson(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lesson")
    take = record("", TUNE, Scene(play(TUNE)), room=1)
    write_audio(folder / "take.wav", take.samples, take.rate)
    with pypdfium2.PdfDocument.new() as pdf:
        for _ in range(3):
            pdf.new_page(200, 300)
        pdf.save(folder / "pages.pdf")
    return folder


@pytest.mark.parametrize("factor", [0.6, 1.4])
def test_pages_turn_where_the_player_turned_them_at_any_tempo(lesson, factor):
    piece, pdf = lesson / "tune.pageturn", lesson / "pages.pdf"
    flags = ["--turns", "7:2,13:1,19:3", "--pdf", str(pdf), "-o", str(piece)]
    assert main(["learn", str(lesson / "take.wav"), *flags]) == 0
    take = record("", TUNE, Scene(play(TUNE, tempo_factor=factor, rubato=0.1, slips=0.05, seed=1)), room=2)
    turns = [event for event in follow(load_score(piece), [Block(take.samples, take.rate)]) if isinstance(event, Turn)]
    assert [turn.page for turn in turns] == [2, 1, 3]
    assert [turn.time for turn in turns] == pytest.approx([take.onsets[n][0] for n in (26, 50, 74)], abs=0.3)
    assert learned_pdf(piece) == pdf.read_bytes()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ([], "say when the pages were turned"),
        (["--turns", "soon"], "'soon' is not a time and a page"),
        (["--turns", "5:0"], "'5:0' is not a time and a page"),
        (["--turns", "9:2,5:3"], "earlier than the turn before"),
        (["--turns", "500:2"], "before the turn at 500 s"),
        (["--turns", "5:4", "--pdf", "pages.pdf"], "pages.pdf: has 3 pages"),
        (["--turns", "5:2", "--pdf", "take.wav"], "take.wav: is damaged, or is not a PDF"),
    ],
)
def test_a_bad_lesson_is_refused_and_the_old_piece_kept(lesson, monkeypatch, capsys, flags, cause):
    monkeypatch.chdir(lesson)
    (lesson / "old.pageturn").write_text("old")
    assert main(["learn", "take.wav", "-o", "old.pageturn", *flags]) == 1
    assert cause in capsys.readouterr().err
    assert (lesson / "old.pageturn").read_text() == "old"


def test_turns_may_be_typed_with_minutes_and_spaces():
    assert parse_turns(" 41.5 : 2, 1:28:3;") == [(41.5, 2), (88, 3)]


@pytest.mark.parametrize("name", ["piece.pageturn", "piece.PAGETURN", "piece.zip"])
def test_version_1_opens_whole(tmp_path, name):
    score = load_score(stored(tmp_path / name, VERSION_1))
    assert (score.title, score.page_count) == ("Étude", 2)
    pages = [(note.pitch, score.page_of(note.measure)) for note in score.notes]
    assert pages == [(60, 1), (64, 1), (67, 2), (72, 1), (48, 1)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (VERSION_1 | {"version": 2}, "version 2, from a newer pageturn"),
        (VERSION_1 | {"notes": []}, "no notes"),
        (VERSION_1 | {"notes": [[1e99, 1, 60]]}, "a time of"),
        (VERSION_1 | {"turns": [[1, "2"]]}, "whole number"),
        ("[" * 100_000, "not a whole learned piece"),
        (" " * 70_000_000, "larger than 64 MB"),
    ],
    ids=["newer", "empty", "endless", "text", "nested", "huge"],
)
def test_a_bad_piece_is_refused_with_the_cause(tmp_path, content, cause):
    with pytest.raises(PageturnError, match=f"bad.pageturn: .*{cause}"):
        load_score(stored(tmp_path / "bad.pageturn", content))


def test_a_piece_that_was_cut_short_is_named_as_damaged(tmp_path):
    path = stored(tmp_path / "cut.pageturn", VERSION_1)
    path.write_bytes(path.read_bytes()[:80])
    with pytest.raises(PageturnError, match="is damaged"):
        load_score(path)
