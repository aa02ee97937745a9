import subprocess

import mido
import numpy as np
import pytest
import soundfile

from pageturn.audio.files import AudioFile, open_take, read_audio, write_audio
from pageturn.errors import PageturnError
from tests.real_parts import require

TONE = (0.3 * np.sin(2 * np.pi * 440 * np.arange(6 * 48000) / 48000)).astype(np.float32)
FORMATS = {"wav": ("WAV",), "flac": ("FLAC",), "mp3": ("MP3",), "opus": ("OGG", "OPUS"), "aiff": ("AIFF",)}


@pytest.fixture(scope="module")
def encoded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("takes")

    def encode(kind):
        path = folder / f"take.{kind}"
        if not path.exists() and kind == "m4a":
            require("ffmpeg")
            encode("wav")
            subprocess.run(["ffmpeg", "-v", "error", "-i", folder / "take.wav", path], check=True)
        elif not path.exists():
            container, *encoding = FORMATS[kind]
            soundfile.write(path, np.stack([TONE, TONE], axis=1), 48000, *encoding, format=container)
        return path.read_bytes()

    return encode


@pytest.mark.parametrize("kind", [*FORMATS, "m4a"])
@pytest.mark.parametrize("name", ["-Für Elise: 1.WAV", "take"])
def test_every_format_is_read_without_clicks_whatever_its_name(encoded, tmp_path, caplog, kind, name):
    (tmp_path / name).write_bytes(encoded(kind))
    samples, rate = read_audio(tmp_path / name)
    assert len(samples) / rate == pytest.approx(6, abs=0.1)
    assert np.abs(np.fft.rfft(samples[rate : 2 * rate])).argmax() == 440
    assert np.abs(np.diff(samples[rate:-rate])).max() < 0.025
    assert not caplog.text


