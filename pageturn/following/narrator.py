"""The follower's opinion of each frame, told as events: where the player is, and whether it is sure."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pageturn.events import Position, State, Status
from pageturn.following.chain import Chain
from pageturn.following.follower import Followed
from pageturn.pitch.spectrum import HOP_SECONDS, frame_time


@dataclass(frozen=True)
class NarratorSettings:
    least_confidence: float = 0.25  # for a position to be told; two look-alike passages have half each
    found_log_odds: float = 12.0  # to count as following
    lost_seconds: float = 2.0  # of other music; a slip is over sooner
    stranger_doubt: float = 25.0  # the same before the piece has begun: talk and a few notes tried out stay under it
    ending_seconds: float = 2.0  # of quiet after the last chord's length
    active_seconds: float = 0.4  # for this long after an attack, it counts as music


class Narrator:
    """`quarter_seconds` is each measure's written tempo."""

    def __init__(
        self, chain: Chain, quarter_seconds: Sequence[float], settings: NarratorSettings = NarratorSettings()
    ) -> None:
        self._settings, self._quarter_seconds = settings, quarter_seconds
        self._spots = list(zip(chain.measure.tolist(), chain.offset.round(4).tolist(), strict=True))
        self._seconds = chain.seconds.tolist()
        ends = [node for node in range(len(self._spots)) if chain.way_from[node] == chain.way_from[node + 1]]
        self._last_chords = {self._spots[node] for node in ends}
        self._ends = set(ends)
        self.state: State = "waiting"
        self._spot: tuple[int, float] | None = None
        self._astray = 0.0  # seconds of music that was not the score's
        self._at_end = False

    def wait_at(self, node: int, time: float) -> list[Position | Status]:
        """The player has said where they will begin."""
        self._spot, self._astray, self._at_end = self._spots[node], 0.0, False
        return [self._position(time, 0.0, 1.0), *self._change(time, "waiting")]

    def process(self, followed: Followed, first_frame: int) -> Iterator[Position | Status]:
        """The events of some frames; `first_frame` counts from 0."""
        s, rows = self._settings, zip(followed.places[:, 0].tolist(), followed.reports.tolist(), strict=True)
        for index, ((node, _, seconds, pace, log_odds), (confidence, belief, quiet, doubt, guessed)) in enumerate(rows):
            state = self.state
            if confidence >= s.least_confidence and not guessed and self._spots[node] != self._spot:
                self._spot = self._spots[node]
                yield self._position(frame_time(first_frame + index), pace, confidence)
            if belief > 0.9 and log_odds > s.found_log_odds:
                self._astray = 0.0
                self._at_end = self._spot in self._last_chords and any(
                    place[0] in self._ends and place[1] > 0.2 for place in followed.places[index].tolist()
                )
                if not self._at_end:
                    state = "following"
                elif min(quiet, seconds - self._seconds[node] * math.exp(pace)) > s.ending_seconds:
                    state = "finished"
            elif quiet < s.active_seconds:
                self._astray += HOP_SECONDS
                if doubt > s.stranger_doubt if state == "waiting" else self._astray > s.lost_seconds:
                    state = "finished" if self._at_end else "lost"
            if state != self.state:
                yield from self._change(frame_time(first_frame + index), state)

    def _position(self, time: float, pace: float, confidence: float) -> Position:
        assert self._spot is not None
        tempo = 60 / (self._quarter_seconds[self._spot[0] - 1] * math.exp(pace))
        return Position(time, *self._spot, round(tempo, 1), round(min(confidence, 1.0), 3))

    def _change(self, time: float, state: State) -> list[Status]:
        changed, self.state = state != self.state, state
        return [Status(time, state)] if changed else []
