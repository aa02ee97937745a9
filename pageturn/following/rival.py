"""The rival: one state for every other sound, be it talk, another piece, or this one somewhere unknown."""

import math

import numpy as np

from pageturn.following.observation import STRUCK
from pageturn.following.settings import FollowSettings
from pageturn.pitch.spectrum import HOP_SECONDS
from pageturn.support.jit import kernel

TINY = 1e-30
_QUIET_FRAMES = 25  # without an attack, and the music has paused


@kernel
def step_rival(
    memory: np.void, s: FollowSettings, stayed: float, overdue: float, struck: float, clear: float, fit: float
) -> tuple[float, float]:
    """Predict the rival and weigh it. Returns its weight, and the likelihood ratio that it was weighed by."""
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
        memory["doubt"] = min(s.most_doubt, memory["doubt"] + s.doubt_rate * memory["rival"] * math.sqrt(clear))
    elif following > 1e-9:  # other music has its pauses too, so a silence favours neither
        fit *= min(1.0, stayed / following + 1e-3)
    if memory["quiet"] * HOP_SECONDS > s.pause_seconds:
        memory["doubt"] *= math.exp(-HOP_SECONDS / s.forgiving_seconds)
    return weight * fit + TINY, fit
