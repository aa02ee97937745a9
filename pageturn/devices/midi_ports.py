"""Finding and opening MIDI ports, in either direction, through python-rtmidi."""

import ctypes
import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import wraps
from typing import Any, Literal, ParamSpec, TypeVar

from pageturn.errors import PageturnError

Direction = Literal["input", "output"]

CLIENT_NAME = "pageturn"
_OWN_CLIENTS = f"{CLIENT_NAME}-link"  # ALSA and JACK list even the ports by which we reach others'

# Core MIDI updates its list of ports only when asked from the thread that first used it.
_NEEDS_ONE_THREAD = sys.platform == "darwin"
_midi_thread = ThreadPoolExecutor(1, "midi")

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def _on_midi_thread(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    @wraps(function)
    def call(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        if _NEEDS_ONE_THREAD:
            return _midi_thread.submit(function, *args, **kwargs).result()
        return function(*args, **kwargs)

    return call


def _rtmidi() -> Any:
    os.environ.setdefault("JACK_NO_START_SERVER", "1")
    try:
        import rtmidi
    except ModuleNotFoundError as error:
        raise PageturnError(
            f'MIDI needs python-rtmidi. Add it with: "{sys.executable}" -m pip install python-rtmidi '
            "(from Python 3.13 on that takes a C++ compiler; with Python 3.12, pageturn comes with it)"
        ) from error
    except ImportError as error:
        raise PageturnError(f"MIDI is missing a system library ({error}). On Debian: apt install libasound2") from error
    return rtmidi


def _new_client(direction: Direction, api: int, name: str = _OWN_CLIENTS) -> Any:
    rtmidi = _rtmidi()
    return (rtmidi.MidiIn if direction == "input" else rtmidi.MidiOut)(api, name)


def _clients(direction: Direction, name: str = _OWN_CLIENTS) -> Iterator[Any]:
    """A client of each MIDI system that works. RtMidi's own choice gives up at the first that doesn't."""
    rtmidi, found = _rtmidi(), False
    for api in rtmidi.get_compiled_api():
        if api != rtmidi.API_RTMIDI_DUMMY:
            try:
                client = _new_client(direction, api, name)
            except rtmidi.RtMidiError:
                continue
            found = True
            yield client
    if not found:
        advice = " Load the ALSA sequencer (sudo modprobe snd-seq), or start JACK" if sys.platform == "linux" else ""
        raise PageturnError(f"No MIDI system is running.{advice}")


def _names(client: Any) -> list[str]:
    return [name or "" for name in client.get_ports()]


def _is_foreign(name: str) -> bool:
    return bool(name) and not name.startswith(_OWN_CLIENTS)


@contextmanager
def _refusing(what: str) -> Iterator[None]:
    try:
        yield
    except _rtmidi().RtMidiError as error:
        raise PageturnError(f"{what} ({error}). Close other programs that use it") from error


@_on_midi_thread
def port_names(direction: Direction) -> list[str]:
    """The ports that we could read from, or send to."""
    names: list[str] = []
    for client in _clients(direction):
        with suppress(_rtmidi().RtMidiError):  # a port went while they were being listed
            names += filter(_is_foreign, _names(client))
        client.delete()
    return names


def choose_port(names: list[str], wanted: str, direction: Direction) -> str:
    """The one name that is `wanted` or holds it. Never a guess: Windows's first port is a synthesizer."""
    text = wanted.strip().casefold()
    matches = [name for name in names if name.casefold() == text] or [name for name in names if text in name.casefold()]
    if not text:  # "whichever there is" doesn't mean ALSA's built-in loop
        matches = [name for name in matches if not name.startswith("Midi Through")]
    if len(set(matches)) == 1:
        return matches[0]
    if matches:
        raise PageturnError(f"Several MIDI {direction}s fit; name one of: {'; '.join(matches)}")
    there = f"There are: {'; '.join(names)}" if names else "Plug the device in, or start the app"
    raise PageturnError(f"No MIDI {direction}{f' named {wanted!r}' if text else ''} was found. {there}")


class _JackWatch:
    """Hears that the JACK server has ended, which RtMidi doesn't: it goes on listing the ports that there were."""

    def __init__(self) -> None:
        self.ended = threading.Event()
        self._jack = ctypes.CDLL(_rtmidi()._rtmidi.__file__)  # finds the very libjack that RtMidi is linked to
        self._jack.jack_client_open.restype = ctypes.c_void_p
        no_start_server = 1
        self._client = ctypes.c_void_p(self._jack.jack_client_open(_OWN_CLIENTS.encode(), no_start_server, None))
        self._callback = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(lambda _: self.ended.set())
        if not self._client:
            raise PageturnError("The JACK server does not answer")
        self._jack.jack_on_shutdown(self._client, self._callback, None)

    def close(self) -> None:
        self._jack.jack_client_close(self._client)


class Port:
    """An open port: another's, with `wanted` in its name; or, if `virtual`, a new one called `wanted`."""

    @_on_midi_thread
    def __init__(self, direction: Direction, wanted: str, *, virtual: bool = False) -> None:
        self._clients: list[Any] = []
        self._watch: _JackWatch | None = None
        try:
            with _refusing(f"The MIDI {direction} '{wanted}' could not be opened"):
                self.name = self._create(direction, wanted) if virtual else self._connect(direction, wanted)
            if self.client.get_current_api() == _rtmidi().API_UNIX_JACK:
                self._watch = _JackWatch()
        except BaseException:
            self.close()
            raise

    @property
    def client(self) -> Any:
        """The RtMidi object to send by or to listen to. It must not be used after `close`."""
        return self._clients[0]

    @_on_midi_thread
    def is_present(self) -> bool:
        """RtMidi says nothing when a port goes, so this looks for it in the list."""
        if self._watch and self._watch.ended.is_set():
            return False
        try:
            return any(self.name in name for name in _names(self._clients[-1]))
        except _rtmidi().RtMidiError:  # the list changed while it was read; the next look will tell
            return True

    def close(self) -> None:
        watch, self._watch = self._watch, None
        if watch and watch.ended.is_set():
            # libjack frees a dead server's clients by itself when the next is opened, so RtMidi must never free them.
            ctypes.pythonapi.Py_IncRef(ctypes.py_object((watch, self._clients)))
            self._clients = []
        elif watch:
            watch.close()
        while self._clients:
            client = self._clients.pop()
            with suppress(_rtmidi().RtMidiError):
                client.close_port()
            client.delete()

    def _connect(self, direction: Direction, wanted: str) -> str:
        self._clients.extend(_clients(direction))
        listed = [(client, _names(client)) for client in self._clients]
        name = choose_port([name for _, names in listed for name in names if _is_foreign(name)], wanted, direction)
        chosen, names = next((client, names) for client, names in listed if name in names)
        others, self._clients = [client for client in self._clients if client is not chosen], [chosen]
        for client in others:
            client.delete()
        chosen.open_port(names.index(name), direction)
        return name

    def _create(self, direction: Direction, name: str) -> str:
        if sys.platform == "win32":
            raise PageturnError("Windows has no virtual MIDI ports. Make one with loopMIDI, and use --midi-out NAME")
        self._clients.append(next(_clients(direction, CLIENT_NAME)))
        self.client.open_virtual_port(name)
        # Our own port is listed only to a client of the other direction.
        self._clients.append(_new_client("input" if direction == "output" else "output", self.client.get_current_api()))
        return name
