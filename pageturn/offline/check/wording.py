"""A check's findings in a musician's words, for the terminal and the report alike."""

from collections import Counter

from pageturn.offline.check.bars import Disagreement
from pageturn.offline.check.result import Check, Way, spans
from pageturn.offline.check.turns import JudgedTurn
from pageturn.score.model import Score
from pageturn.support.notenames import clock, note_name, pitch_name

HEADLINES = {"ready": "Ready.", "care": "These bars or turns need care.", "other": "This is not that piece."}
OUTCOMES = {
    "good": "in good time",
    "late": "late",
    "early": "too early",
    "missed": "never turned",
    "wrong": "a wrong turn",
    "fork": "late, because the repeat may or may not be taken: choose Repeats on the stand, or give --repeats",
    "resumed": "around a stop",
}
_MOST_NAMES = 8


def bar_name(score: Score, measure: int) -> str:
    """By its printed number; or by its place, on pages that were read, whose bars are only counted."""
    if score.places:
        place = score.places[measure - 1]
        bars = {each for each in score.places[:measure] if (each.page, each.system) == (place.page, place.system)}
        return f"page {place.page}, system {place.system}, bar {len(bars)}"  # a long rest's measures share one place
    written = score.measures[measure - 1]
    return f"bar {written.label}" + (f" (movement {written.movement + 1})" if score.measures[-1].movement else "")


def findings(check: Check) -> list[str]:
    """A sentence for each thing that the verdict rests on."""
    score = check.alignment.score
    if check.verdict == "other":
        if not check.alignment.hearing.is_music.any():
            return ["No music was heard in the recording."]
        advice = "If it is in another key or pitch, give --transpose or --a4."
        if score.places:
            advice += " If it is this piece, the pages were read too badly: learn it from a rehearsal."
        return [f"The recording doesn't match the {'pages' if score.places else 'score'}. {advice}"]
    if check.verdict == "ready":
        turns = sum(turn.outcome == "good" for turn in check.turns)
        timing = "Its turn comes" if turns == 1 else f"All {turns} turns come"
        agreeing = "The pages were read well enough." if score.places else "Every bar agrees with the recording."
        return [f"{agreeing} " + (f"{timing} in good time." if turns else "There is no turn."), *_harmless(check)]
    lines = _misread(check) if score.places else [_unlike_the_score(score, each) for each in check.disagreements]
    lines += [f"{describe_way(score, way)} (at {clock(way.time)})." for way in check.unread_ways]
    lines += [f"{_turn_name(score, turn)}: {OUTCOMES[turn.outcome]}." for turn in check.turns if turn.needs_care]
    if check.unplayed:
        unplayed = ("; " if score.places else ", ").join(_span_name(score, span) for span in spans(check.unplayed))
        lines.append(f"Not in this take, so not checked: {unplayed}.")
    return lines + _harmless(check)


def describe_disagreement(score: Score, found: Disagreement) -> str:
    instead = f"; {_notes(found.foreign)} heard instead" if found.foreign else ""
    given = "read" if score.places else "written"
    return f"{_notes(found.missing) or 'its notes'} {given} but not heard{instead} (at {clock(found.times[0])})"


def describe_way(score: Score, way: Way) -> str:
    source, target = bar_name(score, way.source), bar_name(score, way.target)
    return {
        "repeated": f"Went back from {source} to {target}, as written",
        "went on": f"Went on from {source} to {target} without repeating",
        "jumped": f"Went from {source} to {target}, as written",
        "resumed": f"Left off in {source} and resumed at {target}",
        "unread": f"Leapt without a stop from near {source} to near {target}, perhaps at a sign that was not read",
    }[way.kind]


def _unlike_the_score(score: Score, found: Disagreement) -> str:
    return f"B{bar_name(score, found.measure)[1:]}: {describe_disagreement(score, found)}."


def _misread(check: Check) -> list[str]:
    places = [check.alignment.score.places[each.measure - 1] for each in check.doubted]
    return [
        f"Page {page}, system {system}: {_bars(count)} misread just before a turn; be ready to turn by hand."
        for (page, system), count in Counter((place.page, place.system) for place in places).items()
    ]


def _harmless(check: Check) -> list[str]:
    count = len(check.disagreements) - len(check.doubted)
    misread = [f"Away from the turns, {_bars(count)} misread."] if count else []
    return misread + ([f"The take sounds {pitch_name(check.semitones)}."] if check.semitones else [])


def _bars(count: int) -> str:
    return "1 bar seems" if count == 1 else f"{count} bars seem"


def _turn_name(score: Score, turn: JudgedTurn) -> str:
    where = f"{bar_name(score, turn.measure)}, " if turn.measure and not score.places else ""
    return f"The turn to page {turn.page} ({where}at {clock(turn.due or turn.turned or 0)})"


def _notes(pitches: tuple[int, ...]) -> str:
    return " ".join(map(note_name, pitches[:_MOST_NAMES])) + " ..." * (len(pitches) > _MOST_NAMES)


def _span_name(score: Score, span: list[int]) -> str:
    first, last = bar_name(score, span[0]), bar_name(score, span[-1])
    if len(span) == 1:
        return first
    return f"{first} to {last}" if score.places else f"bars {first.removeprefix('bar ')} to {last.removeprefix('bar ')}"
