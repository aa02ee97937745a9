"""Audio files. The format is told from the contents, never from the name, and reading is streamed."""

import logging
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
import soundfile
import soxr
from numpy.typing import NDArray

from pageturn.audio.blocks import Block
from pageturn.audio.containers import ContainerReader
from pageturn.audio.midi_take import MidiTake
from pageturn.audio.unfinished import PatchedFile, Patches, header_patches
from pageturn.errors import PageturnError
from pageturn.support.files import atomic_output

_log = logging.getLogger(__name__)

MIN_RATE, MAX_RATE = 4_000, 768_000
MAX_SAMPLES = 2**30  # read whole: 4 GB, or about three hours of 48 kHz stereo
_READ_FRAMES = 32_768  # always the same, because lossy decoders' output can depend on it
_NATIVE_MAGIC = (b"RIFF", b"RF64", b"FORM", b"fLaC", b"OggS", b"ID3", b"caff", b"\xff\xfb", b"\xff\xf3")
# MP4 and QuickTime; Matroska, WMA, AMR, AAC, AC-3, WavPack, Monkey's Audio, Flash, and a camcorder's MPEG.
_CONTAINER_MAGIC = re.compile(
    rb"(?s)....(ftyp|moov|mdat|wide)|\x1aE\xdf\xa3|0&\xb2u|#!AMR|\xff[\xf0\xf1\xf8\xf9]|\x0bw|wvpk|MAC |FLV\x01"
    rb"|\x00\x00\x01\xba|(G.{187}){2}G|(....G.{187}){2}....G"
)
_WRITTEN_AS = {
    ".wav": ("WAV", "PCM_24"),
    ".flac": ("FLAC", "PCM_24"),
    ".aif": ("AIFF", "PCM_24"),
    ".aiff": ("AIFF", "PCM_24"),
    ".ogg": ("OGG", "VORBIS"),
    ".mp3": ("MP3", "MPEG_LAYER_III"),
}


class AudioFile:
    """A recording, as blocks shaped (frames, channels). It can be iterated again and again.

    A file that is cut short gives what it has, logs a warning that names it, and sets `truncated`.
    `seconds` is the header's estimate of its length, or 0. `block_length` cuts the blocks to at most that many frames.
    """

    def __init__(self, path: str | Path, *, block_length: int = _READ_FRAMES) -> None:
        self.path, self._block_length = Path(path), block_length
        self.truncated = False
        self._patches: Patches = {}
        with ExitStack() as stack:
            reader = self._open(stack)
            self.rate: int = reader.samplerate
            self.channels: int = reader.channels
            if not MIN_RATE <= self.rate <= MAX_RATE:
                raise PageturnError(f"{self.path}: its sample rate, {self.rate} Hz, is outside 4 to 768 kHz")
            self.seconds: float = reader.frames / self.rate if reader.frames < 2**62 else 0.0
            if not len(self._read(reader)):
                cut = self.truncated or _is_cut_short(reader, 0)
                raise PageturnError(f"{self.path}: is {'truncated' if cut else 'empty'}: it holds no sound")

    def __iter__(self) -> Iterator[Block]:
        with ExitStack() as stack:
            reader, frames, self.truncated = self._open(stack), 0, False
            while not self.truncated and len(samples := self._read(reader)):
                frames += len(samples)
                for start in range(0, len(samples), self._block_length):
                    yield Block(samples[start : start + self._block_length], self.rate)
            if self.truncated or _is_cut_short(reader, frames):
                self.truncated = True
                _log.warning("%s: is truncated or damaged; its first %.1f s were read", self.path, frames / self.rate)
            elif self._patches:
                _log.warning("%s: its recorder did not finish it; all %.1f s were read", self.path, frames / self.rate)

    def _open(self, stack: ExitStack) -> soundfile.SoundFile | ContainerReader:
        head = _head_of(self.path)
        if _is_midi(head):
            raise PageturnError(f"{self.path}: is a MIDI file, and this needs a sound recording")
        if not _CONTAINER_MAGIC.match(head):
            self._patches = header_patches(self.path)
            try:
                if self._patches:
                    return stack.enter_context(_Stream(stack.enter_context(PatchedFile(self.path, self._patches))))
                return stack.enter_context(_Stream(str(self.path) if os.name == "nt" else os.fsencode(self.path)))
            except (soundfile.LibsndfileError, TypeError) as error:  # soundfile takes the name *.raw at its word
                if not head.startswith(_NATIVE_MAGIC):
                    raise PageturnError(f"{self.path}: is not a sound file (WAV, FLAC, MP3, Ogg, M4A...)") from error
        return stack.enter_context(closing(ContainerReader(self.path)))  # also for an unusual codec in a usual file

    def _read(self, reader: soundfile.SoundFile | ContainerReader) -> NDArray[np.float32]:
        if isinstance(reader, ContainerReader):
            return reader.read(_READ_FRAMES)
        samples = np.empty((_READ_FRAMES, reader.channels), np.float32)
        before = reader.tell()
        try:
            return reader.read(out=samples)
        except soundfile.LibsndfileError:
            self.truncated = True
            return samples[: max(0, reader.tell() - before)]


