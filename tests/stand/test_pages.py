"""Engraving, PDFs, and where pages begin."""

import gzip
import re
from dataclasses import replace

import pytest

from pageturn.app.ahead import WaysAhead
from pageturn.app.library.model import FirstBars
from pageturn.app.pages import engraving
from pageturn.app.pages.book import Book
from pageturn.app.pages.first_bars import read_form
from pageturn.errors import PageturnError
from pageturn.score.load import load_score
from tests.real_parts import wait_until
from tests.stand.stage import JIG, QUARTET, WALTZ, write_pdf
from tests.stand.watching import says


@pytest.fixture
def piece(stage):
    return lambda path, *flags: stage([path], *flags, silent=True).app.stage.piece


def drawn(piece):
    wait_until(lambda: piece.book.is_done)
    assert piece.book.error is None
    return piece.book


def assert_engraved_on_its_pages(piece):
    pages = [facts["bars"] for facts in drawn(piece).facts.values()]
    assert tuple(bars[0]["measure"] for bars in pages) == piece.showing.score.page_starts
    bars = [bar for page in pages for bar in page]
    assert [bar["measure"] for bar in bars] == list(range(1, len(piece.showing.score.measures) + 1))
    assert all(
        0 < bar["left"] <= bar["first"] < bar["right"] < 1 and 0 < bar["top"] < bar["bottom"] < 1 for bar in bars
    )


@pytest.mark.parametrize("flags", [(), ("--page-starts", "1,2,3,4,50")])
def test_the_engraved_pages_are_the_followers_however_crowded(piece, flags):
    assert_engraved_on_its_pages(piece(WALTZ, *flags))


def test_a_file_without_pages_is_laid_out_for_the_follower_too(stage, tmp_path):
    path = tmp_path / "plain.musicxml"
    path.write_text(re.sub(r'new-(page|system)="yes"', "", QUARTET.read_text()))
    assert load_score(path).page_starts == (1,)
    stand = stage([path], silent=True)
    assert len(stand.session.score.page_starts) > 1
    assert stand.session.score is stand.app.stage.piece.showing.score
    assert_engraved_on_its_pages(stand.app.stage.piece)


def test_a_part_is_engraved_alone_with_the_tempo_from_the_top(piece):
    svg = gzip.decompress(drawn(piece(QUARTET, "--part", 4)).image(1)).decode()
    assert "Violoncello" in svg
    assert "Andante" in svg
    assert "Flute" not in svg


def test_the_engraver_finds_its_fonts_without_their_whole_path(monkeypatch, tmp_path):
    """On Windows it opens a path only if the code page can spell it."""
    monkeypatch.chdir(tmp_path)
    assert engraving._toolkit().getResourcePath() == "data"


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
    waltz = piece(WALTZ, "--pdf", write_pdf(tmp_path / "waltz.pdf", 3))
    assert waltz.showing.score.page_starts == load_score(WALTZ).page_starts
    assert drawn(waltz).facts[1]["cuts"] == pytest.approx([0.27, 0.49, 0.71], abs=0.01)
    assert waltz.book.facts[1]["crop"] == pytest.approx([0.055, 0.088, 0.947, 0.893], abs=0.01)


def test_a_pdf_with_other_pages_is_never_turned_on_a_guess(stage, tmp_path):
    stand = stage([JIG], "--pdf", write_pdf(tmp_path / "jig.pdf", 2))
    stand.player.play_into(43)
    assert (stand.turns, stand.app.stage.page) == ([], 1)
    stand.app.stage.show_page(2)
    assert stand.app.stage.page == 2


def locked(path):
    keys = f"/O <{'11' * 32}> /U <{'22' * 32}>"
    lock = f"/Encrypt << /Filter /Standard /V 1 /R 2 /P -4 {keys} >> /Root".encode()
    path.write_bytes(write_pdf(path, 1).read_bytes().replace(b"/Root", lock))


def oversized(path):
    with path.open("wb") as file:
        file.truncate(2**30 + 1)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: None, "No such file"),
        (lambda path: path.write_bytes(b"%PDF-1.4 and nothing more"), "is damaged"),
        (locked, "is locked with a password"),
        (oversized, "the limit is 1024"),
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
    score = replace(score, measures=score.measures[:28])
    with pytest.raises(PageturnError, match="its movements end with bars 12, 12, 4"):
        read_form(score, [("1", None), ("40", None)])
    with pytest.raises(PageturnError, match="no bar 40: it begins with bar 1 and ends with bar 12"):
        read_form(score, [("1", None), ("40", 1)])


def test_the_ways_ahead_allow_for_repeats_on_and_off_the_page():
    waltz = load_score(WALTZ)
    assert WaysAhead(waltz, "auto").from_measure(18) == (18, 18, [5, 38], (19, [20, 21], True))
    assert WaysAhead(waltz, "none").from_measure(18) == (18, 18, [38], (19, [21], False))
    assert WaysAhead(replace(waltz, page_starts=(1, 25)), "auto").from_measure(18)[1:3] == (5, [25])


def test_a_real_edition_and_its_violin_part(piece, shared):
    editions = shared / "editions"
    violin = piece(editions / "mozart-k155.mxl", "--pdf", editions / "mozart-k155-violin-1.pdf")
    assert violin.showing.sheets == tuple(range(1, violin.entry.pdf.page_count + 1))
    assert sum(place is not None for place in violin.showing.places) > 0.9 * len(violin.showing.score.measures)
    assert len(drawn(violin).facts[2]["cuts"]) >= 8
