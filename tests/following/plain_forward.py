"""The model of docs/following.md as a slow forward pass over a list of states, with nothing pruned or shared.

It is for a player at the score's pitch who has not been found yet, so the anchor stays at the opening.
"""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy.stats import t as student

HOP, WINDOW, ROLL, SETTLED, STRUCK = 0.02, 8, 16, 2, 0.05


@dataclass
class State:
    node: int
    age: int
    weight: float
    pace: float
    variance: float
    lasted: float = 1.0  # the chance of having lasted this long
    attack_fit: float = 1.0


class PlainEar:
    """The frames so far, against their own background. Row a of `attacks` and `totals` is a frames old."""

    def __init__(self, settings):
        self.s, self.attacks, self.totals = settings, np.zeros((ROLL, 88)), np.zeros(ROLL)
        self.usual_attacks, self.usual_total = np.full(88, 0.002), 0.1
        self.usual_held, self.lately_held, self.usual_names = np.full(88, 0.06), np.zeros(88), np.zeros(88)

    def hear(self, note_set, attacks, held):
        s, loud = self.s, held @ held / (held @ held + 0.1)
        present = held + s.presence_named * note_set
        likely = np.maximum(self.usual_held, s.lately_share * self.lately_held)
        self.sound = s.held_weight * held / math.sqrt(held @ held + 0.1)
        self.sound += s.presence_weight * loud * np.log((s.presence_floor + present) / (s.presence_floor + likely))
        self.usual_held += loud * HOP / s.presence_seconds * (present - self.usual_held)
        self.lately_held += HOP / s.lately_seconds * (present - self.lately_held)

        self.usual_attacks += loud * HOP / s.background_seconds * (self.attacks[-1] - self.usual_attacks)
        self.usual_total += loud * HOP / s.background_seconds * (self.totals[-1] - self.usual_total)
        self.attacks, self.totals = np.roll(self.attacks, 1, axis=0), np.roll(self.totals, 1)
        ages = [0, 1, 2, 4]
        self.totals[ages] = attacks.sum(axis=1)
        onsets = self.totals / (self.usual_total + 0.01)
        self.attacks[ages] = attacks * (onsets**2 / (onsets**2 + s.onset_floor**2))[ages, None]
        self.novel = self.attacks / (1 + s.crowding * self.usual_attacks)
        onsets = np.minimum(onsets**2 / (onsets + s.onset_floor), s.most_onset)
        self.missed = s.miss * (1 - s.misheard + s.misheard * onsets)

        self.usual_names += HOP / s.set_background_seconds * (note_set - self.usual_names)
        self.named = np.flatnonzero(note_set)
        self.any_name = s.set_any_key + s.set_usual_key * self.usual_names / (self.usual_names.sum() + 0.05)

        self.struck = self.totals[SETTLED] > STRUCK
        self.rival_fit = (1 + s.rival_gain * self.novel[SETTLED].max()) ** s.rival_weight * math.exp(
            s.rival_clear * self.novel[SETTLED] @ self.attacks[SETTLED]
            + s.held_weight * s.rival_held * math.sqrt(loud)
            + s.rival_presence * loud
            + s.set_weight * s.rival_set * len(self.named)
        )

    def chord(self, keys, age, missed, gain, spread_frames):
        """Each of `keys` has arrived in the last `age` frames, the sooner the better, or has been missed."""
        return np.prod(missed + gain * np.exp(-np.arange(age, -1, -1) / spread_frames) @ self.novel[: age + 1, keys])


