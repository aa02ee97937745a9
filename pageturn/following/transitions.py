"""How states move: on to the next chord, or by a leap to anywhere."""

import math

import numpy as np

from pageturn.following.belief import Belief
from pageturn.following.chain import Chain
from pageturn.following.observation import SETTLED, STRUCK, attack_fit
from pageturn.following.settings import FollowSettings
from pageturn.following.timing import length_variance, survival, updated_pace
from pageturn.pitch.spectrum import HOP_SECONDS
from pageturn.support.jit import kernel

_LOG_AGE = np.log(np.arange(512) + 0.5)
_LEAP_FLOOR = 1e-4  # the share of all leaps below which one is not worth starting


@kernel
def _begin(state: np.void, seconds: float, slack: float, s: FollowSettings) -> None:
    expected = seconds * math.exp(state["pace"])
    state["log_frames"] = math.log(expected / HOP_SECONDS)
    state["sharpness"] = 1 / math.sqrt(length_variance(expected, slack, s) + state["variance"])
    state["attack_fit"], state["survival"], state["overdue"] = 1.0, 1.0, (1.5 * expected + 0.5) / HOP_SECONDS


@kernel
def _mark(state: np.void, parent: int, memory: np.void, trail: np.ndarray) -> None:
    memory["marks"] += 1
    state["mark"], step = memory["marks"], trail[memory["marks"] % len(trail)]
    step["node"], step["shift"], step["parent"] = state["node"], state["shift"], parent
    step["frame"] = memory["frame"] - 1 - state["age"]


@kernel
def advance(chain: Chain, belief: Belief, s: FollowSettings) -> tuple[float, float]:
    """Each state stays or moves on. Returns the weight that stayed, and the weight that may leap after a pause."""
    states, slots, memory = belief.states, belief.slots, belief.memory[0]
    way_from, way_to, way_chance = chain.way_from, chain.way_to, chain.way_chance
    old = count = memory["count"]
    stayed = leaping = 0.0
    for i in range(old):
        state = states[i]
        node, age = state["node"], state["age"] + 1
        log_age = _LOG_AGE[age] if age < len(_LOG_AGE) else math.log(age + 0.5)
        lasting = survival((log_age - state["log_frames"]) * state["sharpness"], s)
        leaving = state["weight"] * (1 - lasting / state["survival"])
        state["age"], state["survival"] = age, lasting
        if way_from[node] < way_from[node + 1]:  # the last chord may last for ever
            state["weight"] -= leaving
        stayed += state["weight"]
        if age > state["overdue"]:
            leaping += leaving * s.after_pause * min(1.0, (age - state["overdue"]) * HOP_SECONDS)
        if leaving < memory["floor"]:
            continue
        error = log_age - 0.5 / (age + 0.25) - state["log_frames"]
        noise = 1 / state["sharpness"] ** 2 - state["variance"]
        pace, variance = updated_pace(state["pace"], state["variance"], error, noise, age * HOP_SECONDS, s)
        if memory["sure"]:  # after a ritardando, players return to their tempo
            pace += (memory["pace"] - pace) * s.return_rate * min(age * HOP_SECONDS, 1.0)
        for way in range(way_from[node], way_from[node + 1]):
            slot = slots[3 * way_to[way] + 1 + state["shift"]]
            if slot["entered"] != memory["frame"]:
                if count == len(states):
                    continue
                slot["entered"], slot["state"] = memory["frame"], count
                new = states[count]
                new["node"], new["shift"], new["age"] = way_to[way], state["shift"], 0
                new["weight"] = new["pace"] = new["variance"] = new["origin"] = new["favour"] = new["survival"] = 0.0
                count += 1
            new, weight = states[slot["state"]], leaving * way_chance[way]
            if weight > new["survival"]:  # until the state begins, that field holds its largest arrival
                new["survival"], new["mark"] = weight, state["mark"]
            new["weight"] += weight
            new["pace"] += weight * pace
            new["variance"] += weight * (variance + pace * pace)
            new["origin"] += weight * state["origin"]
            new["favour"] += weight * state["favour"]
    for i in range(old, count):  # arrivals at one node merge, keeping the mean and variance of their paces
        new = states[i]
        node = new["node"]
        new["pace"] /= new["weight"]
        new["origin"] /= new["weight"]
        new["favour"] /= new["weight"]
        new["variance"] = new["variance"] / new["weight"] - new["pace"] ** 2 + chain.retempo[node] ** 2
        _begin(new, chain.seconds[node], chain.slack[node], s)
        _mark(new, new["mark"], memory, belief.trail)
    memory["count"] = count
    return stayed, leaping


@kernel
def leap(chain: Chain, belief: Belief, arrivals: np.ndarray, s: FollowSettings, weight: float, shift: int) -> None:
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
    origin = math.log(weight / s.from_rival) - memory["level"]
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
            new["node"], new["shift"], new["age"], new["origin"] = node, shift, SETTLED, origin
            new["weight"], new["pace"] = weight * chance, memory["pace"]
            new["favour"] = 2 * s.elder_merit * (chance > elsewhere)
            new["variance"] = s.first_tempo**2 if opening[node] else memory["variance"]
            _begin(new, seconds[node], chain.slack[node], s)
            _mark(new, parent, memory, belief.trail)
            count += 1
    memory["count"] = count
