"""Real devices without hardware: a private PulseAudio server, JACK server and X display for each test that asks."""

import json
import shutil
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from pageturn.devices.midi_ports import Port
from pageturn.devices.portaudio import portaudio
from pageturn.errors import PageturnError
from tools.virtual_devices import JackServer, PulseServer, stop_process


def wait_until(condition, what="the condition", timeout=60):
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.02)
    return result


def require(*programs):
    if missing := [program for program in programs if not shutil.which(program)]:
        pytest.skip(f"needs {', '.join(missing)}")


@pytest.fixture
def pulse(monkeypatch):
    """An audio server whose default input hears what `pulse.play(path)` plays."""
    require("pulseaudio", "paplay", "pactl")
    if not any(Path("/usr/lib").glob("**/alsa-lib/libasound_module_pcm_pulse.so")):
        pytest.skip("needs ALSA's PulseAudio plug-in (libasound2-plugins)")
    try:
        portaudio()
    except PageturnError:
        pytest.skip("needs PortAudio (libportaudio2)")
    with PulseServer() as server:
        monkeypatch.setenv("PULSE_SERVER", server.environment["PULSE_SERVER"])
        yield server


@pytest.fixture
def jack(monkeypatch):
    """A MIDI system."""
    require("jackd", "jack_lsp")
    with JackServer() as server:
        monkeypatch.setenv("JACK_DEFAULT_SERVER", server.name)
        yield server


class MidiPeer:
    """Another program's virtual port: a reader app that collects `messages`, or a keyboard that can `send`."""

    def __init__(self, name, *, receives):
        self._messages = []
        self._port = Port("input" if receives else "output", name, virtual=True)

    @property
    def messages(self):
        self._messages += [tuple(message) for message, _ in iter(self._port.client.get_message, None)]
        return self._messages

    def send(self, *message):
        self._port.client.send_message(message)

    def close(self):
        self._port.close()


@pytest.fixture
def midi_peer(jack):
    """Makes `MidiPeer`s."""
    peers = []

    def make(name, *, receives=True):
        peers.append(MidiPeer(name, receives=receives))
        return peers[-1]

    yield make
    for peer in peers:
        peer.close()


class Window:
    """A focused X window that notes the keys pressed in it."""

    def __init__(self):
        from Xlib import X, display

        self._display, self._pressed = display.Display(), []
        window = self._display.screen().root.create_window(
            0, 0, 200, 200, 0, X.CopyFromParent, event_mask=X.KeyPressMask
        )
        window.map()
        self._display.sync()
        window.set_input_focus(X.RevertToParent, X.CurrentTime)
        self._display.sync()

    def keys(self):
        """The keysyms so far, by X11's names: Page_Down, Page_Up, Right...."""
        from Xlib import XK, X

        names = {value: name[3:] for name, value in vars(XK).items() if name.startswith("XK_")}
        names |= {XK.XK_Next: "Page_Down", XK.XK_Prior: "Page_Up"}  # each has two names
        self._display.sync()
        while self._display.pending_events():
            event = self._display.next_event()
            if event.type == X.KeyPress:
                self._pressed.append(names[self._display.keycode_to_keysym(event.detail, 0)])
        return list(self._pressed)


@contextmanager
def x_display(size="320x240"):
    """The name of a display of its own."""
    require("Xvfb")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", f"{size}x24"]
    server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
    try:
        yield f":{int(server.stdout.readline())}"
    finally:
        stop_process(server)
        server.stdout.close()


@pytest.fixture
def window(monkeypatch):
    """A window on a display of its own."""
    pytest.importorskip("Xlib")
    with x_display() as display:
        monkeypatch.setenv("DISPLAY", display)
        yield Window()


class Running:
    """A pageturn command in a process of its own, with what it has printed so far."""

    def __init__(self, *words):
        command = [sys.executable, "-m", "pageturn", *map(str, words)]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        self.lines, self._errors = [], []
        pairs = (self.process.stdout, self.lines), (self.process.stderr, self._errors)
        self._readers = [threading.Thread(target=self._collect, args=pair, daemon=True) for pair in pairs]
        for reader in self._readers:
            reader.start()

    @staticmethod
    def _collect(stream, lines):
        with stream:
            for line in stream:
                lines.append(line)

    @property
    def errors(self):
        return "".join(self._errors)

    def events(self, kind):
        return [event for event in map(json.loads, list(self.lines)) if event["event"] == kind]

    def wait_for(self, kind, count=1):
        wait_until(lambda: len(self.events(kind)) >= count or self.process.poll() is not None, kind, timeout=180)
        assert len(self.events(kind)) >= count, self.errors

    def finish(self, signal=None):
        """Its exit status, after sending it `signal`."""
        if signal:
            self.process.send_signal(signal)
        status = self.process.wait(180)
        for reader in self._readers:
            reader.join(10)
        return status


@pytest.fixture
def start():
    """Starts `Running` commands. Ask for it after the servers, so that it ends before them."""
    started = []

    def run(*words):
        started.append(Running(*words))
        return started[-1]

    yield run
    for running in started:
        stop_process(running.process)
