"""Engraving, PDFs, and where pages begin."""

import gzip
import json
import re
from dataclasses import replace

import pytest

from pageturn.app.ahead import WaysAhead
from pageturn.app.pages.book import Book
from pageturn.app.pages.first_bars import FirstBars, Memory, read_form
from pageturn.app.piece import Piece
from pageturn.errors import PageturnError
from pageturn.score.load import load_score
from tests.real_parts import wait_until
from tests.stand.stage import JIG, QUARTET, WALTZ, write_pdf
from tests.stand.watching import says


@pytest.fixture
def piece(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    made = []

    def make(path, **options):
        made.append(Piece(path, lambda: None, **options))
        return made[-1]

    yield make
    for each in made:
        each.close()


def drawn(piece):
    piece.draw()
    book = piece.book
    wait_until(lambda: book.error or len(book.facts) == book.pages > 0)
    assert book.error is None
    return book


def assert_engraved_on_its_pages(piece):
    pages = [facts["bars"] for facts in drawn(piece).facts]
    assert tuple(bars[0]["measure"] for bars in pages) == piece.score.page_starts
    bars = [bar for page in pages for bar in page]
    assert [bar["measure"] for bar in bars] == list(range(1, len(piece.score.measures) + 1))
    assert all(0 < bar["left"] < bar["right"] < 1 and 0 < bar["top"] < bar["bottom"] < 1 for bar in bars)


@pytest.mark.parametrize("page_starts", [None, "1,2,3,4,50"])
def test_the_engraved_pages_are_the_followers_however_crowded(piece, page_starts):
    assert_engraved_on_its_pages(piece(WALTZ, page_starts=page_starts))


def test_a_file_without_pages_is_laid_out_for_the_follower_too(stage, tmp_path):
    path = tmp_path / "plain.musicxml"
    path.write_text(re.sub(r'new-(page|system)="yes"', "", QUARTET.read_text()))
    assert load_score(path).page_starts == (1,)
    stand = stage([path], silent=True)
    assert len(stand.session.score.page_starts) > 1
    assert stand.session.score is stand.stand.piece.score
    assert_engraved_on_its_pages(stand.stand.piece)


def test_a_part_is_engraved_alone_with_the_tempo_from_the_top(piece):
    cello = piece(QUARTET)
    cello.show_part(3, alone=False)
    svg = gzip.decompress(drawn(cello).image(1)).decode()
    assert "Violoncello" in svg
    assert "Andante" in svg
    assert "Flute" not in svg


def test_the_engravers_death_leaves_page_numbers_that_still_turn(stage, screen, monkeypatch):
    begin = Book._collect

    def die_first(book, job):
        book._process.kill()
        begin(book, job)

    monkeypatch.setattr(Book, "_collect", die_first)
    stand = stage([JIG])
    tablet = screen(stand.url)
    says(tablet, "#notices", "drawing failed at page 1")
    stand.player.play_up_to(21)
    tablet.wait_for_selector(".numeral:not(.coming):text('2')")


def test_a_pdf_with_the_scores_own_page_count_needs_no_typing_and_is_cut_between_lines(piece, tmp_path):
    waltz = piece(WALTZ)
    waltz.show_pdf(write_pdf(tmp_path / "waltz.pdf", 3))
    assert waltz.score.page_starts == load_score(WALTZ).page_starts
    assert drawn(waltz).facts[0]["cuts"] == pytest.approx([0.27, 0.49, 0.71], abs=0.01)


def test_a_pdf_with_other_pages_is_never_turned_on_a_guess(stage, tmp_path):
    stand = stage([JIG], "--pdf", write_pdf(tmp_path / "jig.pdf", 2))
    stand.player.play_into(43)
    assert (stand.turns, stand.stand.snapshot()["page"]) == ([], 1)
    stand.stand.show_page(2)
    assert stand.stand.snapshot()["page"] == 2


def locked(path):
    keys = f"/O <{'11' * 32}> /U <{'22' * 32}>"
    lock = f"/Encrypt << /Filter /Standard /V 1 /R 2 /P -4 {keys} >> /Root".encode()
    path.write_bytes(write_pdf(path, 1).read_bytes().replace(b"/Root", lock))


def oversized(path):
    with path.open("wb") as file:
        file.truncate(201 * 2**20)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: None, "no such file"),
        (lambda path: path.write_bytes(b"%PDF-1.4 and nothing more"), "is damaged"),
        (locked, "is locked with a password"),
        (oversized, "larger than the limit of 200 MB"),
        (lambda path: write_pdf(path, 1001, size=(48, 48)), "has 1001 pages, and the limit is 1000"),
    ],
)
def test_a_bad_pdf_is_refused_with_its_name_and_the_cause(tmp_path, make, cause):
    make(tmp_path / "bad.pdf")
    with pytest.raises(PageturnError, match=rf"bad\.pdf: .*{cause}"):
        Book.from_pdf(tmp_path / "bad.pdf", lambda: None)


def test_first_bars_tell_movements_apart():
    score = load_score(QUARTET)
    measures = [
        replace(each, label=str(index % 12 + 1), movement=index // 12) for index, each in enumerate(score.measures)
    ]
    score = replace(score, measures=tuple(measures))
    assert read_form(score, [("1", None), ("1", None), ("", None), ("5", None)]) == FirstBars((1, 2, 4), (1, 13, 17))
    assert read_form(score, [("1", None), ("5", 2)]).measures == (1, 29)
    with pytest.raises(PageturnError, match="Page 3: that movement has no bar 2"):
        read_form(score, [("1", 0), ("5", 0), ("2", 0)])


def test_remembered_bars_are_ignored_if_damaged_and_left_alone_if_newer(piece, tmp_path):
    memory = Memory(write_pdf(tmp_path / "a.pdf", 2), load_score(JIG))
    memory.remember(FirstBars((1, 2), (1, 30)))
    assert memory.recall(2) == FirstBars((1, 2), (1, 30))
    for damage in ("{", "[]", json.dumps({"version": 1, "sheets": [1, 2], "measures": [1, 999]})):
        memory.path.write_text(damage)
        assert memory.recall(2) is None
    memory.path.write_text('{"version": 2}')
    with pytest.raises(PageturnError, match="newer pageturn"):
        memory.remember(FirstBars((1,), (1,)))
    assert memory.path.read_text() == '{"version": 2}'


def test_the_ways_ahead_allow_for_repeats_on_and_off_the_page():
    waltz = load_score(WALTZ)
    assert WaysAhead(waltz, "auto").from_measure(18) == (18, [5, 38])
    assert WaysAhead(waltz, "none").from_measure(18) == (18, [38])
    assert WaysAhead(replace(waltz, page_starts=(1, 25)), "auto").from_measure(18) == (5, [25])


def test_a_real_edition_and_its_violin_part(piece, shared):
    editions = shared / "editions"
    quartet = piece(editions / "mozart-k155.mxl")
    quartet.show_pdf(editions / "mozart-k155.pdf")
    assert len(quartet.score.page_starts) == 8
    quartet.show_pdf(editions / "mozart-k155-violin-1.pdf")
    assert quartet.turns_by_hand
    assert len(drawn(quartet).facts[1]["cuts"]) >= 8
