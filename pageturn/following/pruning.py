"""Which states are kept: a beam, in which those in look-alike passages fade.

A faint state in a look-alike passage would last as long as the likeness, and one slip could then tip the balance. So
those fade, and so does any newcomer elsewhere while the incumbent, the path that has been followed longest, is alive.
"""

import numpy as np

from pageturn.following.belief import Belief
from pageturn.following.rival import TINY
from pageturn.following.settings import Settings
from pageturn.support.jit import inner_kernel

_ELSEWHERE_SECONDS = 8.0  # at the written tempo: states this far apart are in different passages


@inner_kernel
def prune(nodes: np.ndarray, belief: Belief, s: Settings, scale: float) -> None:
    """Multiply the weights by `scale`, and drop the weakest states."""
    states, memory = belief.states, belief.memory[0]
    strongest, here, incumbent, home = 0.0, 0.0, np.inf, 0.0
    for i in range(memory["count"]):
        state = states[i]
        state["weight"] *= scale
        if state["weight"] > strongest:
            strongest, here = state["weight"], nodes[state["node"]]["clock"]
            memory["best_mark"], memory["best_shift"] = state["mark"], state["shift"]
        baseline = state["baseline"] - state["log_prior"]
        if baseline < incumbent and -state["baseline"] - memory["log_scale"] > s.anchor_log_odds:
            incumbent, home = baseline, nodes[state["node"]]["clock"]
    floor, count = max(strongest * s.beam, TINY), memory["count"]
    while count > s.most_states:
        count = 0
        for i in range(memory["count"]):
            count += states[i]["weight"] > floor
        floor *= 2 if count > s.most_states else 1
    count, established = 0, -incumbent - memory["log_scale"] > s.incumbent_log_odds
    for i in range(memory["count"]):
        state = states[i]
        if state["weight"] > floor:
            clock = nodes[state["node"]]["clock"]
            if abs(clock - home) > _ELSEWHERE_SECONDS:
                newcomer = state["baseline"] - state["log_prior"] > incumbent + s.incumbent_log_odds
                faint = abs(clock - here) > _ELSEWHERE_SECONDS and state["weight"] < s.faint * strongest
                state["weight"] *= s.fade if newcomer or (faint and established) else 1.0
            states[count] = state
            count += 1
    memory["count"], memory["floor"], memory["best_clock"] = count, floor, here
