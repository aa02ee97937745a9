"""The rival: one state for every other sound, be it talk, another piece, or this one somewhere unknown."""

import math

import numpy as np

from pageturn.following.ear import STRUCK
from pageturn.following.settings import Settings
from pageturn.pitch.spectrum import HOP_SECONDS
from pageturn.support.jit import inner_kernel

TINY = 1e-30
_QUIET_FRAMES = 25  # without an attack, and the music has paused


@inner_kernel
def step_rival(
    memory: np.void, frame: np.void, s: Settings, stayed: float, overdue: float, tacet: float
) -> tuple[float, float]:
    """Predict the rival and weigh it. Returns its weight, and the likelihood ratio that it was weighed by.

    `tacet` is the written rest before the chord that is expected, during which other music is no cause for doubt.
    """
    struck, clear, fit = frame["struck"], frame["clear"], frame["rival_fit"]
    memory["quiet"] = 0 if struck > STRUCK else memory["quiet"] + 1
    memory["paused"] = max(memory["paused"], memory["quiet"])
    if memory["sure"] and memory["doubt"] < s.lenient_doubt and memory["paused"] * HOP_SECONDS < s.pause_seconds:
        fit **= s.leniency
    following, weight = 1 - memory["rival"], memory["rival"]
    if memory["quiet"] < _QUIET_FRAMES:
        straying = s.to_rival * following + overdue
        if straying > weight * memory["rival_path"]:
            memory["rival_mark"] = memory["best_mark"]
        memory["rival_path"] = max(straying, weight * memory["rival_path"]) / (weight + straying)
        weight += straying
        memory["adrift"] += 1
        if memory["adrift"] * HOP_SECONDS > s.tacet_stretch * tacet:
            growth = s.doubt_rate * memory["rival"] * math.sqrt(clear)
            growth += s.doubt_adrift * HOP_SECONDS * frame["loud"] * (memory["adrift"] * HOP_SECONDS > 4)
            memory["doubt"] = min(s.most_doubt, memory["doubt"] + growth)
    elif following > 1e-9:  # other music has its pauses too, so a silence favours neither
        fit *= min(1.0, stayed / following + 1e-3)
    memory["begun"] += 1
    if (memory["quiet"] * HOP_SECONDS > s.pause_seconds and frame["loud"] < 0.2) or memory["frame"] == memory["quiet"]:
        memory["entry"], memory["begun"] = memory["expected"], 0
    if memory["quiet"] * HOP_SECONDS > s.pause_seconds:
        memory["doubt"] *= math.exp(-HOP_SECONDS / s.forgiving_seconds)
    return weight * fit + TINY, fit
