import pytest

from pageturn import PageturnError
from pageturn.score.ways import playing_order
from pageturn.sheet.assemble import to_score
from pageturn.sheet.corrections import Correction, corrections_from_json, corrections_to_json, mend
from pageturn.sheet.reader import read_pages

STORED = '{"version": 1, "corrections": [{"page": 2, "x": 0.91, "y": 0.4, "sign": "repeat_end", "value": true}]}'


def mended(pages, *changes):
    corrections, places = (), to_score(pages).places
    for change in changes:
        corrections = mend(corrections, places, *change)
    return corrections


def test_signs_can_be_added_and_taken_away(press):
    pages = list(read_pages(press.musescore("repeats")))
    corrections = mended(pages, (3, "repeat_end", False), (2, "repeat_start", False), (2, "fine", True))
    corrections = mend(corrections, to_score(pages).places, 8, "jump", "capo")
    assert playing_order(to_score(pages, corrections)) == [1, 2, 3, 4, 5, 6, 4, 5, 7, 8, 1, 2]


def test_a_second_thought_replaces_the_first(press):
    pages = list(read_pages(press.musescore("plain")))
    assert [each.value for each in mended(pages, (4, "repeat_end", True), (4, "repeat_end", False))] == [False]


def test_a_correction_outlives_a_reader_that_counts_the_bars_differently(press):
    [page] = read_pages(press.musescore("plain"))
    first, *others = page.systems
    worse = page._replace(systems=(first._replace(bar_lines=first.bar_lines[1:]), *others))
    corrections = mended([worse], (3, "repeat_end", True))
    assert playing_order(to_score([page], corrections)) == [1, 2, 3, 4, 1, 2, 3, 4, 5, 6, 7, 8]


def test_version_1_opens_and_is_written_as_it_was():
    assert corrections_from_json(STORED) == (Correction(2, 0.91, 0.4, "repeat_end", True),)
    assert corrections_to_json(corrections_from_json(STORED)) == STORED


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 1', '"version": 2', "update pageturn"),
        ("0.91", "NaN", "not on a page"),
        ("true", "1", "can't be 1"),
        ("repeat_end", "trill", "can't be about 'trill'"),
        ("}]}", "", "damaged"),
    ],
)
def test_other_text_is_refused_with_its_cause(old, new, cause):
    with pytest.raises(PageturnError, match=cause):
        corrections_from_json(STORED.replace(old, new))
