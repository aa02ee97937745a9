"""The follower's map: a node for each chord of each visit to a measure, and the ways between the nodes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pageturn.errors import PageturnError
from pageturn.following.chords import Chord, find_chords, measure_clocks, quarter_seconds
from pageturn.following.signs import near_signs, unread_endings
from pageturn.following.templates import note_set_templates
from pageturn.score.model import Repeats, Score, Visit
from pageturn.score.ways import visits
from pageturn.support.garbage import few_collections

_WRITTEN_WAY = 1.5  # how much likelier than each other way at a fork
_PAST_AN_ENDING = 0.03  # a player who has begun a first ending all but surely goes back
_SKIPPED_RESTS = 0.03  # a player alone may not count the empty bars
_UNREAD_ENDING = 0.02  # that a first ending, whose bracket was not read, begins at one bar before a repeat sign
_UNLIKELY = 0.05  # a way with less chance is one of those three
_ONE_LINE_KEYS = 2.2  # sounding at once: about 1.5 in a string part, counting the note just ended, and 3 on a piano
_LOW_KEY = 24  # under this A, one note of a run is as hard to tell from the last as if it were repeated
_DOWNBEAT = 4.0  # how much likelier a player is to start on a bar's first chord than on another
_FREE, _NEW_TEMPO, _NEW_MOVEMENT = 0.5, 0.2, 0.5  # added spread, in natural logarithms of time


class Chain(NamedTuple):
    """Every way leads to a higher node. Lists of uneven length are packed: node n's run from `x_from[n]` on."""

    measure: NDArray[np.int32]
    offset: NDArray[np.float64]
    enters_measure: NDArray[np.bool_]  # it is the first chord of its measure
    clock: NDArray[np.float64]  # as in Chord
    along: NDArray[np.float64]  # the same, counting the repeats on the way here
    seconds: NDArray[np.float64]  # to the next node, at the written tempo
    rest: NDArray[np.float64]  # of those, the ones that lie in the next measure, before its first chord
    rings: NDArray[np.float64]  # as in Chord; infinite if it has no rest
    since: NDArray[np.float64]  # seconds from the node before
    again: NDArray[np.float64]  # as in Chord; less for a chord that is hard to tell from those before it
    tacet: NDArray[np.float64]  # at an opening, the seconds of rest before it
    slack: NDArray[np.float64]  # extra spread of this node's length
    retempo: NDArray[np.float64]  # extra spread of the tempo from here on
    landing: NDArray[np.float64]  # the chance that a player who starts anywhere starts here
    opening: NDArray[np.bool_]  # the first chord of a movement
    openings: NDArray[np.int64]  # those nodes
    signed: NDArray[np.bool_]  # near one of those, or a repeat sign, ending or jump
    by_along: NDArray[np.int64]  # all the nodes, in order of `along`
    way_from: NDArray[np.int32]
    way_to: NDArray[np.int32]
    way_chance: NDArray[np.float64]
    way_skips: NDArray[np.bool_]  # it leaves out bars of rest
    attack_from: NDArray[np.int32]
    attack_key: NDArray[np.int32]
    sound_from: NDArray[np.int32]
    sound_key: NDArray[np.int32]
    sound_weight: NDArray[np.float64]  # a unit vector for each node
    sound_ornament: NDArray[np.int8]  # 1 for an ornament, 2 for a trill or tremolo
    template: NDArray[np.uint8]  # (nodes, keys): see `templates`

    @property
    def one_line(self) -> bool:
        """Whether it is mostly one note at a time, and so likely to be a part in which the others are not written."""
        struck = np.diff(self.attack_from) > 0
        keys = np.add.reduceat(np.append(self.sound_weight, 0), self.sound_from[:-1]) ** 2
        return bool(keys[struck].mean() < _ONE_LINE_KEYS)

    def ways(self, node: int) -> list[int]:
        return self.way_to[self.way_from[node] : self.way_from[node + 1]].tolist()

    def likely_ways(self, node: int) -> list[int]:
        """Those of `ways` that are worth holding a turn back for."""
        ways = self.ways(node)
        if len(ways) < 2:
            return ways
        return [
            to for to, chance in zip(ways, self.way_chance[self.way_from[node] :], strict=False) if chance > _UNLIKELY
        ]

    def attacks(self, node: int) -> list[int]:
        return self.attack_key[self.attack_from[node] : self.attack_from[node + 1]].tolist()


