"""Against a stand-in for python-rtmidi on WinMM, which behaves as RtMidi 5's source says."""

import gc
import sys
from types import SimpleNamespace

import pytest

from pageturn.audio.blocks import Fault
from pageturn.devices.keyboard import MidiKeyboard
from pageturn.devices.midi_ports import Port, port_names
from pageturn.errors import PageturnError


class Device:
    def __init__(self, name):
        self.name = name


@pytest.fixture
def winmm(monkeypatch):
    system = SimpleNamespace(devices=[Device("Pedal"), Device("Piano Réseau")], double_frees=0)

    class RtMidiError(Exception):
        pass

    class Client:
        def __init__(self, api, name):
            self.device, self.freed = None, False

        def get_current_api(self):
            return 4

        def get_ports(self, encoding="auto"):
            names = [f"{device.name} {place}".encode() for place, device in enumerate(system.devices)]
            return [name.decode("latin1") for name in names] if encoding else names

        def open_port(self, place, name):
            self.device = system.devices[place]

        def get_message(self):
            return None

        def close_port(self):
            if self.device:
                system.double_frees += self.freed
                self.freed = True
                if self.device not in system.devices:  # it stays connected
                    raise RtMidiError("error closing Windows MM MIDI input port (midiInUnprepareHeader).")
                self.device = None

        def delete(self):
            system.double_frees += bool(self.device) and self.freed
            self.device = None

        __del__ = delete

    module = SimpleNamespace(MidiIn=Client, MidiOut=Client, RtMidiError=RtMidiError, get_compiled_api=lambda: [4])
    monkeypatch.setitem(sys.modules, "rtmidi", module)
    return system


@pytest.mark.parametrize("wanted", ["réseau", "Re\u0301seau", "Piano Réseau 1", "Piano Réseau 7"])
def test_a_port_is_found_by_its_accented_name_and_stays_when_others_go(winmm, wanted):
    assert port_names("input") == ["Pedal", "Piano Réseau"]
    port = Port("input", wanted)
    del winmm.devices[0]
    assert port.name == "Piano Réseau" and port.is_present()


def test_an_unplugged_piano_is_freed_only_once_and_found_again_in_another_place(winmm):
    with MidiKeyboard("Piano Réseau 1") as keyboard:
        faults = (item.message for item in keyboard if isinstance(item, Fault))
        piano = winmm.devices.pop()
        assert "has gone" in next(faults)
        winmm.devices.insert(0, piano)
        assert "Listening again, on 'Piano Réseau'" in next(faults)
    gc.collect()
    assert winmm.double_frees == 0


def test_like_devices_are_told_apart_and_one_does_not_pass_for_the_other(winmm):
    winmm.devices[:] = [Device("USB MIDI"), Device("USB MIDI"), Device("USB MIDI 2")]
    assert port_names("output") == ["USB MIDI", "USB MIDI #2", "USB MIDI 2"]
    first, second = Port("input", "USB MIDI"), Port("input", "USB MIDI 1")
    assert [first.client.device, second.client.device] == winmm.devices[:2]
    del winmm.devices[0]
    assert not first.is_present()


def test_a_missing_port_comes_with_advice_on_bluetooth(winmm, monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(PageturnError, match=r"There are: Pedal.*Bluetooth.*USB cable"):
        Port("input", "FP-30X")
