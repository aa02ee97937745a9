"""A performance saved as a MIDI file, as a source of key presses."""

import logging
from collections.abc import Iterator
from pathlib import Path

from pageturn.audio.blocks import Keys
from pageturn.errors import PageturnError
from pageturn.support.midi_file import MidiFile, MidiFileError, open_midi

_log = logging.getLogger(__name__)

DRUM_CHANNEL = 9  # General MIDI's tenth
STEP_SECONDS = 0.02
_TAIL_SECONDS = 1.0  # time for the last chord to be heard and judged
_MAX_BYTES = 8_000_000  # about a million notes
_MAX_HOURS = 12


class MidiTake:
    """The keys of every channel but the drums', in steps of `STEP_SECONDS`, with a short silence at the end.

    A file that is cut short gives what it has, and logs a warning that names it.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        file = _open(path)
        self._presses = [
            (time, event.number, event.value)
            for time, event in file.timed()
            if event.kind == "note" and event.channel != DRUM_CHANNEL
        ]
        if not any(velocity for _, _, velocity in self._presses):
            raise PageturnError(f"{path}: is {'truncated' if file.cut_short else 'empty'}: it holds no pitched notes")
        last = self._presses[-1][0]
        if last > _MAX_HOURS * 3600:
            raise PageturnError(f"{path}: lasts over {_MAX_HOURS} hours; the file is probably damaged")
        if file.cut_short:
            _log.warning("%s: is truncated or damaged; its first %.1f s were read", path, last)
        for remark in file.remarks:
            _log.warning("%s: %s", path, remark)
        self.seconds = last + _TAIL_SECONDS

    def __iter__(self) -> Iterator[Keys]:
        presses, end = self._presses, 0
        for step in range(1, round(self.seconds / STEP_SECONDS) + 1):
            time, start = step * STEP_SECONDS, end
            while end < len(presses) and presses[end][0] <= time:
                end += 1
            yield Keys(time, tuple(presses[start:end]))


def _open(path: Path) -> MidiFile:
    if path.stat().st_size > _MAX_BYTES:
        raise PageturnError(f"{path}: is larger than the {_MAX_BYTES // 10**6} MB that a MIDI take may be")
    try:
        return open_midi(path.read_bytes())
    except MidiFileError as error:
        raise PageturnError(f"{path}: {error}") from error
