"""Which bar each page of a PDF begins with, from what the player typed."""

from collections.abc import Sequence

from pageturn.app.library.model import FirstBars
from pageturn.errors import PageturnError
from pageturn.score.model import Score
from pageturn.score.select import find_measure


def read_form(score: Score, answers: Sequence[tuple[str, int | None]]) -> FirstBars:
    """From a (bar, movement) for each sheet. An empty bar skips the sheet; with no movement it is the next such bar."""
    sheets: list[int] = []
    measures: list[int] = []
    for sheet, (bar, movement) in enumerate(answers, 1):
        if not bar.strip():
            continue
        before = sum(measure.movement < (movement or 0) for measure in score.measures)
        labels = [measure.label for measure in score.measures if measure.movement == movement]
        if labels and bar.strip().isdecimal() and (bar.strip().lstrip("0") or "0") not in labels:
            span = f"it begins with bar {labels[0]} and ends with bar {labels[-1]}"
            raise PageturnError(f"Page {sheet}: that movement has no bar {bar.strip()}: {span}.")
        try:
            found = find_measure(score, bar, after=max([before, *measures]))
        except PageturnError as error:
            raise PageturnError(f"Page {sheet}: {error}.") from None
        if movement not in (None, score.measures[found - 1].movement):
            raise PageturnError(f"Page {sheet}: that movement has no bar {bar.strip()} after the page before.")
        sheets.append(sheet)
        measures.append(found - (bar.strip() == "1" and _follows_a_pickup(score, found) and found - 1 not in measures))
    if not sheets:
        raise PageturnError("Type the number of the first bar on each page of music.")
    return FirstBars(tuple(sheets), (1, *measures[1:]))


def _follows_a_pickup(score: Score, measure: int) -> bool:
    """Whether it is the second measure of its movement."""
    movement = score.measures[measure - 1].movement
    return sum(each.movement == movement for each in score.measures[:measure]) == 2
