import threading
from contextlib import closing
from dataclasses import replace
from queue import SimpleQueue

import numpy as np
import pytest
from numba.core import event as numba_event

from pageturn.app.live import Session
from pageturn.app.reader_link import ReaderLink
from pageturn.audio.blocks import Block, Fault
from pageturn.audio.files import open_take
from pageturn.errors import PageturnError
from pageturn.events import Notice, Ready, Status, Turn
from pageturn.pipeline import follow
from tests.real_parts import wait_until


class Faucet:
    """A source that delivers only what it is given."""

    def __init__(self, *items):
        self._items, self.closed = SimpleQueue(), False
        self.give(*items)

    def give(self, *items):
        for item in items:
            self._items.put(item)

    def stop(self):
        self._items.put(None)

    def __iter__(self):
        try:
            yield from iter(self._items.get, None)
        finally:
            self.closed = True


class Reader:
    """An output that notes its steps."""

    description = "a reader"

    def __init__(self, on_step=None):
        self.steps, self._on_step, self.reaches_focused_window = [], on_step, bool(on_step)

    def step(self, forward):
        self.steps.append(1 if forward else -1)
        if self._on_step:
            self._on_step()

    def connect(self):
        pass

    close = connect


@pytest.fixture
def session():
    with Session() as session:
        session.events = []
        session.subscribe(session.events.append)
        yield session


def pages(events):
    return [event.page for event in events if isinstance(event, Turn)]


def silence(seconds):
    return Block(np.zeros(round(seconds * 48000), np.float32), 48000)


def run(session, score, source):
    session.load(score)
    session.listen(source)
    assert session.wait(120)
    session.stop()
    return session.events


def test_a_live_run_gives_the_events_of_a_replay(session, short_piece):
    events = run(session, short_piece.score, [short_piece.sound])
    assert events == list(follow(short_piece.score, [short_piece.sound]))
    assert pages(events) == [2, 3]


def test_ready_waits_for_both_a_piece_and_sound(session, short_piece):
    session.load(short_piece.score)
    session.listen(faucet := Faucet(Fault("Still waking.")))
    wait_until(lambda: session.events)
    assert session.events == [Notice(0.0, "Still waking.")]
    faucet.give(silence(0.01))
    wait_until(lambda: Ready() in session.events)


def test_controls_work_while_the_source_delivers_nothing(session, short_piece):
    session.listen(faucet := Faucet())
    session.load(short_piece.score)
    session.show_page(3)
    session.resume_at(4)
    assert session.page == 2
    session.stop()
    assert pages(session.events) == [3, 2]
    assert faucet.closed


def test_a_stuck_or_failing_listener_delays_nobody(session, short_piece):
    released = threading.Event()
    session.subscribe(lambda _: released.wait(120))
    session.subscribe(lambda _: 1 / 0)
    session.load(short_piece.score)
    session.listen([short_piece.sound])
    wait_until(lambda: pages(session.events) == [2, 3])
    released.set()


def test_the_place_is_kept_when_the_source_is_changed(session, short_piece):
    samples, half = short_piece.sound.samples, 5 * 48000
    session.load(short_piece.score)
    session.listen(first := Faucet(Block(samples[:half], 48000)))
    wait_until(lambda: session.time >= 5)
    session.listen([Block(samples[half:], 48000)])
    assert session.wait(120)
    session.stop()
    assert first.closed
    assert pages(session.events) == [2, 3]


def test_the_next_piece_is_followed_from_a_keyboard_that_stays_open(session, short_piece):
    take = list(open_take(short_piece.midi))
    end = take[-1].time
    session.load(short_piece.score)
    session.listen(keyboard := Faucet(*take))
    wait_until(lambda: session.time >= end - 0.03)
    session.load(short_piece.score)
    for keys in take:
        keyboard.give(replace(keys, time=keys.time + end, presses=tuple((at + end, *key) for at, *key in keys.presses)))
    wait_until(lambda: len(pages(session.events)) == 4)
    turns = [event.time for event in session.events if isinstance(event, Turn)]
    assert turns[2:] == pytest.approx(turns[:2], abs=0.1)


