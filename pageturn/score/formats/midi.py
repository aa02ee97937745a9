"""A MIDI file to a plain score: bars from its time signatures, and onsets set on the simplest grid that fits."""

import re
from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import accumulate, groupby

from pageturn.score.formats.document import plain_text
from pageturn.score.limits import MAX_MEASURES, MAX_NOTES, MAX_PARTS, UnreadableError, check_length
from pageturn.score.model import Measure, Note, Part, Score
from pageturn.support.midi_file import Event, MidiFile, MidiFileError, open_midi

_DRUM_CHANNEL = 9
_MIDDLE_C = 60
_KEYBOARDS = range(8)
_GRIDS = (1, 2, 4, 3, 8, 6, 12, 16)  # steps a quarter, the simplest first
_EXACT = 0.012  # quarters: what rounding to ticks can do
_LOOSE = 0.06  # what a player, or a program that imitates one, can do; also the spread of a chord
_HANDS = r"\b(left|l\.?h|lower|lo|links|gauche)\b"
_UNNAMED = ("", "untitled", "control track", "tempo track", "conductor", "tempo")


@dataclass
class _Voice:
    """One channel of one track."""

    name: str
    channel: int
    program: int = 0
    notes: list[list[float]] = field(default_factory=list)  # start, end (quarters), pitch, velocity


def read_midi(data: bytes) -> Score:
    """The score in a Standard MIDI File. It has no pages and no repeats."""
    file = _opened(data)
    tracks = [[(event.tick / file.ticks_per_quarter, event) for event in track] for track in file.tracks]
    voices = _voices(tracks)
    if not voices:
        raise UnreadableError("is a MIDI file with no notes")
    if len(voices) > MAX_PARTS or sum(len(voice.notes) for voice in voices) > MAX_NOTES:
        raise UnreadableError(f"has more than {MAX_PARTS} parts or {MAX_NOTES:,} notes, the limit for a score")
    last_onset = max(note[0] for voice in voices for note in voice.notes)
    last_end = max(note[1] for voice in voices for note in voice.notes)
    check_length(last_onset)
    measures = _measures(tracks, max(last_onset + 2 * _LOOSE, min(last_end - _LOOSE, last_onset + 64)))
    starts = [0.0, *accumulate(measure.quarters for measure in measures)]
    parts, notes = [], []
    for index, hands in enumerate(_players(voices)):
        pitches = [note[2] for note in hands[0].notes]
        first = hands[0]
        drums = first.channel == _DRUM_CHANNEL
        split = len(hands) == 1 and first.program in _KEYBOARDS and not drums and min(pitches) < 53 < 64 < max(pitches)
        parts.append(Part(first.name or f"Part {index + 1}", first.program, 2 if split else len(hands), drums))
        for staff, voice in enumerate(hands):
            for note in _placed(voice, starts):
                notes.append(replace(note, part=index, staff=int(note.pitch < _MIDDLE_C) if split else staff))
    longest = {(n.measure, n.offset, n.pitch, n.part): n for n in sorted(notes, key=lambda note: note.quarters)}
    title = "" if any(event.kind == "note" for _, event in tracks[0]) else _name(tracks[0])
    notes = [longest[key] for key in sorted(longest)]
    return Score(title, tuple(parts), tuple(measures), tuple(notes), remarks=file.remarks)


_Track = list[tuple[float, Event]]  # quarters from the start, and the event


def _opened(data: bytes) -> MidiFile:
    try:
        file = open_midi(data)
    except MidiFileError as error:
        raise UnreadableError(str(error)) from None
    if file.cut_short:
        raise UnreadableError("is cut short: the MIDI data ends too soon")
    return file


def _name(track: _Track) -> str:
    raw = next((event.text for _, event in track if event.kind == "name"), b"")
    try:
        name = plain_text(raw.decode())
    except UnicodeDecodeError:
        japanese = sum(byte > 127 for byte in raw) > 0.4 * len(raw) > 1  # accents are never so dense
        name = plain_text(raw.decode("cp932" if japanese else "cp1252", errors="replace"))
    return "" if name.casefold() in _UNNAMED else name


def _voices(tracks: list[_Track]) -> list[_Voice]:
    programs = {e.channel: e.number for track in tracks[::-1] for _, e in track[::-1] if e.kind == "program"}
    voices = []
    for track in tracks:
        found: dict[int, _Voice] = {}
        down: dict[tuple[int, int], list[list[float]]] = defaultdict(list)
        for time, event in track:
            if event.kind == "program":
                programs[event.channel] = event.number
            elif event.kind == "note" and event.value:
                if event.channel not in found:
                    found[event.channel] = _Voice("", event.channel, programs.get(event.channel, 0))
                note = [time, time + 1, event.number, event.value]  # a quarter, should it never be let go
                found[event.channel].notes.append(note)
                down[event.channel, event.number].append(note)
            elif event.kind == "note" and down[event.channel, event.number]:
                down[event.channel, event.number].pop(0)[1] = time
        name = _name(track) if len(found) == 1 else ""
        voices += [replace(found[channel], name=name) for channel in sorted(found)]
    return voices


