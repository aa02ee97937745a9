"""A WAV or AIFF whose recorder died: its header gives a length of 0, or one from a while before the end."""

import io
import re
import struct
from pathlib import Path
from typing import IO, Any

_CHUNK_NAME = re.compile(rb"[A-Za-z_(][\w ()]{3}")
_TAGS = (b"LIST", b"id3 ", b"ID3", b"TAG", b"APETAGEX")  # what taggers append, not always as a proper chunk
_MOST_CHUNKS = 1000
_LEAST_BYTES = 16  # less than this after the sound is padding

Patches = dict[int, bytes]


def header_patches(path: Path) -> Patches:
    """The bytes to put at places in the header, so that all of the sound is read. None are needed for a whole file."""
    with path.open("rb") as file:
        head, size = file.read(36), path.stat().st_size
        kind = head[:4]
        if len(head) < 36 or head[8:12] not in (b"WAVE", b"AIFF", b"AIFC"):
            return {}
        order = ">" if kind in (b"FORM", b"RIFX") else "<"
        found = _find_chunk(file, b"SSND" if kind == b"FORM" else b"data", order)
        if not found:
            return {}
        start, claimed = found
        if is_long := head[12:16] == b"ds64":  # RF64 keeps its sizes there
            claimed = struct.unpack_from("<Q", head, 28)[0]
        if size - start - claimed < _LEAST_BYTES or _is_chunk_at(file, start + claimed, size, order):
            return {}
    if is_long:
        return {20: struct.pack("<QQ", size - 8, size - start)}
    if kind == b"FORM":
        return {at: struct.pack(">I", min(size - at - 4, 2**32 - 1)) for at in (4, start - 4)}
    # By these two sizes libsndfile marks a WAV that it has not closed, and it reads one to the end, even past 4 GB.
    return {4: struct.pack(f"{order}I", 8), start - 4: bytes(4)}


class PatchedFile(io.FileIO):
    """A file as it would be with `patches`. The file itself is not changed."""

    def __init__(self, path: Path, patches: Patches) -> None:
        super().__init__(path)
        self.name = ""  # soundfile would take a name that ends in .raw at its word
        self._patches = patches

    def readinto(self, buffer: Any) -> int:
        start, count = self.tell(), super().readinto(buffer) or 0
        for at, patch in self._patches.items():
            first, end = max(at, start), min(at + len(patch), start + count)
            if first < end:
                buffer[first - start : end - start] = patch[first - at : end - at]
        return count


def _find_chunk(file: IO[bytes], name: bytes, order: str) -> tuple[int, int] | None:
    """Where its content starts, and its stated size."""
    file.seek(12)
    for _ in range(_MOST_CHUNKS):
        if len(header := file.read(8)) < 8:
            break
        (size,) = struct.unpack(f"{order}I", header[4:])
        if header.startswith(name):
            return file.tell(), size
        file.seek(size + size % 2, io.SEEK_CUR)
    return None


def _is_chunk_at(file: IO[bytes], position: int, file_size: int, order: str) -> bool:
    for padding in range(1 + position % 2):  # some writers leave out the byte that evens an odd size
        file.seek(position + padding)
        header = file.read(8)
        fits = position + padding + 8 + struct.unpack(f"{order}I", header[4:])[0] <= file_size
        if header.startswith(_TAGS) or (fits and _CHUNK_NAME.match(header)):
            return True
    return False
