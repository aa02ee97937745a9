"""The transition model: each state stays on its chord, or moves on to the next."""

import math

import numpy as np

from pageturn.following.belief import Belief
from pageturn.following.chain import Chain
from pageturn.following.settings import FollowSettings
from pageturn.following.timing import length_variance, survival, updated_pace
from pageturn.pitch.spectrum import HOP_SECONDS
from pageturn.support.jit import kernel

_LOG_AGE = np.log(np.arange(512) + 0.5)


@kernel
def begin(state: np.void, seconds: float, slack: float, s: FollowSettings) -> None:
    """Give a new state, whose pace is set, the law of its length."""
    expected = seconds * math.exp(state["pace"])
    state["log_frames"] = math.log(expected / HOP_SECONDS)
    state["sharpness"] = 1 / math.sqrt(length_variance(expected, slack, s) + state["variance"])
    state["attack_fit"], state["survival"], state["overdue"] = 1.0, 1.0, (1.5 * expected + 0.5) / HOP_SECONDS


@kernel
def mark(state: np.void, parent: int, memory: np.void, trail: np.ndarray) -> None:
    """Record the STEP with which `state` begins."""
    memory["marks"] += 1
    state["mark"], step = memory["marks"], trail[memory["marks"] % len(trail)]
    step["node"], step["shift"], step["parent"] = state["node"], state["shift"], parent
    step["frame"] = memory["frame"] - 1 - state["age"]


@kernel
def predict(chain: Chain, belief: Belief, s: FollowSettings) -> tuple[float, float]:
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
                new["weight"] = new["pace"] = new["variance"] = new["baseline"] = new["log_prior"] = new["survival"] = (
                    0.0
                )
                count += 1
            new, weight = states[slot["state"]], leaving * way_chance[way]
            if weight > new["survival"]:  # until the state begins, that field holds its largest arrival
                new["survival"], new["mark"] = weight, state["mark"]
            new["weight"] += weight
            new["pace"] += weight * pace
            new["variance"] += weight * (variance + pace * pace)
            new["baseline"] += weight * state["baseline"]
            new["log_prior"] += weight * state["log_prior"]
    for i in range(old, count):  # arrivals at one node merge, keeping the mean and variance of their paces
        new = states[i]
        node = new["node"]
        new["pace"] /= new["weight"]
        new["baseline"] /= new["weight"]
        new["log_prior"] /= new["weight"]
        new["variance"] = new["variance"] / new["weight"] - new["pace"] ** 2 + chain.retempo[node] ** 2
        begin(new, chain.seconds[node], chain.slack[node], s)
        mark(new, new["mark"], memory, belief.trail)
    memory["count"] = count
    return stayed, leaping
