"""The observation model: how well a frame fits a state, as a likelihood ratio against the background."""

import math

import numpy as np

from pageturn.following.belief import Belief
from pageturn.following.ear import MARGIN, PEAKS, ROLL, SOUND, STRUCK, WINDOW, Ear
from pageturn.following.graph import Graph
from pageturn.following.settings import Settings
from pageturn.following.templates import FULL
from pageturn.pitch.spectrum import KEYS
from pageturn.support.jit import inner_kernel

_ROLLED_NOTES = 3  # a chord with fewer is not rolled
_RINGING_FRAMES = 10  # a note may go on sounding this far into a rest
_TEMPER = (np.maximum(np.arange(KEYS + 1), 1) ** -0.4).astype(np.float32)


@inner_kernel
def attack_product(keys: np.ndarray, first: int, last: int, arrivals: np.ndarray, shift: int, missed: float) -> float:
    """Each of a chord's notes has either arrived since it began, or been missed."""
    product = 1.0
    for i in range(first, last):
        product *= missed + arrivals[np.uint32(keys[np.uint32(i)] + MARGIN + shift)]
    return product


@inner_kernel
def tempered(product: float, notes: int) -> float:
    """A chord's notes are not independent evidence: n of them count as n ** 0.6."""
    if notes < 2:
        return product
    return float(math.exp(_TEMPER[notes] * math.log(np.float32(min(max(product, 1e-30), 1e30)))))


@inner_kernel
def _blurred(seconds: float, blur_seconds: float) -> float:
    """Near 1 if notes so far apart run together, and near 0 if they can be counted."""
    return 1 / (1 + (seconds / blur_seconds) ** 8) if seconds < 2 * blur_seconds else 0.0


@inner_kernel
def _note_set_fit(template: np.ndarray, frame: np.void, shift: int, s: Settings) -> float:
    """Each named note comes from the chord's template, or is unwritten and comes from the background."""
    product = 1.0
    for i in range(frame["named"]):
        key = frame["keys"][i] - shift
        share = template[key] * (1 / FULL) if 0 <= key < KEYS else 0.0
        product *= s.set_unwritten + (1 - s.set_unwritten) * share * frame["rarity"][i]
    return float(s.set_weight * math.log(np.float32(product)))


@inner_kernel
def weigh(graph: Graph, belief: Belief, ear: Ear, s: Settings, rival_fit: float) -> float:
    """Weigh each state by the frame. Returns their total weight."""
    states, slots, memory, frame = belief.states, belief.slots, belief.memory[0], ear.frame[0]
    keys, sound, peaks = graph.attack_key, ear.keys[SOUND], ear.keys[PEAKS]
    total, now, blur_seconds = 0.0, memory["frame"], s.blur_seconds * math.exp(-memory["pace"])
    for i in range(memory["count"]):
        state = states[i]
        node, shift, age = np.uint32(state["node"]), state["shift"], state["age"]

        # What sounds while the chord lasts, which is the same for all its ages.
        chord, slot = graph.nodes[node], slots[node]
        if slot["heard"] != now or slot["shift"] != shift:
            log_fit, ornaments = 0.0, 1.0
            for j in range(chord["sound_from"], chord["sound_until"]):
                note = graph.sounds[np.uint32(j)]
                column = np.uint32(note["key"] + MARGIN + shift)
                log_fit += note["weight"] * sound[column]
                if note["ornament"]:
                    ornaments += (s.ornament_gain if note["ornament"] == 1 else s.trill_gain) * peaks[column]
            if s.set_weight:
                log_fit += _note_set_fit(graph.template[node], frame, shift, s)
            slot["heard"], slot["shift"] = now, shift
            slot["fit"], slot["ornaments"] = math.exp(np.float32(log_fit)), ornaments
        fit: float = np.float64(slot["fit"])
        if age < state["overdue"]:
            if age >= state["resting"] and (s.accompanied or state["resting"] == 0):  # the sound is the others'
                fit = rival_fit if s.accompanied and age >= state["resting"] + _RINGING_FRAMES else max(fit, rival_fit)
            if slot["ornaments"] > 1.01:
                fit *= slot["ornaments"]
                state["baseline"] += (1 - s.ornament_proof) * math.log(slot["ornaments"])
        elif fit > rival_fit:  # a chord that is held on and on proves no more than it has
            state["baseline"] += math.log(np.float32(fit / rival_fit))

        # Its attack, which counts once: a better estimate replaces the last.
        if age < ROLL:
            first, last = chord["attack_from"], chord["attack_until"]
            attack_fit, product = state["attack_fit"], 0.0
            if last - first >= _ROLLED_NOTES and (age < WINDOW or frame["struck"] > STRUCK):
                product = s.rolled * attack_product(keys, first, last, ear.rolled[age], shift, s.miss)
            if age < WINDOW:
                missed = frame["missed"][age] + s.quick_miss * _blurred(chord["since"], blur_seconds)
                product += attack_product(keys, first, last, ear.arrivals[age], shift, missed)
                attack_fit = tempered(product, last - first) + s.blur * _blurred(chord["again"], blur_seconds)
            elif product:
                attack_fit = max(attack_fit, tempered(product, last - first))
            fit *= attack_fit / state["attack_fit"]
            state["attack_fit"] = attack_fit
        state["weight"] *= fit
        total += state["weight"]
    return total
