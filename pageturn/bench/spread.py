"""How measured times are summed up."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Spread:
    """Some times, in milliseconds. With none, all but `count` are None."""

    count: int
    median_ms: float | None
    p99_ms: float | None
    worst_ms: float | None


def spread(seconds: Sequence[float]) -> Spread:
    if not seconds:
        return Spread(0, None, None, None)
    return Spread(len(seconds), *(round(1000 * float(value), 4) for value in np.percentile(seconds, [50, 99, 100])))
