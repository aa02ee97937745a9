"""The threaded runner that the terminal and the stand share.

One listening thread reads the source and feeds the pipeline. Every listener has a thread and a queue of its own, so
a slow or failing one delays nothing else. Controls may be called from any thread, listeners included, and have taken
effect when they return, whether or not the source is delivering.

    with Session() as session:
        session.subscribe(print)
        session.load(score)
        session.listen(Microphone())
        session.wait()
"""

import logging
import threading
import time
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass, replace
from typing import Protocol, Self, runtime_checkable

from pageturn.app.mailbox import Mailbox
from pageturn.audio.blocks import Block, Fault, Input, Keys
from pageturn.audio.health import InputHealth
from pageturn.errors import PageturnError
from pageturn.events import Event, Heard, Notice, Position, Ready, State
from pageturn.pipeline import Options, Pipeline
from pageturn.score.model import Score

_log = logging.getLogger(__name__)
_CLOSING_SECONDS = 3.0  # how long `stop` waits for threads that may be stuck in a driver or on a full pipe


@runtime_checkable
class Stoppable(Protocol):
    """A source that can wait for ever, and so needs a way to be ended from another thread."""

    def stop(self) -> None: ...


@dataclass(frozen=True)
class Loaded:
    """A piece has been put on, open at `page`. Times count from 0 again."""

    score: Score
    options: Options
    page: int


@dataclass(frozen=True, eq=False)
class _Subscriber:
    mailbox: Mailbox
    on_event: Callable[[Event], object]
    on_load: Callable[[Loaded], object] | None
    on_end: Callable[[Exception | None], object] | None


