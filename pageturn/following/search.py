"""Leaps to anywhere. They start from the rival, or from a state long overdue, so the score is searched only then."""

import math

import numpy as np

from pageturn.following.belief import Belief
from pageturn.following.chain import Chain
from pageturn.following.observation import SETTLED, STRUCK, attack_fit
from pageturn.following.settings import FollowSettings
from pageturn.following.transitions import begin, mark
from pageturn.pitch.spectrum import HOP_SECONDS
from pageturn.support.jit import kernel

_LEAP_FLOOR = 1e-4  # the share of all leaps below which one is not worth starting
_UNSURE_CENTS = 35.0  # further out of tune than this, the next semitone is tried too


@kernel
def _leap(chain: Chain, belief: Belief, arrivals: np.ndarray, s: FollowSettings, weight: float, shift: int) -> None:
    """Share `weight` among the chords, anywhere in the score, that fit the latest attacks well enough.

    A player who has not stopped is almost surely still near the anchor. After a pause, or after being lost for a
    while, they may be anywhere: most likely at the opening, or a little way back.
    """
    states, memory, keys, starts = belief.states, belief.memory[0], chain.attack_key, chain.attack_from
    alongs, clocks, seconds, landing, opening = chain.along, chain.clock, chain.seconds, chain.landing, chain.opening
    along, clock, expected = alongs[memory["anchor"]], clocks[memory["anchor"]], alongs[memory["expected"]]
    adrift = memory["adrift"] * HOP_SECONDS
    reach = 2 + 1.5 * min(adrift, 20.0)
    stopped = max(2 * memory["paused"] * HOP_SECONDS / s.pause_seconds - 1, adrift / s.adrift_seconds)
    far = s.leap_unpaused ** (1 - min(1.0, stopped))
    back = s.leap_back * max(1.0, clocks[-1] / s.back_seconds)
    baseline = math.log(weight / s.from_rival) - memory["log_scale"]
    parent = memory["rival_mark"] if weight < 2 * s.from_rival * memory["rival"] else memory["best_mark"]
    count = memory["count"]
    for node in range(len(seconds)):
        heard = 0.0
        for i in range(starts[node], starts[node + 1]):
            heard += arrivals[SETTLED, keys[i] + 1 + shift]
        if heard < STRUCK:
            continue
        chance = landing[node] * (s.leap_anywhere + back * (0 <= clock - clocks[node] < s.back_seconds))
        chance = elsewhere = far * (chance + s.leap_opening * opening[node])
        chance += s.leap_exact * (alongs[node] == expected)
        if -s.behind_seconds < alongs[node] - along < reach:
            chance += s.leap_near * min(seconds[node], 0.5) / (reach + s.behind_seconds)
        if chance * attack_fit(keys, starts[node], starts[node + 1], arrivals, SETTLED, shift, s) > _LEAP_FLOOR:
            if count == len(states):
                break
            new = states[count]
            new["node"], new["shift"], new["age"], new["baseline"] = node, shift, SETTLED, baseline
            new["weight"], new["pace"] = weight * chance, memory["pace"]
            new["log_prior"] = 2 * s.incumbent_log_odds * (chance > elsewhere)
            new["variance"] = s.first_tempo**2 if opening[node] else memory["variance"]
            begin(new, seconds[node], chain.slack[node], s)
            mark(new, parent, memory, belief.trail)
            count += 1
    memory["count"] = count


@kernel
def search(
    chain: Chain, belief: Belief, arrivals: np.ndarray, s: FollowSettings, weight: float, struck: float, cents: float
) -> None:
    """Start new states with `weight` in all, if something has been struck and that weight is worth the work."""
    if struck > STRUCK and weight > s.search_above:
        _leap(chain, belief, arrivals, s, weight, 0)
        if abs(cents) > _UNSURE_CENTS:
            _leap(chain, belief, arrivals, s, weight, -1 if cents > 0 else 1)
