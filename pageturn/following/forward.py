"""The HMM's forward pass, over the hundred or so states that matter.

Leaps start from the rival, or from a state that is long overdue, so the whole score is searched only then.
"""

import math

import numpy as np

from pageturn.following.belief import Belief
from pageturn.following.chain import Chain
from pageturn.following.observation import SETTLED, STRUCK, WINDOW, Ear, attack_fit, hear, sound_fit
from pageturn.following.settings import FollowSettings
from pageturn.following.transitions import advance, leap
from pageturn.pitch.spectrum import HOP_SECONDS
from pageturn.support.jit import kernel

_QUIET_FRAMES = 25  # without an attack, and the music has paused
_UNSURE_CENTS = 35.0  # further out of tune than this, the next semitone is tried too
_NEARBY_SECONDS = 1.5  # at the written tempo: states this close agree about the place
_ELSEWHERE_SECONDS = 8.0  # and states this far apart are in different passages
_GUESS_SECONDS = 0.2
_TINY = 1e-30


@kernel
def _observe(chain: Chain, belief: Belief, ear: Ear, s: FollowSettings) -> float:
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
            state["origin"] += (1 - s.ornament_merit) * math.log(slot["ornaments"])
        if state["age"] < WINDOW:  # a better estimate of its attack replaces the one that it was weighed by
            fit = attack_fit(keys, starts[node], starts[node + 1], arrivals, state["age"], shift, s)
            state["weight"] *= fit / state["attack_fit"]
            state["attack_fit"] = fit
        total += state["weight"]
    return total


@kernel
def _prune(clock: np.ndarray, belief: Belief, s: FollowSettings, scale: float) -> int:
    """Normalize, drop the weakest states, and sum the rest by node. Returns the number of sums.

    A faint state in a look-alike passage would last as long as the likeness, and one slip could then tip the
    balance. So those fade, and so does any newcomer elsewhere while a much older path is still alive.
    """
    states, slots, sums, memory = belief.states, belief.slots, belief.sums, belief.memory[0]
    strongest, here, eldest, home = 0.0, 0.0, np.inf, 0.0
    for i in range(memory["count"]):
        states[i]["weight"] *= scale
        if states[i]["weight"] > strongest:
            strongest, here = states[i]["weight"], clock[states[i]["node"]]
            memory["best_mark"] = states[i]["mark"]
        born = states[i]["origin"] - states[i]["favour"]
        if born < eldest and -states[i]["origin"] - memory["level"] > s.anchor_merit:
            eldest, home = born, clock[states[i]["node"]]
    floor, count = max(strongest * s.beam, _TINY), memory["count"]
    while count > s.most_states:
        count = 0
        for i in range(memory["count"]):
            count += states[i]["weight"] > floor
        floor *= 2 if count > s.most_states else 1
    count, places, established = 0, 0, -eldest - memory["level"] > s.elder_merit
    for i in range(memory["count"]):
        state = states[i]
        if state["weight"] > floor:
            if state["origin"] - state["favour"] > eldest + s.elder_merit:
                fading = abs(clock[state["node"]] - home) > _ELSEWHERE_SECONDS
            else:
                fading = abs(clock[state["node"]] - here) > _ELSEWHERE_SECONDS and state["weight"] < s.faint * strongest
                fading = fading and established and abs(clock[state["node"]] - home) > _ELSEWHERE_SECONDS
            state["weight"] *= s.fade if fading else 1.0
            slot = slots[3 * state["node"]]
            if slot["summed"] != memory["frame"]:
                slot["summed"], slot["place"] = memory["frame"], places
                place = sums[places]
                place["node"] = state["node"]
                place["chance"] = place["seconds"] = place["pace"] = place["merit"] = 0.0
                places += 1
            place = sums[slot["place"]]
            place["chance"] += state["weight"]
            place["seconds"] += state["weight"] * state["age"]
            place["pace"] += state["weight"] * state["pace"]
            place["merit"] += state["weight"] * state["origin"]
            states[count] = state
            count += 1
    memory["count"], memory["floor"] = count, floor
    return places


