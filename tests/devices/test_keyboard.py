import threading

import pytest

from pageturn.audio.blocks import Fault, Keys
from pageturn.devices.keyboard import MidiKeyboard


@pytest.fixture
def piano(midi_peer):
    return midi_peer("Stage piano", receives=False)


@pytest.fixture
def items(piano):
    with MidiKeyboard() as keyboard:
        limit = threading.Timer(60, keyboard.stop)
        limit.start()
        items = iter(keyboard)
        settle(items)
        yield items
        limit.cancel()


def settle(items):
    for _ in range(10):
        next(items)


def presses(items, count):
    found = []
    while len(found) < count:
        item = next(items)
        assert all(time <= item.time for time, _, _ in item.presses)
        found += [(pitch, velocity) for _, pitch, velocity in item.presses]
    return found


def test_keys_arrive_but_drums_and_controllers_do_not(piano, items):
    for message in ((0x90, 60, 80), (0x99, 36, 100), (0xB0, 64, 127), (0xC0, 3), (0x80, 60, 64), (0x91, 62, 0)):
        piano.send(*message)
    assert presses(items, 3) == [(60, 80), (60, 0), (62, 0)]


def test_an_unplugged_keyboard_lets_go_of_its_keys_and_is_found_again(piano, items, midi_peer):
    piano.send(0x90, 60, 80)
    presses(items, 1)
    piano.close()
    assert presses(items, 1) == [(60, 0)]
    assert "place is kept" in next(items).message
    piano = midi_peer("Stage piano", receives=False)
    back = next(items)
    assert isinstance(back, Fault)
    assert back.missed_seconds > 0
    assert isinstance(next(items), Keys)
    settle(items)
    piano.send(0x90, 64, 70)
    assert presses(items, 1) == [(64, 70)]
