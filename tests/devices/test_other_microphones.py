"""Against a stand-in for sounddevice on Windows and macOS. Its WASAPI settings are the real ones."""

import sys
import threading
from types import SimpleNamespace

import numpy as np
import pytest

from pageturn.audio.blocks import Block, Fault
from pageturn.devices import portaudio
from pageturn.devices.microphone import Microphone
from pageturn.errors import PageturnError

ARRAY = "Microphone Array (Realtek(R) Audio)"
WINDOWS = [("MME", ARRAY[:31]), ("Windows DirectSound", ARRAY), ("Windows WASAPI", "Line"), ("Windows WASAPI", ARRAY)]


@pytest.fixture
def system(monkeypatch):
    try:
        real = portaudio.portaudio()
    except PageturnError:
        pytest.skip("needs PortAudio (libportaudio2)")
    system = SimpleNamespace(plugged=WINDOWS, listed=[], streams=[], raw="works", may_close=threading.Event())
    system.may_close.set()

    class Stream:
        def __init__(self, rate, length, number, channels, dtype, *, latency, callback, extra_settings=None):
            option = extra_settings and extra_settings._streaminfo.streamOption
            self.device, self.raw, self.active = system.listed[number], option == real._lib.eStreamOptionRaw, False
            self._deliver = lambda: callback(np.zeros((length, channels)), length, None, real.CallbackFlags())
            if self.raw and system.raw == "refused":
                raise real.PortAudioError("Unanticipated host error")
            system.streams.append(self)

        def start(self):
            if not (self.raw and system.raw == "mute"):
                self.active = True
                self._deliver()

        def close(self, ignore_errors):
            system.may_close.wait()

    facts = {"max_input_channels": 2, "default_samplerate": 48000}
    module = SimpleNamespace(
        InputStream=Stream,
        PortAudioError=real.PortAudioError,
        WasapiSettings=real.WasapiSettings,
        default=SimpleNamespace(device=(0, 0)),
        _terminate=lambda: None,
        _initialize=lambda: setattr(system, "listed", system.plugged),  # PortAudio looks only as it starts
        query_hostapis=lambda: {host: {"name": host} for host, _ in system.listed},
        query_devices=lambda: [{"name": name, "hostapi": host, **facts} for host, name in system.listed],
    )
    monkeypatch.setitem(sys.modules, "sounddevice", module)
    yield system
    system.may_close.set()


@pytest.mark.parametrize(("raw", "heard"), [("works", WINDOWS[3]), ("refused", WINDOWS[0]), ("mute", WINDOWS[0])])
def test_windows_is_asked_for_the_microphone_without_noise_suppression_where_that_works(system, raw, heard):
    system.raw = raw
    with Microphone() as microphone:
        next(item for item in microphone if isinstance(item, Block))
    assert (system.streams[-1].device, system.streams[-1].raw) == (heard, raw == "works")


def test_a_core_audio_stream_that_never_closes_delays_neither_the_notice_nor_the_next_microphone(system, monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(portaudio, "_CLOSING_SECONDS", 0.1)
    system.plugged = [("Core Audio", "USB")]
    system.may_close.clear()
    with Microphone() as microphone:
        faults = (item.message for item in microphone if isinstance(item, Fault))
        system.streams[0].active, system.plugged = False, [("Core Audio", "Built-in")]
        assert "'USB' has stopped" in next(faults)
        assert "closing" not in [thread.name for thread in threading.enumerate()]
        assert "Listening again, on 'Built-in'" in next(faults)
