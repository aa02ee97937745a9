"""The HMM's forward pass, over the hundred or so states that matter. docs/following.md states the model."""

import math

from pageturn.following.anchor import update_anchor
from pageturn.following.ear import hear
from pageturn.following.observation import weigh
from pageturn.following.pitches import retune
from pageturn.following.pruning import prune
from pageturn.following.report import report
from pageturn.following.rival import step_rival
from pageturn.following.search import search
from pageturn.following.transitions import predict
from pageturn.support.binding import Bound
from pageturn.support.jit import inner_kernel, kernel


@kernel
def run_forward(bound: Bound, frames: int) -> None:
    """Take in the first `frames` of the evidence, and fill those rows of `followed`."""
    _run(bound.arguments, frames)


@inner_kernel
def _run(arguments: Bound, frames: int) -> None:
    graph, belief, ear, settings, evidence, followed = arguments
    memory, s = belief.memory[0], settings[0]
    for frame in range(frames):
        memory["frame"] += 1
        hear(ear, s, evidence.note_sets[frame], evidence.attacks[frame], evidence.held[frame])
        retune(memory, belief.states, evidence.cents[frame])
        stayed, overdue = predict(graph, belief, s, s.accompanied and ear.frame[0]["company"] > s.company)
        tacet = graph.nodes[memory["expected"]]["tacet"]
        rival, rival_fit = step_rival(memory, ear.frame[0], s, stayed, overdue, tacet)
        search(graph, belief, ear, s, overdue + s.from_rival * memory["rival"])
        scale = 1 / (weigh(graph, belief, ear, s, rival_fit) + rival)
        memory["rival"] = rival * scale
        memory["log_scale"] += math.log(rival_fit * scale)
        prune(graph.nodes, belief, s, scale)
        report(graph, belief, followed.places[frame], followed.reports[frame])
        update_anchor(graph, belief, s, followed.places[frame, 0], followed.reports[frame])
