"""RtMidi, through python-rtmidi or, where that has no wheel, supriya-midi. What differs between them is here."""

import ctypes
import os
import sys
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

from pageturn.errors import PageturnError

Direction = Literal["input", "output"]

JACK, WINMM, DUMMY = 3, 4, 5  # in RtMidi's own numbering of MIDI systems


@dataclass(frozen=True)
class MidiLibrary:
    module: Any
    jack_path: str  # a library through which to reach the very libjack that RtMidi uses
    is_python_rtmidi: bool

    @property
    def error(self) -> type[Exception]:
        return self.module.RtMidiError

    def systems(self) -> list[Any]:
        compiled = self.module.get_compiled_api() if self.is_python_rtmidi else self.module.get_compiled_apis()
        return [system for system in compiled if _number(system) != DUMMY]

    def client(self, direction: Direction, system: Any, name: str) -> Any:
        try:
            client = (self.module.MidiIn if direction == "input" else self.module.MidiOut)(system, name)
            if not self.is_python_rtmidi:
                client.get_port_count()  # only now does supriya-midi say that JACK is not running
            return client
        except RuntimeError as error:  # supriya-midi has no class of its own for a failure this early
            raise self.error(str(error)) from error

    def names(self, client: Any) -> list[str]:
        """Its ports, in RtMidi's order. RtMidi gives UTF-8, which python-rtmidi would take for macroman or latin1."""
        if self.is_python_rtmidi:
            names = [_decoded(name or b"") for name in client.get_ports(encoding=None)]
        else:
            names = [_name_at(client, index) for index in range(client.get_port_count())]
        return [unicodedata.normalize("NFC", name) for name in names]


def midi_library() -> MidiLibrary:
    os.environ.setdefault("JACK_NO_START_SERVER", "1")
    try:
        try:
            import rtmidi
        except ModuleNotFoundError:
            jack = _system_jack()
            import supriya_midi

            return MidiLibrary(supriya_midi, jack or supriya_midi.rtmidi_ext.__file__, is_python_rtmidi=False)
    except ModuleNotFoundError as error:
        raise PageturnError(
            f'MIDI needs python-rtmidi or supriya-midi. Add one with: "{sys.executable}" -m pip install supriya-midi'
        ) from error
    except ImportError as error:
        raise PageturnError(f"MIDI is missing a system library ({error}). On Debian: apt install libasound2") from error
    return MidiLibrary(rtmidi, getattr(getattr(rtmidi, "_rtmidi", None), "__file__", ""), is_python_rtmidi=True)


def _system_jack() -> str | None:
    """Load it so that it stands in front of supriya-midi's own copy, which is too old to talk to today's servers."""
    if sys.platform == "linux":
        with suppress(OSError):
            ctypes.CDLL("libjack.so.0", ctypes.RTLD_GLOBAL)
            return "libjack.so.0"
    return None


def system_of(client: Any) -> int:
    return _number(client.get_current_api())


def _number(system: Any) -> int:
    return int(getattr(system, "value", system))


def _decoded(name: bytes) -> str:
    try:
        return name.decode()
    except UnicodeDecodeError as error:  # ALSA cuts a long name off in mid-letter; some devices give Latin-1
        return name.decode(errors="ignore") if error.end == len(name) > error.start + 1 else name.decode("latin1")


def _name_at(client: Any, index: int) -> str:
    try:
        return client.get_port_name(index)
    except UnicodeDecodeError as error:
        return _decoded(error.object)
