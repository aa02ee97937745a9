import json
import os
import signal
import socket
import subprocess
import sys
import time

import numpy as np
import pytest

import pageturn.app.inputs  # noqa: F401  (imported while `paced` is replaced, it would keep the stand-in for good)
from pageturn.app.live import Session
from pageturn.audio.files import open_take, read_audio
from pageturn.audio.paced import paced
from pageturn.cli.commands import follow as follow_command
from pageturn.cli.main import main
from pageturn.events import Turn
from pageturn.pipeline import follow
from tests.real_parts import wait_until

QUIETLY = ("--json", "--no-browser", "--port", "0")


def pages(running):
    return [event["page"] for event in running.events("turn")]


def test_sound_in_a_real_input_stream_turns_pages_by_midi_and_keys(
    short_piece, pulse, midi_peer, window, start, tmp_path
):
    reader, take = midi_peer("Reader app"), tmp_path / "take.wav"
    outputs = ("--midi-out", "missing", "--midi-out", "reader", "--keys", "--record", take)
    running = start("follow", short_piece.path, *QUIETLY, *outputs)
    running.wait_for("ready")
    pulse.play(short_piece.wav)
    running.wait_for("turn", 2)
    wait_until(lambda: len(reader.messages) == 4 and len(window.keys()) == 2)
    received = list(reader.messages)
    reader.close()  # now, because JACK stalls for a minute once a client has been killed
    running.finish(signal.SIGKILL)
    assert json.loads(running.lines[0]) == {"event": "ready"}
    assert received == [(0x90, 13, 127), (0x80, 13, 0)] * 2
    assert window.keys() == ["Page_Down"] * 2
    assert "Turns cannot go to the MIDI output 'missing'" in running.errors
    assert "ALSA" not in running.errors
    replayed = [(turn.time, turn.page) for turn in follow(short_piece.score, open_take(take)) if isinstance(turn, Turn)]
    assert [page for _, page in replayed] == pages(running) == [2, 3]


def test_a_restart_of_the_audio_server_mid_piece_keeps_the_place(short_piece, pulse, start, tmp_path):
    import soundfile

    for name, samples in zip("ab", np.split(short_piece.sound.samples, [5 * 48000]), strict=True):
        soundfile.write(tmp_path / f"{name}.wav", samples, 48000)
    running = start("follow", short_piece.path, *QUIETLY)
    running.wait_for("ready")
    pulse.play(tmp_path / "a.wav").wait()
    pulse.stop()
    pulse.start()
    wait_until(lambda: "Listening again" in running.errors)
    pulse.play(tmp_path / "b.wav")
    running.wait_for("turn", 2)
    assert running.finish(signal.SIGINT) == 0
    assert pages(running) == [2, 3]
    assert "Traceback" not in running.errors


def test_a_digital_piano_is_followed_and_recorded(short_piece, midi_peer, start, tmp_path):
    piano = midi_peer("Stage piano", receives=False)
    running = start("follow", short_piece.path, *QUIETLY, "--midi-in", "piano", "--record", tmp_path / "take.mid")
    running.wait_for("ready")
    time.sleep(0.2)
    for keys in paced(open_take(short_piece.midi)):
        for _, pitch, velocity in keys.presses:
            piano.send(0x90, pitch, velocity)
        if pages(running):
            break
    assert running.finish(signal.SIGTERM) == 0
    assert pages(running) == [2]
    assert sum(len(keys.presses) for keys in open_take(tmp_path / "take.mid")) > 20


@pytest.fixture
def unpaced(monkeypatch):
    monkeypatch.setattr("pageturn.audio.paced.paced", iter)


def turns(capsys):
    out, err = capsys.readouterr()
    return [event["page"] for event in map(json.loads, out.splitlines()) if event["event"] == "turn"], err


