from xml.etree import ElementTree

import numpy as np
import pytest

from pageturn.offline.transcribe.beats import find_beats
from pageturn.offline.transcribe.notation import musicxml
from pageturn.score.load import load_score
from pageturn.synth.performance import PlayedNote


def read_back(tmp_path, notes, **options):
    path = tmp_path / "draft.musicxml"
    path.write_bytes(musicxml(notes, "Tom & <Jerry>\x07", **options))
    return load_score(path), ElementTree.parse(path)


def test_a_waltz_with_an_upbeat_is_barred_spelt_and_tied(tmp_path):
    written = [(0, 1, 65), (1, 3, 46), (1, 1, 70), (2, 1, 74), (3, 2, 75), (4, 3, 41), (5, 0.5, 72), (5.5, 1.5, 69)]
    notes = [PlayedNote(2 + 0.6 * at, 2 + 0.6 * (at + length), pitch, 80) for at, length, pitch in written]
    score, tree = read_back(tmp_path, notes, beats_per_bar=3, tempo=100)
    assert [(3 * note.measure + note.offset - 5, note.quarters, note.pitch) for note in score.notes] == written
    assert score.title == "Tom & <Jerry>"
    assert tree.findtext(".//fifths") == "-2"
    assert {pitch.findtext("step") for pitch in tree.iter("pitch") if pitch.findtext("alter") == "-1"} == {"B", "E"}


@pytest.mark.parametrize("seed", range(3))
def test_any_playing_fills_its_bars_and_keeps_its_notes(tmp_path, seed):
    random = np.random.default_rng(seed)
    starts, pitches = np.sort(random.uniform(0, 12, 40)), random.permutation(np.arange(21, 109))[:40].tolist()
    notes = [PlayedNote(at, at + random.exponential(0.5), p, 70) for at, p in zip(starts, pitches, strict=True)]
    score, _ = read_back(tmp_path, notes)
    assert sorted(note.pitch for note in score.notes) == sorted(pitches)
    assert {measure.quarters for measure in score.measures} == {4}


def test_beats_follow_a_player_who_slows_down():
    times = np.cumsum(np.linspace(0.55, 0.75, 24))
    beats = find_beats([PlayedNote(time, time + 0.3, 60, 80) for time in times])
    np.testing.assert_allclose(beats[:24], times, atol=0.03)


def test_a_run_of_even_notes_is_written_evenly_with_its_accidentals(tmp_path):
    pitches = [60, 62, 64, 66, 66, 65, 65, 67] + [60, 62, 64, 65, 67, 69, 71, 72] * 3
    notes = [PlayedNote(0.22 * index, 0.22 * index + 0.2, pitch, 80) for index, pitch in enumerate(pitches)]
    score, tree = read_back(tmp_path, notes)
    assert len({note.quarters for note in score.notes[:-1]}) == 1
    assert [accidental.text for accidental in tree.iter("accidental")] == ["sharp", "natural"]
