"""The ways through a score: a graph of visits, with every repeat and jump unrolled.

A place in the piece is a measure together with what is still to be repeated. Places with the same future are one visit.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from pageturn.errors import PageturnError
from pageturn.score.form import Jump, Loop, find_jumps, find_loops
from pageturn.score.limits import MAX_VISITS, TOO_MANY_VISITS, UnreadableError
from pageturn.score.model import Measure, Repeats, Score, Visit


def visits(score: Score, repeats: Repeats = "auto") -> tuple[Visit, ...]:
    """The graph of ways through `score`. With "all" or "none" it is a single path.

    A visit's first way is the written one: every repeat is taken, but not again after a D.C. or D.S. With "auto" the
    further ways leave out a repeat or a jump, or take a repeat after a jump. "none" still takes the jumps.
    """
    try:
        return unroll(score, repeats)
    except UnreadableError as error:
        raise PageturnError(f"{score.title}: {error}") from None


def playing_order(score: Score, repeats: Repeats = "all") -> list[int]:
    """The measures in the order in which they are played."""
    return [visit.measure for visit in visits(score, "none" if repeats == "none" else "all")]


def unroll(score: Score, repeats: Repeats) -> tuple[Visit, ...]:
    """`visits` for the reader, which names the file in a refusal."""
    if not score.measures:
        return ()
    return _along_route(score, repeats) if score.route else _by_signs(score.measures, repeats)


def _along_route(score: Score, repeats: Repeats) -> tuple[Visit, ...]:
    """Each passage's own graph, end to end. A passage that comes twice running is a repeat, and may be left out."""
    graph: list[Visit] = []
    ends: list[int] = []
    for passage, group in groupby(score.route):
        measures = score.measures[passage.first - 1 : passage.last]
        if passage.takes != "everything":
            measures = tuple(replace(measure, signs=replace(measure.signs, jump="")) for measure in measures)
        own = _by_signs(measures, repeats, again=passage.takes == "nothing")
        waiting, ends = ends, []
        for _ in range(1 if repeats == "none" else len(list(group))):
            start = len(graph)
            if start + len(own) > MAX_VISITS:
                raise UnreadableError(TOO_MANY_VISITS)
            for end in waiting:
                graph[end] = replace(graph[end], ways=(*graph[end].ways, start))
            graph += [Visit(each.measure + passage.first - 1, tuple(way + start for way in each.ways)) for each in own]
            waiting = [index for index in range(start, len(graph)) if not graph[index].ways]
            ends = ends + waiting if repeats == "auto" else waiting
    return tuple(graph)


def _by_signs(measures: Sequence[Measure], repeats: Repeats, *, again: bool = False) -> tuple[Visit, ...]:
    """The graph that the signs give. `again` plays the measures as after a D.C."""
    rules = _Rules(measures, repeats)
    start = _Place(1, (), Jump(len(measures), 1, len(measures), len(measures) + 1) if again else None)
    merged: dict[tuple[int, tuple[int, ...]], int] = {}  # numbered from the end of the piece
    finished: dict[_Place, tuple[int, ...]] = {}
    stack = [start]
    while stack:
        place = stack[-1]
        following = rules.following(place)
        if place is start and following[0] is None:
            return (Visit(1, ()),)
        waiting = [other for other in following if other and other not in finished]
        if waiting:
            stack.append(waiting[-1])
            if len(stack) + len(finished) > MAX_VISITS:
                raise UnreadableError(TOO_MANY_VISITS)
            continue
        stack.pop()
        ways = tuple(dict.fromkeys(way for other in following if other for way in finished[other]))
        # Where a player may either end or go on, the measure is two visits, and the written one is reached first.
        futures = [ways] if not ways or None not in following else [(), ways] if following[0] else [ways, ()]
        finished[place] = tuple(merged.setdefault((place.measure, future), len(merged)) for future in futures)[::-1]
    last = len(merged) - 1
    return tuple(Visit(measure, tuple(last - way for way in ways)) for measure, ways in reversed(merged))


class _Place(NamedTuple):
    measure: int
    times: tuple[tuple[int, int], ...] = ()  # (loop, time through it from 0), for the loops that have been decided
    jump: Jump | None = None  # the D.C. or D.S. being played out

    def to(self, measure: int) -> "_Place":
        return self._replace(measure=measure)

    def with_time(self, loop: int, time: int) -> "_Place":
        return self._replace(times=tuple(sorted({**dict(self.times), loop: time}.items())))