@few_collections()
def build_chain(
    score: Score, *, repeats: Repeats = "auto", parts: Sequence[int | None] = (None,), transpose: int = 0
) -> Chain:
    """The map of `score`. Each of `parts` (None is all together) is a separate reading of it, side by side."""
    graph = visits(score, repeats)
    unread = unread_endings(score, graph) if score.places else {}
    chords: list[Chord] = []
    ways: list[dict[int, float]] = []
    endings = {number + each.signs.ending_measures for number, each in enumerate(score.measures) if each.signs.ending}
    for part in parts:
        _link(graph, endings, unread, find_chords(score, part=part, transpose=transpose), chords, ways)
    if not chords:
        raise PageturnError(f"{score.title}: there are no pitched notes to follow")
    sounds = [sorted(chord.sounding.items()) for chord in chords]
    norms = [sum(weight**2 for _, weight in sound) ** 0.5 for sound in sounds]
    measure, clock = np.array([chord.measure for chord in chords], np.int32), np.array([c.clock for c in chords])
    following = np.array([next(iter(way), node) for node, way in enumerate(ways)])
    enters = np.array([chord.first for chord in chords])
    waits = enters * (clock - np.take(measure_clocks(score), measure - 1))
    rest = np.where(following == np.arange(len(chords)), 0, waits[following])
    seconds = np.array([chord.seconds for chord in chords]) + rest
    along, opening, retempo = _walk(score, chords, ways, seconds)
    rings = np.array([chord.rings for chord in chords])
    since = np.full(len(chords), np.inf)
    since[following] = seconds
    low = [0 <= max(chord.attacks, default=-1) < _LOW_KEY for chord in chords]
    first_openings = opening & ~np.isin(np.arange(len(chords)), [node for way in ways for node in way])
    return Chain(
        measure,
        np.array([chord.offset for chord in chords], np.float64),
        enters,
        clock,
        along,
        np.maximum(seconds, 0.01),
        rest,
        np.where(rings < seconds - 1e-3, rings, np.inf),
        since,
        np.where(
            low, since, [0.0 if chord.attacks and chord.trills - chord.attacks else chord.again for chord in chords]
        ),
        np.where(first_openings, clock, 0.0),
        np.array([_FREE * chord.free for chord in chords]),
        retempo,
        _landing(chords),
        opening,
        np.flatnonzero(opening),
        near_signs(score)[measure - 1],
        np.argsort(along, kind="stable"),
        _starts(ways),
        np.array([node for way in ways for node in way], np.int32),
        np.array([chance for way in ways for chance in way.values()], np.float64),
        np.array([_skips(chords, way, to) for way in ways for to in way], np.bool_),
        _starts([chord.attacks for chord in chords]),
        np.array([key for chord in chords for key in sorted(chord.attacks)], np.int32),
        _starts(sounds),
        np.array([key for sound in sounds for key, _ in sound], np.int32),
        np.array([weight / norm for sound, norm in zip(sounds, norms, strict=True) for _, weight in sound]),
        np.array([(key in c.ornaments) + (key in c.trills) for c in chords for key in sorted(c.sounding)], np.int8),
        note_set_templates(chords),
    )


def _skips(chords: list[Chord], way: dict[int, float], to: int) -> bool:
    return way[to] < _UNLIKELY and any(other < to and not chords[other].attacks for other in way)


def _link(
    graph: Sequence[Visit],
    endings: set[int],
    unread: dict[int, int],
    measures: list[list[Chord]],
    chords: list[Chord],
    ways: list[dict[int, float]],
) -> None:
    """Add one reading's nodes to `chords` and `ways`. Silence before its first note and after its last has none.

    `endings` are the last measures of first and second endings, and `unread` is from `unread_endings`.
    """
    sounds = [any(chord.attacks for chord in measures[visit.measure - 1]) for visit in graph]
    begun, ahead = sounds.copy(), sounds.copy()
    for index, visit in enumerate(graph):
        for way in visit.ways:
            begun[way] |= begun[index]
    next_sound = list(range(len(graph)))
    for index in reversed(range(len(graph))):
        onward = [way for way in graph[index].ways if ahead[way]]
        if onward and not sounds[index]:
            ahead[index], next_sound[index] = True, next_sound[onward[0]]
    first: dict[int, int] = {}
    for index, visit in enumerate(graph):
        if begun[index] and ahead[index]:
            first[index] = len(chords)
            chords += measures[visit.measure - 1]
    for index, node in first.items():
        ways += [{node + step: 1.0} for step in range(1, len(measures[graph[index].measure - 1]))]
        weights: dict[int, float] = {}
        measure, choices = graph[index].measure, [way for way in graph[index].ways if way in first]
        for way in choices:
            past_ending = measure in endings and graph[choices[0]].measure <= measure < graph[way].measure
            weights[first[way]] = _WRITTEN_WAY if way == choices[0] else _PAST_AN_ENDING if past_ending else 1.0
            if not sounds[way]:
                weights.setdefault(first[next_sound[way]], _SKIPPED_RESTS)
        if unread.get(index) in first:
            weights.setdefault(first[unread[index]], _UNREAD_ENDING)
        ways.append({to: weight / sum(weights.values()) for to, weight in weights.items()})


def _walk(
    score: Score, chords: list[Chord], ways: list[dict[int, float]], seconds: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.bool_], NDArray[np.float64]]:
    """What depends on the way to a node: `along`, `opening` and `retempo`."""
    along: list[float | None] = [None] * len(chords)
    opening, retempo, quarter = np.zeros(len(chords), np.bool_), np.zeros(len(chords)), quarter_seconds(score)
    for node, (chord, length) in enumerate(zip(chords, seconds.tolist(), strict=True)):
        now = along[node]
        if now is None:
            now = along[node] = chord.clock
            opening[node] = True
        for to in ways[node]:
            along[to] = max(along[to] or 0.0, now + length)
            here, there = chord.measure - 1, chords[to].measure - 1
            if score.measures[here].movement != score.measures[there].movement:
                opening[to], retempo[to] = True, _NEW_MOVEMENT
            elif quarter[here] != quarter[there] or score.measures[here].metre != score.measures[there].metre:
                retempo[to] = max(retempo[to], _NEW_TEMPO, abs(math.log(quarter[there] / quarter[here])) / 2)
    return np.array(along, np.float64), opening, retempo


def _landing(chords: list[Chord]) -> NDArray[np.float64]:
    """A written chord's chance is shared among the visits to it."""
    _, written, visited = np.unique([id(chord) for chord in chords], return_inverse=True, return_counts=True)
    weights = np.array([bool(chord.attacks) * (_DOWNBEAT if chord.offset == 0 else 1) for chord in chords])
    weights = weights / visited[written]
    return weights / weights.sum()


def _starts(rows: Sequence[Sequence[object] | set[int] | dict[int, float]]) -> NDArray[np.int32]:
    return np.cumsum([0, *map(len, rows)]).astype(np.int32)
