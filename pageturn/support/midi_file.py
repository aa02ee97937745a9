"""Opening a Standard MIDI File as players do: by its notes, whatever else it holds. Scores and takes share it.

mido refuses a whole file over one event that it cannot decode, such as an impossible key signature, and loses the delta
time of a meta event that it doesn't know. Here every event keeps its time, and only those that are needed are decoded.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

_DATA_BYTES = {0xC0: 1, 0xD0: 1, 0xF1: 1, 0xF2: 2, 0xF3: 1}  # otherwise 2 on a channel, and 0 for the system
_END_OF_TRACK = b"\xff\x2f\x00"
_CHUNK_NAME = re.compile(rb"[A-Za-z][A-Za-z0-9 _]{3}")
_DEFAULT_TEMPO = 500_000


class MidiFileError(ValueError):
    """Why a file cannot be opened, worded to follow its name."""


class Event(NamedTuple):
    """One event that matters to a listener.

    | kind    | number                 | value                 |
    | note    | key                    | velocity; 0 lets go   |
    | control | controller             | its value             |
    | program | General MIDI, from 0   |                       |
    | tempo   | microseconds a quarter |                       |
    | metre   | numerator              | denominator           |
    | name    | (the track's, in `text`)                       |
    """

    tick: int  # from the start of the piece
    kind: Literal["note", "control", "program", "tempo", "metre", "name"]
    number: int = 0
    value: int = 0
    channel: int = 0
    text: bytes = b""


@dataclass(frozen=True)
class MidiFile:
    """A file's tracks. One that is timed in film frames comes as if at 120 quarters a minute, with no tempo events."""

    tracks: tuple[tuple[Event, ...], ...]
    ticks_per_quarter: float
    cut_short: bool = False  # the data ends inside a track; the events before that are here
    remarks: tuple[str, ...] = ()  # what may be missing, for people

    def timed(self) -> Iterator[tuple[float, Event]]:
        """The events of all tracks in order, each with its time in seconds."""
        seconds, tick, tempo = 0.0, 0, _DEFAULT_TEMPO
        for event in sorted((event for track in self.tracks for event in track), key=lambda event: event.tick):
            now = seconds + (event.tick - tick) * tempo / (1e6 * self.ticks_per_quarter)
            if event.kind == "tempo":
                seconds, tick, tempo = now, event.tick, event.number
            yield now, event


def open_midi(data: bytes) -> MidiFile:
    """The file in `data`, which may be wrapped in RIFF or MacBinary. Raises MidiFileError."""
    start = data.find(b"MThd")
    if start < 0 or len(data) < start + 14:
        raise MidiFileError("is a damaged MIDI file (it has no header)")
    kind, announced, division = (int.from_bytes(data[at : at + 2]) for at in range(start + 8, start + 14, 2))
    in_frames = division >= 0x8000
    frames = 256 - (division >> 8)
    per_quarter = (29.97 if frames == 29 else frames) * (division & 0xFF) / 2 if in_frames else division
    if not per_quarter:
        raise MidiFileError("is a damaged MIDI file (it has no ticks to a beat)")
    tracks, tick, cut_short = [], 0, False
    for body, sized in _track_chunks(data, start + 14):
        events, end, whole = _events(body, tick if kind == 2 else 0, sized)  # type 2's tracks follow one another
        tracks.append(tuple(event for event in events if not (in_frames and event.kind == "tempo")))
        tick, cut_short = end, not whole
    remarks = [f"its header announces {announced} tracks, but it holds {len(tracks)}"] * (len(tracks) < announced)
    return MidiFile(tuple(tracks), per_quarter, cut_short or not tracks, tuple(remarks))


def _track_chunks(data: bytes, position: int) -> Iterator[tuple[bytes, bool]]:
    """Each track's bytes, and whether its stated length is believable. Makers' own chunks are skipped."""
    while position + 8 <= len(data):
        body = position + 8
        stop = body + int.from_bytes(data[position + 4 : body])
        sized = stop == len(data) or bool(_CHUNK_NAME.match(data, stop))
        if data.startswith(b"MTrk", position):
            if not sized or not (data.endswith(_END_OF_TRACK, body, stop) or data[stop : stop + 4] in (b"MTrk", b"")):
                sized, stop = False, _next_track(data, body)
            yield data[body:stop], sized
        elif not (sized and _CHUNK_NAME.match(data, position)):
            stop = _next_track(data, position + 1)
        position = stop


def _next_track(data: bytes, position: int) -> int:
    found = data.find(b"MTrk", position)
    return len(data) if found < 0 else found


def _events(body: bytes, tick: int, sized: bool) -> tuple[list[Event], int, bool]:
    """A track's events, its last tick, and whether it is whole."""
    events: list[Event] = []
    at = running = 0
    try:
        while at < len(body):
            delta, at = _quantity(body, at)
            tick += delta
            status = body[at]
            if status >= 0x80:
                at += 1
            elif not (status := running):
                raise MidiFileError("is a damaged MIDI file (a track has data where a command should be)")
            if status == 0xFF:
                meta, (length, at) = body[at], _quantity(body, at + 1)
                if meta == 0x2F and not (sized and body.endswith(_END_OF_TRACK, at)):
                    return events, tick, True
                events += _meta(tick, meta, body[at : at + length])
            elif status in (0xF0, 0xF7):
                length, at = _quantity(body, at)
            elif status > 0xF0:
                length = _DATA_BYTES.get(status, 0)
            else:
                running, length = status, _DATA_BYTES.get(status & 0xF0, 2)
                events += _on_channel(tick, status, min(body[at], 127), min(body[at + length - 1], 127))
            at += length
    except IndexError:
        return events, tick, False
    return events, tick, sized and at == len(body)


def _quantity(body: bytes, at: int) -> tuple[int, int]:
    """A variable-length number, and the position after it."""
    value = 0
    for end in range(at, at + 5):
        value = value << 7 | body[end] & 0x7F
        if body[end] < 0x80:
            return value, end + 1
    raise MidiFileError("is a damaged MIDI file (a time or a length in it has no end)")


def _on_channel(tick: int, status: int, first: int, second: int) -> list[Event]:
    command, channel = status & 0xF0, status & 0x0F
    if command in (0x80, 0x90):
        return [Event(tick, "note", first, second if command == 0x90 else 0, channel)]
    if command == 0xB0:
        return [Event(tick, "control", first, second, channel)]
    return [Event(tick, "program", first, 0, channel)] if command == 0xC0 else []


def _meta(tick: int, meta: int, data: bytes) -> list[Event]:
    if meta == 0x51 and len(data) >= 3 and any(data[:3]):
        return [Event(tick, "tempo", int.from_bytes(data[:3]))]
    if meta == 0x58 and len(data) >= 2 and data[0] and data[1] <= 6:
        return [Event(tick, "metre", data[0], 2 ** data[1])]
    return [Event(tick, "name", text=data)] if meta == 0x03 else []