class Session:
    """Follows one piece at a time from one source at a time. Either may come first, and either may be swapped."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._pipeline: Pipeline | None = None
        self._options = Options()
        self._source: Iterable[Input] | None = None
        self._thread: threading.Thread | None = None
        self._subscribers: list[_Subscriber] = []
        self._taps: dict[Mailbox, Callable[[Input], object]] = {}
        self._flowing = False
        self._keys_shift: float | None = None  # from the keyboard's clock to the pipeline's
        self._ended = threading.Event()
        self._error: Exception | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    # Listeners

    def subscribe(
        self,
        on_event: Callable[[Event], object],
        *,
        on_load: Callable[[Loaded], object] | None = None,
        on_end: Callable[[Exception | None], object] | None = None,
    ) -> Callable[[], None]:
        """Have these called, in order, on a thread of their own. Returns the function that unsubscribes.

        `on_load` hears of each piece, starting with the one that is on now. `on_end` hears that the source has run
        out (None) or failed. `Ready` comes whenever a piece and a delivering source have come together.
        """
        subscriber = _Subscriber(Mailbox(), on_event, on_load, on_end)
        with self._lock:
            self._subscribers.append(subscriber)
            if self._pipeline and on_load:
                subscriber.mailbox.post(on_load, Loaded(self._pipeline.score, self._options, self._pipeline.page))
            if self.ready:
                subscriber.mailbox.post(on_event, Ready())

        def unsubscribe() -> None:
            with self._lock:
                if subscriber in self._subscribers:
                    self._subscribers.remove(subscriber)
            subscriber.mailbox.close(_CLOSING_SECONDS)

        return unsubscribe

    def tap(self, on_input: Callable[[Input], object]) -> Callable[[], None]:
        """Hand over all raw input, with or without a piece on. The returned function ends that, after the last item."""
        mailbox = Mailbox()
        with self._lock:
            self._taps[mailbox] = on_input

        def untap() -> None:
            with self._lock:
                self._taps.pop(mailbox, None)
            mailbox.close(_CLOSING_SECONDS)

        return untap

    def notify(self, message: str) -> None:
        """Tell the player something, as a `Notice` to every listener."""
        with self._lock:
            self._publish([Notice(self.time, message)])

    # Controls

    def load(self, score: Score, options: Options | None = None) -> None:
        """Put a piece on; the source stays open. It can take seconds, during which the old piece is still followed."""
        options = options or Options()
        pipeline = Pipeline(score, options)
        with self._lock:
            self._pipeline, self._options, self._keys_shift = pipeline, options, None
            for subscriber in self._subscribers:
                if subscriber.on_load:
                    subscriber.mailbox.post(subscriber.on_load, Loaded(score, options, pipeline.page))
            if self._flowing:
                self._publish([Ready()])

    def unload(self) -> None:
        """Take the piece off. Taps and notices go on."""
        with self._lock:
            self._pipeline = None

    def listen(self, source: Iterable[Input] | None) -> None:
        """Read from `source` in place of the present one, keeping the place; None only closes the present one."""
        with self._lock:
            previous = self._thread
            if isinstance(self._source, Stoppable):
                self._source.stop()
            self._source, self._flowing, self._keys_shift, self._error = source, False, None, None
            self._ended.clear()
            self._thread = threading.Thread(target=self._run, args=(source, previous), name="listening", daemon=True)
            self._thread.start()

    def show_page(self, page: int) -> None:
        """The player's own turn."""
        with self._lock:
            if self._pipeline:
                self._publish(self._pipeline.show_page(page))

    def resume_at(self, measure: int) -> None:
        """The player will go on from `measure`."""
        with self._lock:
            if self._pipeline:
                self._publish(self._pipeline.resume_at(measure))

    def set_lead(self, seconds: float) -> None:
        """Turn this long before the page ends."""
        with self._lock:
            self._options = replace(self._options, lead_seconds=seconds)
            if self._pipeline:
                self._pipeline.lead_seconds = seconds

    def suspend(self, suspended: bool = True) -> None:
        """Hold, or release, the automatic turns of this piece."""
        with self._lock:
            if self._pipeline:
                self._pipeline.suspended = suspended

    def wait(self, timeout: float | None = None) -> bool:
        """Whether the source has run out or `stop` was called, within `timeout`. Raises what made the source fail."""
        deadline = time.monotonic() + (float("inf") if timeout is None else timeout)
        # Short waits, because on Windows Ctrl-C does not interrupt one.
        while not self._ended.wait(max(0.0, min(0.2, deadline - time.monotonic()))):
            if time.monotonic() >= deadline:
                return False
        if self._error:
            raise self._error
        return True

    def stop(self) -> None:
        """Close the source, let every listener finish what it has been sent, and end all threads."""
        self.listen(None)
        if self._thread:
            self._thread.join(_CLOSING_SECONDS)
        with self._lock:
            mailboxes = [*self._taps, *(subscriber.mailbox for subscriber in self._subscribers)]
            self._subscribers, self._taps = [], {}
        deadline = time.monotonic() + _CLOSING_SECONDS
        for mailbox in mailboxes:
            mailbox.close(max(0.1, deadline - time.monotonic()))
        self._ended.set()

    # State

    @property
    def score(self) -> Score | None:
        return pipeline.score if (pipeline := self._pipeline) else None

    @property
    def options(self) -> Options:
        return self._options

    @property
    def page(self) -> int:
        return pipeline.page if (pipeline := self._pipeline) else 1

    @property
    def state(self) -> State:
        return pipeline.state if (pipeline := self._pipeline) else "waiting"

    @property
    def semitones(self) -> int:
        return pipeline.semitones if (pipeline := self._pipeline) else 0

    @property
    def time(self) -> float:
        return pipeline.time if (pipeline := self._pipeline) else 0.0

    @property
    def suspended(self) -> bool:
        return pipeline.suspended if (pipeline := self._pipeline) else False

    @property
    def source(self) -> Iterable[Input] | None:
        """What is being listened to; None once it has ended."""
        return self._source

    @property
    def ready(self) -> bool:
        """Whether a piece is on and the source has begun to deliver."""
        return self._flowing and self._pipeline is not None

    # The listening thread

    def _run(self, source: Iterable[Input] | None, previous: threading.Thread | None) -> None:
        if previous:  # many devices can be opened only once
            previous.join(_CLOSING_SECONDS)
        if source is None:
            return
        error = None
        try:
            self._read(source)
        except Exception as caught:
            error = caught
            if not isinstance(caught, PageturnError):
                _log.debug("Listening failed", exc_info=True)
        with self._lock:
            if self._thread is not threading.current_thread():
                return
            self._source, self._flowing, self._error = None, False, error
            for subscriber in self._subscribers:
                if subscriber.on_end:
                    subscriber.mailbox.post(subscriber.on_end, error)
            self._ended.set()

    def _read(self, source: Iterable[Input]) -> None:
        health, keys_time, this_thread = InputHealth(), 0.0, threading.current_thread()
        items = iter(source)
        try:
            for item in items:
                faults = health.check(item) if isinstance(item, Block) else []
                with self._lock:
                    if self._thread is not this_thread:
                        return
                    for mailbox, on_input in self._taps.items():
                        mailbox.post(on_input, item)
                    if not self._flowing and not isinstance(item, Fault):
                        self._flowing = True
                        if self._pipeline:
                            self._publish([Ready()])
                    if isinstance(item, Keys):
                        item, keys_time = self._on_pipeline_clock(item, keys_time), item.time
                    for each in (item, *faults):
                        self._feed(each)
        finally:
            if isinstance(items, Generator):
                items.close()

    def _on_pipeline_clock(self, keys: Keys, previous_time: float) -> Keys:
        if self._keys_shift is None:
            self._keys_shift = self.time - previous_time
        shift = self._keys_shift
        presses = tuple((at + shift, pitch, velocity) for at, pitch, velocity in keys.presses)
        return replace(keys, time=keys.time + shift, presses=presses)

    def _feed(self, item: Input) -> None:
        if self._pipeline:
            self._publish(self._pipeline.feed(item))
        elif isinstance(item, Fault):
            self.notify(item.message)

    def _publish(self, events: Iterable[Event]) -> None:
        for event in events:
            for subscriber in self._subscribers:
                subscriber.mailbox.post(subscriber.on_event, event, droppable=isinstance(event, Heard | Position))
