"""A check's findings in a musician's words, for the terminal and the report alike."""

from collections.abc import Iterable
from itertools import groupby

from pageturn.offline.check.bars import Disagreement
from pageturn.offline.check.result import Check, Way
from pageturn.offline.check.turns import JudgedTurn
from pageturn.score.model import Score
from pageturn.support.notenames import clock, note_name

HEADLINES = {"ready": "Ready.", "care": "These bars or turns need care.", "other": "This is not that piece."}
OUTCOMES = {
    "good": "in good time",
    "late": "late",
    "early": "too early",
    "missed": "never turned",
    "wrong": "a wrong turn",
    "fork": "late, because the repeat may or may not be taken: give --repeats all or --repeats none",
    "resumed": "around a stop",
}
_MOST_NAMES = 8


def bar_name(score: Score, measure: int) -> str:
    """The printed number, with the movement where there are several."""
    written = score.measures[measure - 1]
    return written.label + (f" (movement {written.movement + 1})" if score.measures[-1].movement else "")


def findings(check: Check) -> list[str]:
    """A sentence for each thing that the verdict rests on."""
    score = check.alignment.score
    if check.verdict == "other":
        if not check.alignment.hearing.is_music.any():
            return ["No music was heard in the recording."]
        return ["The recording doesn't match the score. If it is in another key or pitch, give --transpose or --a4."]
    if check.verdict == "ready":
        turns = sum(turn.outcome == "good" for turn in check.turns)
        timing = "Its turn comes" if turns == 1 else f"All {turns} turns come"
        return ["Every bar agrees with the recording. " + (f"{timing} in good time." if turns else "There is no turn.")]
    lines = [f"Bar {bar_name(score, each.measure)}: {describe_disagreement(each)}." for each in check.disagreements]
    lines += [f"{_turn_name(score, turn)}: {OUTCOMES[turn.outcome]}." for turn in check.turns if turn.needs_care]
    if check.unplayed:
        lines.append(f"Not in this take, so not checked: {_spans(score, check.unplayed)}.")
    return lines


def describe_disagreement(found: Disagreement) -> str:
    instead = f"; {_notes(found.foreign)} heard instead" if found.foreign else ""
    return f"{_notes(found.missing) or 'its notes'} written but not heard{instead} (at {clock(found.times[0])})"


def describe_way(score: Score, way: Way) -> str:
    source, target = bar_name(score, way.source), bar_name(score, way.target)
    return {
        "repeated": f"Went back from bar {source} to bar {target}, as written",
        "went on": f"Went on from bar {source} to bar {target} without repeating",
        "jumped": f"Went from bar {source} to bar {target}, as written",
        "resumed": f"Left off in bar {source} and resumed at bar {target}",
    }[way.kind]


def _turn_name(score: Score, turn: JudgedTurn) -> str:
    where = f"bar {bar_name(score, turn.measure)}, " if turn.measure else ""
    return f"The turn to page {turn.page} ({where}at {clock(turn.due or turn.turned or 0)})"


def _notes(pitches: tuple[int, ...]) -> str:
    return " ".join(map(note_name, pitches[:_MOST_NAMES])) + " ..." * (len(pitches) > _MOST_NAMES)


def _spans(score: Score, measures: Iterable[int]) -> str:
    groups = [[pair[1] for pair in run] for _, run in groupby(enumerate(measures), lambda pair: pair[1] - pair[0])]
    return ", ".join(
        f"bars {bar_name(score, run[0])} to {bar_name(score, run[-1])}" if run[1:] else f"bar {bar_name(score, run[0])}"
        for run in groups
    )
