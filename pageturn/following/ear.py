"""What has been heard lately, worked out once a frame for all the states to read.

Everything is measured against the background, the recent past of the sound itself. An attack on a key that is struck
all the time says little, whether that is a tremolo, an accompaniment, or a low note that the listener is unsure of.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pageturn.following.settings import Settings
from pageturn.pitch.attack_layout import ATTACK_LAGS
from pageturn.pitch.spectrum import HOP_SECONDS, KEYS
from pageturn.support.jit import inner_kernel

WINDOW = 8  # frames after a chord's start in which its notes may still arrive
ROLL = 16  # the same if it is rolled
SETTLED = ATTACK_LAGS[2] - ATTACK_LAGS[0]  # the age from which a frame's attacks hardly change
STRUCK = 0.05  # notes in a frame, below which nothing has happened
MARGIN = 32  # key k is column k + MARGIN, which leaves room to listen at another pitch
_END, _WIDTH = MARGIN + KEYS, KEYS + 2 * MARGIN
_MOST_NAMED = 12
_COMPANY_SECONDS = 2.0
_LEAST = np.float32(1e-9)  # keeps a fading average out of the slow, subnormal numbers

FRAME = np.dtype(
    [
        ("newest", "i8"),  # the row of `attacks`
        ("totals", "f8", ROLL),  # the sum of each row: how much was struck, on whatever keys
        ("usual_total", "f8"),
        ("missed", "f8", WINDOW),  # for each row of `arrivals`: the likelihood ratio of a note whose key is not heard
        ("struck", "f8"),  # how many notes were struck at the age SETTLED
        ("clear", "f8"),  # and how many of them clearly
        ("loud", "f8"),  # from 0 when no key is held to 1 when some clearly are
        ("company", "f8"),  # the share of what is held, lately, that lies outside the strongest key
        ("rival_fit", "f8"),
        ("named", "i8"),  # the size of the note set
        ("keys", "i8", _MOST_NAMED),
        ("rarity", "f8", _MOST_NAMED),  # one over each one's share of the background
    ]
)

# The rows of `Ear.keys`.
PEAKS = 0  # each attack that peaks at the age SETTLED, with its neighbours' share, times its novelty
SOUND = 1  # the log likelihood ratio that each key's sounding earns
_NOVELTY = 2  # 1 for a key that has not been struck lately, and less the more it has
_USUAL_ATTACKS, _USUAL_NAMES, _USUAL_HELD, _LATELY_HELD = 3, 4, 5, 6  # the background


class Ear(NamedTuple):
    """Row a of `arrivals` and `rolled` is for a chord begun a frames before the newest that can show an attack."""

    attacks: NDArray[np.float32]  # a ring of the best estimates so far of each key's attack
    arrivals: NDArray[np.float32]  # their likelihood ratios summed from that frame on, the later frames counting less
    rolled: NDArray[np.float32]  # the same for a rolled chord, whose notes come later
    keys: NDArray[np.float32]
    frame: NDArray[np.void]  # one FRAME


def new_ear() -> Ear:
    """One that has heard about what is usual in music."""
    attacks, arrivals, rolled, keys = (np.zeros((rows, _WIDTH), np.float32) for rows in (ROLL, WINDOW, ROLL, 7))
    ear = Ear(attacks, arrivals, rolled, keys, np.zeros(1, FRAME))
    ear.keys[_USUAL_ATTACKS], ear.keys[_USUAL_HELD], ear.frame["usual_total"] = 0.002, 0.06, 0.1
    return ear


@inner_kernel
def hear(ear: Ear, s: Settings, note_set: np.ndarray, attacks: np.ndarray, held: np.ndarray) -> None:
    """Take in a frame."""
    frame = ear.frame[0]
    rival = _take_held(ear.keys, frame, s, held, note_set)
    _take_attacks(ear.attacks, ear.keys, frame, s, attacks)
    novelty = ear.keys[_NOVELTY]
    _accumulate(ear.attacks, frame["newest"], novelty, s.gain, s.spread_frames, ear.arrivals)
    _accumulate(ear.attacks, frame["newest"], novelty, s.roll_gain, s.roll_frames, ear.rolled)
    rival += _settle(ear.attacks, ear.keys, frame, s)
    if s.set_weight:
        rival += _take_note_set(ear.keys[_USUAL_NAMES], frame, s, note_set)
    frame["rival_fit"] = math.exp(rival)


@inner_kernel
def _take_held(keys: np.ndarray, frame: np.void, s: Settings, held: np.ndarray, note_set: np.ndarray) -> float:
    """Fill the row SOUND. Like the other parts, it returns what the rival earns."""
    energy = strongest = np.float32(0)
    for key in range(KEYS):
        energy += held[key] * held[key]
    scale = 1 / math.sqrt(energy + 0.1)
    loud = frame["loud"] = energy * scale * scale
    weight = np.float32(s.held_weight * scale)
    for key in range(KEYS):
        keys[SOUND, key + MARGIN] = held[key] * weight
    if s.accompanied:
        for key in range(KEYS):
            strongest = max(strongest, held[key] * held[key])
        outside = 1 - strongest / (energy + _LEAST)
        frame["company"] += loud * HOP_SECONDS / _COMPANY_SECONDS * (outside - frame["company"])
    if s.presence_weight:
        floor, weight = np.float32(s.presence_floor), np.float32(s.presence_weight * loud)
        slow, quick = np.float32(loud * HOP_SECONDS / s.presence_seconds), np.float32(HOP_SECONDS / s.lately_seconds)
        for key in range(KEYS):
            present, column = held[key] + np.float32(s.presence_named) * note_set[key] + _LEAST, key + MARGIN
            usual, lately = keys[_USUAL_HELD, column], keys[_LATELY_HELD, column]
            likely = max(usual, np.float32(s.lately_share) * lately)
            keys[SOUND, column] += weight * math.log((floor + present) / (floor + likely))
            keys[_USUAL_HELD, column] += slow * (present - usual)
            keys[_LATELY_HELD, column] += quick * (present - lately)
    return float(s.held_weight * s.rival_held * math.sqrt(loud) + s.rival_presence * loud)


@inner_kernel
def _take_attacks(ring: np.ndarray, keys: np.ndarray, frame: np.void, s: Settings, attacks: np.ndarray) -> None:
    """An attack joins the background only as it leaves the ring, when no chord can claim it any more."""
    newest = frame["newest"] = (frame["newest"] + 1) % ROLL
    rate, crowding = np.float32(frame["loud"] * HOP_SECONDS / s.background_seconds), np.float32(s.crowding)
    usual, novelty, oldest = keys[_USUAL_ATTACKS], keys[_NOVELTY], ring[newest]
    for column in range(MARGIN, _END):
        usual[column] += rate * (oldest[column] + _LEAST - usual[column])
        novelty[column] = np.float32(1) / (np.float32(1) + crowding * usual[column])
    frame["usual_total"] += rate * (frame["totals"][newest] - frame["usual_total"])
    scale = 1 / (frame["usual_total"] + 0.01)
    for index in range(len(ATTACK_LAGS)):
        at, total = (newest - ATTACK_LAGS[index] + ATTACK_LAGS[0]) % ROLL, np.float32(0)
        for key in range(KEYS):
            total += attacks[index, key]
        onset, row = total * scale, ring[at]
        clarity, frame["totals"][at] = np.float32(onset**2 / (onset**2 + s.onset_floor**2 + _LEAST)), total
        for key in range(KEYS):
            row[key + MARGIN] = attacks[index, key] * clarity
    for age in range(WINDOW):
        onset = frame["totals"][(newest - age) % ROLL] * scale
        onset = min(onset**2 / (onset + s.onset_floor + _LEAST), s.most_onset)
        frame["missed"][age] = s.miss * (1 - s.misheard + s.misheard * onset)


@inner_kernel
def _accumulate(
    ring: np.ndarray, newest: int, novelty: np.ndarray, gain: float, frames: float, out: np.ndarray
) -> None:
    later, weight = np.float32(math.exp(-1 / frames)), np.float32(gain)
    for column in range(MARGIN, _END):
        out[0, column] = weight * novelty[column] * ring[newest, column]
    for age in range(1, len(out)):
        row, sums, before = ring[(newest - age) % ROLL], out[age], out[age - 1]
        for column in range(MARGIN, _END):
            sums[column] = weight * novelty[column] * row[column] + later * before[column]


@inner_kernel
def _settle(ring: np.ndarray, keys: np.ndarray, frame: np.void, s: Settings) -> float:
    """Sum up the frame whose attacks have just settled."""
    at, novelty, peaks = frame["newest"] - SETTLED, keys[_NOVELTY], keys[PEAKS]
    newer, now, older = ring[(at + 1) % ROLL], ring[at % ROLL], ring[(at - 1) % ROLL]
    clear = novel = clearest = np.float32(0)
    for column in range(MARGIN, _END):
        a, b, c = newer[column], now[column], older[column]
        peaks[column] = (a + b + c) * novelty[column] if (b > c) & (b >= a) else np.float32(0)
        clear += b * b
        novel += b * b * novelty[column]
    for column in range(MARGIN, _END):
        clearest = max(clearest, now[column] * novelty[column])
    frame["struck"], frame["clear"] = frame["totals"][at % ROLL], clear
    return float(s.rival_weight * math.log1p(s.rival_gain * clearest) + s.rival_clear * novel)


@inner_kernel
def _take_note_set(usual: np.ndarray, frame: np.void, s: Settings, note_set: np.ndarray) -> float:
    rate, total, named = np.float32(HOP_SECONDS / s.set_background_seconds), np.float32(0), 0
    for key in range(KEYS):
        usual[key] += rate * (note_set[key] + _LEAST - usual[key])
        total += usual[key]
    for key in range(KEYS):
        if note_set[key] > 0 and named < _MOST_NAMED:
            frame["keys"][named] = key
            frame["rarity"][named] = 1 / (s.set_any_key + s.set_usual_key * usual[key] / (total + 0.05))
            named += 1
    frame["named"] = named
    return float(s.set_weight * s.rival_set * named)
