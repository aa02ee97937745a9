"""What the player may still need of a page, and where they may go from it. The views of a turn depend on both."""

from collections import defaultdict
from typing import NamedTuple

from pageturn.score.model import Repeats, Score
from pageturn.score.ways import visits

_LOOK_MEASURES = 64  # more than a page holds, as a rule


class Leap(NamedTuple):
    """The end of measure `at` leads, or may lead, elsewhere than to the next."""

    at: int
    ways: list[int]
    choice: bool  # there are several ways, of which ending the piece may be one


class Whereabouts(NamedTuple):
    measure: int
    earliest: int  # the first measure of this page that may yet be played
    landings: list[int]  # those that may come first on other pages
    leap: Leap | None  # the next one


class WaysAhead:
    """Looks along every way through the repeats, since the follower reports a measure and not which time through."""

    def __init__(self, score: Score, repeats: Repeats) -> None:
        self._score = score
        self._visits = visits(score, repeats)
        self._visits_of: dict[int, list[int]] = defaultdict(list)
        for index, visit in enumerate(self._visits):
            self._visits_of[visit.measure].append(index)

    def from_measure(self, measure: int) -> Whereabouts:
        page = self._score.page_of(measure)
        earliest, landings = measure, set()
        waiting = list(self._visits_of[measure])
        seen = set(waiting)
        while waiting:
            visit = self._visits[waiting.pop()]
            if self._score.page_of(visit.measure) != page:
                landings.add(visit.measure)
                continue
            earliest = min(earliest, visit.measure)
            waiting += [way for way in visit.ways if way not in seen]
            seen.update(visit.ways)
        return Whereabouts(measure, earliest, sorted(landings), self._next_leap(measure))

    def _next_leap(self, measure: int) -> Leap | None:
        for at in range(measure, measure + _LOOK_MEASURES):
            here = [self._visits[index] for index in self._visits_of.get(at, ())]
            ways = sorted({self._visits[way].measure for visit in here for way in visit.ways})
            if ways and ways != [at + 1]:
                return Leap(at, ways, len(ways) > 1 or any(not visit.ways for visit in here))
        return None
