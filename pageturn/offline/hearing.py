"""The live listener's evidence over a whole take, read with hindsight. The take itself is never held in memory."""

import zlib
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, lru_cache
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from pageturn.audio.blocks import Block, Input, Keys
from pageturn.audio.files import AudioFile
from pageturn.audio.midi_take import MidiTake
from pageturn.pitch.attack_layout import ATTACK_LAGS, HELD_LAG
from pageturn.pitch.evidence import Evidence
from pageturn.pitch.frames import Batcher
from pageturn.pitch.keyboard import KeyListener
from pageturn.pitch.listener import Listener
from pageturn.pitch.spectrum import HOP_SECONDS, KEYS, RATE

CHUNK_FRAMES = 256
_BLOCK = 1 << 16
_AFTER_SECONDS = 0.2  # of silence, so that the last attack is heard out
_MUSIC_FRAMES, _MUSIC_NOTES = 50, 0.7  # a second with this much struck in it is music
_KEY_DELAY_SECONDS = 1.5 * HOP_SECONDS  # a key press is known this much sooner than its sound would be
# A chance is kept as one byte of its square root, which is finest where the follower's logarithms need it.
_CHANCES = (np.linspace(0, 1, 256) ** 2).astype(np.float32)

Progress = Callable[[float], None]
_Packed = tuple[bytes, tuple[int, ...]] | NDArray[np.float32]


