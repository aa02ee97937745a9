"""What the player does at the repeat signs."""

from pageturn.score.form import find_loops
from pageturn.score.model import Repeats, Score

_MISSED = 2  # measures that the follower may pass over without reporting


class RepeatWatch:
    """Is told each measure as it is played."""

    def __init__(self, score: Score) -> None:
        self._loops = [loop for loop in find_loops(score.measures) if loop.times > 1]
        self._last = len(score.measures)
        self._taken: dict[int, bool] = {}
        self._measure = 0

    def hear(self, measure: int) -> None:
        before, self._measure = self._measure, measure
        for index, loop in enumerate(self._loops):
            signs = [ending.last for ending in loop.endings if ending.returns] or [loop.end]
            fork = loop.endings[0].first - 1 if loop.endings else loop.end
            was_at_a_sign = any(sign - _MISSED < before <= sign for sign in signs)
            if was_at_a_sign and measure < before and loop.start <= measure < loop.start + _MISSED:
                self._taken[index] = True
            elif fork - _MISSED < before <= signs[-1] < measure <= signs[-1] + _MISSED:
                self._taken.setdefault(index, False)

    def finish(self) -> None:
        """The piece is over, so a repeat at its very end that has not been taken was left out."""
        for index, loop in enumerate(self._loops):
            if loop.end == self._last:
                self._taken.setdefault(index, False)

    @property
    def habit(self) -> Repeats | None:
        """None until every repeat has been reached; "auto" where some were taken and some not."""
        if not self._loops or len(self._taken) < len(self._loops):
            return None
        return "all" if all(self._taken.values()) else "auto" if any(self._taken.values()) else "none"
