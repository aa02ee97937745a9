"""The transition model: each state stays on its chord, or moves on to the next."""

import math

import numpy as np

from pageturn.following.belief import Belief
from pageturn.following.graph import Graph
from pageturn.following.settings import Settings
from pageturn.following.timing import length_variance, survival, updated_pace
from pageturn.pitch.spectrum import HOP_SECONDS
from pageturn.support.jit import inner_kernel

_LOG_AGE = np.log(np.arange(512) + 0.5)


@inner_kernel
def begin(state: np.void, chord: np.void, s: Settings) -> None:
    """Give a new state, whose pace is set, the law of its length."""
    stretch = math.exp(state["pace"])
    expected, state["resting"] = chord["seconds"] * stretch, chord["rings"] * stretch / HOP_SECONDS
    state["log_frames"] = math.log(expected / HOP_SECONDS)
    state["sharpness"] = 1 / math.sqrt(length_variance(expected, chord["slack"], s) + state["variance"])
    state["attack_fit"], state["survival"], state["overdue"] = 1.0, 1.0, (1.5 * expected + 0.5) / HOP_SECONDS


@inner_kernel
def mark(state: np.void, parent: int, memory: np.void, trail: np.ndarray) -> None:
    """Record the STEP with which `state` begins."""
    memory["marks"] += 1
    state["mark"], step = memory["marks"], trail[memory["marks"] % len(trail)]
    step["node"], step["shift"], step["parent"] = state["node"], state["shift"], parent
    step["frame"] = memory["frame"] - 1 - state["age"]


@inner_kernel
def predict(graph: Graph, belief: Belief, s: Settings, counting: bool) -> tuple[float, float]:
    """Each state stays or moves on. Returns the weight that stayed, and the weight that may leap after a pause."""
    states, slots, memory = belief.states, belief.slots, belief.memory[0]
    old = count = memory["count"]
    stayed = leaping = 0.0
    for i in range(old):
        state = states[i]
        chord, age = graph.nodes[state["node"]], state["age"] + 1
        log_age = _LOG_AGE[age] if age < len(_LOG_AGE) else math.log(age + 0.5)
        lasting = survival((log_age - state["log_frames"]) * state["sharpness"], s)
        leaving = state["weight"] * (1 - lasting / state["survival"])
        state["age"], state["survival"] = age, lasting
        if chord["way_from"] < chord["way_until"]:  # the last chord may last for ever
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
        rushing = (memory["pace"] if memory["sure"] else 0.0) - pace - s.rush_free
        if rushing > 0:
            leaving *= math.exp(-min(s.rush_cost * rushing, s.rush_most))
        for index in range(chord["way_from"], chord["way_until"]):
            way = graph.ways[index]
            if counting and way["skips"]:
                continue
            slot = slots[way["to"]]
            first = at = slot["state"] if slot["entered"] == memory["frame"] else -1
            while at >= 0 and states[at]["shift"] != state["shift"]:
                at = states[at]["sibling"]
            if at < 0:
                if count == len(states):
                    continue
                slot["entered"], slot["state"], at, new = memory["frame"], count, count, states[count]
                new["node"], new["shift"], new["age"], new["sibling"] = way["to"], state["shift"], 0, first
                new["weight"] = new["pace"] = new["variance"] = 0.0
                new["baseline"] = new["log_prior"] = new["survival"] = 0.0
                count += 1
            new, weight = states[at], leaving * way["chance"]
            if weight > new["survival"]:  # until the state begins, that field holds its largest arrival
                new["survival"], new["mark"] = weight, state["mark"]
            new["weight"] += weight
            new["pace"] += weight * pace
            new["variance"] += weight * (variance + pace * pace)
            new["baseline"] += weight * state["baseline"]
            new["log_prior"] += weight * state["log_prior"]
    for i in range(old, count):  # arrivals at one node merge, keeping the mean and variance of their paces
        new = states[i]
        chord = graph.nodes[new["node"]]
        new["pace"] /= new["weight"]
        new["baseline"] /= new["weight"]
        new["log_prior"] /= new["weight"]
        new["variance"] = new["variance"] / new["weight"] - new["pace"] ** 2 + chord["retempo"] ** 2
        if chord["retempo"]:  # the player's own pace says less about a new tempo, the more that differs
            new["pace"] /= 1 + (chord["retempo"] / s.first_tempo) ** 2
        begin(new, chord, s)
        mark(new, new["mark"], memory, belief.trail)
    memory["count"] = count
    return stayed, leaping
