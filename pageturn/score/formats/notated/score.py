"""Notated music to a plain score."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from pageturn.score.formats.conventions import (
    CUES,
    INAUDIBLE,
    VELOCITIES,
    is_placeholder,
    program_for,
    restarts,
    untaken_jumps,
)
from pageturn.score.formats.document import plain_text
from pageturn.score.formats.notated.layout import in_reading_order, metres
from pageturn.score.formats.notated.model import Bar, Chord, Head, Notated, beat_quarters
from pageturn.score.formats.notated.order import with_route
from pageturn.score.formats.notated.pitches import Accidentals, midi_number
from pageturn.score.formats.signs import SignCollector, Where
from pageturn.score.formats.ties import Written, attacks
from pageturn.score.formats.words import ending_numbers, read_lines, read_words
from pageturn.score.model import Measure, Note, Part, Score

_SHORT = {"staccato", "staccatissimo", "spiccato"}
_WIDEST_CHORD = 12


def to_score(music: Notated) -> Score:
    """The score, with one measure for each bar."""
    measures = _measures(music)
    parts = music.parts()
    written: dict[int, list[Written]] = defaultdict(list)
    for entry in _noteheads(music):
        written[entry.note.part].append(entry)
    notes = [note for entries in written.values() for note in attacks(entries, measures)]
    breaks = [number for number, bar in enumerate(music.bars, 1) if number > 1 and bar.new_page]
    score = Score(
        title="" if is_placeholder(title := plain_text(music.title)) else title,
        parts=tuple(_part(music, staves, index) for index, staves in enumerate(parts)),
        measures=measures,
        notes=tuple(sorted(notes, key=lambda note: (note.measure, note.offset, note.pitch))),
        page_starts=(1, *breaks),
        paged=bool(breaks),
        remarks=(*untaken_jumps(measures), *music.omissions.remarks()),
    )
    return with_route(score, music.orders)


def _part(music: Notated, staves: range, index: int) -> Part:
    first = music.staves[staves[0]]
    name = "" if is_placeholder(name := plain_text(first.name)) else name
    program = first.program if first.program is not None else program_for(name) if name else 0
    return Part(name or f"Part {index + 1}", program, len(staves), first.drums)


def _measures(music: Notated) -> tuple[Measure, ...]:
    collector = SignCollector(len(music.bars))
    for number, bar in enumerate(music.bars, 1):
        _collect(collector, number, bar)
    begun = {number for number, bar in enumerate(music.bars, 1) if bar.new_movement}
    new_metres = {number for number, bar in enumerate(music.bars, 1) if bar.metre}
    signs, movements = collector.finish(begun | restarts([bar.label for bar in music.bars]), new_metres)
    measures: list[Measure] = []
    for bar, metre, own, movement in zip(music.bars, metres(music), signs, movements, strict=True):
        tempo = measures[-1].tempo if measures and measures[-1].movement == movement else None
        tempo = bar.tempo if bar.tempo and 5 <= bar.tempo <= 1000 else tempo
        quarters = round(float(bar.quarters), 6)
        measures.append(Measure(bar.label, quarters, float(beat_quarters(metre)), tempo, movement, metre, own))
    return tuple(measures)


def _collect(signs: SignCollector, number: int, bar: Bar) -> None:
    if bar.repeat_start:
        signs.open_repeat(number)
    if bar.repeat_times:
        signs.close_repeat(number, bar.repeat_times)
    if bar.ending is not None:
        signs.open_ending(number, ending_numbers(bar.ending))
    if bar.closes_ending:
        signs.close_ending(number)
    if bar.barline == "light-heavy":
        signs.final_barline(number)
    if bar.pause:
        signs.pause(number)
    for mark in bar.marks:
        where: Where = "start" if mark.offset <= 0 else "end" if mark.offset >= bar.quarters else "middle"
        if mark.kind == "segno":
            signs.segno(number, where)
        elif mark.kind == "coda":
            signs.coda_sign(number, where)
        elif mark.kind in ("words", "rehearsal"):
            signs.say(number, read_words(mark.text) or read_lines(mark.text), where)


def _noteheads(music: Notated) -> Iterator[Written]:
    parts = music.parts()
    owners = [(part, place) for part, staves in enumerate(parts) for place in range(len(staves))]
    keys: dict[int, Accidentals] = {}
    velocities: dict[int, int] = defaultdict(lambda: Note.velocity)
    for number, bar in enumerate(music.bars, 1):
        dynamics: dict[int, list[tuple[float, int]]] = defaultdict(list)
        for mark in sorted(bar.marks, key=lambda mark: mark.offset):
            if mark.kind == "dynamic" and mark.text in VELOCITIES:
                dynamics[owners[mark.staff][0]].append((float(mark.offset), VELOCITIES[mark.text]))
        ranks, partners = _neighbouring(bar)
        for staff, chord, state in in_reading_order(bar, keys):
            part, place = owners[staff]
            passed = bisect_right(dynamics[part], (float(chord.offset), 128))
            plain = Note(
                number,
                round(float(chord.offset), 6),
                0,
                float(chord.quarters),
                part,
                place,
                grace=not chord.quarters,
                fermata="fermata" in chord.signs,
                velocity=dynamics[part][passed - 1][1] if passed else velocities[part],
                staccato=not _SHORT.isdisjoint(chord.signs),
                grace_rank=ranks.get(id(chord), 0),
            )
            for head in chord.heads:
                pitch = _sounding(head, chord)
                others = [pitch + step for step in _ornament(head, state)] or partners.get(id(chord), [])
                state.written[head.step] = head.alter
                cue = head.cue and len(parts[part]) == 1  # a keyboard part's small notes are played
                if cue or not 0 <= pitch <= 127:
                    music.omissions.add(CUES if cue else INAUDIBLE, f"bar {bar.label}")
                    continue
                ornament = tuple(other for other in others if 0 <= other <= 127 and other != pitch)
                restruck = bool(chord.tremolo) or head.ornament == "trill-mark"
                note = replace(plain, pitch=pitch, ornament=ornament, restruck=restruck)
                yield Written(note, head.tied_on, head.tied_back, head.hidden, music.staves[staff].drums)
        velocities.update({part: changes[-1][1] for part, changes in dynamics.items() if changes})


def _sounding(head: Head, chord: Chord) -> int:
    return midi_number(head.step, head.alter) + chord.transpose


def _neighbouring(bar: Bar) -> tuple[dict[int, int], dict[int, list[int]]]:
    """By a chord's id: a grace note's place in its run, and the pitches of a tremolo's other half."""
    ranks: dict[int, int] = {}
    partners: dict[int, list[int]] = {}
    for chords in bar.voices.values():
        for before, chord in pairwise(chords):
            if not before.quarters and not chord.quarters:
                ranks[id(chord)] = ranks.get(id(before), 0) + 1
            if before.tremolo == "start" and chord.tremolo == "stop":
                for own, other in ((before, chord), (chord, before)):
                    partners[id(own)] = [_sounding(head, other) for head in other.heads[:_WIDEST_CHORD]]
    return ranks, partners


def _ornament(head: Head, state: Accidentals) -> tuple[int, ...]:
    """The semitones to an ornament's further pitches: the file's own, or else the neighbours as the bar has them."""
    if not head.ornament:
        return ()
    own = midi_number(head.step, head.alter)
    above = head.above or midi_number(head.step + 1, state.alter(head.step + 1)) - own
    below = head.below or midi_number(head.step - 1, state.alter(head.step - 1)) - own
    return {"mordent": (below,), "turn": (above, below), "inverted-turn": (below, above)}.get(head.ornament, (above,))
