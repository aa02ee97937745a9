"""Leaps to anywhere. They start from the rival, or from a state long overdue, so the score is searched only then.

A player who has not stopped is almost surely still near the anchor. After a pause, or after being lost for a while,
they may be anywhere: most likely at the opening, or a little way back. Until their pitch has held for a while, they
may also be at another.
"""

import math

import numpy as np

from pageturn.following.belief import Belief
from pageturn.following.chain import Chain
from pageturn.following.ear import SETTLED, STRUCK, Ear
from pageturn.following.observation import attack_product, tempered
from pageturn.following.pitches import SHIFT_PRIOR, SHIFT_WHEEL, SHIFTS, openness
from pageturn.following.settings import Settings
from pageturn.following.transitions import begin, mark
from pageturn.pitch.spectrum import HOP_SECONDS
from pageturn.support.jit import inner_kernel

_LEAP_FLOOR = 1e-4  # the share of a search below which a leap is not worth starting
_UNSURE_SEMITONES = 0.35  # further out of tune than this, the next semitone is tried too
_MOST_NODES = 6000  # a longer chain is searched in that many turns, so that a frame's time has a bound
_PHRASE_SECONDS = 4.0  # past the anchor: every pitch is tried here in every search


@inner_kernel
def search(chain: Chain, belief: Belief, ear: Ear, s: Settings, weight: float) -> None:
    """Start new states with `weight` in all, if something has been struck and that weight is worth the work."""
    memory = belief.memory[0]
    if ear.frame[0]["struck"] <= STRUCK:
        return
    _entry(chain, belief, ear, s)
    if weight <= s.search_above:
        return
    memory["searches"] += 1
    adrift = memory["adrift"] * HOP_SECONDS
    reach = 2 + 1.5 * min(adrift, 20.0)
    stopped = max(2 * memory["paused"] * HOP_SECONDS / s.pause_seconds - 1, adrift / s.adrift_seconds)
    far = s.leap_unpaused ** (1 - min(1.0, stopped))
    offset = memory["pitch"] - memory["cents"] / 100
    own = round(offset if memory["sure"] else memory["pitch"])
    beside = own + (1 if offset > own else -1) if abs(offset - own) > _UNSURE_SEMITONES else own
    elsewhere, written = openness(memory, s)
    turning = SHIFT_WHEEL[memory["searches"] % len(SHIFT_WHEEL)] if adrift > s.pitch_patience_seconds else 0
    for index in range(len(SHIFTS)):
        shift = SHIFTS[index]
        held = min(own, beside) <= shift <= max(own, beside)
        if held or (shift == 0 and written > 1e-3):
            share = 1.0 if held else written
            _near(chain, belief, ear, s, weight, share, shift, reach, reach)
            _far(chain, belief, ear, s, weight, share, shift, far)
        elif elsewhere > 1e-3:
            _near(chain, belief, ear, s, weight, elsewhere * SHIFT_PRIOR[index], shift, reach, _PHRASE_SECONDS)
            if shift == turning:
                _far(chain, belief, ear, s, weight, elsewhere * s.other_pitch_anywhere, shift, far)


@inner_kernel
def _entry(chain: Chain, belief: Belief, ear: Ear, s: Settings) -> None:
    """To the player's first note, at about the end of the rests before it, however sure the place seems by then.

    An introduction often states the player's own tune, and will have been followed as if it were they.
    """
    memory, node = belief.memory[0], belief.memory[0]["entry"]
    frames = chain.tacet[node] / HOP_SECONDS
    if s.accompanied and ear.frame[0]["company"] > s.company and 0.6 * frames < memory["begun"] < 1.8 * frames:
        weight = (1 - memory["rival"]) / frames
        if weight > 1e-6 and _worth_it(chain, ear.arrivals[SETTLED], s.miss, s, node, memory["best_shift"], 1.0):
            _start(chain, belief, s, node, memory["best_shift"], weight, 1.0, 4 * s.incumbent_log_odds, 1)


