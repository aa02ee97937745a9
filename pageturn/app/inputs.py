"""What is listened to: a microphone, a digital piano, or the demo while the browser plays it."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING

from pageturn.app.demo import Demo
from pageturn.app.library.library import Library
from pageturn.app.live import Session
from pageturn.audio.blocks import Block, Input
from pageturn.audio.paced import paced
from pageturn.devices.keyboard import MidiKeyboard
from pageturn.devices.microphone import Microphone, input_devices
from pageturn.devices.midi_ports import choose_port, port_names
from pageturn.devices.portaudio import choose_device
from pageturn.errors import PageturnError

if TYPE_CHECKING:
    from pageturn.app.sound_check import Finding

_RETRY_SECONDS = 3.0  # a microphone that is plugged in later is taken up by itself
_QUIET_SECONDS, _PLAYING_SECONDS = 3.0, 6.0
_PATIENCE_SECONDS = 10.0


class Inputs:
    """Swaps the session's source. `on_change` is called when a screen would show something new."""

    def __init__(self, session: Session, library: Library, on_change: Callable[[], object]) -> None:
        self.microphones: list[str] = []  # as last listed
        self.keyboards: list[str] = []
        self.demo: Demo | None = None
        self.problem: str | None = None  # why nothing is listened to
        self.prompt: str | None = None  # what a sound check asks of the player just now
        self.findings: list[Finding] = []
        self._session, self._library, self._on_change = session, library, on_change
        self._playing: Iterator[Input] | None = None
        self._paused: Microphone | MidiKeyboard | None = None  # to go back to after the demo
        self._closing = threading.Event()
        self._unsubscribe = session.subscribe(lambda event: None, on_end=self._source_ended)

    def close(self) -> None:
        self._closing.set()
        self._unsubscribe()

    @property
    def can_demonstrate(self) -> bool:
        """Not while listening to a file, which could not be taken up again."""
        source = self._session.source
        return source is None or source is self._playing or isinstance(source, Microphone | MidiKeyboard)

    def list_devices(self) -> None:
        with suppress(PageturnError):  # opening one says why there are none
            self.microphones = list(dict.fromkeys(device.name for device in input_devices()))
        with suppress(PageturnError):
            self.keyboards = port_names("input")

    def usual_source(self) -> Microphone | MidiKeyboard:
        """The one that was last chosen if it is there, or else the system's microphone. It is not yet open."""
        chosen = self._library.settings.of_computer()
        with suppress(PageturnError):
            if chosen.midi_in is not None:
                choose_port(port_names("input"), chosen.midi_in, "input")
                return MidiKeyboard(chosen.midi_in)
            choose_device(input_devices(), chosen.microphone)
            return Microphone(chosen.microphone)
        device = choose_device(input_devices(), None)
        self._session.notify(f"'{chosen.midi_in or chosen.microphone}' is not there, so '{device.name}' is listening.")
        return Microphone()

    def choose_microphone(self, name: str | None) -> None:
        """For good. Raises PageturnError, and goes on with the present source, if it cannot be opened."""
        self._use(lambda: Microphone(name))
        self._library.settings.change_computer(microphone=name and name.partition(" (hw:")[0], midi_in=None)

    def choose_keyboard(self, name: str) -> None:
        self._use(lambda: MidiKeyboard(name))
        self._library.settings.change_computer(midi_in=name)

    def keep_listening(self, device: str | None = None) -> None:
        """Listen to `device`, or to the usual source, from now on. It raises if that fails, and keeps trying."""

        def listen() -> None:
            if self._session.source is None and not self.demo:
                self._use(self.usual_source if device is None else lambda: Microphone(device))

        def retry() -> None:
            while not self._closing.wait(_RETRY_SECONDS):
                with suppress(PageturnError):
                    listen()

        threading.Thread(target=retry, name="finding a microphone", daemon=True).start()
        listen()

    def check_sound(self, a4_hz: float) -> None:
        """Ask for some quiet and some playing, and judge them. Following goes on meanwhile."""
        from pageturn.app.sound_check import check_computer, check_sound

        if self.prompt or not isinstance(self._session.source, Microphone):
            raise PageturnError("It has begun already." if self.prompt else "The sound check needs a microphone.")
        self.findings = []
        try:
            blocks = self._gather("Please keep quiet…", _QUIET_SECONDS)
            blocks += self._gather("Now play, as loudly as you will in the concert…", _PLAYING_SECONDS)
            self._ask("Thank you. One moment…")
            self.findings = [*check_sound(blocks, a4_hz=a4_hz), *check_computer()]
        finally:
            self._ask(None)

    def play_demo(self) -> None:
        """Listen to the demo from its start, in place of the microphone."""
        if self.demo:
            if isinstance(self._session.source, Microphone | MidiKeyboard):
                self._paused = self._session.source
            self.demo.began = time.monotonic()
            self._playing = self._play(self.demo)
            self._session.listen(self._playing)

    def stop_demo(self) -> None:
        """Go back to the microphone, if there was one."""
        if self._playing and not self._go_back():
            self._session.listen(None)

    def _use(self, find: Callable[[], Microphone | MidiKeyboard]) -> None:
        try:
            source = find().__enter__()  # the session closes it, when it stops reading
        except PageturnError as error:
            self._source_ended(error)
            raise
        self.problem = self._playing = self._paused = None
        if self.demo:
            self.demo.began = None
        self._session.listen(source)
        self._on_change()

    def _source_ended(self, error: Exception | None) -> None:
        if error:
            self.problem = f"{error}."
        self._on_change()

    def _ask(self, prompt: str | None) -> None:
        self.prompt = prompt
        self._on_change()

    def _gather(self, prompt: str, seconds: float) -> list[Block]:
        self._ask(prompt)
        arrivals: SimpleQueue[Input] = SimpleQueue()
        blocks, untap = [], self._session.tap(arrivals.put)
        try:
            while seconds > 0:
                if isinstance(item := arrivals.get(timeout=_PATIENCE_SECONDS), Block):
                    blocks.append(item)
                    seconds -= len(item.samples) / item.rate
        except Empty:
            raise PageturnError("The microphone stopped during the check. Look at its cable, and try again.") from None
        finally:
            untap()
        return blocks

    def _play(self, demo: Demo) -> Iterator[Input]:
        demo.began = time.monotonic()
        yield from paced([Block(demo.samples, demo.rate)])
        self._go_back()
        self._on_change()

    def _go_back(self) -> bool:
        paused, self._paused, self._playing = self._paused, None, None
        if self.demo:
            self.demo.began = None
        with suppress(PageturnError):
            if isinstance(paused, Microphone):
                self._use(lambda: Microphone(paused.device.name if paused.device else None))
            elif paused:
                self._use(lambda: MidiKeyboard(paused.name))
            return bool(paused)
        return False
