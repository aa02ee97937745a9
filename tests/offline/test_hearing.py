import tracemalloc

import numpy as np
import pytest

from pageturn.offline import learn
from pageturn.offline.hearing import Hearing, blocks_of, hear
from pageturn.pitch.attack_layout import ATTACK_LAGS, HELD_LAG
from pageturn.pitch.evidence import Evidence
from pageturn.pitch.listener import listen


@pytest.fixture(scope="module")
def evidence(short_piece):
    return listen(blocks_of(short_piece.sound.samples, short_piece.sound.rate))


def test_any_rows_come_back_as_they_were_heard(evidence):
    hearing = Hearing([evidence])
    attacks = evidence.attacks[ATTACK_LAGS[-1] - 1 :, -1]
    held = evidence.held[HELD_LAG - 1 :][: len(attacks)]
    for rows in (slice(0, 9), slice(240, 530), slice(300, 200), slice(500, 9999), slice(9998, 9999)):
        np.testing.assert_allclose(hearing.attacks(rows), attacks[rows], atol=0.004)
        np.testing.assert_allclose(hearing.held(rows), held[rows], atol=0.004)
    for kept, heard in zip(zip(*hearing.chunks(), strict=True), evidence, strict=True):
        np.testing.assert_allclose(np.concatenate(kept), heard, atol=0.004)


def test_a_hearing_is_far_smaller_than_its_evidence(evidence):
    tracemalloc.start()
    hearing = Hearing(Evidence(*evidence) for _ in range(20))
    size, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert hearing.seconds > 200 and size < 20 * sum(array.nbytes for array in evidence) / 6


def test_the_notes_learned_do_not_depend_on_where_the_stretches_meet(short_piece, monkeypatch):
    hearing = hear(short_piece.sound.samples, short_piece.sound.rate)
    notes = learn.heard_notes(hearing)
    monkeypatch.setattr(learn, "_STRETCH_ROWS", 7)
    assert learn.heard_notes(hearing) == notes and len(notes) > 40