@inner_kernel
def _near(
    chain: Chain,
    belief: Belief,
    ear: Ear,
    s: Settings,
    weight: float,
    share: float,
    shift: int,
    reach: float,
    until: float,
) -> None:
    """To the chord after the anchor, or one a little further on."""
    memory, order, along = belief.memory[0], chain.by_along, chain.along
    anchor, expected = along[memory["anchor"]], along[memory["expected"]]
    low, high = 0, len(order)
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if along[order[middle]] > anchor - s.behind_seconds else (middle + 1, high)
    for node in order[low:]:
        if along[node] > expected and along[node] >= anchor + min(reach, until):
            break
        prior = s.leap_exact * (along[node] == expected)
        prior += s.leap_near * min(chain.seconds[node], 0.5) / (reach + s.behind_seconds)
        if _worth_it(
            chain, ear.arrivals[SETTLED], ear.frame[0]["missed"][SETTLED], s, node, shift, prior * math.sqrt(share)
        ):
            _start(chain, belief, s, node, shift, weight, share * prior, 2 * s.incumbent_log_odds, 1)


@inner_kernel
def _far(
    chain: Chain, belief: Belief, ear: Ear, s: Settings, weight: float, share: float, shift: int, far: float
) -> None:
    """To anywhere, a little way back, or a movement's opening."""
    memory, clock, arrivals = belief.memory[0], chain.clock, ear.arrivals[SETTLED]
    missed = ear.frame[0]["missed"][SETTLED]
    anchor, back = clock[memory["anchor"]], s.leap_back * max(1.0, clock[-1] / s.back_seconds)
    turns = (len(clock) - 1) // _MOST_NODES + 1
    turn = memory["searches"] * 7919 // 5 % turns
    for node in range(turn, len(clock), turns):
        prior = chain.landing[node] * (s.leap_anywhere + back * (0 <= anchor - clock[node] < s.back_seconds))
        if _worth_it(chain, arrivals, missed, s, node, shift, far * prior * turns):
            _start(chain, belief, s, node, shift, weight, share * far * prior, 0.0, turns)
    for node in chain.openings:
        if _worth_it(chain, arrivals, missed, s, node, shift, far * s.leap_opening):
            _start(chain, belief, s, node, shift, weight, share * far * s.leap_opening, 0.0, 1)


@inner_kernel
def _worth_it(
    chain: Chain, arrivals: np.ndarray, missed: float, s: Settings, node: int, shift: int, prior: float
) -> bool:
    first, last = chain.attack_from[node], chain.attack_from[node + 1]
    product = attack_product(chain.attack_key, first, last, arrivals, shift, missed)
    if last == first or product < 1 or prior * product <= _LEAP_FLOOR:
        return False
    return prior * tempered(product, last - first) > _LEAP_FLOOR


@inner_kernel
def _start(
    chain: Chain,
    belief: Belief,
    s: Settings,
    node: int,
    shift: int,
    weight: float,
    prior: float,
    log_prior: float,
    turns: int,
) -> None:
    """A node that is tried once in so many `turns` has the weight of them all, but no better log odds."""
    memory = belief.memory[0]
    if memory["count"] == len(belief.states):
        return
    new = belief.states[memory["count"]]
    memory["count"] += 1
    new["node"], new["shift"], new["age"], new["log_prior"] = node, shift, SETTLED, log_prior
    new["weight"], new["pace"] = weight * prior * turns, memory["pace"]
    new["baseline"] = math.log(weight * turns / s.from_rival) - memory["log_scale"]
    new["variance"] = s.first_tempo**2 if chain.opening[node] else memory["variance"]
    begin(new, chain.seconds[node], chain.rings[node], chain.slack[node], s)
    parent = memory["rival_mark"] if weight < 2 * s.from_rival * memory["rival"] else memory["best_mark"]
    mark(new, parent, memory, belief.trail)
