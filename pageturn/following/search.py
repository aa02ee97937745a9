"""Leaps to anywhere. They start from the rival, or from a state long overdue, so the score is searched only then.

A player who has not stopped is almost surely still near the anchor. After a pause, or after being lost for a while,
they may be anywhere: most likely at the opening, or a little way back. Until their pitch has held for a while, they
may also be at another.
"""

import math

import numpy as np

from pageturn.following.belief import Belief
from pageturn.following.ear import SETTLED, STRUCK, Ear
from pageturn.following.graph import Graph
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
def search(graph: Graph, belief: Belief, ear: Ear, s: Settings, weight: float) -> None:
    """Start new states with `weight` in all, if something has been struck and that weight is worth the work."""
    memory = belief.memory[0]
    if ear.frame[0]["struck"] <= STRUCK:
        return
    memory["from_rival"] = False
    _entry(graph, belief, ear, s)
    adrift = memory["adrift"] * HOP_SECONDS
    reach = 2 + 1.5 * min(adrift, 20.0)
    offset = memory["pitch"] - memory["cents"] / 100
    own = round(offset if memory["sure"] else memory["pitch"])
    beyond = memory["best_clock"] - graph.nodes[memory["expected"]]["clock"]
    if s.homing and adrift < s.homing_seconds and not -reach < beyond < reach and memory["rival"] < 0.5:
        # The likeliest path has leapt, perhaps to a look-alike of a passage that was misread or badly played.
        _near(graph, belief, ear, s, s.homing, 1.0, own, reach, reach, 0.0)
    if weight <= s.search_above:
        return
    memory["searches"] += 1
    memory["from_rival"] = weight < 2 * s.from_rival * memory["rival"]
    stopped = min(1.0, max(0.0, 2 * memory["paused"] * HOP_SECONDS / s.pause_seconds - 1))
    far = s.leap_unpaused ** (1 - min(1.0, max(stopped, adrift / s.adrift_seconds)))
    handicap = s.handicap_unpaused * (1 - stopped) * (adrift < s.homing_seconds)
    handicap = s.handicap + (0.0 if graph.nodes[memory["anchor"]]["signed"] else handicap)
    beside = own + (1 if offset > own else -1) if abs(offset - own) > _UNSURE_SEMITONES else own
    elsewhere, written = openness(memory, s)
    turning = SHIFT_WHEEL[memory["searches"] % len(SHIFT_WHEEL)] if adrift > s.pitch_patience_seconds else 0
    for index in range(len(SHIFTS)):
        shift = SHIFTS[index]
        held = min(own, beside) <= shift <= max(own, beside)
        if held or (shift == 0 and written > 1e-3):
            near = anywhere = 1.0 if held else written
            until = reach
        elif elsewhere > 1e-3:
            near, until = elsewhere * SHIFT_PRIOR[index], _PHRASE_SECONDS
            anywhere = elsewhere * s.other_pitch_anywhere * (shift == turning)
        else:
            continue
        _near(graph, belief, ear, s, weight, near, shift, reach, until, s.leap_exact)
        if anywhere:
            _far(graph, belief, ear, s, weight, anywhere, shift, far, handicap)


@inner_kernel
def _entry(graph: Graph, belief: Belief, ear: Ear, s: Settings) -> None:
    """To the player's first note, at about the end of the rests before it, however sure the place seems by then.

    An introduction often states the player's own tune, and will have been followed as if it were they.
    """
    memory, node = belief.memory[0], belief.memory[0]["entry"]
    frames = graph.nodes[node]["tacet"] / HOP_SECONDS
    if s.accompanied and ear.frame[0]["company"] > s.company and 0.6 * frames < memory["begun"] < 1.8 * frames:
        weight = (1 - memory["rival"]) / frames
        if weight > 1e-6 and _worth_it(graph, ear.arrivals[SETTLED], s.miss, node, memory["best_shift"], 1.0):
            _start(graph, belief, s, node, memory["best_shift"], weight, 1.0, 4 * s.incumbent_log_odds, 0.0)


