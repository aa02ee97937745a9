"""Humdrum's columns: how they split and join, and which staff each one is."""

import re
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import count, groupby, pairwise

from pageturn.score.formats.notated.model import ZERO, Chord, Notated, Staff
from pageturn.score.formats.notated.pitches import steps_for
from pageturn.score.limits import MAX_PARTS, UnreadableError

_MOST_SPINES = 8 * MAX_PARTS
_TWO_STAVES = {"piano", "forte", "cemba", "clavi", "organ", "porta", "reedo", "hammd", "clest", "arpa", "accor"}


@dataclass
class Spine:
    """One column, as far as it has been read."""

    kind: str  # "**kern", "**dynam" and so on
    staff: int = -1  # a column of words or dynamics has the staff of the notes to its left
    voice: int = 0
    end: Fraction = ZERO  # of its last note, from the start of the bar
    held: Chord | None = None  # what is left of a note that runs over the barline
    open_beams: int = 0
    written: tuple[int, int] = (0, 0)  # steps and semitones from the file's concert pitch to the player's
    ossia: bool = False
    words: list[str] = field(default_factory=list)  # waiting for its next note


def rearranged(spines: list[Spine], tokens: list[str]) -> list[Spine]:
    """The columns after a line of interpretations, which may split, join, exchange, add and end them."""
    result: list[Spine] = []
    exchanged = []
    for token, group in groupby(zip(tokens, spines, strict=True), key=lambda pair: pair[0]):
        members = [spine for _, spine in group]
        if token == "*v":
            # Two staves' joins may stand side by side, and each then joins its own.
            runs = [list(run) for _, run in groupby(members, key=lambda spine: (spine.kind, spine.staff))]
            for run in runs if all(len(run) > 1 for run in runs) else [members]:
                end, voice = max(spine.end for spine in run), min(spine.voice for spine in run)
                result.append(replace(run[0], end=end, voice=voice, ossia=False))
            continue
        for spine in members if token != "*-" else ():
            exchanged += [len(result)] * (token == "*x")
            result.append(spine)
            if token == "*^":
                used = {other.voice for other in (*spines, *result) if other.staff == spine.staff}
                voice = next(number for number in count() if number not in used)
                result.append(replace(spine, voice=voice, held=None, open_beams=0, words=[]))
            elif token == "*+":
                result.append(Spine("", end=spine.end))
            if len(result) > _MOST_SPINES:
                raise UnreadableError(f"has more than {_MOST_SPINES:,} spines, the limit for a score")
    for one, other in zip(exchanged[::2], exchanged[1::2], strict=False):
        result[one], result[other] = result[other], result[one]
    return result


def open_spines(music: Notated, header: list[list[str]], *, braced: bool) -> list[Spine]:
    """The columns of a movement, given its interpretations up to the first split. The lowest staff is leftmost.

    `braced` says that the file draws a brace round its staves.
    """
    columns = list(zip(*header, strict=True))
    spines = [Spine(column[0]) for column in columns]
    staves: dict[str, list[int]] = {}
    for index in reversed(range(len(columns))):
        if spines[index].kind == "**kern":
            number = _said(columns[index], r"\*staff([0-9]+)$")
            staves.setdefault(f"{_said(columns[index], r'[*]part([0-9]+)')}/{number or -index}", []).append(index)
    above = ("", "")
    for staff, members in enumerate(staves.values()):
        for voice, index in enumerate(members):
            spines[index].staff, spines[index].voice = staff, voice
        column = columns[members[0]]
        part, code = _said(column, r"\*part([0-9]+)"), _said(column, r"\*I([a-z]\w*)")
        keyboard = code == above[1] and (code in _TWO_STAVES or (braced and not code and len(staves) == 2))
        if staff == len(music.staves):
            music.staff(staff)
            music.staves[staff] = _staff(code, _said(column, r'\*I[":](.+)'))
            music.staves[staff].joined = part == above[0] if part else keyboard
        above = part, code
    for left, spine in pairwise(spines):
        if spine.kind != "**kern":
            spine.staff = left.staff
    return spines


def read_transposition(token: str) -> tuple[int, int] | None:
    """*ITrd1c2: the part is printed a step of two semitones above the file's notes."""
    found = re.fullmatch(r"\*ITrd(-?[0-9]{1,2})c(-?[0-9]{1,2})", token)
    if not found:
        return None
    steps, semitones = int(found[1]), int(found[2])
    return steps if abs(steps - steps_for(semitones)) <= 1 else steps_for(semitones), semitones


def _said(column: tuple[str, ...], pattern: str) -> str:
    return next((found[1] for token in column if (found := re.match(pattern, token))), "")


def _staff(code: str, name: str) -> Staff:
    name = name.strip("[] ")
    if not code:
        return Staff(name)
    from music21.humdrum.instruments import fromHumdrumInstrument, humdrumInstruments

    if code not in humdrumInstruments:
        return Staff(name or code.capitalize())
    instrument = fromHumdrumInstrument(code)
    return Staff(name or instrument.instrumentName, instrument.midiProgram or 0)
