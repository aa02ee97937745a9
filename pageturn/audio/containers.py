"""Formats that libsndfile lacks, such as a phone's voice memo or video, decoded by the FFmpeg inside PyAV."""

from collections.abc import Iterator
from itertools import chain, groupby
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pageturn.errors import PageturnError

# Containers only: FFmpeg also takes playlists, which would make it open other files.
_FORMATS = "mov,aac,matroska,asf,amr,ogg,mp3,wav,flac,caf,aiff,avi,ac3,wv,ape,mpegts,mpeg,flv"


class ContainerReader:
    """The first sound track of a file that can be decoded, read as `soundfile.SoundFile` is.

    `frames` is the header's estimate, or 0. Damaged packets are skipped, and set `damaged`.
    """

    def __init__(self, path: Path) -> None:
        import av

        self.damaged = False
        options = {"format_whitelist": _FORMATS, "protocol_whitelist": "none"}
        # Before version 19, PyAV refuses a file whose tags are not UTF-8, unless it is told otherwise.
        tolerance: dict[str, Any] = {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}
        self._file = path.open("rb")
        try:
            self._container = av.open(_Nameless(self._file), "r", container_options=options, **tolerance)
        except (av.FFmpegError, OSError) as error:
            self._file.close()
            raise PageturnError(f"{path}: is truncated or damaged: no sound can be read") from error
        try:
            self._start(path)
        except BaseException:
            self.close()
            raise

    def read(self, frames: int) -> NDArray[np.float32]:
        """About `frames` more, shaped (frames, channels); none at the end."""
        pieces = [np.empty((0, self.channels), np.float32)]
        while frames > 0 and (piece := next(self._pieces, None)) is not None:
            pieces.append(piece)
            frames -= len(piece)
        return np.concatenate(pieces)

    def close(self) -> None:
        self._container.close()
        self._file.close()

    def _start(self, path: Path) -> None:
        tracks = self._container.streams.audio
        if not tracks:
            cause = "has no sound track" if self._container.streams else "is truncated or damaged: no sound can be read"
            raise PageturnError(f"{path}: {cause}")
        # An iPhone's spatial sound comes beside an ordinary track.
        track = next((each for each in tracks if each.codec_context), None)
        if track is None:
            raise PageturnError(f"{path}: its sound is coded in a way that pageturn cannot read; save it as WAV or M4A")
        decoded = self._decode(track)
        if (first := next(decoded, None)) is None:
            raise PageturnError(f"{path}: is truncated or damaged: no sound can be read")
        self.samplerate: int = first.sample_rate  # the header's may be half of it, in high-efficiency AAC
        self.channels = len(first.layout.channels)
        self.frames = round((self._container.duration or 0) / 1e6 * self.samplerate)
        self._pieces = self._convert(first, decoded)

    def _decode(self, track: Any) -> Iterator[Any]:
        import av

        packets = 0
        try:
            for packet in self._container.demux(track):
                packets += packet.size > 0
                self.damaged |= packet.is_corrupt
                try:
                    yield from packet.decode()
                except av.FFmpegError:
                    self.damaged = True
        except (av.FFmpegError, OSError, IndexError):  # PyAV's IndexError: a track that the header didn't announce
            self.damaged = True
        self.damaged |= self._container.format.name.startswith("mov") and packets < 0.9 * track.frames - 8

    def _convert(self, first: Any, rest: Iterator[Any]) -> Iterator[NDArray[np.float32]]:
        """To the first frame's rate and channels, which a recording may change on its way."""
        import av

        for _, run in groupby(
            chain([first], rest), lambda each: (each.format.name, each.layout.name, each.sample_rate)
        ):
            converter: Any = av.AudioResampler("flt", first.layout, self.samplerate)
            for frame in chain(run, [None]):
                for converted in converter.resample(frame):
                    samples = np.frombuffer(converted.planes[0], np.float32, converted.samples * self.channels)
                    yield samples.reshape(-1, self.channels)


class _Nameless:
    """A file without its name, from which FFmpeg would guess the format."""

    def __init__(self, file: Any) -> None:
        self.read, self._seek, self.tell = file.read, file.seek, file.tell

    def seek(self, offset: int, whence: int = 0) -> int:
        try:
            return self._seek(offset, whence)
        except OSError:  # a damaged index points before the start; FFmpeg expects an error code
            return -1
