"""The pitches at which a score may be played, as shifts in semitones from the written one."""

import math

import numpy as np

from pageturn.following.settings import Settings
from pageturn.pitch.spectrum import HOP_SECONDS
from pageturn.support.jit import inner_kernel

WIDEST_SHIFT = 26
# Beside the written pitch, which has 1. Any other within an octave is a capo or a song in another key.
_KNOWN = {
    -1: 0.03,  # A = 415
    -2: 0.03,  # A = 392, or in B flat
    -12: 0.02,  # a guitar, a double bass, or a man singing from the treble clef
    -9: 0.01,  # in E flat
    -7: 0.01,  # in F
    -3: 0.01,  # in A
    -14: 0.005,  # a tenor saxophone or a bass clarinet
    12: 0.005,  # a piccolo or a recorder
    -21: 0.002,  # a baritone saxophone
    -24: 0.001,
    24: 0.001,
}
_OTHER, _FAR = 0.004, 0.001


def _prior(shift: int) -> float:
    return _KNOWN.get(shift, _OTHER if abs(shift) < 12 else _FAR if -17 <= shift < 0 else 0.0)


SHIFTS = np.arange(-WIDEST_SHIFT, WIDEST_SHIFT + 1)
SHIFT_PRIOR = np.array([_prior(shift) for shift in SHIFTS.tolist()])
# The whole score is searched at one other pitch a frame: at the likelier ones more often, and evenly spaced.
_TURNS = {shift: round(math.sqrt(_prior(shift) / _FAR)) for shift in SHIFTS.tolist() if shift}
SHIFT_WHEEL = np.array(
    [
        shift
        for _, shift in sorted(((i + shift * 0.618 % 1) / n, shift) for shift, n in _TURNS.items() for i in range(n))
    ]
)


@inner_kernel
def openness(memory: np.void, s: Settings) -> tuple[float, float]:
    """How far a search may look beyond the pitch that is held, from 0 to 1: at any other, and at the written one."""
    held = memory["pitch_held"] * HOP_SECONDS / s.pitch_hold_seconds
    lost = s.pitch_reopened * (memory["adrift"] * HOP_SECONDS > s.pitch_lost_seconds)
    if not s.find_pitch:
        return 0.0, lost
    doubled = s.accompanied and round(memory["pitch"]) % 12 == 0  # it may be another player, at the octave
    return max(math.exp(-4 * held), lost), 1.0 if doubled else max(math.exp(-held), lost)


@inner_kernel
def retune(memory: np.void, states: np.ndarray, cents: float) -> None:
    """When the tuner slips by a semitone, as it must under a choir that sinks, every key's name slips with it."""
    slip = round((memory["cents"] - cents) / 100)
    memory["cents"] = cents
    if slip and memory["sure"]:
        for i in range(memory["count"]):
            states[i]["shift"] = min(WIDEST_SHIFT, max(-WIDEST_SHIFT, states[i]["shift"] + slip))


_INSTRUMENTS = {
    -2: ", as an instrument in B flat does",
    -3: ", as an instrument in A does",
    -7: ", as an instrument in F does",
    -9: ", as an instrument in E flat does",
    -14: ", as an instrument in B flat does",
    -21: ", as an instrument in E flat does",
}


def describe_pitch(semitones: float) -> str:
    """What the player is told when they are found so far above the score."""
    whole = round(semitones)
    if whole == 0:
        return "Following you at the written pitch again"
    interval = {1: "a semitone", 2: "a tone", 12: "an octave", 24: "two octaves"}.get(abs(whole))
    why = f" (A = {440 * 2 ** (semitones / 12):.0f} Hz)" if abs(whole) == 1 else _INSTRUMENTS.get(whole, "")
    side = "above" if whole > 0 else "below"
    return f"You sound {interval or f'{abs(whole)} semitones'} {side} the score{why}. Following you at that pitch"
