"""The anchor: the last place that was sure, and the player's usual tempo and pitch. A search starts from these."""

import math

import numpy as np

from pageturn.following.belief import Belief
from pageturn.following.graph import Graph
from pageturn.following.settings import Settings
from pageturn.pitch.spectrum import HOP_SECONDS
from pageturn.support.jit import inner_kernel


@inner_kernel
def update_anchor(graph: Graph, belief: Belief, s: Settings, best: np.void, report: np.void) -> None:
    """Move the anchor to the likeliest place, `best`, if that is sure."""
    memory = belief.memory[0]
    if best["log_odds"] <= s.anchor_log_odds or report["confidence"] <= 0.9 or report["belief"] <= 0.999:
        return
    node, way = best["node"], graph.nodes[best["node"]]["way_from"]
    memory["anchor"], memory["expected"] = node, graph.ways[way]["to"] if way < graph.nodes[node]["way_until"] else node
    memory["pace"] += (best["pace"] - memory["pace"]) * max(HOP_SECONDS / s.usual_seconds, 1 / (memory["sure"] + 1))
    memory["variance"], memory["sure"] = s.resumed_tempo**2, memory["sure"] + 1
    memory["adrift"] = 0
    pitch = memory["best_shift"] + memory["cents"] / 100
    memory["pitch_held"] = memory["pitch_held"] + 1 if abs(pitch - memory["pitch"]) < 0.5 else 0
    memory["pitch"] = pitch
    if best["log_odds"] > s.trust_log_odds:
        memory["doubt"] = 0.0
    if best["seconds"] < graph.nodes[node]["seconds"] * math.exp(best["pace"]):
        memory["paused"] = 0
