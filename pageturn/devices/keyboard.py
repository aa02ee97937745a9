"""A digital piano as a source of key presses, which outlives unplugging."""

import time
from collections.abc import Iterator

from pageturn.audio.blocks import Fault, Keys
from pageturn.devices.live_source import LiveSource
from pageturn.devices.midi_ports import Port

_NOTE_OFF, _NOTE_ON = 0x80, 0x90
_DRUM_CHANNEL = 9  # a keyboard's rhythm section and metronome play here
_STEP_SECONDS = 0.01
_WATCH_SECONDS = 0.25


class MidiKeyboard(LiveSource):
    """Keys from the MIDI input with `name` in its name; by default, from the only one there is.

    Like `Microphone`, it raises PageturnError if it cannot be opened, and yields later trouble as a `Fault`.
    """

    def __init__(self, name: str = "") -> None:
        super().__init__()
        self._wanted = name
        self._port: Port | None = None
        self.name = name

    def __iter__(self) -> Iterator[Keys | Fault]:
        try:
            self._open()
            start, reached, watched, held = time.monotonic(), 0.0, 0.0, set[int]()
            while not self._stopping.wait(_STEP_SECONDS):
                presses, now = self._take(start, reached)
                for _, pitch, velocity in presses:
                    (held.add if velocity else held.discard)(pitch)
                yield Keys(now, presses)
                reached = now
                if now - watched < _WATCH_SECONDS:
                    continue
                watched = now
                if self._port and not self._port.is_present():
                    yield Keys(now, tuple((now, pitch, 0) for pitch in sorted(held)))  # their releases won't come
                    held.clear()
                    gone = time.monotonic()
                    yield from self._reconnect()
                    start += time.monotonic() - gone  # as with a microphone, unheard time is not input
        finally:
            self._close()

    def _take(self, start: float, reached: float) -> tuple[tuple[tuple[float, int, int], ...], float]:
        """The presses that have arrived, none dated before `reached`, and the time now.

        RtMidi's queue is polled: closing a port while its thread waits to run a Python callback can deadlock.
        """
        assert self._port
        arrived = list(iter(self._port.client.get_message, None))
        at = now = time.monotonic() - start
        presses = []
        for (status, *data), since_previous in reversed(arrived):
            if status & 0xF0 in (_NOTE_ON, _NOTE_OFF) and status & 0x0F != _DRUM_CHANNEL and len(data) == 2:
                presses.append((max(reached, at), data[0], data[1] if status & 0xF0 == _NOTE_ON else 0))
            at -= max(0.0, since_previous)
        return tuple(reversed(presses)), now

    def _reconnect(self) -> Iterator[Fault]:
        gone = time.monotonic()
        self._close()
        yield Fault(
            f"The MIDI keyboard '{self.name}' has gone. Check its cable and power: your place is kept, and listening "
            "goes on as soon as it is back. Until then, turn by hand."
        )
        if self._reopen():
            yield Fault(f"Listening again, on '{self.name}'.", time.monotonic() - gone)

    def _open(self) -> None:
        if not self._port:
            self._port = Port("input", self._wanted)
            self.name = self._port.name

    def _close(self) -> None:
        port, self._port = self._port, None
        if port:
            port.close()
