"""Page turns as MIDI messages."""

import re
import time
from dataclasses import dataclass

from pageturn.devices.midi_ports import Port
from pageturn.errors import PageturnError

# Below a piano's lowest key, so that a port which also leads to an instrument stays quiet.
DEFAULT_FORWARD, DEFAULT_BACK = "note:13", "note:12"

_SIGNAL = re.compile(r"(note|cc|program)((?::[0-9]{1,3}){1,4})(?:@([0-9]{1,2}))?")
_HOLD_SECONDS = 0.03  # between a press and its release; also lets JACK's next cycle take the message
_SETTLE_SECONDS = 0.05  # a JACK connection carries nothing until a cycle or two have passed


@dataclass(frozen=True)
class Signal:
    """The messages that make one step."""

    messages: tuple[tuple[int, ...], ...]


def parse_signal(text: str) -> Signal:
    """Read ``note:60[:VELOCITY]``, ``cc:67[:VALUE...]`` or ``program:5``, each with an optional ``@CHANNEL``."""
    if match := _SIGNAL.fullmatch(text.strip().lower()):
        kind, (number, *values), channel = match[1], map(int, match[2][1:].split(":")), int(match[3] or 1) - 1
        if 0 <= channel < 16 and max(number, *values, 0) < 128:
            if kind == "note" and len(values) <= 1 and 0 not in values:
                return Signal(((0x90 | channel, number, *(values or [127])), (0x80 | channel, number, 0)))
            if kind == "cc":
                return Signal(tuple((0xB0 | channel, number, value) for value in values or [127]))
            if kind == "program" and not values:
                return Signal(((0xC0 | channel, number),))
    raise PageturnError(
        f"'{text}' is not a MIDI message. Write note:60, cc:67, cc:67:127:0 (press, then release) or program:5, "
        "with numbers from 0 to 127; add @2 for channel 2 of 16"
    )


class MidiOutput:
    """Sends to the port with `name` in its name; or, if `virtual`, from a new port of that name."""

    reaches_focused_window = False

    def __init__(
        self, name: str, *, virtual: bool = False, forward: str = DEFAULT_FORWARD, back: str = DEFAULT_BACK
    ) -> None:
        self._wanted, self._virtual = name, virtual
        self._signals = {True: parse_signal(forward), False: parse_signal(back)}
        if self._signals[True] == self._signals[False]:
            raise PageturnError(f"Forward and back are the same MIDI message, {forward}; they must differ")
        self._port: Port | None = None
        self._name = name

    @property
    def description(self) -> str:
        return f"the {'virtual MIDI port' if self._virtual else 'MIDI output'} '{self._name}'"

    def connect(self) -> None:
        if self._port and not self._port.is_present():
            self.close()
            raise PageturnError("It has gone. Check its cable, or start the app again")
        if not self._port:
            self._port = Port("output", self._wanted, virtual=self._virtual)
            self._name = self._port.name
            time.sleep(_SETTLE_SECONDS)

    def step(self, forward: bool) -> None:
        assert self._port, "connect first"
        for message in self._signals[forward].messages:
            self._port.send(message)
            time.sleep(_HOLD_SECONDS)

    def close(self) -> None:
        port, self._port = self._port, None
        if port:
            port.close()
