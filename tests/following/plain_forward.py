"""The model of docs/following.md as a slow forward pass over a dictionary of states, with nothing pruned or shared."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy.stats import t as student

HOP, WINDOW, SETTLED, STRUCK = 0.02, 8, 2, 0.05


@dataclass
class State:
    node: int
    age: int
    weight: float
    pace: float
    variance: float
    lasted: float = 1.0  # the chance of having lasted this long
    attack_fit: float = 1.0


class PlainForward:
    """For a player who is at the score's pitch, and has not been found yet: the anchor stays at the opening."""

    def __init__(self, chain, settings):
        self.chain, self.s = chain, settings
        self.states, self.rival = [], 1.0
        self.attacks = np.zeros((WINDOW, 88))  # row a is a frames old
        self.quiet = self.adrift = 0

    def step(self, note_set, attacks, held):
        """The chance of each node after this frame."""
        s = self.s
        self.attacks = np.roll(self.attacks, 1, axis=0)
        self.attacks[0], self.attacks[[0, 1, 2, 4]] = 0, attacks
        sound = held + s.note_set_weight * note_set
        sound = sound / math.sqrt(sound @ sound + 0.1)
        now = self.attacks[SETTLED]
        self.quiet = 0 if now.sum() > STRUCK else self.quiet + 1
        fit = (1 + s.rival_gain * now.max()) ** s.rival_weight
        fit *= math.exp(s.rival_clear * now @ now + s.held_weight * s.rival_held * np.linalg.norm(sound))

        stayed, overdue = self.predict()
        leaping, following = overdue + s.from_rival * self.rival, 1 - self.rival
        if self.quiet < 25:
            self.rival += s.to_rival * following + overdue
            self.adrift += 1
        elif following > 1e-9:
            fit *= min(1, stayed / following + 1e-3)
        if self.quiet == 0 and leaping > s.search_above:
            self.search(leaping)
        self.rival = self.rival * fit + 1e-30
        for state in self.states:
            self.weigh(state, sound)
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
            drift = s.tempo_drift**2 * min(seconds, 2) + s.surprise * min(error**2, 0.5) * min(seconds, 0.5)
            for to, chance in zip(chain.ways(state.node), chain.way_chance[chain.way_from[state.node] :], strict=False):
                arrivals[to].append((leaving * chance, state.pace + gain * error, (1 - gain) * state.variance + drift))
        stayed = sum(state.weight for state in self.states)
        for node, rows in arrivals.items():
            weights, paces, variances = np.array(rows).T
            if weights.sum() > 1e-30:
                pace = np.average(paces, weights=weights)
                variance = np.average(variances + (paces - pace) ** 2, weights=weights) + chain.retempo[node] ** 2
                self.states.append(State(node, 0, weights.sum(), pace, variance))
        return stayed, overdue

    def search(self, weight):
        s, chain = self.s, self.chain
        reach = 2 + 1.5 * min(self.adrift * HOP, 20)
        for node in range(len(chain.seconds)):
            prior = chain.landing[node] * (s.leap_anywhere + s.leap_back * (chain.clock[node] == 0))
            prior += (s.leap_exact + s.leap_opening) * (node == 0)
            if chain.along[node] < reach:
                prior += s.leap_near * min(chain.seconds[node], 0.5) / (reach + s.behind_seconds)
            if self.arrived(node, SETTLED).sum() >= STRUCK and prior * self.attack_fit(node, SETTLED) > 1e-4:
                self.states.append(State(node, SETTLED, weight * prior, 0.0, s.first_tempo**2))

    def arrived(self, node, age):
        lateness = np.arange(age, -1, -1)
        return np.exp(-lateness / self.s.spread_frames) @ self.attacks[: age + 1, self.chain.attacks(node)]

    def attack_fit(self, node, age):
        notes = self.s.miss + self.s.gain * self.arrived(node, age)
        return notes.prod() ** (max(1, len(notes)) ** -self.s.chord_temper)

    def weigh(self, state, sound):
        rows = slice(*self.chain.sound_from[state.node : state.node + 2])
        state.weight *= math.exp(self.s.held_weight * self.chain.sound_weight[rows] @ sound[self.chain.sound_key[rows]])
        if state.age < WINDOW:
            fit = self.attack_fit(state.node, state.age)
            state.weight, state.attack_fit = state.weight * fit / state.attack_fit, fit