class _Stream(soundfile.SoundFile):
    """soundfile seeks after every read of a seekable file, which makes an MP3 decoder start afresh, with a click."""

    def seekable(self) -> bool:
        return False


def _is_cut_short(reader: soundfile.SoundFile | ContainerReader, frames_read: int) -> bool:
    if isinstance(reader, ContainerReader):
        return reader.damaged
    log = reader.extra_info
    if reader.format == "OGG":
        return bool(re.search(r"lacks an end.of.stream|ended unexpectedly|without an end.of.stream", log, re.I))
    if sizes := re.search(r"(?:data|SSND) *: (\d+) \(should be (\d+)\)", log):
        claimed, found = map(int, sizes.groups())
        return found < claimed < 0x7FFF0000  # writers to a pipe claim the largest size there is
    # An MP3's length is only an estimate unless it has a header for it.
    return reader.frames < 2**62 and frames_read < reader.frames * (0.95 if reader.format == "MP3" else 1)


def _head_of(path: Path) -> bytes:
    if path.is_dir():
        raise PageturnError(f"{path}: is a folder, not a recording")
    if path.exists() and not path.is_file():
        raise PageturnError(f"{path}: is a pipe or device; save the recording as a file first")
    try:
        with path.open("rb") as file:
            head = file.read(512)
    except OSError as error:
        raise PageturnError(f"{path}: cannot be read: {error.strerror}") from error
    if not head:
        raise PageturnError(f"{path}: is empty (0 bytes)")
    return head


def _is_midi(head: bytes) -> bool:
    return b"MThd" in (head[:4], head[128:132]) or head[8:12] == b"RMID"  # MacBinary puts 128 bytes in front


def open_take(path: str | Path) -> AudioFile | MidiTake:
    """A source for a recorded performance: blocks from a sound file, or keys from a MIDI file."""
    if _is_midi(_head_of(Path(path))):
        return MidiTake(Path(path))
    return AudioFile(path)


def read_audio(path: str | Path, *, rate: int | None = None, mono: bool = True) -> tuple[NDArray[np.float32], int]:
    """A whole recording and its rate: shaped (frames,), or (frames, channels) unless `mono`. Every sample is finite."""
    file = AudioFile(path)
    rate = rate or file.rate
    resampler = soxr.ResampleStream(file.rate, rate, file.channels, dtype="float32") if rate != file.rate else None
    pieces, size = [], 0
    for block in file:
        samples = block.samples
        samples[~(np.abs(samples) < 1e6)] = 0
        pieces.append(resampler.resample_chunk(samples) if resampler else samples)
        if (size := size + pieces[-1].size) > MAX_SAMPLES:
            raise PageturnError(f"{path}: is too long to work on whole (about three hours at most); cut it in parts")
    if resampler:
        pieces.append(resampler.resample_chunk(np.empty((0, file.channels), np.float32), last=True))
    if mono:
        weights = _mono_weights(pieces)
        pieces = [piece @ weights for piece in pieces]
    return np.concatenate(pieces), rate


def _mono_weights(pieces: list[NDArray[np.float32]]) -> NDArray[np.float32]:
    """The mean of the channels, without those that are dead, and with those wired the wrong way round put right."""
    products = np.sum([(piece.T @ piece).astype(np.float64) for piece in pieces], axis=0)
    power = products.diagonal()
    loudest = int(power.argmax())
    opposed = products[loudest] < -0.5 * np.sqrt(power * power[loudest])
    weights = np.where(opposed, -1.0, 1.0) * (power >= 1e-3 * power[loudest])
    return (weights / np.count_nonzero(weights)).astype(np.float32)


def check_audio_name(path: Path) -> None:
    """Refuse a name that `write_audio` has no format for. Call it before long work."""
    if path.suffix.lower() not in _WRITTEN_AS:
        raise PageturnError(f"{path}: the name must end in one of {', '.join(_WRITTEN_AS)}")


def write_audio(path: str | Path, samples: NDArray[np.floating], rate: int, *, inputs: Iterable[Path] = ()) -> None:
    """Write atomically, in the format that the name asks for, and never over one of `inputs`.

    A WAV file is 24-bit, or floating-point where that avoids clipping. Other formats are clipped.
    """
    path = Path(path)
    check_audio_name(path)
    container, encoding = _WRITTEN_AS[path.suffix.lower()]
    if samples.size and np.abs(samples).max() > 1:
        if container == "WAV":
            encoding = "FLOAT"
        else:
            samples = samples.clip(-1, 1)
    channels = samples.shape[1] if samples.ndim == 2 else 1
    with atomic_output(path, inputs) as draft:
        try:
            with soundfile.SoundFile(draft, "w", rate, channels, encoding, format=container) as file:
                for start in range(
                    0, len(samples), _READ_FRAMES
                ):  # one long write overflows the Vorbis encoder's stack
                    file.write(samples[start : start + _READ_FRAMES])
        except soundfile.LibsndfileError as error:
            raise PageturnError(f"{path}: cannot be written: {error.error_string}") from error
