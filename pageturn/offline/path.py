"""The likeliest path through the score for a whole take: the follower's own, read backwards from the end.

Hindsight settles what the live follower had to guess, such as which of two look-alike passages it was hearing.
"""

import heapq
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from pageturn.following.chain import Chain
from pageturn.following.follower import Follower
from pageturn.following.settings import FollowSettings
from pageturn.offline.hearing import CHUNK_FRAMES, Hearing
from pageturn.pitch.attack_layout import ATTACK_LAGS
from pageturn.pitch.spectrum import frame_time

# Nothing need be decided early, and a leap without a pause can wait for the look-alike passage to end.
_HINDSIGHT: dict[str, Any] = {"beam": 1e-12, "most_states": 1000, "fade": 1.0, "leap_unpaused": 1e-7}


@dataclass(frozen=True)
class PathSettings:
    fragment_chords: int = 6  # a shorter stretch between two leaps fits by chance
    run_chords: int = 16  # the same after stretches have been joined
    stretch: float = 3.0  # a gap is bridged if the written music in it is at most this much longer than the gap
    slip_seconds: float = 1.5  # and this much more; or if the path had only run this far ahead
    stop_seconds: float = 1.0  # with a longer gap, going back was the player's doing
    straight_share: float = (
        0.88  # a path without leaps is preferred if it explains this much of what one with them does
    )
    edge_seconds: float = 8.0  # music just before or after a run is taken to be the written music there


@dataclass(frozen=True)
class Step:
    """One chord, and when it was struck. One that is not `heard` was placed by its neighbours."""

    time: float
    node: int
    heard: bool = True
    shift: int = 0  # keys by which it was heard above the score


def find_runs(
    chain: Chain,
    hearing: Hearing,
    start: int = 0,
    live: FollowSettings = FollowSettings(),
    settings: PathSettings = PathSettings(),
) -> list[list[Step]]:
    """The stretches that were played without a leap, in order. `start` is the node at which the take should begin."""
    follow = live._replace(**_HINDSIGHT)
    path = _likeliest_path(chain, hearing, start, follow)
    shifts = Counter(step.shift for step in path)
    shift, follow = max(shifts, key=shifts.__getitem__, default=0), follow._replace(find_pitch=False)
    if live.find_pitch and len(shifts) > 1:  # a take has one pitch, though a wrong bar may fit at another
        path = _likeliest_path(chain, hearing, start, follow, shift)
    runs = _runs(chain, hearing, path, settings)
    stops = [_stops(hearing, before[-1].time, after[0].time, settings) for before, after in pairwise(runs)]
    if runs and not (all(stops) and runs[0][0].node == start):
        # A bar that is wrong in the score makes its twin elsewhere fit better. But players
        # mostly begin at the beginning, and don't leap without a breath.
        follow = follow._replace(leap_back=0.0, leap_anywhere=0.0, leap_opening=0.0)
        straight = _runs(chain, hearing, _likeliest_path(chain, hearing, start, follow, shift), settings)
        if len(straight) == 1 and _heard(straight[0]) > settings.straight_share * sum(map(_heard, runs)):
            return straight
    return runs


def _heard(run: list[Step]) -> int:
    return sum(step.heard for step in run)


def _stops(hearing: Hearing, start: float, end: float, s: PathSettings) -> bool:
    """Whether the playing breaks off between two times."""
    return end - start > s.stop_seconds and not hearing.is_music[hearing.rows(start - 1, end)].all()


def _runs(chain: Chain, hearing: Hearing, path: list[Step], settings: PathSettings) -> list[list[Step]]:
    fragments: list[list[Step]] = []
    for step in path:
        if fragments and step.node in chain.ways(fragments[-1][-1].node):
            fragments[-1].append(step)
        else:
            fragments.append([step])
    few = len(set(chain.clock.tolist())) // 2  # a very short piece can't have long runs
    runs: list[list[Step]] = []
    for fragment in fragments:
        if len(fragment) >= min(settings.fragment_chords, few) and not (
            runs and _join(chain, runs[-1], fragment, settings)
        ):
            runs.append(fragment)
    runs = [run for run in runs if _heard(run) >= min(settings.run_chords, few)]
    if runs:
        runs[0][:0] = _edge(chain, hearing, runs[0], -1, settings)[::-1]
        runs[-1] += _edge(chain, hearing, runs[-1], 1, settings)
    return runs