class _Rules:
    """Where a player may go from each place."""

    def __init__(self, measures: Sequence[Measure], repeats: Repeats) -> None:
        self._count = len(measures)
        self._repeats = repeats
        self._loops = find_loops(measures)
        self._jumps = {jump.at: jump for jump in find_jumps(measures)}
        self._forks: dict[int, int] = {}  # first bracket's first measure -> loop
        self._returns: dict[int, int] = {}  # measure that leads back -> loop
        self._skips: dict[int, int] = {}  # last measure of a bracket -> the measure after all the brackets
        for index, loop in enumerate(self._loops):
            if not loop.endings:
                self._returns[loop.end] = index
                continue
            self._forks[loop.endings[0].first] = index
            self._skips.update({ending.last: loop.end + 1 for ending in loop.endings})
            self._returns.update({ending.last: index for ending in loop.endings if ending.returns})

    def following(self, place: _Place) -> list[_Place | None]:
        """The places that may come next, the written one first. None is the end of the piece."""
        found = [
            self._tidy(arrival) if arrival.measure <= self._count else None
            for move in self._leave(place)
            for arrival in self._arrive(move)
        ]
        return list(dict.fromkeys(found)) if self._repeats == "auto" else found[:1]

    def _time(self, place: _Place, index: int) -> int:
        """The time through a loop, from 0. A loop that is not repeated is at its last."""
        default = self._loops[index].times - 1 if place.jump or self._repeats == "none" else 0
        return dict(place.times).get(index, default)

    def _may_retake(self, place: _Place, index: int) -> bool:
        return place.jump is not None and index not in dict(place.times) and self._loops[index].times > 1

    def _leave(self, place: _Place) -> Iterator[_Place]:
        index = self._returns.get(place.measure)
        if index is None:
            yield from self._go_on(place)
            return
        loop, time = self._loops[index], self._time(place, index)
        if time < loop.times - 1:
            yield self._back(place, index, time + 1)
            done = place.with_time(index, loop.times - 1)
            if loop.endings and place.measure < loop.route[-1] <= loop.end:
                yield done.to(loop.route[-1])
            else:
                yield from self._go_on(done)
        else:
            yield from self._go_on(place)
            if self._may_retake(place, index):
                yield self._back(place, index, 1)

    def _back(self, place: _Place, index: int, time: int) -> _Place:
        """To the start of a loop, where the loops inside it, which close sooner, begin afresh."""
        outer = tuple(entry for entry in place.times if entry[0] > index)
        return _Place(self._loops[index].start, outer, place.jump).with_time(index, time)

    def _go_on(self, place: _Place) -> Iterator[_Place]:
        onward = place.to(self._skips.get(place.measure, place.measure + 1))
        if place.jump is None:
            jump = self._jumps.get(place.measure)
            if jump and all(self._time(place, index) == self._loops[index].times - 1 for index in self._around(jump)):
                yield _Place(jump.target, (), jump)
                yield self._resume(jump)
            else:
                yield onward
        elif place.measure == place.jump.leave:
            around = [index for index, time in place.times if time < self._loops[index].times - 1]
            yield onward if around else self._resume(place.jump)
        else:
            yield onward

    def _around(self, jump: Jump) -> list[int]:
        return [index for index, loop in enumerate(self._loops) if loop.start <= jump.at <= loop.end]

    def _resume(self, jump: Jump, measure: int | None = None) -> _Place:
        spent = tuple((index, self._loops[index].times - 1) for index in self._around(jump))
        return _Place(measure or jump.resume, spent)

    def _arrive(self, place: _Place) -> Iterator[_Place]:
        """Choose among the brackets, if the first of them begins here."""
        index = self._forks.get(place.measure)
        choices = [place]
        if index is not None:
            loop, time = self._loops[index], self._time(place, index)
            last = place.with_time(index, loop.times - 1).to(self._last_ending(loop, place.jump))
            choices = [last] if time == loop.times - 1 else [place.with_time(index, time).to(loop.route[time]), last]
            if self._may_retake(place, index):
                choices.append(place.with_time(index, 0).to(loop.route[0]))
        for choice in choices:
            if choice.jump and choice.measure > choice.jump.at:
                yield from self._arrive(self._resume(choice.jump, choice.measure))
            elif choice.measure > place.measure and choice.measure in self._forks:
                yield from self._arrive(choice)
            else:
                yield choice

    @staticmethod
    def _last_ending(loop: Loop, jump: Jump | None) -> int:
        """After a jump, that is the bracket with the Fine or the way to the coda, or one that is kept for then."""
        if jump is None:
            return loop.route[-1]
        for ending in loop.endings:
            if ending.first <= jump.leave <= ending.last and jump.leave != jump.at:
                return ending.first
        kept = [ending.first for ending in loop.endings if ending.first not in loop.route]
        return kept[-1] if kept else loop.route[-1]

    def _tidy(self, place: _Place) -> _Place:
        """Forget the loops that are left behind."""
        return place._replace(times=tuple(entry for entry in place.times if place.measure <= self._loops[entry[0]].end))