@pytest.mark.parametrize("kind", FORMATS)
def test_a_truncated_file_gives_what_it_has_and_is_named(encoded, tmp_path, caplog, kind):
    path = tmp_path / f"cut.{kind}"
    path.write_bytes(encoded(kind)[: len(encoded(kind)) * 2 // 3])
    samples, rate = read_audio(path)
    assert 2 < len(samples) / rate < 5
    assert f"cut.{kind}: is truncated" in caplog.text


@pytest.mark.parametrize("kind", [*FORMATS, "m4a"])
def test_a_stump_is_refused_as_truncated(encoded, tmp_path, kind):
    (tmp_path / "stump").write_bytes(encoded(kind)[:30])
    with pytest.raises(PageturnError, match="stump: is truncated"):
        AudioFile(tmp_path / "stump")


def test_other_refusals_name_the_file_and_the_cause(tmp_path):
    (tmp_path / "nothing.wav").touch()
    (tmp_path / "words.wav").write_text("Dear diary, " * 50)
    soundfile.write(tmp_path / "header.wav", TONE[:0], 48000)
    soundfile.write(tmp_path / "slow.wav", TONE[:9], 100)
    causes = {"nothing": "is empty", "words": "is not a sound file", "header": "is empty", "slow": "its sample rate"}
    for name, cause in (causes | {"absent": "cannot be read"}).items():
        with pytest.raises(PageturnError, match=f"{name}.wav: {cause}"):
            open_take(tmp_path / f"{name}.wav")


VIDEO = "-f lavfi -i color=s=32x32:d=6:r=5 -map 1 -map 0"
PHONES = {
    "lossless.m4a": "-c:a alac",
    "video.mov": f"{VIDEO} -c:v mjpeg -c:a aac",
    "surround.mp4": f"{VIDEO} -c:v mpeg4 -ac 6",
    "browser.webm": "-c:a libopus",
    "android.aac": "-ar 16000 -ac 1",
    "camcorder.m2ts": f"{VIDEO} -c:v mpeg2video -r 25 -c:a ac3",
}


def converted(encoded, path, arguments):
    require("ffmpeg")
    subprocess.run(["ffmpeg", "-v", "error", "-i", "-", *arguments.split(), path], input=encoded("wav"), check=True)
    return path


@pytest.mark.parametrize("name", PHONES)
def test_a_voice_memo_or_video_is_read_with_no_ffmpeg_installed(encoded, tmp_path, monkeypatch, caplog, name):
    path = converted(encoded, tmp_path / name, PHONES[name]).rename(tmp_path / "Étude: 1%d.m3u")
    monkeypatch.setenv("PATH", "")
    samples, rate = read_audio(path)
    assert len(samples) / rate == pytest.approx(6, abs=0.2) and AudioFile(path).seconds == pytest.approx(6, abs=1.5)
    assert np.abs(np.fft.rfft(samples[rate : 2 * rate])).argmax() == 440 and not caplog.text


def test_a_video_that_is_cut_short_or_silent_says_so(encoded, tmp_path, caplog):
    path = converted(encoded, tmp_path / "cut.mp4", f"{VIDEO} -c:v mpeg4 -movflags faststart")
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    samples, rate = read_audio(path)
    assert 2 < len(samples) / rate < 4 and "cut.mp4: is truncated" in caplog.text
    with pytest.raises(PageturnError, match="has no sound track"):
        AudioFile(converted(encoded, tmp_path / "silent.mp4", f"{VIDEO} -c:v mpeg4 -an"))


@pytest.mark.parametrize("stale_frames", [0, 50_001])
@pytest.mark.parametrize(
    "kind", ["WAV PCM_16", "WAV FLOAT", "WAVEX PCM_24", "WAV IMA_ADPCM", "RF64 PCM_24", "AIFF PCM_16", "AIFF FLOAT"]
)
def test_a_file_whose_recorder_died_is_read_to_its_end(tmp_path, caplog, kind, stale_frames):
    container, encoding = kind.split()
    for name, frames in (("whole", len(TONE)), ("early", stale_frames)):
        soundfile.write(tmp_path / name, TONE[:frames], 48000, encoding, format=container)
    whole, early = ((tmp_path / name).read_bytes() for name in ("whole", "early"))
    header = whole.index(b"SSND" if container == "AIFF" else b"data") + 8
    (tmp_path / "died.raw").write_bytes(died := early[:header] + whole[header:])
    assert np.array_equal(read_audio(tmp_path / "died.raw")[0], read_audio(tmp_path / "whole")[0])
    assert caplog.text.count("did not finish") == 1 and (tmp_path / "died.raw").read_bytes() == died


@pytest.mark.parametrize("tail", [b"LIST\xff\0\0\0INFO", b"iXML\x40\0\0\0", b"ID3\x03\0\0\0\0", b"TAG"])
def test_what_follows_the_sound_of_a_whole_file_is_not_taken_for_more(encoded, tmp_path, caplog, tail):
    (tmp_path / "tagged.wav").write_bytes(encoded("wav") + tail + b"x" * 64)
    assert len(read_audio(tmp_path / "tagged.wav")[0]) == len(TONE) and not caplog.text


def test_a_whole_take_survives_opposed_and_dead_channels_and_nan(tmp_path):
    samples = TONE[:, None] * np.float32([0, 1, -1])
    samples[7] = np.nan
    soundfile.write(tmp_path / "odd.wav", samples, 48000, "FLOAT")
    mono, rate = read_audio(tmp_path / "odd.wav", rate=16000)
    assert (len(mono), rate) == (6 * 16000, 16000)
    assert mono[1000:-1000].max() == pytest.approx(0.3, rel=0.01)


def test_writing_neither_clips_nor_overwrites_an_input(tmp_path):
    path = tmp_path / "loud.wav"
    write_audio(path, 5 * TONE, 48000)
    with pytest.raises(PageturnError, match="also an input"):
        write_audio(path, TONE, 48000, inputs=[path])
    assert np.array_equal(read_audio(path)[0], 5 * TONE)


def test_a_midi_take_gives_timed_keys_without_drums_and_with_a_tail(tmp_path):
    track = [
        mido.MetaMessage("set_tempo", tempo=1_000_000),
        mido.Message("note_on", note=60, velocity=80, time=480),
        mido.Message("note_on", note=36, channel=9),
        mido.Message("note_off", note=60, velocity=64, time=240),
    ]
    mido.MidiFile(tracks=[mido.MidiTrack(track)]).save(path := tmp_path / "take.wav")
    items = list(open_take(path))
    assert [press for keys in items for press in keys.presses] == [(1.0, 60, 80), (1.5, 60, 0)]
    assert all(0 <= keys.time - press[0] < 0.021 for keys in items for press in keys.presses)
    assert items[-1].time == pytest.approx(2.5)


def test_a_midi_take_is_followed_whatever_else_it_holds_and_as_far_as_it_goes(tmp_path, caplog):
    impossible_key, unknown_meta = b"\0\xff\x59\x02\x14\x05", b"\x60\xff\x4b\x01\x00"
    events = impossible_key + unknown_meta + b"\x60\x90\x3c\x50\x60\x3e\x50\0\xff\x2f\0"
    header, makers = b"MThd\0\0\0\x06\0\0\0\x01\0\x60", b"XFIH\0\0\0\x02ab"
    data = header + makers + b"MTrk" + len(events).to_bytes(4) + events

    def presses(content):
        (tmp_path / "take.mid").write_bytes(content)
        return [press for keys in open_take(tmp_path / "take.mid") for press in keys.presses]

    assert presses(data) == presses(bytes(128) + data) == [(1.0, 60, 80), (1.5, 62, 80)] and not caplog.text
    assert presses(data[:-5]) == [(1.0, 60, 80)] and "take.mid: is truncated" in caplog.text
    with pytest.raises(PageturnError, match="is truncated"):
        presses(data[:-9])
