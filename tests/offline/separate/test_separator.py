from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from pageturn.offline.separate.endings import held_into_rests
from pageturn.offline.separate.separator import Separator
from pageturn.offline.separate.settings import Settings
from pageturn.score.model import Part
from pageturn.synth.performance import PlayedNote
from tests.offline.separate.players import PIANOS, RATE, play, snr, trio
from tests.real_parts import require

NOTES = trio()
STEMS = play(NOTES, cents=(45, 10, 25), vibrato_cents=8)


def separate(mix, notes=NOTES, parts=PIANOS, rate=RATE, **options):
    found = np.concatenate(list(Separator(mix, rate, notes, parts, **options).pieces()), axis=1)
    assert found.shape == (len(parts), *mix.shape)
    np.testing.assert_allclose(found.sum(axis=0), mix, atol=1e-5 * np.abs(mix).max() + 1e-30)
    return found


@pytest.fixture(scope="module")
def in_mono():
    return separate(STEMS.sum(axis=0))


def test_out_of_tune_players_are_parted_though_the_times_are_wrong():
    random = np.random.default_rng(0)
    errors = random.uniform(-0.08, 0.08, (len(NOTES), 2))
    guessed = [replace(n, start=n.start + a, end=n.end + b) for n, (a, b) in zip(NOTES, errors, strict=True)]
    assert snr(separate(STEMS.sum(axis=0), guessed), STEMS) > 12


def test_the_level_of_the_recording_makes_no_difference():
    loud, faint = separate(STEMS.sum(axis=0) * 1000), separate(STEMS.sum(axis=0) / 1e6)
    assert snr(faint * 1e6, loud / 1000) > 50


def test_stereo_parts_a_unison_that_mono_cannot():
    notes = [replace(note, pitch=60 + round(3 * note.start)) for note in NOTES if note.part < 2]
    notes = [replace(note, pitch=note.pitch + 3 * note.part * (note.start < 2)) for note in notes]
    mono = play(notes, cents=(0, 3), parts=2)
    stereo = mono * np.float32([[[0.9, 0.4]], [[0.4, 0.9]]])
    in_mono, in_stereo = (snr(separate(stems.sum(axis=0), notes, PIANOS[:2]), stems) for stems in (mono, stereo))
    assert in_stereo > in_mono + 6


@pytest.mark.parametrize("gains", [(1, 1), (1, -1), (1, 0), (1, 0.5, 0.2)])
def test_copied_opposed_dead_and_extra_channels_do_no_harm(gains, in_mono):
    stems = STEMS * np.float32(gains)
    assert snr(separate(stems.sum(axis=0)), stems) == pytest.approx(snr(in_mono, STEMS), abs=0.2)


def test_passages_join_up_and_progress_only_rises(in_mono):
    done, mix = [], STEMS.sum(axis=0)
    separator = Separator(mix, RATE, NOTES, PIANOS, settings=Settings(passage_seconds=2))
    pieces = list(separator.pieces(done.append))
    assert len(pieces) == 3
    assert done == sorted(done)
    assert done[-1] == 1
    found = np.concatenate(pieces, axis=1)
    np.testing.assert_allclose(found.sum(axis=0), mix, atol=1e-5)
    assert snr(found, in_mono) > 20


def test_drums_need_the_inharmonic_model():
    hits = [PlayedNote(0.3 + 0.35 * index, 0.4 + 0.35 * index, 38, 90, 3) for index in range(12)]
    times, noise = np.arange(STEMS.shape[1]) / RATE, np.random.default_rng(0).normal(0, 0.2, STEMS.shape[1])
    drums = noise * sum((times >= hit.start) * np.exp(-np.abs(times - hit.start) / 0.05) for hit in hits)
    stems = np.concatenate([STEMS, drums[None, :, None]], dtype=np.float32)
    band = stems.sum(axis=0), NOTES + hits, (*PIANOS, Part("Drums", unpitched=True))
    integrated, harmonic = (separate(*band, settings=Settings(structure=each)) for each in ("integrated", "harmonic"))
    assert snr(integrated[3:], stems[3:]) > max(8, snr(harmonic[3:], stems[3:]) + 2)


def test_what_the_score_does_not_explain_goes_to_whoever_played_nearest():
    notes = [note for note in NOTES if note.part == 0 or (note.part == 1 and note.end < 2)]
    applause = np.random.default_rng(0).normal(0, 0.05, (6 * RATE, 1)).astype(np.float32)
    mix = np.concatenate([play(notes).sum(axis=0), applause])
    high, middle, tacet = separate(mix, notes, settings=Settings(passage_seconds=2))
    assert high[-RATE:] == pytest.approx(applause[-RATE:], abs=1e-4)
    assert np.abs(middle[3 * RATE :]).max() < 1e-3
    assert not tacet.any()
    share = np.square(applause).sum() / np.square(mix).sum()
    assert Separator(mix, RATE, notes, PIANOS).unexplained_share() == pytest.approx(share, abs=0.02)


def test_a_last_chord_is_separated_for_as_long_as_it_is_held():
    stems = play([replace(note, end=note.end + 2 * (note.end > 4.4)) for note in NOTES], cents=(45, 10, 25))
    after_the_written_end = np.s_[:, 5 * RATE :]
    assert snr(separate(stems.sum(axis=0))[after_the_written_end], stems[after_the_written_end]) > 10


def test_only_notes_before_a_general_rest_are_held_and_only_while_they_sound():
    played = [PlayedNote(0, 0.5, 60, 80, 0), PlayedNote(0, 2, 50, 80, 1), PlayedNote(3, 3.5, 55, 80, 1)]
    written = [played[0], replace(played[1], end=1), replace(played[2], end=3.9)]
    ends = [note.end for note in held_into_rests(written, play(played).sum(axis=0), RATE)]
    assert ends == pytest.approx([0.5, 2, 3.9], abs=0.06)


@pytest.mark.parametrize("length", [1, 100, 2 * RATE + 1])
@pytest.mark.parametrize("level", [0, 0.1])
def test_odd_notes_and_lengths_still_add_up(length, level):
    notes = [
        PlayedNote(-1, 0.5, 0, 80, 0),
        PlayedNote(0, 0, 127, 80, 1),
        PlayedNote(0.2, 0.201, 60, 80, 2),
        PlayedNote(1.9, 50, 110, 80, 2),
        PlayedNote(90, 91, 60, 80, 1),
    ]
    separate(np.random.default_rng(0).normal(0, level, (length, 2)).astype(np.float32), notes)


def test_sound_above_the_ceiling_follows_its_part():
    notes = [PlayedNote(0.2, 0.9, 100, 80, 0), PlayedNote(0.6, 1.6, 50, 80, 2)]
    stems = play(notes, rate=48_000)  # the first note's fourth partial is at 10.5 kHz
    found = separate(stems.sum(axis=0), notes, rate=48_000)
    above = np.fft.rfftfreq(stems.shape[1], 1 / 48_000) > 10_200
    own, other, played = (np.linalg.norm(np.fft.rfft(each[:, 0])[above]) for each in (found[0], found[2], stems[0]))
    assert own > 0.85 * played > 3 * other


def test_templates_can_come_from_a_soundfont(in_mono):
    require("fluidsynth")
    fonts = sorted(Path("/usr/share/sounds").glob("sf[23]/*.sf[23]"), key=lambda font: font.stat().st_size)
    if not fonts:
        pytest.skip("no SoundFont is installed")
    found = separate(STEMS.sum(axis=0), font_path=fonts[0])
    assert snr(found, STEMS) > 12
    assert not np.allclose(found, in_mono, atol=1e-4)
