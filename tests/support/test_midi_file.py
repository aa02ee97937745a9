import io
import random
from contextlib import suppress

import mido
import pytest

from pageturn.support.midi_file import MidiFileError, open_midi

FIRST, SECOND, END = "00 91 30 40 30 30 00", "00 91 37 40 30 81 37 00", "00 ff 2f 00"
PLAYED = [(0.0, 48, 64), (0.5, 48, 0), (0.5, 55, 64), (1.0, 55, 0)]


def chunk(name, content, length=None):
    body = bytes.fromhex(content)
    return name + (len(body) if length is None else length).to_bytes(4) + body


def header(tracks=1, kind=1, division="0030"):
    return chunk(b"MThd", f"{kind:04x}{tracks:04x}{division}")


def track(between="", length=None):
    return chunk(b"MTrk", FIRST + between + SECOND + END, length)


def played(file):
    return [(round(time, 6), event.number, event.value) for time, event in file.timed() if event.kind == "note"]


SAME = {
    "nine sharps": header() + track("00 ff 59 02 09 00"),
    "a mode that is neither major nor minor": header() + track("00 ff 59 02 00 07"),
    "a time code out of range": header() + track("00 ff 54 05 7f 63 63 63 63"),
    "a tempo and a metre of nothing": header() + track("00 ff 51 03 000000 00 ff 58 00"),
    "system messages": header() + track("00 f0 03 7e 81 f7 00 fe 00 f2 01 02 00 f7 01 f8"),
    "an early end of track": header() + track(END),
    "a maker's chunks": header() + chunk(b"XFIH", b"MTrk".hex() + "0102") + track() + chunk(b"CASM", "ff"),
    "too few tracks announced": header(0) + track(),
    "too many tracks announced": header(3) + track(),
    "a track length of 0": header() + track(length=0),
    "a stale track length": header() + track(length=7),
    "too great a track length": header() + track(length=9999),
    "no end of track": header() + chunk(b"MTrk", FIRST + SECOND),
    "padding": header() + track() + b"\x1a" * 40,
    "a longer header": chunk(b"MThd", "0001 0001 0030 0000") + track(),
    "wrapped": b"RIFF\0\0\0\0RMIDdata\0\0\0\0" + header() + track() + b"LIST\4\0\0\0INFO",
    "type 2": header(2, kind=2) + chunk(b"MTrk", FIRST + END) + chunk(b"MTrk", SECOND + END),
    "film frames": header(division="e804") + track("00 ff 51 03 0f4240"),
}


@pytest.mark.parametrize("data", SAME.values(), ids=SAME)
def test_what_is_not_a_note_changes_nothing(data):
    file = open_midi(data)
    assert (played(file), file.cut_short) == (PLAYED, False)


def test_an_unknown_meta_event_keeps_its_time_and_the_running_status():
    file = open_midi(header() + chunk(b"MTrk", FIRST + "30 ff 4b 01 00 30 37 40" + END))
    assert played(file)[-1] == (1.5, 55, 64)


def test_missing_tracks_and_a_missing_end_are_told():
    assert open_midi(header(3) + track()).remarks == ("its header announces 3 tracks, but it holds 1",)
    for lost in (4, 6):
        file = open_midi((header() + track())[:-lost])
        assert file.cut_short and played(file)[:3] == PLAYED[:3]


def test_times_agree_with_mido_through_changes_of_tempo():
    chance, file = random.Random(1), mido.MidiFile(ticks_per_beat=384)
    file.add_track().extend(mido.MetaMessage("set_tempo", tempo=300_000 + 9_999 * n, time=777) for n in range(30))
    file.add_track().extend(mido.Message("note_on", note=n, time=chance.randrange(20_000)) for n in range(100))
    file.save(file=(buffer := io.BytesIO()))
    now, expected = 0.0, []
    for message in file:
        now += message.time
        expected += [now] * (message.type == "note_on")
    assert [time for time, _, _ in played(open_midi(buffer.getvalue()))] == pytest.approx(expected)


def test_damage_is_survived_or_named():
    with pytest.raises(MidiFileError, match="data where a command should be"):
        open_midi(header() + chunk(b"MTrk", "00 30 40" + END))
    chance = random.Random(2)
    for _ in range(2000):
        data = bytearray(chance.choice(list(SAME.values())))
        data[chance.randrange(len(data))] = chance.randrange(256)
        with suppress(MidiFileError):
            times = [time for time, _ in open_midi(bytes(data)).timed()]
            assert times == sorted(times)
