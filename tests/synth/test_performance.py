from dataclasses import replace

import mido
import numpy as np
import pytest

from pageturn.app.bundled import bundled_scores
from pageturn.score.load import load_score
from pageturn.score.model import Measure, Note, Part, Score
from pageturn.synth.performance import PlayedNote, perform, write_midi


@pytest.fixture(scope="module")
def waltz():
    return load_score(bundled_scores()["piano-waltz"])


def strictly(*notes, measures=(Measure("1", 4, tempo=60), Measure("2", 4, tempo=120)), **options):
    return perform(Score("", (Part("Piano"),), measures, notes), rubato=0, slips=0, **options)


def test_without_rubato_the_written_tempo_holds_in_any_order():
    played = strictly(Note(1, 0, 60, 1), Note(1, 2, 62, 1), Note(2, 2, 64, 1), order=[2, 1, 2], tempo_factor=2)
    assert np.allclose(played.onsets, [(1, 2, 2), (1.5, 1, 0), (2.5, 1, 2), (4, 2, 2)])
    assert np.allclose([note.start for note in played.notes], [1, 1.5, 2.5, 4])


def test_a_seed_repeats_a_performance_and_slips_leave_its_timing(waltz):
    assert perform(waltz, seed=1) == perform(waltz, seed=1) != perform(waltz, seed=2)
    assert perform(waltz, slips=0.3).onsets == perform(waltz, slips=0).onsets


def test_rubato_bends_the_tempo_by_about_its_amount(waltz):
    strict, free = (np.diff([time for time, _, _ in perform(waltz, rubato=amount).onsets]) for amount in (0, 0.1))
    assert 0.06 < np.log(free / strict).std() < 0.15


def test_slips_are_about_the_share_asked_for(waltz):
    clean, slipped = ({(note.start, note.pitch) for note in perform(waltz, slips=share).notes} for share in (0, 0.15))
    assert 0.06 < len(clean - slipped) / len(clean) < 0.14  # two kinds of slip in three lose the right note
    assert 0.06 < len(slipped - clean) / len(clean) < 0.14


def test_graces_come_before_the_beat_in_their_order():
    played = strictly(Note(1, 1, 60, 1), Note(1, 1, 62, 0, grace=True, grace_rank=1), Note(1, 1, 64, 0, grace=True))
    assert [note.pitch for note in played.notes] == [64, 62, 60]
    assert played.notes[-1].start == played.onsets[0][0]


@pytest.mark.parametrize(
    ("ornament", "restruck", "pitches"),
    [
        ((62,), True, [60, 62] * 3),
        ((), True, [60] * 6),
        ((59,), False, [60, 59, 60]),
        ((62, 59), False, [62, 60, 59, 60]),
    ],
)
def test_ornaments_are_played_out(ornament, restruck, pitches):
    assert [note.pitch for note in strictly(Note(1, 0, 60, 0.5, ornament=ornament, restruck=restruck)).notes] == pitches


def test_fermatas_and_new_movements_take_time():
    notes = Note(1, 0, 60, 4), Note(2, 0, 62, 4)
    assert strictly(replace(notes[0], fermata=True), notes[1]).onsets[1][0] > strictly(*notes).onsets[1][0] + 3
    played = strictly(*notes, measures=(Measure("1", 4, tempo=60), Measure("1", 4, movement=1)))
    assert played.onsets[1][0] - played.notes[0].end > 3


def test_midi_keeps_times_programs_and_drums(tmp_path):
    notes = [PlayedNote(0.5, 1.0, 60, 80), PlayedNote(1.0, 2.0, 60, 70), PlayedNote(1.5, 1.6, 38, 90, part=1)]
    write_midi(notes, [40, Part("Kit ♭", unpitched=True)], tmp_path / "take.mid")
    messages = list(mido.MidiFile(tmp_path / "take.mid"))
    timed = zip(np.cumsum([message.time for message in messages]).round(3), messages, strict=True)
    keys = [(time, message.channel, message.velocity) for time, message in timed if message.type.startswith("note")]
    assert keys == [(0.5, 0, 80), (1, 0, 0), (1, 0, 70), (1.5, 9, 90), (1.6, 9, 0), (2, 0, 0)]
    assert [message.program for message in messages if message.type == "program_change"] == [40, 0]
