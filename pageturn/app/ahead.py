"""What the player may still need of a page, and where they may go from it. Half-page turns depend on both."""

from collections import defaultdict

from pageturn.score.model import Repeats, Score
from pageturn.score.ways import visits


class WaysAhead:
    """Looks along every way through the repeats, since the follower reports a measure and not which time through."""

    def __init__(self, score: Score, repeats: Repeats) -> None:
        self._score = score
        self._visits = visits(score, repeats)
        self._visits_of: dict[int, list[int]] = defaultdict(list)
        for index, visit in enumerate(self._visits):
            self._visits_of[visit.measure].append(index)

    def from_measure(self, measure: int) -> tuple[int, list[int]]:
        """The earliest measure of this page that may yet be played, and those that may come first on other pages."""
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
        return earliest, sorted(landings)
