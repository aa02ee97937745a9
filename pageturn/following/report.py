"""What the follower says of a frame: its likeliest places, and how sure it is."""

import math

import numpy as np

from pageturn.following.belief import Belief
from pageturn.following.ear import SETTLED
from pageturn.following.graph import Graph
from pageturn.pitch.spectrum import HOP_SECONDS
from pageturn.support.jit import inner_kernel

_NEARBY_SECONDS = 1.5  # at the written tempo: states this close agree about the place
_GUESS_SECONDS = 0.2


@inner_kernel
def _sum_by_node(belief: Belief) -> int:
    """Fill `belief.sums` with weighted sums over each node's states. Returns the number of nodes."""
    states, slots, sums, memory, places = belief.states, belief.slots, belief.sums, belief.memory[0], 0
    for i in range(memory["count"]):
        state = states[i]
        slot = slots[state["node"]]
        if slot["summed"] != memory["frame"]:
            slot["summed"], slot["place"] = memory["frame"], places
            place = sums[places]
            place["node"] = state["node"]
            place["chance"] = place["seconds"] = place["pace"] = place["log_odds"] = 0.0
            places += 1
        place = sums[slot["place"]]
        place["chance"] += state["weight"]
        place["seconds"] += state["weight"] * state["age"]
        place["pace"] += state["weight"] * state["pace"]
        place["log_odds"] += state["weight"] * state["baseline"]
    return places


@inner_kernel
def _rank(nodes: np.ndarray, sums: np.ndarray, count: int, handicap: float, places: np.ndarray) -> float:
    """Fill `places` with the likeliest nodes. Returns the chance that the player is near the first of them."""
    for place in places[count:]:
        place["node"] = 0
        place["chance"] = place["seconds"] = place["pace"] = place["log_odds"] = 0.0
    for rank in range(min(len(places), count)):
        best = rank
        for i in range(rank + 1, count):
            if sums[i]["chance"] > sums[best]["chance"]:
                best = i
        places[rank] = sums[best]
        sums[best] = sums[rank]
        sums[rank] = places[rank]
        place = places[rank]
        place["seconds"] = (place["seconds"] / place["chance"] + SETTLED) * HOP_SECONDS
        place["pace"] /= place["chance"]
        place["log_odds"] = math.log(place["chance"]) - place["log_odds"] / place["chance"] - handicap
    nearby = 0.0
    for i in range(count):
        if abs(nodes[sums[i]["node"]]["clock"] - nodes[sums[0]["node"]]["clock"]) < _NEARBY_SECONDS:
            nearby += sums[i]["chance"]
    return nearby


@inner_kernel
def report(graph: Graph, belief: Belief, places: np.ndarray, out: np.void) -> None:
    """Fill one frame's `places` and its REPORT, `out`."""
    memory, best = belief.memory[0], places[0]
    count = _sum_by_node(belief)
    out["confidence"] = _rank(graph.nodes, belief.sums, count, memory["log_scale"] + memory["doubt"], places)
    out["belief"] = 1 - memory["rival"]
    out["quiet_seconds"], out["doubt"] = memory["quiet"] * HOP_SECONDS, memory["doubt"]
    out["pitch"], out["pitch_seconds"] = memory["pitch"], memory["pitch_held"] * HOP_SECONDS
    out["usual_pace"] = memory["pace"] if memory["sure"] else best["pace"]
    sounds = graph.nodes[best["node"]]["attack_from"] < graph.nodes[best["node"]]["attack_until"]
    out["guessed"] = sounds and out["quiet_seconds"] > best["seconds"] + _GUESS_SECONDS