def test_after_a_stall_there_is_one_turn_to_the_right_page(session, short_piece):
    samples, caught_up = short_piece.sound.samples, 10 * 48000
    blocks = [Block(samples[:caught_up], 48000, backlog_seconds=3), Block(samples[caught_up:], 48000)]
    assert pages(run(session, short_piece.score, blocks)) == [3]


def test_the_place_is_found_again_after_input_was_missed(session, short_piece):
    samples = short_piece.sound.samples
    items = [Block(samples[: 4 * 48000], 48000), Fault("Back.", 2.0), Block(samples[6 * 48000 :], 48000)]
    assert pages(run(session, short_piece.score, items)) == [2, 3]


@pytest.mark.parametrize("fault", ["clipping", "nan", "offset", "8 kHz", "192 kHz", "one of eight", "opposed"])
def test_pages_still_turn_on_faulty_input(session, short_piece, fault):
    import soxr

    samples, rate, warning = short_piece.sound.samples / short_piece.sound.samples.max(), 48000, None
    match fault:
        case "clipping":
            samples, warning = (4 * samples).clip(-1, 1), "too loud"
        case "nan":
            samples[::5000], warning = np.nan, "damaged samples"
        case "offset":
            samples = 0.2 * samples + 0.5
        case "one of eight":
            hiss = np.random.default_rng(0).normal(0, 0.05, (len(samples), 7)).astype(np.float32)
            samples = np.insert(hiss, 5, 0.5 * samples, axis=1)
        case "opposed":
            samples = samples[:, None] * np.float32([0.5, -0.5])
        case _:
            rate = 1000 * int(fault.split()[0])
            samples = soxr.resample(0.5 * samples, 48000, rate)
    events = run(session, short_piece.score, [Block(samples, rate)])
    assert pages(events) == [2, 3]
    assert [warning in event.message for event in events if isinstance(event, Notice)] == [True] * bool(warning)


def test_a_microphone_without_permission_is_explained(session, short_piece):
    events = run(session, short_piece.score, [silence(5)])
    assert ["Privacy" in event.message for event in events if isinstance(event, Notice)] == [True]


def test_nothing_is_compiled_after_ready(session, short_piece):
    session.load(short_piece.score)
    stereo = Block(np.zeros((9000, 2), np.float32), 44100)
    # The lock is taken to load a kernel from the cache too.
    with numba_event.install_recorder("numba:compiler_lock") as compiles:
        session.listen([silence(0.02), silence(0.1), short_piece.sound, Fault("Gap.", 1), stereo])
        assert session.wait(120)
        session.show_page(1)
        session.resume_at(2)
        session.listen(open_take(short_piece.midi))
        assert session.wait(120)
    assert not compiles.buffer


def test_a_source_that_fails_is_reported_and_can_be_replaced(session, short_piece):
    def broken():
        raise PageturnError("No microphone")
        yield

    session.subscribe(print, on_end=(ends := []).append)
    session.listen(broken())
    with pytest.raises(PageturnError, match="No microphone"):
        session.wait(60)
    assert pages(run(session, short_piece.score, [short_piece.sound])) == [2, 3]
    assert [str(end) for end in ends] == ["No microphone", "None"]


def test_a_reader_gets_manual_turns_and_one_step_on_to_the_next_piece(session, short_piece):
    with closing(ReaderLink(session, reader := Reader(), gap_seconds=0)):
        session.load(short_piece.score)
        session.show_page(3)
        session.resume_at(1)
        session.listen([short_piece.sound, silence(6)])
        wait_until(lambda: any(isinstance(event, Status) and event.state == "finished" for event in session.events))
        session.load(replace(short_piece.score, notes=short_piece.score.notes[1:]))
    assert reader.steps == [1, 1, -1, -1, 1, 1, 1]


def test_keystrokes_that_land_on_the_stand_do_not_run_through_the_piece(session, short_piece):
    reader = Reader(on_step=lambda: session.show_page(session.page + 1))
    with closing(ReaderLink(session, reader)):
        session.load(short_piece.score)
        session.show_page(2)
        wait_until(lambda: any(isinstance(event, Notice) and "own stand" in event.message for event in session.events))
    assert (reader.steps, session.page) == ([1], 2)
