"""Runs at the music's own pace, through the same threads as a concert: from memory, or over a loopback device."""

import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from pageturn.app.live import Session
from pageturn.audio.blocks import Block, Input
from pageturn.audio.paced import paced
from pageturn.bench.delays import match_onsets
from pageturn.bench.spread import Spread, spread
from pageturn.devices.microphone import Microphone
from pageturn.devices.midi_output import MidiOutput
from pageturn.devices.midi_ports import Port
from pageturn.devices.portaudio import portaudio
from pageturn.errors import PageturnError
from pageturn.events import Event, Position
from pageturn.synth.take import Take

SLACK_SECONDS = 0.5  # a block this late counts as dropped. A microphone would still hold it, but turns would wait
_PORT_NAME = "bench-loop"


@dataclass(frozen=True)
class PacedResult:
    seconds: float
    blocks: int
    dropped_blocks: int
    lateness: Spread


@dataclass(frozen=True)
class LoopbackResult:
    """`sound_to_midi` counts from when the sound card says that an onset leaves it. A virtual loopback hears it sooner
    than that, so `handover_to_midi`, which counts from when the card was given it, is the bound to go by there.
    """

    microphone: str
    onsets: int
    sound_to_midi: Spread
    handover_to_midi: Spread
    dropped_blocks: int


def paced_run(take: Take, seconds: float) -> PacedResult:
    """Follow the take, again and again, for this long, and note how late each block is picked up."""
    lateness: list[float] = []

    def blocks() -> Iterator[Block]:
        remaining = round(seconds * take.rate)
        while remaining > 0:
            yield Block(take.samples[:remaining], take.rate)
            remaining -= len(take.samples)

    def noted(source: Iterable[Input]) -> Iterator[Input]:
        for item in source:
            if isinstance(item, Block):
                lateness.append(item.backlog_seconds)
            yield item

    with Session() as session:
        session.load(take.score)
        session.listen(noted(paced(blocks())))
        session.wait()
    return PacedResult(seconds, len(lateness), sum(late > SLACK_SECONDS for late in lateness), spread(lateness))


class _Player:
    """Plays a take, and notes when each block of it was handed to the sound card."""

    def __init__(self, take: Take, device: str | None) -> None:
        self._take, self._played = take, 0
        self._handed: list[tuple[float, float, float]] = []  # seconds into the take, the clock, the output's latency
        self.done = threading.Event()
        sounddevice = portaudio()
        try:
            chosen = int(device) if device and device.isdecimal() else device
            self.stream = sounddevice.OutputStream(take.rate, take.rate // 100, chosen, 1, callback=self._fill)
        except (sounddevice.PortAudioError, ValueError) as error:
            raise PageturnError(f"The loudspeaker '{device or 'default'}' could not be opened: {error}") from error

    def _fill(self, out: np.ndarray, frames: int, times: Any, status: Any) -> None:
        piece = self._take.samples[self._played : self._played + frames]
        out[: len(piece), 0], out[len(piece) :] = piece, 0
        ahead = times.outputBufferDacTime - times.currentTime if times.currentTime else self.stream.latency
        self._handed.append((self._played / self._take.rate, time.perf_counter(), ahead))
        self._played += frames
        if not len(piece):
            self.done.set()

    def onsets_by_the_clock(self, *, sounded: bool) -> list[tuple[float, int, float]]:
        """The take's onsets, dated by when they were handed over, or when they were sounded."""
        place, clock, latency = np.array(self._handed).T
        clock = clock + sounded * latency
        return [(float(np.interp(at, place, clock)), bar, offset) for at, bar, offset in self._take.performance.onsets]


def loopback_run(take: Take, *, microphone: str | None, loudspeaker: str | None) -> LoopbackResult:
    """Play the take, hear it, send a MIDI message for every position as if it were a turn, and receive that."""
    sent: list[Position] = []
    received: list[float] = []
    with ExitStack() as stack:
        output = stack.enter_context(closing(MidiOutput(_PORT_NAME, virtual=True, forward="program:1")))
        output.connect()
        reader = stack.enter_context(closing(Port("input", _PORT_NAME)))

        def send(event: Event) -> None:
            if isinstance(event, Position):
                sent.append(event)
                output.step(True)

        session = stack.enter_context(Session())
        session.subscribe(send)
        session.load(take.score)
        source = Microphone(microphone).__enter__()  # before the player: opening it restarts PortAudio
        session.listen(source)
        player = _Player(take, loudspeaker)
        with player.stream:
            deadline = time.monotonic() + take.seconds + 10
            while not player.done.wait(0.001) and time.monotonic() < deadline:
                received += [time.perf_counter() for _ in iter(reader.client.get_message, None)]
    onsets, told = take.performance.onsets, list(zip(received, sent, strict=False))  # the last may be on its way
    delays, bounds = (match_onsets(player.onsets_by_the_clock(sounded=sounded), told) for sounded in (True, False))
    name = source.device.name if source.device else ""
    if len(delays) < len(onsets) / 4:
        raise PageturnError(
            f"The microphone '{name}' did not hear the piece. Join the output to the input with a cable or a loopback "
            "device, or turn the loudspeaker up"
        )
    return LoopbackResult(name, len(onsets), spread(delays), spread(bounds), source.dropped_blocks)