class PlainForward:
    def __init__(self, chain, settings):
        self.chain, self.s, self.ear = chain, settings, PlainEar(settings)
        self.states, self.rival = [], 1.0
        self.quiet = self.adrift = 0

    def step(self, *frame):
        """The chance of each node after this frame."""
        s, ear = self.s, self.ear
        ear.hear(*frame)
        stayed, overdue = self.predict()
        self.quiet = 0 if ear.struck else self.quiet + 1
        leaping, following, fit = overdue + s.from_rival * self.rival, 1 - self.rival, ear.rival_fit
        if self.quiet < 25:
            self.rival += s.to_rival * following + overdue
            self.adrift += 1
        elif following > 1e-9:
            fit *= min(1, stayed / following + 1e-3)
        if ear.struck and leaping > s.search_above:
            self.search(leaping)
        self.rival = self.rival * fit + 1e-30
        for state in self.states:
            state.weight *= self.sounding(state, fit) * self.attack(state)
        total, chances = self.rival + sum(state.weight for state in self.states), np.zeros(len(self.chain.seconds))
        self.rival /= total
        for state in self.states:
            state.weight /= total
            chances[state.node] += state.weight
        return chances

    def expected(self, state):
        return self.chain.seconds[state.node] * math.exp(state.pace)

    def predict(self):
        s, chain, arrivals, overdue = self.s, self.chain, defaultdict(list), 0.0
        for state in self.states:
            state.age += 1
            seconds, expected = state.age * HOP, self.expected(state)
            noise = s.timing**2 + (s.jitter_seconds / (expected + HOP)) ** 2 + chain.slack[state.node] ** 2
            error = math.log((seconds + HOP / 2) / expected)
            spreads = error / math.sqrt(noise + state.variance)
            lasted = student._sf(spreads * (1 - s.haste * min(spreads, 0)), 2)
            leaving, state.lasted = state.weight * (1 - lasted / state.lasted), lasted
            state.weight -= leaving if chain.ways(state.node) else 0
            overdue += leaving * s.after_pause * min(1, max(0, seconds - 1.5 * expected - 0.5))

            error -= 0.5 / (state.age + 0.25)  # the chord ended in the middle of the frame
            noise *= (2 + error**2 / (state.variance + noise)) / 3
            gain = state.variance / (state.variance + noise)
            surprise = (s.slowing if error > 0 else s.surprise) * min(error**2, 0.5) * min(seconds, 0.5)
            pace = state.pace + gain * error
            variance = (1 - gain) * state.variance + s.tempo_drift**2 * min(seconds, 2) + surprise
            leaving *= math.exp(-min(s.rush_cost * max(0, -pace - s.rush_free), s.rush_most))
            for to, chance in zip(chain.ways(state.node), chain.way_chance[chain.way_from[state.node] :], strict=False):
                arrivals[to].append((leaving * chance, pace, variance))
        stayed = sum(state.weight for state in self.states)
        for node, rows in arrivals.items():
            weights, paces, variances = np.array(rows).T
            if weights.sum() > 1e-30:
                pace = np.average(paces, weights=weights)
                variance = np.average(variances + (paces - pace) ** 2, weights=weights) + chain.retempo[node] ** 2
                pace /= 1 + (chain.retempo[node] / s.first_tempo) ** 2
                self.states.append(State(node, 0, weights.sum(), pace, variance))
        return stayed, overdue

    def search(self, weight):
        s, chain, ear = self.s, self.chain, self.ear
        reach = 2 + 1.5 * min(self.adrift * HOP, 20)
        for node in range(len(chain.seconds)):
            keys = chain.attacks(node)
            fit = ear.chord(keys, SETTLED, ear.missed[SETTLED], s.gain, s.spread_frames) ** max(1, len(keys)) ** -0.4
            near = s.leap_near * min(chain.seconds[node], 0.5) / (reach + s.behind_seconds)
            for prior in (
                s.leap_exact * (node == 0) + near * (chain.along[node] < reach),
                chain.landing[node] * (s.leap_anywhere + s.leap_back * (chain.clock[node] == 0)),
                s.leap_opening * (node == 0),
            ):
                if keys and fit >= 1 and prior * fit > 1e-4:
                    self.states.append(State(node, SETTLED, weight * prior, 0.0, s.first_tempo**2))

    def sounding(self, state, rival_fit):
        s, chain, ear, node = self.s, self.chain, self.ear, state.node
        rows = slice(*chain.sound_from[node : node + 2])
        shares = chain.template[node, ear.named] / 255 / ear.any_name[ear.named]
        fit = math.exp(chain.sound_weight[rows] @ ear.sound[chain.sound_key[rows]])
        fit *= np.prod(s.set_unwritten + (1 - s.set_unwritten) * shares) ** s.set_weight
        rested = state.age - chain.rings[node] * math.exp(state.pace) / HOP
        if rested < 0 or state.age * HOP >= 1.5 * self.expected(state) + 0.5:
            return fit
        if s.accompanied:
            return rival_fit if rested >= 10 else max(fit, rival_fit)
        return fit if chain.rings[node] else max(fit, rival_fit)

    def attack(self, state):
        """The factor by which this frame revises the chord's attack."""
        s, chain, ear, age = self.s, self.chain, self.ear, state.age
        keys, before = chain.attacks(state.node), state.attack_fit
        if age >= ROLL:
            return 1.0
        temper = max(1, len(keys)) ** -0.4
        rolled = s.rolled * ear.chord(keys, age, s.miss, s.roll_gain, s.roll_frames) * (len(keys) >= 3)
        if age < WINDOW:
            quick, again = (
                (gap < 2 * s.blur_seconds) / (1 + (gap / s.blur_seconds) ** 8)
                for gap in (chain.since[state.node], chain.again[state.node])
            )
            together = ear.chord(keys, age, ear.missed[age] + s.quick_miss * quick, s.gain, s.spread_frames)
            state.attack_fit = (together + rolled) ** temper + s.blur * again
        elif ear.struck:
            state.attack_fit = max(before, rolled**temper)
        return state.attack_fit / before
