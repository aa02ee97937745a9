"""The forward pass's kernels against their plain twin."""

import math

import numpy as np

from pageturn.following.chain import build_chain
from pageturn.following.follower import Follower
from pageturn.following.settings import FollowSettings
from pageturn.pitch.keyboard import KeyListener
from pageturn.score.model import Signs
from tests.following.plain_forward import PlainForward
from tests.tunes import play, tune

# Nothing is pruned, and no place is ever sure enough to move the anchor.
EXACT = FollowSettings(beam=0.0, most_states=20_000, fade=1.0, anchor_log_odds=math.inf)


def test_the_kernels_give_the_chances_of_a_plain_forward_pass():
    score = tune("ab", signs={1: Signs(repeat_times=2)})
    notes = play(score, tempo_factor=1.5, rubato=0.1, slips=0.1).notes
    presses = sorted([(n.start, n.pitch, 80) for n in notes] + [(n.end, n.pitch, 0) for n in notes])
    evidence = KeyListener().process(2.4, presses)
    evidence.attacks[:] += np.random.default_rng(0).random(evidence.attacks.shape) ** 400 * 0.1
    chain = build_chain(score)
    followed, plain = Follower(chain, EXACT).process(evidence), PlainForward(chain, EXACT)
    for places, report, frame in zip(*followed, zip(*evidence[:3], strict=True), strict=True):
        chances, told = plain.step(*frame), places[places["chance"] > 0]
        np.testing.assert_allclose(told["chance"], chances[told["node"]], rtol=1e-3, atol=1e-12)
        np.testing.assert_allclose(report["belief"], chances.sum(), atol=1e-5)
    assert chances.argmax() > 8
