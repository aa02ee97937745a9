"""The live follower's turns, judged against where the take really was."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from pageturn.events import Event, Position, Turn
from pageturn.offline.align import Alignment

Outcome = Literal["good", "late", "early", "missed", "wrong", "fork", "resumed"]

_LEAST_MARGIN_SECONDS = 0.2  # a page must be up this long before its first note, to be read
_EARLY_SECONDS = 3.0  # beyond the lead; but a turn in the page's last bar is never too early
_LATEST_SECONDS = 10.0  # a later turn is not this one
_FORK_SECONDS = 4.0  # a page that ends this soon after a fork can't be foreseen


@dataclass(frozen=True)
class JudgedTurn:
    """`due` is the time of the page's first note, and `turned` that of the live turn. Either may be missing."""

    page: int
    outcome: Outcome
    measure: int | None = None
    due: float | None = None
    turned: float | None = None
    confidence: float | None = None

    @property
    def margin(self) -> float | None:
        """The seconds by which the turn came before the page's first note."""
        return None if self.due is None or self.turned is None else self.due - self.turned

    @property
    def needs_care(self) -> bool:
        """Nobody can know where a player will resume, so those turns are not held against the piece."""
        return self.outcome not in ("good", "resumed")


def judge_turns(alignment: Alignment, events: Iterable[Event], lead_seconds: float) -> list[JudgedTurn]:
    """Every page change of the take and every live turn, in order."""
    live, confidence = [], 0.0
    for event in events:
        if isinstance(event, Position):
            confidence = event.confidence
        elif isinstance(event, Turn) and not event.manual and event.time > 0:  # a turn at 0 is past the cover
            live.append((event.time, event.page, confidence))
    chain, judged, forked = alignment.chain, [], -_FORK_SECONDS
    endings = set(chain.measure[chain.way_from[:-1] == chain.way_from[1:]].tolist())  # where the piece may stop
    bars, page = alignment.bars, alignment.score.page_of(alignment.start_at)
    for index, bar in enumerate(bars):
        before = bars[max(0, index - 1)]
        choices = {int(chain.measure[to]) for to in chain.likely_ways(before.steps[-1].node)}
        if len(choices) > 1 or before.measure in endings:
            forked = bar.start
        if alignment.score.page_of(bar.measure) == page:
            continue
        shown, page, due = page, alignment.score.page_of(bar.measure), bar.steps[0].time
        earliest = min(bar.start - lead_seconds - _EARLY_SECONDS, before.start - lead_seconds)
        near = [
            turn for turn in live if turn[1] == page and earliest - _LATEST_SECONDS < turn[0] < due + _LATEST_SECONDS
        ]
        left = next((later.start for later in bars[index:] if alignment.score.page_of(later.measure) != page), math.inf)
        if not near and left - due < lead_seconds:  # a repeat's upbeat, say: the page would only flash by
            page = shown
            continue
        if not near:
            missed: Outcome = "fork" if due - forked < _FORK_SECONDS else "missed"
            judged.append(JudgedTurn(page, "resumed" if bar.resumed else missed, bar.measure, due))
            continue
        turned, _, confidence = turn = min(near, key=lambda turn: abs(turn[0] + lead_seconds - due))
        live.remove(turn)
        outcome: Outcome = "early" if turned < earliest else "good"
        if due - turned < min(_LEAST_MARGIN_SECONDS, lead_seconds - _LEAST_MARGIN_SECONDS):
            outcome = "fork" if due - forked < _FORK_SECONDS else "late"
        judged.append(JudgedTurn(page, "resumed" if bar.resumed else outcome, bar.measure, due, turned, confidence))
    breaks = [time for run in alignment.runs for time in (run[0].time, run[-1].time)][1:]
    for turned, page, confidence in live:  # a player who breaks off just before a page's end has had it turned
        excused = any(-lead_seconds - 1 < turned - time < _LATEST_SECONDS for time in breaks)
        judged.append(JudgedTurn(page, "resumed" if excused else "wrong", None, None, turned, confidence))
    return sorted(judged, key=lambda turn: turn.due or turn.turned or 0.0)
