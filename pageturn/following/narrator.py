"""The follower's opinion of each frame, told as events: where the player is, at what pitch, and whether it is sure."""

import math
from collections.abc import Callable
from typing import NamedTuple, get_args

import numpy as np

from pageturn.events import Notice, Position, State, Status
from pageturn.following.chain import Chain
from pageturn.following.chords import quarter_seconds
from pageturn.following.follower import Followed
from pageturn.following.pitches import describe_pitch
from pageturn.pitch.spectrum import HOP_SECONDS, frame_time
from pageturn.score.model import Score
from pageturn.support.binding import Bound, as_record, bind
from pageturn.support.jit import inner_kernel, kernel

Told = Position | Status | Notice


class NarratorSettings(NamedTuple):
    least_confidence: float = 0.25  # for a position to be told; two look-alike passages have half each
    found_log_odds: float = 12.0  # to count as following
    lost_seconds: float = 2.0  # of other music; a slip is over sooner
    stranger_doubt: float = 25.0  # the same before the piece has begun: talk and a few notes tried out stay under it
    ending_seconds: float = 2.0  # of quiet after the last chord's length
    active_seconds: float = 0.4  # for this long after an attack, it counts as music
    pitch_seconds: float = 1.5  # another pitch is told when it has held this long
    octave_seconds: float = 15.0  # the same for an octave among others, one of whom may only be doubling the line
    counting: bool = False  # the position moves on by half beats through long notes and rests, while others play


_STATES: tuple[State, ...] = get_args(State)
_WAITING, _FOLLOWING, _LOST, _FINISHED = range(4)
_POSITION, _STATUS, _PITCH = range(3)
# `spot` is shared by the visits to a written chord. It lasts `ticks` half beats, each `tick` seconds as written.
_NODE = np.dtype([("spot", "i8"), ("seconds", "f8"), ("tick", "f8"), ("ticks", "i8"), ("end", "?"), ("last", "?")])
_MEMORY = np.dtype(
    [("state", "i8"), ("spot", "i8"), ("ticks", "i8"), ("astray", "f8"), ("at_end", "?"), ("semitones", "i8")]
)


class Narrator:
    """Tells of a follower of `chain`, which is `score`'s."""

    def __init__(self, chain: Chain, score: Score, settings: NarratorSettings = NarratorSettings()) -> None:
        self._score, self._settings, self._quarter_seconds = score, as_record(settings), quarter_seconds(score)
        self._chain, self._measures, self._offsets = chain, chain.measure.tolist(), chain.offset.round(4).tolist()
        nodes = self._nodes = np.zeros(len(chain.seconds), _NODE)
        nodes["spot"] = np.unique(chain.measure + 1j * chain.offset.round(4), return_inverse=True)[1]
        half_beats = np.array([measure.beat / 2 for measure in score.measures]) * self._quarter_seconds
        nodes["seconds"], nodes["tick"] = chain.seconds, half_beats[chain.measure - 1]
        nodes["ticks"] = np.ceil(chain.seconds / nodes["tick"] - 1e-3)
        nodes["end"] = np.diff(chain.way_from) == 0
        nodes["last"] = np.isin(nodes["spot"], nodes["spot"][nodes["end"]])
        self._memory = np.zeros(1, _MEMORY)
        self._memory["spot"] = -1

    @property
    def state(self) -> State:
        return _STATES[int(self._memory["state"][0])]

    @property
    def semitones(self) -> int:
        """How far above the chain the player has been found to sound."""
        return int(self._memory["semitones"][0])

    def wait_at(self, node: int, time: float) -> list[Told]:
        """The player has said where they will begin."""
        changed = self.state != "waiting"
        self._memory[0] = _WAITING, self._nodes["spot"][node], 0, 0.0, False, self.semitones
        return [self._position(time, node, 0, 0.0, 1.0), *[Status(time, "waiting")] * changed]

    def process(self, followed: Followed, first_frame: int) -> list[Told]:
        """The events of some frames; `first_frame` counts from 0."""
        return self.bind(followed)(len(followed.reports), first_frame)

    def bind(self, followed: Followed) -> Callable[[int, int], list[Told]]:
        """`process` for so many of the first rows of `followed`, whatever they hold by then."""
        rows = np.zeros((3 * len(followed.reports), 6))
        narrate = bind(_narrate, (followed, self._nodes, self._settings, self._memory, rows), int)

        def tell(frames: int, first_frame: int) -> list[Told]:
            count = narrate(frames)
            return [self._event(first_frame, *row) for row in rows[:count].tolist()] if count else []

        return tell

    def _event(
        self, first: int, frame: float, kind: float, what: float, ticks: float, pace: float, sure: float
    ) -> Told:
        time = frame_time(first + int(frame))
        if kind == _POSITION:
            return self._position(time, int(what), int(ticks), pace, sure)
        return Status(time, _STATES[int(what)]) if kind == _STATUS else Notice(time, describe_pitch(what))

    def _position(self, time: float, node: int, ticks: int, pace: float, confidence: float) -> Position:
        measure, offset = self._measures[node], self._offsets[node]
        tempo = round(60 / (self._quarter_seconds[measure - 1] * math.exp(pace)), 1)
        if ticks:
            written = self._score.measures[measure - 1]
            offset = round(offset + ticks * written.beat / 2, 4)
            if offset >= written.quarters and (ways := self._chain.ways(node)):
                measure, offset = self._measures[ways[0]], min(offset - written.quarters, self._offsets[ways[0]])
        page = system = None
        if self._score.places:
            place = self._score.places[measure - 1]
            page, system = place.page, place.system
        return Position(time, measure, offset, tempo, round(min(confidence, 1.0), 3), page, system)