def _likeliest_path(chain: Chain, hearing: Hearing, start: int, settings: FollowSettings, shift: int = 0) -> list[Step]:
    follower = Follower(chain, settings, shift=shift, trail_frames=CHUNK_FRAMES)
    follower.expect(start)
    chunks = [follower.take_steps()]
    for evidence in hearing.chunks():
        follower.process(evidence)
        chunks.append(follower.take_steps())
    numbers, steps = map(np.concatenate, zip(*chunks, strict=True))
    path, mark = [], follower.last_step
    while mark:
        node, frame, shift, mark = steps[np.searchsorted(numbers, mark)].tolist()
        path.append(Step(max(0.0, frame_time(frame - ATTACK_LAGS[0])), node, shift=shift))
    path.reverse()
    for index in reversed(range(len(path) - 1)):  # a leap is dated a little before the frame in which it is made
        if path[index].time >= path[index + 1].time:
            del path[index]
    return path


def _join(chain: Chain, run: list[Step], fragment: list[Step], s: PathSettings) -> bool:
    """Add `fragment` to `run` if the player may simply have played on, and say whether that was so."""
    first = fragment[0]
    for keep in range(len(run), 0, -1):
        last = run[keep - 1]
        if keep < len(run) and (
            run[-1].time - last.time > s.slip_seconds or first.time - run[-1].time > s.stop_seconds
        ):
            break
        gap = first.time - last.time
        if route := _route(chain, last.node, first.node, s.stretch * gap + s.slip_seconds):
            written = np.cumsum(chain.seconds[route[:-1]])
            times = last.time + gap * written / written[-1]
            guessed = [
                Step(time, node, False, last.shift) for time, node in zip(times.tolist(), route[1:-1], strict=False)
            ]
            run[keep:] = [*guessed, *fragment]
            return True
    return False


def _route(chain: Chain, start: int, goal: int, most_seconds: float) -> list[int]:
    """The nodes of the shortest way from `start` to `goal`, both included, or none."""
    came_from: dict[int, int] = {}
    queue = [(float(chain.seconds[start]), to, start) for to in sorted(chain.ways(start))]
    while queue and queue[0][0] <= most_seconds:
        seconds, node, before = heapq.heappop(queue)
        if node > goal or node in came_from:
            continue
        came_from[node] = before
        if node == goal:
            route = [goal]
            while route[-1] != start:
                route.append(came_from[route[-1]])
            return route[::-1]
        for to in chain.ways(node):
            heapq.heappush(queue, (seconds + float(chain.seconds[node]), to, node))
    return []


def _edge(chain: Chain, hearing: Hearing, run: list[Step], direction: int, s: PathSettings) -> list[Step]:
    """The chords from one end of `run` to that end of the piece, at the same tempo, if there was music for them."""
    near = run[-12:] if direction > 0 else run[:12]
    if len(near) < 2:
        return []
    stretch = (near[-1].time - near[0].time) / sum(float(chain.seconds[a.node]) for a, _ in pairwise(near))
    origin = step = near[-1] if direction > 0 else near[0]
    steps: list[Step] = []
    while abs(step.time - origin.time) < s.edge_seconds:
        node = step.node + direction
        earlier, later = sorted((node, step.node))
        if earlier < 0 or later not in chain.ways(earlier):
            rows = hearing.rows(*sorted((origin.time, step.time)))
            return steps if steps and hearing.is_music[rows].sum() > 0.7 * (rows.stop - rows.start) else []
        time = step.time + direction * stretch * float(chain.seconds[earlier])
        if not -s.slip_seconds < time < hearing.seconds:
            break
        step = Step(max(time, 0.0), node, False, origin.shift)
        steps.append(step)
    return []
