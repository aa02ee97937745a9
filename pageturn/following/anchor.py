"""The anchor: the last place that was sure, and the player's usual tempo. A search starts from these."""

import math

import numpy as np

from pageturn.following.chain import Chain
from pageturn.following.settings import FollowSettings
from pageturn.pitch.spectrum import HOP_SECONDS
from pageturn.support.jit import kernel


@kernel
def update_anchor(chain: Chain, memory: np.void, s: FollowSettings, best: np.void, report: np.void) -> None:
    """Move the anchor to the likeliest place, `best`, if that is sure."""
    if best["log_odds"] <= s.anchor_log_odds or report["confidence"] <= 0.9 or report["belief"] <= 0.999:
        return
    node, way = best["node"], chain.way_from[best["node"]]
    memory["anchor"], memory["expected"] = node, chain.way_to[way] if way < chain.way_from[node + 1] else node
    memory["pace"] += (best["pace"] - memory["pace"]) * max(HOP_SECONDS / s.usual_seconds, 1 / (memory["sure"] + 1))
    memory["variance"], memory["sure"] = s.resumed_tempo**2, memory["sure"] + 1
    memory["adrift"] = 0
    if best["log_odds"] > s.trust_log_odds:
        memory["doubt"] = 0.0
    if best["seconds"] < chain.seconds[node] * math.exp(best["pace"]):
        memory["paused"] = 0
