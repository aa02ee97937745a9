"""Each sign, from an engraver's page to the score."""

import pytest

from pageturn import load_score
from pageturn.score.ways import playing_order
from pageturn.sheet import placing
from pageturn.sheet.assemble import to_score
from pageturn.sheet.looking import read_picture
from tests.sheet.pieces import PIECES


def chords(score):
    """For each measure, the pitches that are struck together, in order. Doubled ones count once."""
    found = [{} for _ in score.measures]
    for note in score.notes:
        found[note.measure - 1].setdefault((note.offset, not note.grace, note.grace_rank), set()).add(note.pitch)
    return [[measure[moment] for moment in sorted(measure)] for measure in found]


@pytest.mark.parametrize("engraver", ["musescore", "verovio"])
@pytest.mark.parametrize("name", PIECES)
def test_an_engraving_reads_as_its_source(press, name, engraver):
    truth, read = press.truth(name), load_score(getattr(press, engraver)(name))
    assert chords(read) == chords(truth)
    assert playing_order(read) == playing_order(truth)
    assert [measure.quarters for measure in read.measures] == [measure.quarters for measure in truth.measures]
    assert not read.remarks


def test_ornaments_reach_their_notes(press):
    notes = load_score(press.musescore("ornaments")).notes
    assert [(note.measure, note.pitch) for note in notes if note.restruck] == [(1, 67), (4, 67)]
    assert [(note.measure, note.pitch) for note in notes if note.fermata] == [(3, 64)]
    assert [(note.measure, note.ornament) for note in notes if note.ornament] == [(1, (69,)), (6, (59, 62))]


@pytest.mark.parametrize("engraver", ["musescore", "verovio"])
def test_two_notes_with_beams_between_them_alternate(press, engraver):
    truth, read = load_score(press.folder / "tremolos.musicxml"), load_score(getattr(press, engraver)("tremolos"))
    facts = [[(n.measure, n.offset, n.pitch, n.ornament, n.restruck) for n in score.notes] for score in (truth, read)]
    assert facts[0] == facts[1]
    assert sum(note.restruck for note in read.notes) == 10


def test_endings_are_known_by_their_brackets_when_their_numbers_are_not_read(press, monkeypatch):
    monkeypatch.setitem(placing.LEAST_CHANCE, "sign", 2.0)
    page = read_picture(lambda pixels: press.picture("repeats"))
    assert playing_order(to_score([page])) == playing_order(press.truth("repeats"))


def test_a_tie_makes_one_long_note(press):
    notes = load_score(press.musescore("ties")).notes
    assert [(note.measure, note.quarters) for note in notes if note.pitch == 74] == [(3, 6.0)]


def test_each_bar_has_its_place_in_reading_order(press):
    score = load_score(press.musescore("minuet"))
    assert len(score.places) == len(score.measures)
    assert list(score.places) == sorted(score.places, key=lambda place: (place.system, place.left))
    assert score.places[-1].system > 1 and score.places[-1].top > score.places[0].bottom
    assert all(0 < place.left < place.right < 1 for place in score.places)