class Hearing:
    """Row r of `attacks` and `held` is about the moment r hops into the take. Two hours of it take about 60 MB."""

    def __init__(self, evidence: Iterable[Evidence]) -> None:
        self._packed: list[list[_Packed]] = []
        self._frames = 0
        for chunk in _in_chunks(evidence):
            self._packed.append([_pack(array) for array in chunk])
            self._frames += len(chunk.held)
        self._chunk = lru_cache(8)(lambda index, packed=self._packed: Evidence(*map(_unpack, packed[index])))
        self.row_count = max(0, self._frames - ATTACK_LAGS[-1] + 1)

    @property
    def seconds(self) -> float:
        return self._frames * HOP_SECONDS

    def chunks(self) -> Iterator[Evidence]:
        """All of the evidence, at most `CHUNK_FRAMES` at a time."""
        return map(self._chunk, range(len(self._packed)))

    def attacks(self, rows: slice) -> NDArray[np.float32]:
        """The chance of an attack, by moment and key."""
        return self._gather(rows, ATTACK_LAGS[-1], lambda chunk: chunk.attacks[:, -1])

    def held(self, rows: slice) -> NDArray[np.float32]:
        """The chance that a key is down."""
        return self._gather(rows, HELD_LAG, lambda chunk: chunk.held)

    @cached_property
    def is_music(self) -> NDArray[np.bool_]:
        """For each row."""
        starts = range(0, self.row_count, CHUNK_FRAMES)
        struck = np.concatenate([*(self.attacks(slice(at, at + CHUNK_FRAMES)).sum(axis=1) for at in starts), [0]])
        return np.convolve(struck, np.ones(_MUSIC_FRAMES))[_MUSIC_FRAMES // 2 :][: self.row_count] > _MUSIC_NOTES

    def rows(self, start: float, end: float) -> slice:
        """The rows from one time to another."""
        return slice(max(0, round(start / HOP_SECONDS)), max(0, round(end / HOP_SECONDS) + 1))

    def _gather(self, rows: slice, lag: int, pick: Callable[[Evidence], NDArray[np.float32]]) -> NDArray[np.float32]:
        start, stop = (row + lag - 1 for row in rows.indices(self.row_count)[:2])
        pieces = [np.empty((0, KEYS), np.float32)]
        while start < stop:
            index, first = divmod(start, CHUNK_FRAMES)
            pieces.append(pick(self._chunk(index))[first : first + stop - start])
            start += len(pieces[-1])
        return np.concatenate(pieces)


def hear(
    samples: NDArray[np.float32], rate: int, *, a4_hz: float = 440.0, progress: Progress = lambda _: None
) -> Hearing:
    """Listen to all of `samples`. `progress` is called with the fraction done."""
    return hear_blocks(reporting(blocks_of(samples, rate), len(samples) / rate, progress), a4_hz=a4_hz)


def hear_take(take: AudioFile | MidiTake, *, a4_hz: float = 440.0, progress: Progress = lambda _: None) -> Hearing:
    """The same for a file of any length, from `open_take`."""
    return hear_blocks(reporting(take, take.seconds, progress), a4_hz=a4_hz)


def hear_blocks(blocks: Iterable[Input], *, a4_hz: float = 440.0) -> Hearing:
    """Listen to a source, of sound or else of keys, until it ends."""
    items = (item for item in blocks if isinstance(item, Block | Keys))
    first = next(items, None)
    if isinstance(first, Keys):
        return Hearing(_from_keys(item for item in chain([first], items) if isinstance(item, Keys)))
    return Hearing(_from_sound((item for item in chain([first], items) if isinstance(item, Block)), a4_hz))


def reporting(source: Iterable[Input], seconds: float, progress: Progress) -> Iterator[Input]:
    """`source`, of about `seconds` or else of 0, telling `progress` the fraction that has gone by."""
    time = 0.0
    for item in source:
        yield item
        if isinstance(item, Block):
            time += len(item.samples) / item.rate
        elif isinstance(item, Keys):
            time = item.time
        progress(min(1.0, time / seconds) if seconds else 0.0)


def blocks_of(samples: NDArray[np.float32], rate: int) -> Iterator[Block]:
    """A recording in memory, as a source."""
    return (Block(samples[start : start + _BLOCK], rate) for start in range(0, len(samples), _BLOCK))


def _from_sound(blocks: Iterable[Block], a4_hz: float) -> Iterator[Evidence]:
    listener, batcher = Listener(a4_hz=a4_hz), Batcher()
    for block in chain(blocks, [Block(np.zeros(round(_AFTER_SECONDS * RATE), np.float32), RATE)]):
        yield from map(listener.process, batcher.push(block))


def _from_keys(source: Iterable[Keys]) -> Iterator[Evidence]:
    listener, heard_until, time = KeyListener(), 0.0, 0.0
    presses: list[tuple[float, int, int]] = []
    for keys in source:
        time = keys.time
        presses += [(at + _KEY_DELAY_SECONDS, pitch, velocity) for at, pitch, velocity in keys.presses]
        if time - heard_until > CHUNK_FRAMES * HOP_SECONDS:
            yield listener.process(time, presses)
            heard_until, presses = time, []
    yield listener.process(time + _AFTER_SECONDS, presses)


def _in_chunks(evidence: Iterable[Evidence]) -> Iterator[Evidence]:
    """The same frames, `CHUNK_FRAMES` at a time but for the last."""
    waiting: list[Evidence] = []
    for piece in evidence:
        waiting.append(piece)
        while sum(len(each.held) for each in waiting) >= CHUNK_FRAMES:
            arrays = [np.concatenate(column) for column in zip(*waiting, strict=True)]
            yield Evidence(*(array[:CHUNK_FRAMES] for array in arrays))
            waiting = [Evidence(*(array[CHUNK_FRAMES:] for array in arrays))]
    if any(len(each.held) for each in waiting):
        yield Evidence(*map(np.concatenate, zip(*waiting, strict=True)))


def _pack(array: NDArray[np.float32]) -> _Packed:
    """Chances by key are packed; anything else, such as the tuning, is kept as it is."""
    if array.ndim < 2 or array.dtype != np.float32 or array.min() < 0 or array.max() > 1:
        return array.copy()
    packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
    return packer.compress(np.rint(np.sqrt(array) * 255).astype(np.uint8).tobytes()) + packer.flush(), array.shape


def _unpack(packed: _Packed) -> NDArray[np.float32]:
    if not isinstance(packed, tuple):
        return packed
    return _CHANCES.take(np.frombuffer(zlib.decompress(packed[0]), np.uint8)).reshape(packed[1])
