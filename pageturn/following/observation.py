"""How well a frame fits a chord of the score, and how well it fits music in general.

Each function gives a likelihood ratio against a frame in which nothing happens.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pageturn.following.belief import Belief
from pageturn.following.chain import Chain
from pageturn.following.settings import FollowSettings
from pageturn.pitch.attack_layout import ATTACK_LAGS
from pageturn.pitch.spectrum import KEYS
from pageturn.support.jit import kernel

WINDOW = 8  # frames after a chord's start in which its notes may still arrive
SETTLED = ATTACK_LAGS[2] - ATTACK_LAGS[0]  # the age from which a frame's attacks hardly change
STRUCK = 0.05  # notes in a frame, below which nothing has happened
_WIDTH = KEYS + 2  # key k is column k + 1, which leaves room to listen a semitone off


class Ear(NamedTuple):
    """The last few frames. Row a is about the frame a frames before the newest in which an attack can be told."""

    attacks: NDArray[np.float32]  # the best estimate so far of each key's attack
    arrivals: NDArray[np.float32]  # the same, summed from that frame on, the later frames counting less
    notes: NDArray[np.float32]  # one row: each attack that peaks at the age SETTLED, with its neighbours' share
    held: NDArray[np.float32]  # one row: what sounds now, of length 1 at the most


def new_ear() -> Ear:
    return Ear(*(np.zeros(shape, np.float32) for shape in ((WINDOW, _WIDTH), (WINDOW, _WIDTH), _WIDTH, _WIDTH)))


@kernel
def hear(
    ear: Ear, s: FollowSettings, note_set: np.ndarray, attacks: np.ndarray, held: np.ndarray
) -> tuple[float, float, float]:
    """Take in a frame. Returns how many notes it struck, how many of them clearly, and how well it fits the rival."""
    recent, arrivals, notes, sound = ear
    for age in range(WINDOW - 1, 0, -1):
        for column in range(_WIDTH):
            recent[age, column] = recent[age - 1, column]
    for index in range(len(ATTACK_LAGS)):
        for key in range(KEYS):
            recent[ATTACK_LAGS[index] - ATTACK_LAGS[0], key + 1] = attacks[index, key]
    later = np.float32(math.exp(-1 / s.spread_frames))
    for column in range(_WIDTH):
        arrivals[0, column] = recent[0, column]
    for age in range(1, WINDOW):
        for column in range(_WIDTH):
            arrivals[age, column] = recent[age, column] + later * arrivals[age - 1, column]
    for column in range(_WIDTH):
        newer, now, older = recent[SETTLED - 1, column], recent[SETTLED, column], recent[SETTLED + 1, column]
        notes[column] = (newer + now + older) * ((now > older) & (now >= newer))
    energy = struck = clear = clearest = np.float32(0)
    for key in range(KEYS):
        sound[key + 1] = held[key] + np.float32(s.note_set_weight) * note_set[key]
        energy += sound[key + 1] ** 2
        struck += recent[SETTLED, key + 1]
        clear += recent[SETTLED, key + 1] ** 2
        clearest = max(clearest, recent[SETTLED, key + 1])
    scale = np.float32(1 / math.sqrt(energy + 0.1))
    for column in range(_WIDTH):
        sound[column] *= scale
    rival = s.rival_weight * math.log1p(s.rival_gain * clearest) + s.rival_clear * clear
    return (
        np.float64(struck),
        np.float64(clear),
        math.exp(rival + s.held_weight * s.rival_held * math.sqrt(energy) * scale),
    )


@kernel
def attack_fit(
    keys: np.ndarray, first: int, last: int, arrivals: np.ndarray, age: int, shift: int, s: FollowSettings
) -> float:
    """For a chord begun `age` frames ago: each of its notes has either arrived since or been missed."""
    product = 1.0
    for i in range(first, last):
        product *= s.miss + s.gain * arrivals[age, keys[i] + 1 + shift]
    return product if last - first < 2 else product ** ((last - first) ** -s.chord_temper)


@kernel
def sound_fit(
    starts: np.ndarray,
    keys: np.ndarray,
    weights: np.ndarray,
    ornament: np.ndarray,
    node: int,
    held: np.ndarray,
    struck: np.ndarray,
    shift: int,
    s: FollowSettings,
) -> tuple[float, float]:
    """For a chord that goes on: by the cosine between what should sound and what does; and by its ornaments."""
    cosine, ornaments = 0.0, 1.0
    for i in range(starts[node], starts[node + 1]):
        cosine += weights[i] * held[keys[i] + 1 + shift]
        if ornament[i]:
            ornaments += (s.ornament_gain if ornament[i] == 1 else s.trill_gain) * struck[keys[i] + 1 + shift]
    return math.exp(s.held_weight * cosine), ornaments


@kernel
def weigh(chain: Chain, belief: Belief, ear: Ear, s: FollowSettings) -> float:
    """Weigh each state by the frame. Returns their total weight."""
    states, slots, memory, total = belief.states, belief.slots, belief.memory[0], 0.0
    keys, starts, arrivals = chain.attack_key, chain.attack_from, ear.arrivals
    sound = chain.sound_from, chain.sound_key, chain.sound_weight, chain.sound_ornament
    held, struck = ear.held, ear.notes
    for i in range(memory["count"]):
        state = states[i]
        node, shift = state["node"], state["shift"]
        slot = slots[3 * node + 1 + shift]
        if slot["heard"] != memory["frame"]:
            slot["heard"] = memory["frame"]
            slot["fit"], slot["ornaments"] = sound_fit(*sound, node, held, struck, shift, s)
        state["weight"] *= slot["fit"]
        if slot["ornaments"] > 1.01 and state["age"] < state["overdue"]:
            state["weight"] *= slot["ornaments"]
            state["baseline"] += (1 - s.ornament_proof) * math.log(slot["ornaments"])
        if state["age"] < WINDOW:  # a better estimate of its attack replaces the one that it was weighed by
            fit = attack_fit(keys, starts[node], starts[node + 1], arrivals, state["age"], shift, s)
            state["weight"] *= fit / state["attack_fit"]
            state["attack_fit"] = fit
        total += state["weight"]
    return total
