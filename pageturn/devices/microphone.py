"""A microphone as a source of blocks, which outlives unplugging and restarts of the audio server."""

import os
import time
from collections.abc import Iterator
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pageturn.audio.blocks import Block, Fault
from pageturn.devices.lag import Lag
from pageturn.devices.live_source import LiveSource
from pageturn.devices.portaudio import (
    InputDevice,
    channel_counts,
    choose_device,
    close_stream,
    input_devices,
    open_stream,
    raw_twin,
)
from pageturn.devices.ring import RingBuffer
from pageturn.errors import PageturnError

__all__ = ["InputDevice", "Microphone", "input_devices"]

_BLOCK_SECONDS = 0.01
_RING_SECONDS = 20.0  # a stall this long loses nothing
_LONGEST_READ_SECONDS = 0.1
_POLL_SECONDS = 0.1
_DEAD_SECONDS = 1.5  # some drivers stop calling back without saying so
_WAKING_SECONDS = 5.0  # Bluetooth microphones and idle audio servers take seconds to start
_NOTICED_SECONDS = 0.1  # a shorter gap is counted but not spoken of


class _Capture:
    """One open stream and its ring."""

    def __init__(self, device: InputDevice, channels: int, raw: bool) -> None:
        self.device, self.raw = device, raw
        self.ring = RingBuffer(round(_RING_SECONDS * device.rate), channels)
        self.arrivals: SimpleQueue[bool] = SimpleQueue()  # one for each callback: whether the driver overflowed
        self.stream = open_stream(device, channels, round(_BLOCK_SECONDS * device.rate), self._callback, raw=raw)

    def _callback(self, samples: NDArray[np.float32], frames: int, times: Any, status: Any) -> None:
        self.ring.write(samples)
        self.arrivals.put(status.input_overflow)

    def wait(self, seconds: float) -> int:
        """Wait for samples, unless some are waiting. Returns how often the driver has overflowed since last asked."""
        overflows = 0
        with suppress(Empty):
            if not self.ring.waiting:
                overflows += self.arrivals.get(timeout=seconds)
            while not self.arrivals.empty():
                overflows += self.arrivals.get()
        return overflows


class Microphone(LiveSource):
    """Live sound from `device`: a number, part of a name, or None for the system's default.

    It opens on entering a ``with`` block or on iteration, and raises PageturnError if it cannot. After that, trouble
    is yielded as a `Fault` and it keeps trying until `stop` is called. `dropped_blocks` counts losses of input.

    >>> with Microphone() as microphone:
    ...     for event in follow(score, microphone): ...
    """

    def __init__(self, device: int | str | None = None) -> None:
        super().__init__()
        self._wanted = device
        self._capture: _Capture | None = None
        self._heard_until = time.monotonic()  # the clock's reading at the end of what has been yielded
        self._delivered = False  # whether the present stream has given any sound
        self._may_be_raw = True  # until a raw stream has opened and given nothing
        self.device: InputDevice | None = None
        self.dropped_blocks = 0

    def __iter__(self) -> Iterator[Block | Fault]:
        try:
            capture, back = self._open(), False
            while True:
                yield from self._read(capture, back)
                if self._stopping.is_set():
                    return
                self._may_be_raw &= self._delivered or not capture.raw
                if not back or self._delivered:  # before closing, which may take seconds
                    yield Fault(
                        f"The microphone '{capture.device.name}' has stopped. Check its cable: your place is kept, "
                        "and listening goes on as soon as it is back. Until then, turn by hand."
                    )
                self._close()
                if not self._reopen():
                    return
                capture, back = self._open(), True
        finally:
            self._close()

    def _open(self) -> _Capture:
        if not self._capture:
            devices = input_devices()
            device = choose_device(devices, self._wanted)
            twin = raw_twin(devices, device) if self._may_be_raw and "PAGETURN_NO_RAW" not in os.environ else None
            raw_ways = [(twin, channels, True) for channels in channel_counts(twin)] if twin else []
            *better, last = raw_ways + [(device, channels, False) for channels in channel_counts(device)]
            for way in better:
                with suppress(PageturnError):
                    self._capture = _Capture(*way)
                    break
            self._capture = self._capture or _Capture(*last)
            self.device = self._capture.device
            if self._wanted is not None:  # numbers, ALSA's card numbers too, change when it is plugged in again
                self._wanted = device.name.partition(" (hw:")[0]
        return self._capture

    def _close(self) -> None:
        capture, self._capture = self._capture, None
        if capture:
            close_stream(capture.stream)

    def _read(self, capture: _Capture, back: bool) -> Iterator[Block | Fault]:
        """Yield until the stream dies or we are stopped. `back` says that it replaces one that died."""
        rate, lag, idle_polls, self._delivered = capture.device.rate, Lag(), 0, False
        while not self._stopping.is_set():
            overflows = capture.wait(_POLL_SECONDS)
            samples, lost = capture.ring.read(round(_LONGEST_READ_SECONDS * rate))
            if not len(samples) and not lost:
                idle_polls += 1  # counted, not timed: a stall of our own must not look like a dead device
                patience = _DEAD_SECONDS if self._delivered else _WAKING_SECONDS
                if idle_polls * _POLL_SECONDS > patience or not self._is_active(capture):
                    return
                continue
            now = time.monotonic()
            missed = lost / rate + lag.update(now, capture.ring.written / rate, overflowed=bool(overflows))
            backlog = capture.ring.waiting / rate + lag.overdue_seconds
            if back and not self._delivered:
                yield Fault(f"Listening again, on '{capture.device.name}'.", now - backlog - self._heard_until)
            elif overflows or missed:
                self.dropped_blocks += max(1, overflows)
                if missed > _NOTICED_SECONDS:
                    yield Fault(f"The computer was too busy and missed {missed:.1f} s. Close other programs.", missed)
            self._heard_until, self._delivered, idle_polls = now - backlog, True, 0
            yield Block(samples, rate, backlog)

    @staticmethod
    def _is_active(capture: _Capture) -> bool:
        try:
            return bool(capture.stream.active)
        except Exception:  # PortAudioError: the device has gone
            return False
