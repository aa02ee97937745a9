"""The chain as the kernels read it: a few arrays of records, since each array more is slow to compile and to pass."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pageturn.following.chain import Chain

_LISTS = "way", "attack", "sound"
_TIMES = "clock", "along", "seconds", "rings", "since", "again", "tacet", "slack", "retempo", "landing"


class Graph(NamedTuple):
    """The fields have the names and meanings that they have in `Chain`. A list runs from `x_from` up to `x_until`."""

    nodes: NDArray[np.void]
    ways: NDArray[np.void]
    attack_key: NDArray[np.int32]
    sounds: NDArray[np.void]
    template: NDArray[np.uint8]
    by_along: NDArray[np.int64]
    openings: NDArray[np.int64]


def graph_of(chain: Chain) -> Graph:
    """The same map, packed."""
    starts = {name: getattr(chain, f"{name}_from") for name in _LISTS}
    nodes = _records(
        **{name: getattr(chain, name).astype(np.float64) for name in _TIMES},
        **{f"{name}_from": start[:-1] for name, start in starts.items()},
        **{f"{name}_until": start[1:] for name, start in starts.items()},
        opening=chain.opening,
        signed=chain.signed,
    )
    ways = _records(chance=chain.way_chance, to=chain.way_to, skips=chain.way_skips)
    sounds = _records(weight=chain.sound_weight, key=chain.sound_key, ornament=chain.sound_ornament)
    return Graph(nodes, ways, chain.attack_key, sounds, chain.template, chain.by_along, chain.openings)


def _records(**columns: np.ndarray) -> NDArray[np.void]:
    fields = np.dtype([(name, column.dtype) for name, column in columns.items()], align=True)
    records = np.zeros(len(next(iter(columns.values()))), fields)
    for name, column in columns.items():
        records[name] = column
    return records
