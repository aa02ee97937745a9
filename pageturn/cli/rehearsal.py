"""A rehearsal played now: the microphone is heard while the player turns the pages on the stand."""

import argparse
from collections.abc import Iterator
from contextlib import ExitStack, closing
from queue import Empty, SimpleQueue

from pageturn.app.live import Session
from pageturn.audio.blocks import Block, Fault, Input
from pageturn.audio.health import checked
from pageturn.audio.level import level_db
from pageturn.audio.recorder import Recorder
from pageturn.cli.process import ending_on_signals, quiet_drivers
from pageturn.cli.stand_launch import serve_lesson
from pageturn.cli.text import say
from pageturn.devices.microphone import Microphone
from pageturn.devices.portaudio import choose_device, input_devices
from pageturn.offline.hearing import Hearing, hear_blocks
from pageturn.stand.lesson import Lesson

_POLL_SECONDS = 0.1


class _Take:
    """What has been heard so far, and the turns made meanwhile."""

    def __init__(self) -> None:
        self.arrivals: SimpleQueue[Input] = SimpleQueue()
        self.turns: list[tuple[float, int]] = []
        self._seconds = 0.0

    def add(self, item: Input) -> None:
        if isinstance(item, Block):
            self._seconds += len(item.samples) / item.rate
        self.arrivals.put(item)

    def turn(self, page: int) -> None:
        self.turns.append((round(self._seconds, 3), page))

    def until_done(self, session: Session, lesson: Lesson) -> Iterator[Input]:
        while not (lesson.wait(0) or session.wait(0)) or not self.arrivals.empty():
            try:
                yield self.arrivals.get(timeout=_POLL_SECONDS)
            except Empty:
                continue


def rehearse(args: argparse.Namespace, title: str) -> tuple[Hearing, list[tuple[float, int]]]:
    """Listen until Done is pressed, or Ctrl-C. Returns what was heard, and each turn as (seconds, page)."""
    take, blocks = _Take(), []
    hear_blocks([])  # compiled now, the end of the rehearsal has no wait
    with ending_on_signals(), quiet_drivers(), ExitStack() as stack:
        choose_device(input_devices(), args.device)
        session = stack.enter_context(Session())
        lesson = stack.enter_context(serve_lesson(args, title, on_turn=take.turn))
        recorder = stack.enter_context(closing(Recorder(args.record, say))) if args.record else None
        stack.callback(session.tap(take.add))
        session.listen(Microphone(args.device))
        say("Play the piece once, turning each page when you would want it turned. Then press Done, or Ctrl-C here.")
        for item in checked(take.until_done(session, lesson)):
            if isinstance(item, Fault):
                say(item.message)
                lesson.notify(item.message)
            elif isinstance(item, Block):
                blocks.append(item)
                lesson.set_level(level_db(item.samples))
                if recorder:
                    recorder.write(item)
    return hear_blocks(blocks), take.turns