def _players(voices: list[_Voice]) -> list[list[_Voice]]:
    """Each part's voices: a lone pair of keyboard tracks is one player's two hands."""
    keyboards = [i for i, voice in enumerate(voices) if voice.program in _KEYBOARDS and voice.channel != _DRUM_CHANNEL]
    players = [[voice] for voice in voices]
    if len(keyboards) == 2:
        right, left = (voices[index] for index in keyboards)
        names = f"{right.name} {left.name}".casefold()
        alike = left.name in (right.name, "") and (right.channel == left.channel or bool(left.name))
        if right.program == left.program and (alike or re.search(_HANDS, names)):
            right.name = right.name if alike else "Piano"
            players[keyboards[0]] += players.pop(keyboards[1])
    return players


def _measures(tracks: list[_Track], length: float) -> list[Measure]:
    kinds = ("metre", "tempo")
    changes = sorted((pair for track in tracks for pair in track if pair[1].kind in kinds), key=lambda pair: pair[0])
    metres = [(0.0, (4, 4))] + [(time, (each.number, each.value)) for time, each in changes if each.kind == "metre"]
    metres = [next(group) for _, group in groupby(metres, key=lambda pair: pair[1])]
    metre_times = [time for time, _ in metres]
    tempos = [(time, 6e7 / each.number) for time, each in changes if each.kind == "tempo"]
    tempos = [(0.0, 120.0)] + [(time, tempo) for time, tempo in tempos if 5 <= tempo <= 1000]
    tempo_times = [time for time, _ in tempos]
    measures: list[Measure] = []
    start = 0.0
    while start < length:
        if len(measures) == MAX_MEASURES:
            raise UnreadableError(f"has more than {MAX_MEASURES:,} measures, the limit for a score")
        index = bisect_right(metre_times, start + 1 / 32)
        count, unit = metres[index - 1][1]
        quarters = 4 * count / unit
        if index < len(metres):  # a new metre cuts the measure short
            quarters = min(quarters, max(round((metre_times[index] - start) * 16), 1) / 16)
        beat = 4 / unit * (3 if count > 3 and count % 3 == 0 else 1)
        tempo = tempos[bisect_right(tempo_times, start + quarters / 2) - 1][1]
        measures.append(Measure("", quarters, beat, round(tempo, 2), metre=(count, unit)))
        start += quarters
    pickup = len(measures) > 1 and measures[0].quarters < measures[1].quarters
    return [replace(measure, label=str(number)) for number, measure in enumerate(measures, 0 if pickup else 1)]


def _placed(voice: _Voice, starts: list[float]) -> list[Note]:
    """A voice's notes on the grid, quarter by quarter."""
    beats: dict[tuple[int, int], list[tuple[float, list[float]]]] = defaultdict(list)
    chord = -1.0
    for note in voice.notes:
        chord = chord if note[0] - chord < _LOOSE - _EXACT else note[0]
        measure = min(bisect_right(starts, chord + _LOOSE - _EXACT), len(starts) - 1)
        offset = max(chord - starts[measure - 1], 0.0)
        beats[measure, int(offset + _EXACT)].append((offset, note))
    notes = []
    for (measure, _), members in beats.items():
        grid = _grid({offset for offset, _ in members})
        for offset, (start, end, pitch, velocity) in members:
            number, place = measure, round(offset * grid) / grid
            if place >= starts[measure] - starts[measure - 1]:
                number, place = (
                    (measure + 1, 0.0) if measure < len(starts) - 1 else (measure, int(offset * grid) / grid)
                )
            step = 1 / grid if grid > 2 else 0.25 if end - start < 2 else 0.5
            end = min(end, starts[-1])
            quarters = max(round((end - start) / step + 0.25), 1) * step  # programs let go a little early
            notes.append(Note(number, round(place, 6), int(pitch), quarters, velocity=int(velocity)))
    return notes


def _grid(offsets: set[float]) -> int:
    for tolerance, grids in ((_EXACT, _GRIDS), (_LOOSE, _GRIDS[:4])):
        for grid in grids:
            steps = [round(offset * grid) for offset in offsets]
            errors = (abs(step / grid - offset) for step, offset in zip(steps, offsets, strict=True))
            if len(set(steps)) == len(steps) and max(errors) <= tolerance:
                return grid
    return 8
