"""For each place in the score: its page, the page that comes next, and how long it is until then."""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pageturn.following.chain import Chain
from pageturn.score.model import Score
from pageturn.support.garbage import few_collections

# Times are seconds at the written tempo, from the start of the node's chord. `next` is 0 where the ways through a
# repeat lead to different pages; `soonest` and `latest` are when they leave this page. At `read`, which may be past,
# the page has nothing left to read. The last attack on a page that was read by machine is `doubtful`: it may be a tied
# note or a speck, and so never come.
PAGE_AHEAD = np.dtype(
    [
        ("page", "i8"),
        ("next", "i8"),
        ("soonest", "f8"),
        ("latest", "f8"),
        ("read", "f8"),
        ("seconds", "f8"),
        ("last_bar", "?"),
        ("doubtful", "?"),
    ]
)
_FERMATA = 1.6  # a held chord on the way to the page's end takes about this much longer than written
_LAST_CHORD = 0.25  # this far into a page's last chord it has been read, however long the player then holds it
_GLANCE_SECONDS = 0.5  # or after this long
_LONG_CHORD_SECONDS = 0.9  # one that fills the last bar but for an upbeat is often cut short, even to this
_CLOSING = 1.35  # players slow down in the last two bars before a new section
_DOUBTFUL_SECONDS = 0.5  # a doubtful attack is waited for this long after it is due, even after a fermata
_BAR_LINE_SECONDS = 0.8  # before bars of rest, the page stays until the last note has ended and its bar nearly so


def _closing(score: Score) -> NDArray[np.float64]:
    """How much longer than written each measure is expected to take."""
    slower = np.ones(len(score.measures))
    for index, (last, first) in enumerate(pairwise(score.measures)):
        if first.signs.repeat_start or (first.metre, first.movement) != (last.metre, last.movement):
            slower[max(0, index - 1) : index + 1] = _CLOSING
    return slower


@few_collections()
def pages_ahead(chain: Chain, score: Score) -> NDArray[np.void]:
    """A PAGE_AHEAD for each node of `chain`."""
    pages = [score.page_of(measure) for measure in chain.measure.tolist()]
    seconds, rests, rings = chain.seconds.tolist(), chain.rest.tolist(), chain.rings.tolist()
    one_line = chain.one_line
    struck = (np.diff(chain.attack_from) > 0).tolist()
    slower = np.where(chain.slack > 0, _FERMATA, _closing(score)[chain.measure - 1]).tolist()
    never = math.inf
    rows = [(page, 0, never, never, never, length, False, False) for page, length in zip(pages, seconds, strict=True)]
    tacet = [False] * len(pages)  # nothing is struck from this node to the end of its page
    for node in reversed(range(len(pages))):
        exits, length, in_bar = [], seconds[node], seconds[node] - rests[node]
        ways = chain.likely_ways(node)
        for to in ways:
            _, target, soonest, latest, read, _, in_last_bar, doubtful = rows[to]
            if pages[to] != pages[node]:
                exits.append(
                    (
                        pages[to],
                        in_bar,
                        in_bar * slower[node],
                        min(_LAST_CHORD * in_bar, _GLANCE_SECONDS) if rings[node] else 0.0,
                    )
                )
            elif tacet[to] and rings[to] and not one_line:  # the last chord is tied over
                exits.append((target, length + soonest, length + latest, _GLANCE_SECONDS if struck[node] else 0.0))
            elif tacet[to] and not rings[to]:
                read = max(min(rings[node], length), in_bar - _BAR_LINE_SECONDS) if rings[node] else 0.0
                exits.append((target, length + soonest, length + latest, read))
            else:
                held = length * slower[node]
                if in_last_bar and not chain.enters_measure[to] and length > 3 * latest:
                    held = min(held, _LONG_CHORD_SECONDS)
                read = min(held + read, length + _DOUBTFUL_SECONDS) if doubtful else held + read
                exits.append((target, length + soonest, held + latest, read))
        if exits:
            last = all(tacet[to] or pages[to] != pages[node] for to in ways)
            tacet[node], doubtful = last and not struck[node], last and struck[node] and bool(score.places)
            targets, soonests, latests, reads = zip(*exits, strict=True)
            target = targets[0] if len(set(targets)) == 1 else 0
            last_bar = all(pages[to] != pages[node] or (rows[to][6] and not chain.enters_measure[to]) for to in ways)
            rows[node] = pages[node], target, min(soonests), max(latests), max(reads), length, last_bar, doubtful
    return np.array(rows, PAGE_AHEAD)
