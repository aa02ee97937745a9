import subprocess
import sys
import time

import pytest

from pageturn.devices.midi_ports import port_names

# As on Python 3.13 and later. It has a process of its own, since each library brings its own libjack.
ECHO = """
import sys
from contextlib import suppress
from pageturn.errors import PageturnError
sys.modules["rtmidi"] = None
from pageturn.devices.keyboard import MidiKeyboard
from pageturn.devices.midi_output import MidiOutput
from pageturn.devices.midi_ports import Port, port_names
own, output = Port("output", "Pédale", virtual=True), MidiOutput("Lecteur é")
assert own.is_present() and any("Pédale" in name for name in port_names("input"))
output.connect()
turned = False
with MidiKeyboard("Flügel") as keyboard:
    for item in keyboard:
        if not turned and getattr(item, "presses", None):
            turned = True
            with suppress(PageturnError):  # the server may end before the note's release
                output.step(True)
        if "has gone" in getattr(item, "message", ""):
            break
output.close()
own.close()
"""


def test_supriya_midi_hears_a_piano_turns_a_reader_and_outlives_the_server(jack, midi_peer):
    pytest.importorskip("supriya_midi")
    piano, reader = midi_peer("Flügel", receives=False), midi_peer("Lecteur é")
    assert any("Flügel" in name for name in port_names("input"))
    with subprocess.Popen([sys.executable, "-c", ECHO], stderr=subprocess.PIPE, text=True) as echo:
        try:
            for _ in range(600):
                if reader.messages or echo.poll() is not None:
                    break
                piano.send(0x90, 60, 80)
                time.sleep(0.1)
            first = reader.messages[:1]
            jack.stop()
            errors = echo.communicate(timeout=60)[1]
        finally:
            echo.kill()
    assert (first, echo.returncode) == ([(0x90, 13, 127)], 0), errors
