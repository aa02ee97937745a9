import sys
from contextlib import closing

import pytest

from pageturn.devices.keys import KeyOutput, parse_stroke
from pageturn.devices.midi_output import MidiOutput, parse_signal
from pageturn.devices.midi_ports import Port, choose_port, port_names
from pageturn.errors import PageturnError
from pageturn.turn.sender import PageSender
from tests.real_parts import wait_until

FORWARD, BACK = [(0x90, 13, 127), (0x80, 13, 0)], [(0x90, 12, 127), (0x80, 12, 0)]


def sending(output, notices):
    return closing(PageSender(output, notices.append, gap_seconds=0.01))


def said(notices, words):
    return wait_until(lambda: any(words in notice for notice in notices), f"a notice with {words!r}")


def test_a_jump_of_several_pages_is_that_many_midi_steps(midi_peer):
    reader = midi_peer("Reader app")
    with sending(MidiOutput("reader"), []) as sender:
        for page in (4, 4, 2):
            sender.show(page)
        wait_until(lambda: len(reader.messages) >= 10)
    assert reader.messages == FORWARD * 3 + BACK * 2


def test_a_virtual_port_can_be_listened_to_and_sends_the_chosen_messages(jack):
    messages, output = [], MidiOutput("turns", virtual=True, forward="cc:67:127:0@2", back="program:5")
    with sending(output, []) as sender, closing(Port("input", "turns")) as reader:
        reader.client.set_callback(lambda event, _: messages.append(tuple(event[0])))
        wait_until(lambda: sender.show(sender.page + 1) or messages, "the connection")
        sender.show(sender.page - 1)
        wait_until(lambda: (0xC0, 5) in messages)
    assert messages[-3:] == [(0xB1, 67, 127), (0xB1, 67, 0), (0xC0, 5)]


@pytest.mark.parametrize("as_on_macos", [False, True])
def test_a_port_that_vanishes_is_reconnected_and_missed_turns_are_not_sent_late(midi_peer, monkeypatch, as_on_macos):
    monkeypatch.setattr("pageturn.devices.midi_ports._NEEDS_ONE_THREAD", as_on_macos)
    reader, notices = midi_peer("Reader app"), []
    with sending(MidiOutput("reader"), notices) as sender:
        reader.close()
        said(notices, "It has gone")
        sender.show(2)
        said(notices, "Turn to page 2 by hand")
        reader = midi_peer("Reader app")
        said(notices, "Check that the reader shows page 2")
        sender.show(3)
        wait_until(lambda: len(reader.messages) >= 2)
    assert reader.messages == FORWARD


@pytest.mark.parametrize("virtual", [False, True])
def test_turns_go_on_after_the_midi_system_restarts(jack, midi_peer, virtual):
    reader, notices = midi_peer("Reader app"), []
    with sending(MidiOutput("turns" if virtual else "reader", virtual=virtual), notices) as sender:
        jack.stop()
        said(notices, "cannot go")
        reader.close()
        jack.start()
        reader = midi_peer("Reader app")
        said(notices, "Check that the reader shows")
        if virtual:
            assert any(name.endswith(":turns") for name in port_names("input"))
        else:
            sender.show(2)
            wait_until(lambda: reader.messages == FORWARD)


def test_keys_reach_a_real_window(window):
    with sending(KeyOutput(), []) as sender:
        sender.show(3)
        sender.show(2)
    with sending(KeyOutput(forward="ctrl+Right", back="b"), []) as sender:
        sender.show(2)
        sender.show(1)
    assert window.keys() == ["Page_Down", "Page_Down", "Page_Up", "Control_L", "Right", "b"]


def test_our_own_keystroke_coming_back_from_the_stand_is_recognized(window):
    with sending(KeyOutput(), []) as sender:
        assert not sender.is_echo(2)
        sender.show(2)
        assert not sender.is_echo(1)
        wait_until(lambda: sender.show(sender.page + 1) or sender.is_echo(sender.page + 1))
        wait_until(lambda: not sender.is_echo(sender.page + 1))


@pytest.mark.skipif(sys.platform != "linux", reason="about Linux")
class TestMissingSystems:
    def test_wayland_is_named(self, monkeypatch):
        monkeypatch.setenv("XDG_SESSION_TYPE", "wayland")
        with pytest.raises(PageturnError, match="Wayland"):
            KeyOutput().connect()

    def test_no_desktop_is_named(self):
        with pytest.raises(PageturnError, match="no desktop"):
            KeyOutput().connect()

    def test_no_sequencer_is_named(self):
        pytest.importorskip("rtmidi")
        with pytest.raises(PageturnError, match="snd-seq"):
            MidiOutput("reader").connect()


def test_missing_rtmidi_says_how_to_add_it_and_stops_nothing(monkeypatch):
    monkeypatch.setitem(sys.modules, "rtmidi", None)
    monkeypatch.setitem(sys.modules, "supriya_midi", None)
    notices = []
    with sending(MidiOutput("reader"), notices) as sender:
        sender.show(2)
    assert "pip install supriya-midi" in notices[0]
    assert "by hand" in notices[1]


def test_a_port_is_never_guessed():
    names = ["Midi Through 14:0", "Reader", "Reader 2"]
    assert choose_port(names, "reader", "output") == "Reader"
    assert choose_port(names[:2], "", "input") == "Reader"
    for wanted, words in (("read", "Several"), ("iPad", "There are: Midi Through")):
        with pytest.raises(PageturnError, match=words):
            choose_port(names, wanted, "output")


@pytest.mark.parametrize("text", ["", "60", "note:128", "note:60:0", "note:60@17", "cc:1@0", "program:1:2", "note:-1"])
def test_a_wrong_midi_message_is_refused(text):
    with pytest.raises(PageturnError, match="not a MIDI message"):
        parse_signal(text)


def test_keys_are_read_however_they_are_spelled():
    assert len({parse_stroke(text) for text in ("PageDown", "page down", "page_down", "PgDn")}) == 1
    for text in ("", "shift", "hyper+a", "é", "PageSideways"):
        with pytest.raises(PageturnError, match="not a key"):
            parse_stroke(text)
