"""Evidence to places in the score."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pageturn.following.belief import PLACE, REPORT, new_belief
from pageturn.following.chain import Chain
from pageturn.following.ear import new_ear
from pageturn.following.forward import run_forward
from pageturn.following.graph import graph_of
from pageturn.following.settings import FollowSettings
from pageturn.pitch.evidence import Evidence
from pageturn.pitch.spectrum import HOP_SECONDS
from pageturn.support.binding import as_record, bind

_PLACES = 8
_DOUBT = 0.4  # too little to lose a player who does go on, enough to start the search at once


class Followed(NamedTuple):
    """The follower's opinion after each of some frames."""

    places: NDArray[np.void]  # (frames, 8) of PLACE, the likeliest first; unused ones have no chance
    reports: NDArray[np.void]  # of REPORT

    @classmethod
    def empty(cls, frames: int) -> "Followed":
        return cls(np.zeros((frames, _PLACES), PLACE), np.zeros(frames, REPORT))


class Follower:
    """Follows one chain. Its output doesn't depend on how the frames are grouped into calls.

    It listens first at `shift` keys above the chain.
    `take_steps` needs `trail_frames`: the most frames that will be processed between two calls of it.
    """

    def __init__(
        self, chain: Chain, settings: FollowSettings = FollowSettings(), *, shift: int = 0, trail_frames: int = 0
    ) -> None:
        self._chain, self._settings = chain, settings
        self._belief = new_belief(len(chain.seconds), settings, trail_frames)
        self._arrays = graph_of(chain), self._belief, new_ear(), as_record(settings)
        self._belief.memory["variance"], self._belief.memory["pitch"] = settings.first_tempo**2, shift
        self._steps_taken = 0
        self.expect(0)

    def expect(self, node: int) -> None:
        """Forget the present place, and wait for the player to begin at `node`, or else anywhere."""
        memory = self._belief.memory[0]
        memory["count"], memory["rival"], memory["adrift"], memory["doubt"] = 0, 1.0, 0, 0.0
        memory["rival_mark"], memory["rival_path"] = memory["best_mark"], 1.0
        memory["paused"] = self._settings.pause_seconds / HOP_SECONDS
        memory["anchor"] = memory["expected"] = node

    def process(self, evidence: Evidence) -> Followed:
        """Take in some frames."""
        followed = Followed.empty(len(evidence.held))
        self.bind(evidence, followed)(len(evidence.held))
        return followed

    def bind(self, evidence: Evidence, followed: Followed) -> Callable[[int], None]:
        """A call that takes in so many of the first rows of `evidence`, and fills those of `followed`."""
        return bind(run_forward, (*self._arrays, evidence, followed), int)

    def doubt(self, *, node: int | None = None, missed_seconds: float = 0.0) -> None:
        """The player may be elsewhere: near `node` if it is given, or further on after input that was lost."""
        memory = self._belief.memory[0]
        moved = _DOUBT * (1 - memory["rival"])
        self._belief.states["weight"] *= 1 - _DOUBT
        memory["rival"] += moved
        memory["adrift"] += round(missed_seconds / HOP_SECONDS)
        if node is not None:
            memory["anchor"], memory["expected"], memory["adrift"] = node, node, 0

    def nearest(self, nodes: NDArray[np.int64]) -> int:
        """Where the run of `nodes` begins that is closest to the last sure place: that settles the time through."""
        starts = nodes[np.diff(nodes, prepend=-2) > 1]
        closest = nodes[np.abs(self._chain.along[nodes] - self._chain.along[self._belief.memory["anchor"][0]]).argmin()]
        return int(starts[starts <= closest][-1])

    def take_steps(self) -> tuple[NDArray[np.int64], NDArray[np.void]]:
        """The numbers and records of each STEP since the last call that a path may still lead back through."""
        memory, trail = self._belief.memory[0], self._belief.trail
        marks = np.append(self._belief.states["mark"][: memory["count"]], [memory["rival_mark"], memory["best_mark"]])
        found = [marks[:0]]
        while len(marks := np.unique(marks[marks > self._steps_taken])):
            found.append(marks)
            marks = trail["parent"][marks % len(trail)]
        self._steps_taken, numbers = int(memory["marks"]), np.unique(np.concatenate(found))
        return numbers, trail[numbers % len(trail)]

    @property
    def last_step(self) -> int:
        """The number of the STEP at which the likeliest path so far ends."""
        memory = self._belief.memory[0]
        return int(memory["rival_mark"] if memory["rival"] > 0.5 else memory["best_mark"])
