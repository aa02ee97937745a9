from dataclasses import replace

import pytest

from pageturn import load_score
from pageturn.score.model import Place
from pageturn.sheet.matching import match_bars
from tests.tunes import transposed, tune, with_notes

PIECE = "abcdefghabcdijklmnop"


def pictured(score, bars_a_page=8):
    places = (Place(1 + at // bars_a_page, 1, at / 100, 0, at / 100, 1) for at in range(len(score.measures)))
    return replace(score, parts=(replace(score.parts[0], staves=2),), places=tuple(places))


def bars(places):
    return [place and round(place.left * 100) for place in places]


def test_a_piece_is_found_in_a_book():
    match = match_bars(tune(PIECE), pictured(tune("ABCDEFGHIJ" + PIECE + "KLMNOP")))
    assert bars(match) == list(range(10, 30))
    assert [place.page for place in match] == [2] * 6 + [3] * 8 + [4] * 6


def test_a_bar_that_was_missed_and_one_too_many_shift_nothing_after_them():
    match = match_bars(tune(PIECE), pictured(tune("abcdeghabcdijZklmnop")))
    assert bars(match) == [0, 1, 2, 3, 4, 4, *range(5, 13), *range(14, 20)]


def test_movements_that_the_pdf_lacks_have_no_place():
    assert bars(match_bars(tune(PIECE + "ABCDEFGHIJKL"), pictured(tune(PIECE)))) == [*range(20), *[None] * 12]


def test_a_clarinets_part_matches_the_full_score():
    part = transposed(with_notes(tune(PIECE), lambda note: note.part == 0 and note), 2)
    assert bars(match_bars(tune(PIECE), replace(pictured(part), parts=part.parts[:1]))) == list(range(20))


def test_other_music_matches_nothing():
    assert match_bars(tune(PIECE), pictured(tune(PIECE, seed=1))) == ()


@pytest.mark.parametrize("pdf", ["mozart-k155.pdf", "mozart-k155-violin-1.pdf"])
def test_a_real_edition_matches_its_file_bar_for_bar(shared, pdf):
    score, read = load_score(shared / "editions/mozart-k155.mxl"), load_score(shared / "editions" / pdf)
    assert match_bars(score, read) == read.places
