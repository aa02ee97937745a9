"""The HMM's forward pass, over the hundred or so states that matter. docs/following.md states the model."""

import math

import numpy as np

from pageturn.following.anchor import update_anchor
from pageturn.following.belief import Belief
from pageturn.following.chain import Chain
from pageturn.following.observation import Ear, hear, weigh
from pageturn.following.pruning import prune
from pageturn.following.report import report
from pageturn.following.rival import step_rival
from pageturn.following.search import search
from pageturn.following.settings import FollowSettings
from pageturn.following.transitions import predict
from pageturn.support.jit import kernel


@kernel
def run_forward(
    chain: Chain,
    belief: Belief,
    ear: Ear,
    s: FollowSettings,
    note_sets: np.ndarray,
    attacks: np.ndarray,
    held: np.ndarray,
    cents: np.ndarray,
    places: np.ndarray,
    reports: np.ndarray,
) -> None:
    """Take in each frame, and fill its row of `places` and `reports`."""
    memory = belief.memory[0]
    for frame in range(len(held)):
        memory["frame"] += 1
        struck, clear, rival_fit = hear(ear, s, note_sets[frame], attacks[frame], held[frame])
        stayed, overdue = predict(chain, belief, s)
        rival, rival_fit = step_rival(memory, s, stayed, overdue, struck, clear, rival_fit)
        search(chain, belief, ear.arrivals, s, overdue + s.from_rival * memory["rival"], struck, cents[frame])
        scale = 1 / (weigh(chain, belief, ear, s) + rival)
        memory["rival"] = rival * scale
        memory["log_scale"] += math.log(rival_fit * scale)
        prune(chain.clock, belief, s, scale)
        report(chain, belief, places[frame], reports[frame])
        update_anchor(chain, memory, s, places[frame, 0], reports[frame])
