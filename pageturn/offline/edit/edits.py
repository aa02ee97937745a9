"""What can be asked of a recording, how it is written, and whether this recording allows it.

An edit is a kind and a text, the same on the command line and from the editor: ("transpose", "F#4:-1"). A note is named
as it was recorded, whatever other edits do to it. Without its octave, a name means that note in every octave.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from pageturn.errors import PageturnError
from pageturn.offline.edit.analysis import Analysis, Stroke
from pageturn.support.notenames import note_name


class _Kind(NamedTuple):
    example: str
    least: float
    most: float
    unit: str


_KINDS = {
    "transpose": _Kind("F#4:-1", -24, 24, "semitones"),
    "gain": _Kind("C4:-40", float("-inf"), 24, "dB"),
    "sustain": _Kind("A4:2", 0.1, 8, "times as long"),
    "move": _Kind("E4@1.5:-0.2", -60, 60, "seconds"),
    "envelope": _Kind("4:0.5", 0.1, 8, "times as long"),
}
_ACCIDENTALS = {"#": 1, "♯": 1, "x": 2, "𝄪": 2, "b": -1, "♭": -1, "𝄫": -2, "♮": 0}
_NOTE = re.compile(rf"([A-Ga-g])([{''.join(_ACCIDENTALS)}]{{0,2}})([0-9])?")
_NEAR_SECONDS = 0.3  # how closely a time must name a note


@dataclass(frozen=True)
class Edit:
    """One parsed edit."""

    kind: str
    target: str  # as it was written
    numbers: tuple[int, ...]  # the pitches it may mean, or the index of the envelope
    seconds: float | None  # picks out one note
    amount: float


@dataclass
class Change:
    """All that is done to one stroke."""

    semitones: float = 0.0
    gain: float = 1.0
    sustain: float = 1.0
    delay_seconds: float = 0.0


@dataclass(frozen=True)
class Plan:
    """Edits, matched to one recording."""

    changes: dict[Stroke, Change]  # only the strokes that change
    stretches: tuple[float, ...]  # of each envelope


def parse_edit(kind: str, text: str) -> Edit:
    """Read NOTE:AMOUNT or NOTE@SECONDS:AMOUNT. Raises `PageturnError`."""
    if kind not in _KINDS:
        raise PageturnError(f"{kind!r} is not a kind of edit")
    about, said = _KINDS[kind], f"--{kind} {text!r}"
    head, _, amount_text = text.replace("−", "-").lower().removesuffix("db").partition(":")
    target, at, time_text = (word.strip() for word in head.capitalize().partition("@"))
    try:
        amount, seconds = float(amount_text), float(time_text) if at else None
    except ValueError:
        raise PageturnError(f"{said}: write it like {about.example}") from None
    if not about.least <= amount <= about.most:
        span = f"from {about.least:g} to" if kind != "gain" else "at most"
        raise PageturnError(f"{said}: the amount must be {span} {about.most:g} {about.unit}")
    if kind == "envelope":
        if at or not re.fullmatch("[0-9]{1,3}", target):
            raise PageturnError(f"{said}: write it like {about.example}")
        return Edit(kind, target, (int(target) - 1,), None, amount)
    if kind == "move" and not at:
        raise PageturnError(f"{said}: say when the note starts, like {about.example}")
    if not (match := _NOTE.fullmatch(target.capitalize())):
        raise PageturnError(f"{said}: a note is a letter, any # or b, and the octave, like C4 (middle C), F#4 or Bb3")
    letter, accidentals, octave = match.groups()
    step = "C D EF G A B".index(letter) + sum(_ACCIDENTALS[sign] for sign in accidentals)
    octaves = range(10) if octave is None else [int(octave)]
    return Edit(kind, match[0], tuple(12 * (number + 1) + step for number in octaves), seconds, amount)


def plan(analysis: Analysis, edits: Iterable[Edit]) -> Plan:
    """Add up `edits` for each stroke. Raises `PageturnError` for one that names what the recording doesn't hold."""
    changes = {stroke: Change() for stroke in analysis.strokes}
    stretches = [1.0] * len(analysis.envelopes)
    for edit in edits:
        if edit.kind == "envelope":
            if not 0 <= edit.numbers[0] < len(stretches):
                raise PageturnError(f"there is no envelope {edit.target}: they are numbered 1 to {len(stretches)}")
            stretches[edit.numbers[0]] = _combined(stretches[edit.numbers[0]] * edit.amount, "envelope")
            continue
        for stroke in _strokes_named(analysis, edit):
            _apply(edit, stroke, changes[stroke], analysis.seconds)
    reshaped = any(stretch != 1 for stretch in stretches)
    changed = {s: change for s, change in changes.items() if change != Change() or (reshaped and s.seconds is not None)}
    return Plan(changed, tuple(stretches))


def _apply(edit: Edit, stroke: Stroke, change: Change, length_seconds: float) -> None:
    if edit.kind == "transpose":
        change.semitones = _combined(change.semitones + edit.amount, "transpose")
    elif edit.kind == "gain":
        change.gain = min(change.gain * 10 ** (edit.amount / 20), 10 ** (_KINDS["gain"].most / 20))
    elif stroke.seconds is None:
        return
    elif edit.kind == "sustain":
        change.sustain = _combined(change.sustain * edit.amount, "sustain")
    else:
        change.delay_seconds += edit.amount
        if not -0.05 <= stroke.seconds + change.delay_seconds < length_seconds:
            raise PageturnError(
                f"{edit.target} at {stroke.seconds:.2f} s would move outside the recording's {length_seconds:.2f} s"
            )


def _combined(amount: float, kind: str) -> float:
    about = _KINDS[kind]
    if not about.least <= amount <= about.most:
        raise PageturnError(
            f"together the edits ask for {amount:g} {about.unit}, outside {about.least:g} to {about.most:g}"
        )
    return amount


def _strokes_named(analysis: Analysis, edit: Edit) -> list[Stroke]:
    strokes = [stroke for stroke in analysis.strokes if analysis.pitches[stroke.basis] in edit.numbers]
    if not strokes:
        heard = " ".join(map(note_name, sorted(set(analysis.pitches)))) or "none"
        hidden = [note_name(pitch - 12) for pitch in edit.numbers if pitch - 12 in analysis.pitches]
        hint = f". If it is only ever played with {hidden[0]}, it may be hidden in that note" if hidden else ""
        raise PageturnError(f"no {edit.target} was heard in this recording. The notes heard: {heard}{hint}")
    if (wanted := edit.seconds) is None:
        return strokes
    starts = {stroke: stroke.seconds for stroke in strokes if stroke.seconds is not None}
    nearest = sorted(starts.values(), key=lambda seconds: abs(seconds - wanted))[:6]
    if not nearest or not abs(nearest[0] - wanted) <= _NEAR_SECONDS:
        times = ", ".join(f"{seconds:.2f}" for seconds in sorted(nearest))
        raise PageturnError(f"no {edit.target} starts near {wanted:g} s. The nearest start at {times} s")
    return [stroke for stroke, seconds in starts.items() if abs(seconds - nearest[0]) < 0.05]
