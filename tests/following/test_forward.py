"""The forward pass's kernels against their plain twin."""

import math

import numpy as np
import pytest

from pageturn.following.chain import build_chain
from pageturn.following.follower import Follower
from pageturn.following.settings import settings_for
from pageturn.pitch.keyboard import KeyListener
from pageturn.score.model import Measure, Note, Part, Score, Signs
from tests.following.plain_forward import PlainForward
from tests.tunes import play

# A wide chord, a quick repeated note, a rest, a repeat sign and a change of tempo.
NOTES = [
    *(Note(1, 0.0, pitch, 0.5) for pitch in (48, 64, 67)),
    *(Note(1, offset, 72, 0.25) for offset in (0.5, 0.75)),
    Note(1, 1.0, 69, 0.25),
    Note(2, 0.0, 65, 1.0),
]
MEASURES = Measure("1", 2.0, tempo=120.0, signs=Signs(repeat_times=2)), Measure("2", 1.0, tempo=80.0)
SCORE = Score("Figures", (Part("Piano"),), MEASURES, tuple(NOTES))


@pytest.mark.parametrize("kind", [{}, {"accompanied": True}, {"note_sets": True}], ids=str)
def test_the_kernels_give_the_chances_of_a_plain_forward_pass(kind):
    # Nothing is pruned, and no place is ever sure enough to move the anchor.
    settings = settings_for(**kind)._replace(beam=0.0, most_states=20_000, fade=1.0, anchor_log_odds=math.inf)
    notes = play(SCORE, [1, 2], rubato=0.1).notes
    presses = sorted([(n.start, n.pitch, 80) for n in notes] + [(n.end, n.pitch, 0) for n in notes])
    evidence = KeyListener().process(2.0, presses)
    evidence.attacks[:] += np.random.default_rng(0).random(evidence.attacks.shape) ** 400 * 0.1
    chain = build_chain(SCORE)
    followed, plain = Follower(chain, settings).process(evidence), PlainForward(chain, settings)
    for places, report, frame in zip(*followed, zip(*evidence[:3], strict=True), strict=True):
        chances, told = plain.step(*frame), places[places["chance"] > 0]
        np.testing.assert_allclose(told["chance"], chances[told["node"]], rtol=2e-3, atol=1e-12)
        np.testing.assert_allclose(report["belief"], chances.sum(), atol=1e-4)
    assert chain.measure[chances.argmax()] == 2
