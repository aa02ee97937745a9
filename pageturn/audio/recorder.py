"""Saving what was heard, in files that are complete after every write, so that a crash loses nothing."""

import itertools
import struct
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np

from pageturn.audio.blocks import Block, Fault, Input, Keys
from pageturn.errors import PageturnError
from pageturn.support.files import check_output

_WAV_HEADER = struct.Struct("<4sI4s4sIHHIIHH4sI")
_WAV_FLOAT = 3  # the very samples that were heard, damaged ones too, so that a replay does what the live run did
_WAV_MAX_BYTES = 0x7FF00000  # many programs read the size as signed
_MIDI_TICKS_PER_SECOND = 1000
_MIDI_HEADER = b"MThd" + struct.pack(">IHHH", 6, 0, 1, _MIDI_TICKS_PER_SECOND // 2) + b"MTrk"  # at the default 120 bpm
_END_OF_TRACK = b"\x00\xff\x2f\x00"


class _WavFile:
    def __init__(self, file: BinaryIO, rate: int, channels: int) -> None:
        self.file, self.format, self.size = file, (rate, channels), 0
        self._write_header()

    def add(self, data: bytes) -> None:
        self.file.seek(_WAV_HEADER.size + self.size)
        self.file.write(data)
        self.size += len(data)
        self._write_header()

    def _write_header(self) -> None:
        rate, channels = self.format
        layout = (16, _WAV_FLOAT, channels, rate, 4 * channels * rate, 4 * channels, 32)
        self.file.seek(0)
        self.file.write(_WAV_HEADER.pack(b"RIFF", 36 + self.size, b"WAVE", b"fmt ", *layout, b"data", self.size))
        self.file.flush()


class _MidiFile:
    def __init__(self, file: BinaryIO) -> None:
        self.file, self._size, self._tick = file, 0, 0
        self._append(b"")

    def add(self, presses: tuple[tuple[float, int, int], ...]) -> None:
        data = b""
        for time, pitch, velocity in presses:
            delay = max(0, round(time * _MIDI_TICKS_PER_SECOND) - self._tick)
            self._tick += delay
            groups = [0x80 | delay >> shift & 0x7F for shift in (21, 14, 7) if delay >> shift]
            data += bytes([*groups, delay & 0x7F, 0x90, pitch, velocity])
        self._append(data)

    def _append(self, data: bytes) -> None:
        self.file.seek(len(_MIDI_HEADER) + 4 + self._size)
        self.file.write(data + _END_OF_TRACK)
        self._size += len(data)
        self.file.seek(0)
        self.file.write(_MIDI_HEADER + struct.pack(">I", self._size + len(_END_OF_TRACK)))
        self.file.flush()


class Recorder:
    """Writes sound as WAV, or keys as MIDI. Nothing is ever overwritten.

    Where `path` is taken, the next free of NAME-2, NAME-3... is used; so too when the input's format changes or a
    file reaches 2 GB. `notify` is told of each file begun, and of a full disk, after which recording stops.
    """

    def __init__(self, path: Path, notify: Callable[[str], object], *, midi: bool = False) -> None:
        suffixes = (".mid", ".midi") if midi else (".wav",)
        if path.suffix.lower() not in suffixes:
            what = "a MIDI keyboard" if midi else "sound"
            raise PageturnError(f"{path}: {what} is recorded as {suffixes[0]}; end the name with that")
        check_output(path)
        self._path, self._notify = path, notify
        self._take: _WavFile | _MidiFile | None = None
        self._stopped = False
        self.paths: list[Path] = []

    def write(self, item: Input) -> None:
        if self._stopped or isinstance(item, Fault):
            return
        try:
            if isinstance(item, Block):
                self._write_sound(item)
            else:
                self._write_keys(item)
        except OSError as error:
            self.close()
            where = self.paths[-1] if self.paths else self._path
            self._notify(f"{where}: recording has stopped ({error.strerror}). Listening goes on.")

    def close(self) -> None:
        self._stopped = True
        self._end_take()

    def _write_sound(self, block: Block) -> None:
        layout = (block.rate, 1 if block.samples.ndim == 1 else block.samples.shape[1])
        data, take = np.asarray(block.samples, "<f4").tobytes(), self._take
        if not isinstance(take, _WavFile) or take.format != layout or take.size + len(data) > _WAV_MAX_BYTES:
            take = self._take = _WavFile(self._create(".wav"), *layout)
        take.add(data)

    def _write_keys(self, keys: Keys) -> None:
        if not isinstance(self._take, _MidiFile):
            self._take = _MidiFile(self._create(".mid"))
        if keys.presses:
            self._take.add(keys.presses)

    def _create(self, suffix: str) -> BinaryIO:
        self._end_take()
        first = self._path if self._path.suffix.lower().startswith(suffix) else self._path.with_suffix(suffix)
        for number in itertools.count(1):
            path = first if number == 1 else first.with_stem(f"{first.stem}-{number}")
            try:
                file = path.open("xb")
            except FileExistsError:
                continue
            break
        self.paths.append(path)
        self._notify(f"Recording to {path}")
        return file

    def _end_take(self) -> None:
        take, self._take = self._take, None
        if take:
            with suppress(OSError):  # closing tries again to write what a full disk refused
                take.file.close()
