"""Figures in which the notes say little about the place."""

from dataclasses import replace

import pytest

from pageturn.score.model import Note
from pageturn.synth.performance import Performance
from tests.tunes import Rig, play, tune


def with_figure(bars, pages, notes):
    score = tune(bars, pages)
    return replace(score, notes=tuple(sorted([*score.notes, *notes], key=lambda note: (note.measure, note.offset))))


def warped(played, clock):
    notes = [replace(note, start=clock(note.start), end=clock(note.end)) for note in played.notes]
    return Performance(tuple(notes), tuple((clock(time), *spot) for time, *spot in played.onsets))


def test_wide_rolled_chords_are_one_chord_each():
    spread = (0, 7, 15, 19, 27, 31)
    chords = [
        Note(bar, step / 2, 40 + bar * 5 % 12 + above, 0.5)
        for bar in range(1, 13)
        for step in range(8)
        for above in spread
    ]
    score = with_figure("-" * 12, (1, 5, 9), chords)
    played = play(score, tempo_factor=0.75)
    lowest = {round(note.start, 3): note.pitch for note in sorted(played.notes, key=lambda note: -note.pitch)}
    rolled = [
        replace(note, start=note.start + 0.04 * spread.index(note.pitch - lowest[round(note.start, 3)]))
        for note in played.notes
    ]
    rig = Rig(score, Performance(tuple(rolled), played.onsets)).until()
    assert rig.pages == [2, 3]
    assert all(rig.measure_at(time) == measure for time, measure, offset in played.onsets if offset == 2)


def test_a_tremolo_that_is_not_heard_note_by_note_is_carried_by_the_tempo():
    tremolo = [Note(bar, step / 4, 33, 0.25) for bar in range(5, 9) for step in range(16)]
    score = with_figure("abcd----efgh", (1, 9), tremolo)
    played = play(score)
    heard = [
        replace(n, end=n.start + 0.6) if n.pitch == 33 else n
        for i, n in enumerate(played.notes)
        if n.pitch > 33 or i % 5 == 0
    ]
    (turn,) = Rig(score, Performance(tuple(heard), played.onsets)).until().turns
    assert 13.5 < turn.time < 16.5


def test_repeated_notes_are_counted_through_an_unmarked_ritardando():
    repeated = [Note(bar, step / 2, 55, 0.4) for bar in (5, 6) for step in range(8)]
    score = with_figure("abcd--efgh", (1, 7), repeated)
    played = warped(play(score), lambda t: t + 0.7 * min(max(t - 8.5, 0), 4) + 1.3 * min(max(t - 10.5, 0), 2))
    last_bar, end = (next(time for time, measure, _ in played.onsets if measure == bar) for bar in (6, 7))
    (turn,) = Rig(score, played).until().turns
    assert last_bar < turn.time < end


@pytest.mark.parametrize("share", [0.3, 2.0], ids=["cut short", "held on"])
def test_a_pages_long_last_chord_is_turned_in_however_long_it_is_held(share):
    score = with_figure("abcd---efgh", (1, 8), [Note(5, 0.0, pitch, 12.0) for pitch in (48, 64, 67)])
    played = warped(play(score), lambda t: t + (share - 1) * min(max(t - 8.5, 0), 6))
    (turn,) = Rig(score, played).until().turns
    assert 8.5 < turn.time < 10