@kernel
def _rank(clock: np.ndarray, sums: np.ndarray, count: int, level: float, places: np.ndarray) -> float:
    """Fill `places` with the likeliest nodes. Returns the chance that the player is near the first of them."""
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
        place["merit"] = math.log(place["chance"]) - place["merit"] / place["chance"] - level
    nearby = 0.0
    for i in range(count):
        if abs(clock[sums[i]["node"]] - clock[sums[0]["node"]]) < _NEARBY_SECONDS:
            nearby += sums[i]["chance"]
    return nearby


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
        memory["quiet"] = 0 if struck > STRUCK else memory["quiet"] + 1
        memory["paused"] = max(memory["paused"], memory["quiet"])
        if memory["sure"] and memory["doubt"] < s.lenient_doubt and memory["paused"] * HOP_SECONDS < s.pause_seconds:
            rival_fit **= s.leniency
        following, rival = 1 - memory["rival"], memory["rival"]
        stayed, leaping = advance(chain, belief, s)
        if memory["quiet"] < _QUIET_FRAMES:
            straying = s.to_rival * following + leaping
            if straying > rival * memory["rival_path"]:
                memory["rival_mark"] = memory["best_mark"]
            memory["rival_path"] = max(straying, rival * memory["rival_path"]) / (rival + straying)
            rival += straying
            memory["adrift"] += 1
            memory["doubt"] = min(s.most_doubt, memory["doubt"] + s.doubt_rate * memory["rival"] * math.sqrt(clear))
        elif following > 1e-9:  # other music has its pauses too, so a silence favours neither
            rival_fit *= min(1.0, stayed / following + 1e-3)
        if memory["quiet"] * HOP_SECONDS > s.pause_seconds:
            memory["doubt"] *= math.exp(-HOP_SECONDS / s.forgiving_seconds)
        leaping += s.from_rival * memory["rival"]
        if struck > STRUCK and leaping > s.search_above:
            leap(chain, belief, ear.arrivals, s, leaping, 0)
            if abs(cents[frame]) > _UNSURE_CENTS:
                leap(chain, belief, ear.arrivals, s, leaping, -1 if cents[frame] > 0 else 1)
        rival = rival * rival_fit + _TINY
        scale = 1 / (_observe(chain, belief, ear, s) + rival)
        memory["rival"] = rival * scale
        memory["level"] += math.log(rival_fit * scale)
        sums = _prune(chain.clock, belief, s, scale)
        report, best = reports[frame], places[frame, 0]
        report["confidence"] = _rank(chain.clock, belief.sums, sums, memory["level"] + memory["doubt"], places[frame])
        report["belief"] = 1 - memory["rival"]
        report["quiet_seconds"], report["doubt"] = memory["quiet"] * HOP_SECONDS, memory["doubt"]
        sounds = chain.attack_from[best["node"]] < chain.attack_from[best["node"] + 1]
        report["guessed"] = sounds and report["quiet_seconds"] > best["seconds"] + _GUESS_SECONDS
        if best["merit"] > s.anchor_merit and report["confidence"] > 0.9 and report["belief"] > 0.999:
            node, way = best["node"], chain.way_from[best["node"]]
            memory["anchor"], memory["expected"] = node, chain.way_to[way] if way < chain.way_from[node + 1] else node
            memory["pace"] += (best["pace"] - memory["pace"]) * max(
                HOP_SECONDS / s.usual_seconds, 1 / (memory["sure"] + 1)
            )
            memory["variance"], memory["sure"] = s.resumed_tempo**2, memory["sure"] + 1
            memory["adrift"] = 0
            if best["merit"] > s.trust_merit:
                memory["doubt"] = 0.0
            if best["seconds"] < chain.seconds[node] * math.exp(best["pace"]):
                memory["paused"] = 0
