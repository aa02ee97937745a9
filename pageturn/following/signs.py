"""Where the way through a score may differ from what was read on its pages."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pageturn.score.model import Score, Visit

_LONGEST_ENDING = 4  # measures
_BEFORE, _AFTER = 2, 3  # measures from a sign, within which a leap is noticed


def near_signs(score: Score) -> NDArray[np.bool_]:
    """For each measure, whether it is near a bar line from which or to which a player may well leap."""
    near, movement = np.zeros(len(score.measures), np.bool_), None
    for index, measure in enumerate(score.measures):
        signs = measure.signs
        opens = measure.movement != movement or signs.repeat_start or bool(signs.ending)
        opens = opens or signs.segno is not None or signs.coda is not None
        closes = signs.repeat_times or signs.jump or signs.fine or signs.to_coda is not None
        for line in [index] * opens + [index + 1] * bool(closes or index + 1 == len(near)):
            near[max(0, line - _BEFORE) : line + _AFTER] = True
        movement = measure.movement
    return near


def unread_endings(score: Score, graph: Sequence[Visit]) -> dict[int, int]:
    """From each visit shortly before a closing repeat sign, the visit past it: a first ending may lie between."""
    closing = {number for number, measure in enumerate(score.measures, 1) if measure.signs.repeat_times}
    next_visit: dict[int, int] = {}
    skips = {}
    for index in reversed(range(len(graph))):
        measure = graph[index].measure
        ahead = [last for last in range(measure, measure + _LONGEST_ENDING + 1) if last in closing]
        if ahead and ahead[0] > measure and ahead[0] + 1 in next_visit:
            skips[index] = next_visit[ahead[0] + 1]
        next_visit[measure] = index
    return skips
