"""A file's own list of sections (ABC's P:, kern's *>[...], MEI's <expansion>) beside its printed signs.

The signs are what the player sees, so they stand wherever they allow the listed order. Otherwise the list becomes the
score's route.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from pageturn.score.form import find_loops
from pageturn.score.formats.notated.model import Order
from pageturn.score.limits import MAX_VISITS, TOO_MANY_VISITS, UnreadableError
from pageturn.score.model import Passage, Score
from pageturn.score.ways import unroll


def with_route(score: Score, orders: Sequence[Order]) -> Score:
    """`score`, with a route if some movement's signs don't allow its listed order."""
    route: list[Passage] = []
    done = 0
    for order in orders:
        if sum(map(len, order.sections)) > MAX_VISITS:
            raise UnreadableError(TOO_MANY_VISITS)
        parts = [Passage(span.start + 1, span.stop, "repeats") for span in order.sections if span]
        if order.repeats_listed:
            listed = [measure for part in parts for measure in range(part.first, part.last + 1)]
        else:
            listed = [visit.measure for visit in unroll(replace(score, route=tuple(parts)), "all")]
        whole = Passage(order.movement.start + 1, order.movement.stop)
        alone = replace(score, route=(whole,))
        if parts and not _allows(alone, listed) and not (order.repeats_listed and _only_misplaces(alone, listed)):
            route += [Passage(done + 1, order.movement.start)] * (done < order.movement.start)
            route += _passages(score, listed) if order.repeats_listed else parts
            done = order.movement.stop
    if route and done < len(score.measures):
        route.append(Passage(done + 1, len(score.measures)))
    return replace(score, route=tuple(route))


def _allows(score: Score, listed: list[int]) -> bool:
    graph = unroll(score, "auto")
    coming = {0}
    for measure in listed:
        reached = {index for index in coming if graph[index].measure == measure}
        coming = {way for index in reached for way in graph[index].ways}
    return any(not graph[index].ways for index in reached)


def _only_misplaces(score: Score, listed: list[int]) -> bool:
    """Whether the list goes back just where the signs do, but to other places, as the lists that verovio makes may."""
    signed = [visit.measure for visit in unroll(score, "all")]
    signs, own = (Counter(here for here, there in pairwise(order) if there <= here) for order in (signed, listed))
    return own <= signs and set(listed) == set(signed) and listed[-1] == signed[-1]


def _passages(score: Score, listed: list[int]) -> Iterator[Passage]:
    """The list, cut wherever it leaps with no repeat sign to say so, or goes back more often than the sign says."""
    returns, skips = {}, set()
    for loop in find_loops(score.measures):
        ends = [ending.last for ending in loop.endings if ending.returns] or [loop.end]
        returns.update({(end, loop.start): loop for end in ends})
        skips |= {(loop.endings[0].first - 1, ending.first) for ending in loop.endings}
        skips |= {(ending.last, loop.end + 1) for ending in loop.endings}
    first = last = listed[0]
    taken: dict[int, int] = {}  # by a loop's end
    for leap in pairwise([*listed, 0]):
        back = returns.get(leap)
        if back and back.start >= first and taken.get(back.end, 0) < back.times - 1:
            taken = {end: count for end, count in taken.items() if end >= back.end}
            taken[back.end] = taken.get(back.end, 0) + 1
        elif leap[1] == leap[0] + 1 or leap in skips:
            last = max(last, leap[1])
        else:
            yield Passage(first, last, "repeats" if taken else "nothing")
            first, last, taken = leap[1], leap[1], {}
