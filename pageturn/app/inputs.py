"""What the stand listens to: a microphone chosen on the page, or the demo while the browser plays it."""

import io
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pageturn.app.live import Session
from pageturn.audio.blocks import Block, Input
from pageturn.audio.paced import paced
from pageturn.devices.microphone import Microphone, input_devices
from pageturn.errors import PageturnError

Audio = tuple[NDArray[np.float32], int]  # samples and their rate


class Demo:
    """A performance, as a source for the follower and as a file for the browser."""

    def __init__(self, audio: Audio) -> None:
        import soundfile

        self.id = secrets.token_hex(8)
        self.samples, self.rate = audio
        self.began: float | None = None  # by the monotonic clock, while it plays
        wav = io.BytesIO()
        soundfile.write(wav, np.clip(self.samples, -1, 1), self.rate, "PCM_16", format="WAV")
        self.wav = wav.getvalue()

    def describe(self) -> dict[str, Any]:
        began = self.began
        return {"id": self.id, "seconds": None if began is None else round(time.monotonic() - began, 2)}


class Sound:
    """Swaps the session's source. `on_change` is called when a screen would show something new."""

    def __init__(self, session: Session, on_change: Callable[[], object]) -> None:
        self._session, self._on_change = session, on_change
        self._devices: list[str] = []
        self._playing: Iterator[Input] | None = None
        self._paused: Microphone | None = None  # the microphone to go back to after the demo
        self.demo: Demo | None = None
        self.problem: str | None = None

    @property
    def can_demonstrate(self) -> bool:
        """Not while listening to a file or a keyboard, which could not be taken up again."""
        source = self._session.source
        return source is None or source is self._playing or isinstance(source, Microphone)

    def describe(self) -> dict[str, Any]:
        source = self._session.source
        device = source.device if isinstance(source, Microphone) else None
        return {
            "listening": source is not None,
            "device": device and device.name,
            "devices": self._devices,
            "problem": None if source is not None else self.problem,
        }

    def list_microphones(self) -> None:
        with suppress(PageturnError):  # opening one says why there are none
            self._devices = list(dict.fromkeys(device.name for device in input_devices()))

    def use_microphone(self, device: int | str | None) -> None:
        """Raises PageturnError, and goes on with the present source, if it cannot be opened."""
        try:
            microphone = Microphone(device).__enter__()  # the session closes it, when it stops reading
        except PageturnError as error:
            self.problem = f"{error}."
            self._on_change()
            raise
        self.problem = self._playing = self._paused = None
        if self.demo:
            self.demo.began = None
        self._session.listen(microphone)

    def play_demo(self) -> None:
        """Listen to the demo from its start, in place of the microphone."""
        if self.demo:
            if isinstance(self._session.source, Microphone):
                self._paused = self._session.source
            self.demo.began = time.monotonic()
            self._playing = self._play(self.demo)
            self._session.listen(self._playing)

    def stop_demo(self) -> None:
        """Go back to the microphone, if there was one."""
        if self._playing and not self._back_to_microphone():
            self._session.listen(None)

    def _play(self, demo: Demo) -> Iterator[Input]:
        demo.began = time.monotonic()
        yield from paced([Block(demo.samples, demo.rate)])
        self._back_to_microphone()
        self._on_change()

    def _back_to_microphone(self) -> bool:
        paused, self._paused, self._playing = self._paused, None, None
        if self.demo:
            self.demo.began = None
        if paused:
            with suppress(PageturnError):
                self.use_microphone(paused.device.name if paused.device else None)
                return True
        return False
