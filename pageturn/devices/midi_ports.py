"""Finding and opening MIDI ports, in either direction, through RtMidi."""

import ctypes
import re
import sys
import threading
import unicodedata
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from pageturn.devices.midi_library import JACK, WINMM, Direction, midi_library, system_of
from pageturn.errors import PageturnError

CLIENT_NAME = "pageturn"
WINDOWS_BLUETOOTH_ADVICE = (
    "Windows lists no Bluetooth MIDI device here: use a USB cable, or bridge it to a loopMIDI port with MIDIberry"
)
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


def _clients(direction: Direction, name: str = _OWN_CLIENTS) -> Iterator[Any]:
    """A client of each MIDI system that works. RtMidi's own choice gives up at the first that doesn't."""
    library, found = midi_library(), False
    for system in library.systems():
        try:
            client = library.client(direction, system, name)
        except library.error:
            continue
        found = True
        yield client
    if not found:
        advice = " Load the ALSA sequencer (sudo modprobe snd-seq), or start JACK" if sys.platform == "linux" else ""
        raise PageturnError(f"No MIDI system is running.{advice}")


def _names(client: Any) -> list[str]:
    """Names that last. WinMM's end in the port's place in the list, which changes as other devices come and go."""
    names = midi_library().names(client)
    if system_of(client) != WINMM:
        return names
    plain = [name.removesuffix(f" {place}").rstrip() for place, name in enumerate(names)]
    counts = [plain[: place + 1].count(name) for place, name in enumerate(plain)]
    return [f"{name} #{count}" if count > 1 else name for name, count in zip(plain, counts, strict=True)]


def _lasting_name(client: Any, wanted: str) -> str:
    """`wanted`, unless it is a name with WinMM's number, as other programs show it."""
    if system_of(client) != WINMM:
        return wanted
    names, text = _names(client), wanted.strip().casefold()
    if any(text in name.casefold() for name in names):
        return wanted
    numbered = zip(names, midi_library().names(client), strict=False)
    found = [name for name, shown in numbered if shown.casefold() == text]
    found += [name for name in names if re.fullmatch(rf"{re.escape(name.casefold())} \d+", text)]
    return found[0] if found else wanted


def _abandon(*things: object) -> None:
    """Keep them from being freed, even as Python ends."""
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(things))


def _is_foreign(name: str) -> bool:
    return bool(name) and not name.startswith(_OWN_CLIENTS)


@contextmanager
def _refusing(what: str) -> Iterator[None]:
    try:
        yield
    except midi_library().error as error:
        raise PageturnError(f"{what} ({error}). Close other programs that use it") from error


@_on_midi_thread
def port_names(direction: Direction) -> list[str]:
    """The ports that we could read from, or send to."""
    names: list[str] = []
    for client in _clients(direction):
        with suppress(midi_library().error):  # a port went while they were being listed
            names += filter(_is_foreign, _names(client))
        client.delete()
    return names


def choose_port(names: list[str], wanted: str, direction: Direction) -> str:
    """The one name that is `wanted` or holds it. Never a guess: Windows's first port is a synthesizer."""
    text = unicodedata.normalize("NFC", wanted).strip().casefold()
    matches = [name for name in names if name.casefold() == text] or [name for name in names if text in name.casefold()]
    if not text:  # "whichever there is" doesn't mean ALSA's built-in loop
        matches = [name for name in matches if not name.startswith("Midi Through")]
    if len(set(matches)) == 1:
        return matches[0]
    if matches:
        raise PageturnError(f"Several MIDI {direction}s fit; name one of: {'; '.join(matches)}")
    there = f"There are: {'; '.join(names)}" if names else "Plug the device in, or start the app"
    there += f". {WINDOWS_BLUETOOTH_ADVICE}" * (sys.platform == "win32")
    raise PageturnError(f"No MIDI {direction}{f' named {wanted!r}' if text else ''} was found. {there}")


class _JackWatch:
    """Hears that the JACK server has ended, which RtMidi doesn't: it goes on listing the ports that there were."""

    def __init__(self) -> None:
        self.ended = threading.Event()
        self._jack = ctypes.CDLL(midi_library().jack_path)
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
        self._twins = 1  # the ports that had its name when it was opened
        self._is_winmm_input = False
        try:
            with _refusing(f"The MIDI {direction} '{wanted}' could not be opened"):
                self.name: str = self._create(direction, wanted) if virtual else self._connect(direction, wanted)
            if system_of(self.client) == JACK:
                self._watch = _JackWatch()
        except BaseException:
            self.close()
            raise

    @property
    def client(self) -> Any:
        """The RtMidi object to send by or to listen to. It must not be used after `close`."""
        return self._clients[0]

    def send(self, message: tuple[int, ...]) -> None:
        try:
            self.client.send_message(message)
        except midi_library().error as error:
            raise PageturnError(f"It took no message ({error}). Check its cable, or start the app again") from error

    @_on_midi_thread
    def is_present(self) -> bool:
        """RtMidi says nothing when a port goes, so this looks for it in the list."""
        if self._watch and self._watch.ended.is_set():
            return False
        try:
            return self._count_twins(_names(self._clients[-1])) >= self._twins
        except midi_library().error:  # the list changed while it was read; the next look will tell
            return True

    def close(self) -> None:
        watch, self._watch = self._watch, None
        if watch and watch.ended.is_set():
            # libjack frees a dead server's clients by itself when the next is opened, so RtMidi must never free them.
            _abandon(watch, self._clients)
            self._clients = []
        elif watch:
            watch.close()
        while self._clients:
            failed = self._is_winmm_input and not self.is_present()
            client = self._clients.pop()
            try:
                client.close_port()
            except midi_library().error:
                failed = True
            if failed and self._is_winmm_input:
                # As after unplugging. RtMidi has freed its buffers but stays connected, so deleting frees them again.
                _abandon(client)
            else:
                client.delete()

    def _count_twins(self, names: list[str]) -> int:
        """Of two like devices on WinMM, the second takes the name of the first when that goes."""
        if system_of(self.client) != WINMM:
            return any(self.name in name for name in names)
        return [re.sub(r" #\d+$", "", name) for name in names].count(re.sub(r" #\d+$", "", self.name))

    def _connect(self, direction: Direction, wanted: str) -> str:
        self._clients.extend(_clients(direction))
        wanted = _lasting_name(self.client, wanted)
        listed = [(client, _names(client)) for client in self._clients]
        name = choose_port([name for _, names in listed for name in names if _is_foreign(name)], wanted, direction)
        chosen, names = next((client, names) for client, names in listed if name in names)
        others, self._clients = [client for client in self._clients if client is not chosen], [chosen]
        for client in others:
            client.delete()
        chosen.open_port(names.index(name), direction)
        self.name, self._is_winmm_input = name, direction == "input" and system_of(chosen) == WINMM
        self._twins = self._count_twins(names)
        return name

    def _create(self, direction: Direction, name: str) -> str:
        if sys.platform == "win32":
            raise PageturnError("Windows has no virtual MIDI ports. Make one with loopMIDI, and use --midi-out NAME")
        self._clients.append(next(_clients(direction, CLIENT_NAME)))
        self.client.open_virtual_port(name)
        # Our own port is listed only to a client of the other direction.
        other: Direction = "input" if direction == "output" else "output"
        self._clients.append(midi_library().client(other, self.client.get_current_api(), _OWN_CLIENTS))
        return name