@kernel
def _narrate(bound: Bound, frames: int) -> int:
    """Fill `rows` with (frame, kind, node or state or pitch, ticks, pace, confidence), and return how many."""
    followed, nodes, settings, memories, rows = bound.arguments
    s, memory, count = settings[0], memories[0], 0
    for frame in range(frames):
        best, report = followed.places[frame, 0], followed.reports[frame]
        node, ticks = nodes[best["node"]], 0
        if report["confidence"] >= s.least_confidence and not report["guessed"]:
            if s.counting and report["quiet_seconds"] < s.active_seconds:
                ticks = min(node["ticks"] - 1, int(best["seconds"] * math.exp(-best["pace"]) / node["tick"]))
            if node["spot"] != memory["spot"] or ticks > memory["ticks"]:
                memory["spot"], memory["ticks"] = node["spot"], ticks
                rows[count, 3], rows[count, 4], rows[count, 5] = ticks, best["pace"], report["confidence"]
                count = _tell(rows, count, frame, _POSITION, float(best["node"]))
        state = _state(followed.places[frame], report, nodes, s, memory)
        if state != memory["state"]:
            memory["state"] = state
            count = _tell(rows, count, frame, _STATUS, float(state))
        doubled = s.counting and round(report["pitch"]) % 12 == 0
        held = report["pitch_seconds"] > (s.octave_seconds if doubled else s.pitch_seconds)
        if held and abs(report["pitch"] - memory["semitones"]) > 0.7:
            memory["semitones"] = round(report["pitch"])
            count = _tell(rows, count, frame, _PITCH, report["pitch"])
    return count


@inner_kernel
def _tell(rows: np.ndarray, count: int, frame: int, kind: int, what: float) -> int:
    rows[count, 0], rows[count, 1], rows[count, 2] = frame, kind, what
    return count + 1


@inner_kernel
def _state(places: np.ndarray, report: np.void, nodes: np.ndarray, s: Bound, memory: np.void) -> int:
    best = places[0]
    if report["belief"] > 0.9 and best["log_odds"] > s.found_log_odds:
        memory["astray"], memory["at_end"] = 0.0, False
        if nodes[best["node"]]["last"]:
            for place in places:
                memory["at_end"] |= nodes[place["node"]]["end"] and place["chance"] > 0.2
        if not memory["at_end"]:
            return _FOLLOWING
        over = best["seconds"] - nodes[best["node"]]["seconds"] * math.exp(best["pace"])
        if min(report["quiet_seconds"], over) > s.ending_seconds:
            return _FINISHED
    elif report["quiet_seconds"] < s.active_seconds:
        memory["astray"] += HOP_SECONDS
        if report["doubt"] > s.stranger_doubt if memory["state"] == _WAITING else memory["astray"] > s.lost_seconds:
            return _FINISHED if memory["at_end"] else _LOST
    return int(memory["state"])
