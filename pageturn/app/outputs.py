"""Where turns go besides the stand: to a reader app, by MIDI or keys."""

import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

from pageturn.devices import keys, midi_output
from pageturn.errors import PageturnError
from pageturn.turn.output import Output
from pageturn.turn.sender import STEP_GAP_SECONDS

if TYPE_CHECKING:
    from pageturn.app.library.library import Library
    from pageturn.app.live import Session
    from pageturn.app.reader_link import ReaderLink

CAN_BE_VIRTUAL = sys.platform != "win32"
DEFAULTS = {
    "midi_forward": midi_output.DEFAULT_FORWARD,
    "midi_back": midi_output.DEFAULT_BACK,
    "key_forward": keys.DEFAULT_FORWARD,
    "key_back": keys.DEFAULT_BACK,
}


@dataclass(frozen=True)
class Routing:
    """The fields are the computer's settings of the same names. None is the default signal."""

    midi_out: tuple[str, ...] = ()
    midi_virtual: bool = False
    midi_forward: str | None = None
    midi_back: str | None = None
    keys: bool = False
    key_forward: str | None = None
    key_back: str | None = None

    def outputs(self) -> list[Output]:
        """Not yet connected. Raises PageturnError for a signal that makes no sense."""
        signal = {name: getattr(self, name) or default for name, default in DEFAULTS.items()}
        ports = [(name, False) for name in dict.fromkeys(self.midi_out)] + [("pageturn", True)] * self.midi_virtual
        outputs: list[Output] = [
            midi_output.MidiOutput(name, virtual=new, forward=signal["midi_forward"], back=signal["midi_back"])
            for name, new in ports
        ]
        if self.keys:
            outputs.append(keys.KeyOutput(forward=signal["key_forward"], back=signal["key_back"]))
        return outputs


class Outputs:
    """Each output is sent its turns from a thread of its own."""

    def __init__(self, session: "Session", library: "Library", on_change: Callable[[], object]) -> None:
        self.routing = Routing()
        self.ports: list[str] = []  # as last listed
        self._session, self._library, self._changed = session, library, on_change
        self._links: list[ReaderLink] = []
        self._gap_seconds = STEP_GAP_SECONDS
        self._lock = threading.RLock()

    @property
    def problems(self) -> list[str]:
        return [problem for link in self._links if (problem := link.problem)]

    def remembered(self) -> Routing:
        stored = self._library.settings.of_computer()
        return Routing(**{each.name: getattr(stored, each.name) for each in fields(Routing)})

    def use(self, routing: Routing, *, gap_seconds: float | None = None) -> None:
        """Until pageturn stops."""
        from pageturn.app.reader_link import ReaderLink

        outputs = routing.outputs()
        with self._lock:
            self.close()
            self._gap_seconds = self._gap_seconds if gap_seconds is None else gap_seconds
            if routing.keys and keys.on_wayland():
                self._session.notify(f"{keys.WAYLAND_ADVICE}.")
            self._links = [ReaderLink(self._session, output, gap_seconds=self._gap_seconds) for output in outputs]
            self.routing = routing
        self._changed()

    def change(self, **changes: Any) -> None:
        """Some fields of the routing, for good."""
        with self._lock:
            routing = replace(self.routing, **changes)
            routing.outputs()
            self._library.settings.change_computer(**vars(routing))
            self.use(self.remembered())

    def list_ports(self) -> None:
        from pageturn.devices.midi_ports import port_names

        try:
            self.ports = port_names("output")
        except PageturnError:
            self.ports = []

    def test(self, *, forward: bool) -> None:
        """Send one step, and leave the stand's page alone."""
        if not self._links:
            raise PageturnError("Choose where the turns should go.")
        for link in self._links:
            link.test(forward=forward)
        if self.problems:
            raise PageturnError(" ".join(self.problems))

    def close(self) -> None:
        links, self._links = self._links, []
        for link in links:
            link.close()
