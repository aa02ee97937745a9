"""What the follower remembers between frames, as records that its kernels share.

A state is a node of the chain, a shift in pitch, and the frames since its chord was struck. It carries its own estimate
of the tempo. One more state, the rival, stands for any other sound.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pageturn.following.settings import FollowSettings

STATE = np.dtype(
    [
        ("node", "i4"),
        ("shift", "i4"),  # keys by which the playing is above the chain
        ("age", "i4"),
        ("sibling", "i4"),  # in its first frame: the state that entered the same node at another shift, or -1
        ("weight", "f8"),
        ("baseline", "f8"),  # its log odds are the logarithm of its weight, less this and the memory's `log_scale`
        ("mark", "i8"),  # the number of its STEP
        ("survival", "f8"),
        ("attack_fit", "f8"),  # the factor that its weight already holds
        ("pace", "f8"),  # see `timing`
        ("variance", "f8"),  # of the pace
        ("log_prior", "f8"),  # added to its log odds when the incumbent is chosen, if it began where it was expected
        ("log_frames", "f8"),  # its expected length
        ("sharpness", "f8"),  # one over the spread of that
        ("resting", "f4"),  # the age at which its notes have ended
        ("overdue", "f4"),  # the age from which the player seems to have stopped
    ]
)
# What is worked out once a frame for a node, each beside the frame in which it was.
SLOT = np.dtype(
    [
        ("entered", "i4"),
        ("state", "i4"),
        ("heard", "i4"),
        ("shift", "i4"),
        ("fit", "f4"),
        ("ornaments", "f4"),
        ("summed", "i4"),
        ("place", "i4"),
    ]
)
# The states of one node together. The log odds are those by which the path to it has beaten the rival since it
# began, the cost of leaping there included. Unlike the chance, they go on growing with every note that fits.
PLACE = np.dtype([("node", "i8"), ("chance", "f8"), ("seconds", "f8"), ("pace", "f8"), ("log_odds", "f8")])
MEMORY = np.dtype(
    [
        ("frame", "i8"),
        ("count", "i8"),  # of states
        ("floor", "f8"),  # the least weight worth keeping
        ("marks", "i8"),  # steps so far
        ("best_mark", "i8"),  # the strongest state's
        ("best_shift", "i8"),
        ("best_clock", "f8"),
        ("searches", "i8"),  # so far
        ("from_rival", "i8"),  # 1 if this frame's leaps come mostly from the rival
        # The rival
        ("rival", "f8"),  # its chance
        ("log_scale", "f8"),  # the logarithm of all the factors by which it has been weighed
        ("rival_mark", "i8"),  # the mark of the state from which its likeliest path came
        ("rival_path", "f8"),  # that path's share of its chance
        ("doubt", "f8"),  # taken off all log odds: it grows while the music is not this piece
        ("quiet", "i8"),  # frames since the last attack
        ("entry", "i8"),  # the node that was expected when the music began after a stop
        ("begun", "i8"),  # frames since then
        # The anchor
        ("anchor", "i8"),  # the last sure node, around which a lost player is sought first
        ("expected", "i8"),  # the node after it
        ("sure", "i8"),  # frames in which there has been such a node
        ("adrift", "i8"),  # frames of music since then
        ("paused", "i8"),  # the longest quiet since then, in frames
        ("pace", "f8"),  # the player's usual one
        ("variance", "f8"),  # of the pace after a leap
        ("pitch", "f8"),  # semitones by which they sound above the chain, their tuning included
        ("pitch_held", "i8"),  # sure frames at that pitch
        ("cents", "f8"),  # the tuning in the last frame
    ]
)
# A state's beginning, and the step that most likely led to it, so that a path can be read backwards. Step 0 is none.
STEP = np.dtype([("node", "i4"), ("frame", "i4"), ("shift", "i4"), ("parent", "i8")])
REPORT = np.dtype(
    [
        ("confidence", "f8"),  # the chance that the player is near the likeliest place
        ("belief", "f8"),  # and that they are anywhere in the score
        ("quiet_seconds", "f8"),
        ("doubt", "f8"),
        ("guessed", "i8"),  # 1 if that place's chord is only due: nothing at all has been struck since it began
        ("usual_pace", "f8"),
        ("pitch", "f8"),  # as in MEMORY
        ("pitch_seconds", "f8"),  # for which that has held
    ]
)


class Belief(NamedTuple):
    states: NDArray[np.void]
    slots: NDArray[np.void]  # one a node
    sums: NDArray[np.void]  # room for a PLACE for every state
    memory: NDArray[np.void]  # one record
    trail: NDArray[np.void]  # a ring of the latest steps


def new_belief(nodes: int, settings: FollowSettings, trail_frames: int) -> Belief:
    room = 6 * settings.most_states
    states, slots, sums = np.zeros(room, STATE), np.zeros(nodes, SLOT), np.zeros(room, PLACE)
    return Belief(states, slots, sums, np.zeros(1, MEMORY), np.zeros(room * trail_frames + 1, STEP))