def test_a_port_in_use_does_not_stop_the_listening(short_piece, unpaced, capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        flags = ["--json", "--no-browser", "--port", str(taken.getsockname()[1])]
        assert main(["follow", str(short_piece.path), "--input", str(short_piece.wav), *flags]) == 0
    shown, messages = turns(capsys)
    assert shown == [2, 3]
    assert "is in use" in messages


def test_a_set_list_goes_on_without_a_stand_that_fails(short_piece, monkeypatch, capsys):
    def two_performances(take):
        yield from take
        yield from [type(short_piece.sound)(np.zeros(6 * 48000, np.float32), 48000)]
        wait_until(lambda: len(loads) == 2)
        yield from take

    loads, load = [], Session.load
    monkeypatch.setattr(Session, "load", lambda *args: loads.append(load(*args)))
    monkeypatch.setattr("pageturn.audio.paced.paced", two_performances)
    monkeypatch.setattr("pageturn.app.stage._MOVE_ON_SECONDS", 0.1)
    monkeypatch.setattr(follow_command, "serving", lambda *_, **__: 1 / 0)
    assert main(["follow", *[str(short_piece.path)] * 2, "--input", str(short_piece.wav), *QUIETLY]) == 0
    shown, messages = turns(capsys)
    assert shown == [2, 3, 2, 3]
    assert "goes on without it" in messages


def test_without_a_terminal_there_are_plain_lines(short_piece, unpaced, tmp_path, capsys):
    words = ["follow", short_piece.path, "--input", short_piece.wav, "--record", tmp_path / "take.wav", *QUIETLY[1:]]
    assert main(list(map(str, words))) == 0
    out, err = capsys.readouterr()
    assert not out
    assert "Page 3 of 3, in bar" in err
    assert "\x1b" not in err
    assert np.array_equal(read_audio(tmp_path / "take.wav")[0], read_audio(short_piece.wav)[0])


def test_a_terminal_shows_the_dashboard(short_piece, unpaced, monkeypatch, capsys):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert main(["follow", str(short_piece.path), "--input", str(short_piece.wav), *QUIETLY[1:]]) == 0
    screen = capsys.readouterr().err
    assert all(word in screen for word in ("3 of 3", "quarters a minute", "Confidence", " dB", "Notes", "cents"))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--input", "absent.wav"], "absent.wav: cannot be read"),
        (["--key-forward", "Sideways"], "not a key"),
        (["--midi-forward", "cc:1"], "need a port"),
        (["--midi-virtual", "--midi-forward", "note:12"], "must differ"),
        (["--midi-in"], "MIDI"),
    ],
)
def test_wrong_arguments_are_refused_in_one_line(short_piece, capsys, flags, cause):
    assert main(["follow", str(short_piece.path), *QUIETLY, *flags]) == 1
    out, err = capsys.readouterr()
    assert not out
    assert cause in err
    assert err.count("\n") == 1


def test_test_turn_sends_what_follow_would(midi_peer, window):
    reader = midi_peer("Reader app")
    flags = ["--midi-out", "reader", "--midi-back", "program:7", "--keys", "--wait", "0", "--step-gap", "0.05"]
    assert main(["test-turn", "--back", "--pages", "2", *flags]) == 0
    wait_until(lambda: reader.messages == [(0xC0, 7)] * 2)
    assert window.keys() == ["Page_Up"] * 2
    assert main(["test-turn", "--midi-out", "absent"]) == 1


def test_devices_lists_microphones_and_ports(pulse, midi_peer, capsys):
    midi_peer("Reader app")
    assert main(["devices", "--json"]) == main(["devices"]) == 0
    first, *table = capsys.readouterr().out.splitlines()
    assert [device["name"] for device in json.loads(first)["microphones"] if device["default"]] == ["default"]
    assert "  pageturn:Reader app" in table


def test_the_demo_turns_every_page_from_any_folder_without_portaudio_or_midi(tmp_path):
    for name in ("sounddevice", "rtmidi"):
        (tmp_path / f"{name}.py").write_text("raise OSError('not installed')")
    command, environment = [sys.executable, "-m", "pageturn", "demo", "--json"], dict(os.environ)
    environment["PYTHONPATH"] = os.pathsep.join([".", *sys.path])
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True)
    events = list(map(json.loads, done.stdout.splitlines()))
    shown = [event["page"] for event in events if event["event"] == "turn"]
    assert events[0] == {"event": "ready"}
    assert (shown[0], shown[-1]) == (2, max(shown))
    assert len(shown) >= 2


def test_the_demo_runs_by_itself_and_ends_where_there_is_no_browser(short_piece, monkeypatch, capsys):
    monkeypatch.setattr("pageturn.app.inputs.paced", iter)
    monkeypatch.setattr("pageturn.cli.commands.demo._has_browser", lambda: False)
    assert main(["demo", str(short_piece.path), "--port", "0"]) == 0
    assert "Page 3 of 3" in capsys.readouterr().err