@inner_kernel
def _near(
    graph: Graph,
    belief: Belief,
    ear: Ear,
    s: Settings,
    weight: float,
    share: float,
    shift: int,
    reach: float,
    until: float,
    exact: float,
) -> None:
    """To the chord after the anchor, with the chance `exact`, or to one a little further on."""
    memory, order, nodes = belief.memory[0], graph.by_along, graph.nodes
    arrivals, missed = ear.arrivals[SETTLED], ear.frame[0]["missed"][SETTLED]
    anchor, expected = nodes[memory["anchor"]]["along"], nodes[memory["expected"]]["along"]
    low, high = 0, len(order)
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if nodes[order[middle]]["along"] > anchor - s.behind_seconds else (middle + 1, high)
    for index in range(low, len(order)):
        node = order[index]
        along = nodes[node]["along"]
        if along > expected and along >= anchor + min(reach, until):
            break
        prior = exact * (along == expected)
        prior += s.leap_near * min(nodes[node]["seconds"], 0.5) / (reach + s.behind_seconds)
        if _worth_it(graph, arrivals, missed, node, shift, prior * math.sqrt(share)):
            _start(graph, belief, s, node, shift, weight, share * prior, 2 * s.incumbent_log_odds, 0.0)


@inner_kernel
def _far(
    graph: Graph,
    belief: Belief,
    ear: Ear,
    s: Settings,
    weight: float,
    share: float,
    shift: int,
    far: float,
    handicap: float,
) -> None:
    """To anywhere, a little way back, or a movement's opening. Away from any sign, its log odds have a `handicap`."""
    memory, nodes = belief.memory[0], graph.nodes
    arrivals, missed = ear.arrivals[SETTLED], ear.frame[0]["missed"][SETTLED]
    anchor, back = nodes[memory["anchor"]]["clock"], s.leap_back * max(1.0, nodes[-1]["clock"] / s.back_seconds)
    turns = (len(nodes) - 1) // _MOST_NODES + 1
    for node in range(memory["searches"] * 7919 // 5 % turns, len(nodes), turns):
        chord = nodes[node]
        prior = far * chord["landing"] * (s.leap_anywhere + back * (0 <= anchor - chord["clock"] < s.back_seconds))
        # A node that is tried once in so many turns has the weight of them all, but no better log odds.
        if _worth_it(graph, arrivals, missed, node, shift, prior * turns):
            _start(graph, belief, s, node, shift, weight * turns, share * prior, 0.0, handicap * (not chord["signed"]))
    for node in graph.openings:
        if _worth_it(graph, arrivals, missed, node, shift, far * s.leap_opening):
            _start(graph, belief, s, node, shift, weight, share * far * s.leap_opening, 0.0, 0.0)


@inner_kernel
def _worth_it(graph: Graph, arrivals: np.ndarray, missed: float, node: int, shift: int, prior: float) -> bool:
    first, last = graph.nodes[node]["attack_from"], graph.nodes[node]["attack_until"]
    product = attack_product(graph.attack_key, first, last, arrivals, shift, missed)
    if last == first or product < 1 or prior * product <= _LEAP_FLOOR:
        return False
    return prior * tempered(product, last - first) > _LEAP_FLOOR


@inner_kernel
def _start(
    graph: Graph,
    belief: Belief,
    s: Settings,
    node: int,
    shift: int,
    weight: float,
    prior: float,
    log_prior: float,
    handicap: float,
) -> None:
    """Add a state with the share `prior` of a search's `weight`."""
    memory = belief.memory[0]
    if memory["count"] == len(belief.states):
        return
    new = belief.states[memory["count"]]
    memory["count"] += 1
    new["node"], new["shift"], new["age"], new["log_prior"] = node, shift, SETTLED, log_prior
    new["weight"], new["pace"] = weight * prior, memory["pace"]
    new["baseline"] = math.log(weight / s.from_rival) - memory["log_scale"] + handicap
    new["variance"] = s.first_tempo**2 if graph.nodes[node]["opening"] else memory["variance"]
    begin(new, graph.nodes[node], s)
    parent = memory["rival_mark"] if memory["from_rival"] else memory["best_mark"]
    mark(new, parent, memory, belief.trail)
