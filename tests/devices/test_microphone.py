import sys
import threading
import time

import numpy as np
import pytest
import soundfile

from pageturn.audio.blocks import Block, Fault
from pageturn.devices import microphone as microphone_module
from pageturn.devices.microphone import Microphone, input_devices
from pageturn.devices.portaudio import InputDevice, channel_counts, choose_device
from pageturn.devices.ring import RingBuffer
from pageturn.errors import PageturnError


@pytest.fixture
def tone(tmp_path):
    path = tmp_path / "tone.wav"
    soundfile.write(path, 0.3 * np.sin(2 * np.pi * 440 * np.arange(20 * 48000) / 48000), 48000)
    return path


@pytest.fixture
def heard(pulse):
    """An open microphone's items, which end by themselves if the test hangs."""
    with Microphone() as microphone:
        limit = threading.Timer(60, microphone.stop)
        limit.start()
        yield iter(microphone)
        limit.cancel()


def pitch_heard(items):
    blocks = []
    for item in items:
        if isinstance(item, Block) and (blocks or item.samples.max() > 0.1):
            blocks.append(item.samples[:, 0])
            if len(sound := np.concatenate(blocks)) > item.rate // 2:
                return np.abs(np.fft.rfft(sound, item.rate)).argmax()
    raise AssertionError("nothing was heard")


def next_fault(items):
    return next(item for item in items if isinstance(item, Fault))


def test_listening_goes_on_after_the_audio_server_restarts(pulse, heard, tone):
    pulse.play(tone)
    assert pitch_heard(heard) == pytest.approx(440, abs=3)
    pulse.stop()
    assert "place is kept" in next_fault(heard).message
    time.sleep(1)
    pulse.start()
    back = next_fault(heard)
    assert "Listening again" in back.message
    assert back.missed_seconds >= 1
    pulse.play(tone)
    assert pitch_heard(heard) == pytest.approx(440, abs=3)


def test_a_stalled_reader_is_told_of_its_backlog_and_catches_up(heard):
    next(heard)
    time.sleep(2)
    assert next(item for item in heard if isinstance(item, Block)).backlog_seconds > 1
    assert any(isinstance(item, Block) and item.backlog_seconds < 0.05 for item in heard)


def test_an_overflow_says_how_much_was_missed(pulse, monkeypatch):
    monkeypatch.setattr(microphone_module, "_RING_SECONDS", 0.2)
    with Microphone() as microphone:
        items = iter(microphone)
        next(items)
        time.sleep(2)
        fault = next(items)
    assert "too busy" in fault.message
    assert fault.missed_seconds > 0.8
    assert microphone.dropped_blocks >= 1


def test_stop_ends_the_wait_for_a_microphone_that_never_returns(pulse):
    with Microphone() as microphone:
        items = iter(microphone)
        next(items)
        pulse.stop()
        next_fault(items)
        threading.Timer(0.7, microphone.stop).start()
        assert list(items) == []


def test_the_end_of_a_jack_server_does_not_abort_the_search_for_microphones(pulse, jack):
    before = input_devices()
    jack.stop()
    assert input_devices() == before != []


def test_an_unknown_name_is_refused_with_the_choices(pulse):
    with pytest.raises(PageturnError, match=r"'Neumann' is not among.*default"):
        next(iter(Microphone("Neumann")))


def test_without_portaudio_the_message_says_what_to_install(monkeypatch, tmp_path):
    (tmp_path / "sounddevice.py").write_text("raise OSError('PortAudio library not found')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "sounddevice", raising=False)
    with pytest.raises(PageturnError, match="libportaudio2"):
        input_devices()


WINDOWS = [
    InputDevice(1, "Microphone (Realtek Audio)", "MME", 2, 44100, True),
    InputDevice(2, "Microphone (Scarlett 18i20)", "MME", 18, 44100, False),
    InputDevice(7, "Microphone (Scarlett 18i20)", "Windows WASAPI", 18, 48000, False),
]


@pytest.mark.parametrize(("wanted", "number"), [(None, 1), (7, 7), ("7", 7), ("scarlett", 2), (" REALTEK ", 1)])
def test_a_device_is_chosen_by_number_or_part_of_its_name(wanted, number):
    assert choose_device(WINDOWS, wanted).number == number


def test_a_name_that_fits_two_devices_is_refused():
    with pytest.raises(PageturnError, match="fits several"):
        choose_device(WINDOWS, "microphone")


def test_every_input_of_a_real_interface_is_opened_but_not_alsas_made_up_ones():
    assert channel_counts(WINDOWS[1])[0] == 18
    assert channel_counts(InputDevice(0, "default", "ALSA", 32, 44100, True))[0] == 2


def test_the_ring_gives_every_frame_in_order_or_counts_it_as_lost():
    ring, random, written, expected, losses = RingBuffer(100, 1), np.random.default_rng(0), 0, 0, 0
    for _ in range(500):
        length = int(random.integers(0, 130))
        ring.write(np.arange(written, written + length, dtype=np.float32)[:, None])
        written += length
        samples, lost = ring.read(int(random.integers(1, 200)))
        expected += lost
        assert samples[:, 0].tolist() == list(range(expected, expected + len(samples)))
        expected += len(samples)
        losses += lost
        assert ring.waiting == written - expected
    assert 0 < losses < written / 2
