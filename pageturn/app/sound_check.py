"""The checks that `pageturn doctor` makes. Each gives findings, and none raises for what it finds."""

import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from pageturn.app.bundled import bundled_scores
from pageturn.audio import health
from pageturn.audio.blocks import Block
from pageturn.devices.keys import WAYLAND_ADVICE, KeyOutput, on_wayland
from pageturn.devices.midi_ports import port_names
from pageturn.errors import PageturnError
from pageturn.pipeline import Pipeline
from pageturn.pitch.frames import batches
from pageturn.pitch.tracker import PitchTracker
from pageturn.score.load import load_score
from pageturn.support.jit import kernel
from pageturn.synth.take import make_take
from pageturn.turn.output import Output

Verdict = Literal["ok", "note", "problem"]  # a note is about something that not everyone needs


@dataclass(frozen=True)
class Finding:
    check: str
    verdict: Verdict
    message: str
    value: float | None = None


@dataclass(frozen=True)
class SoundCheckSettings:
    least_level_db: float = -55.0  # 16-bit rounding is then only 40 dB down, the range in which peaks are sought
    least_contrast_db: float = 15.0  # soft playing lies about this far under loud, and must still clear the noise
    heard_contrast_db: float = 6.0  # less than this is the room's own variation
    tuning_frames: int = 25  # half a second of notes
    edge_cents: float = 35.0  # nearer to a quarter tone than this, the tracker may take the next semitone
    slowest_factor: float = 0.25  # leaves room for the stand, the reader app and catching up after a stall


_S = SoundCheckSettings()


def check_sound(blocks: Sequence[Block], *, a4_hz: float = 440.0) -> Iterator[Finding]:
    """Level, noise and tuning, from some seconds of quiet and some of playing, in either order."""
    if not any(block.samples.any() for block in blocks):
        yield Finding("Level", "problem", health.SILENT)
        return
    inspector = health.InputHealth()
    faults = {fault.message for block in blocks for fault in inspector.check(block)}
    for message in sorted(faults & {health.CLIPPING, health.BROKEN}):
        yield Finding("Signal", "problem", message)
    tracker, powers, pitched, heard_a4_hz = PitchTracker(a4_hz=a4_hz), [], [], a4_hz
    for frames in batches(blocks):
        tracked = tracker.process(frames)
        powers += np.square(frames).mean(axis=1).tolist()
        pitched += (tracked.note_sets.found > 0).tolist()
        heard_a4_hz = float(tracked.a4_hz[-1])
    if len(powers) < _S.tuning_frames:
        yield Finding("Level", "problem", "Too little sound arrived to judge by.")
        return
    noise_db, level_db = (round(float(db), 1) for db in np.percentile(10 * np.log10(np.add(powers, 1e-12)), [10, 95]))
    yield from _judge_level(level_db, noise_db)
    if sum(pitched) >= _S.tuning_frames and level_db - noise_db >= _S.heard_contrast_db:
        cents = 1200 * np.log2(heard_a4_hz / a4_hz)
        far = abs(cents) > _S.edge_cents
        advice = (
            f"That is near the edge: set A on the stand, or add --a4 {heard_a4_hz:.0f}." if far else "It is tracked."
        )
        message = f"A = {heard_a4_hz:.1f} Hz, {round(cents):+} cents from {a4_hz:g}. {advice}"
        yield Finding("Tuning", "note" if far else "ok", message, round(heard_a4_hz, 1))
    else:
        yield Finding("Tuning", "note", "No playing stood out to measure it by.")


def _judge_level(level_db: float, noise_db: float) -> Iterator[Finding]:
    contrast, level, noise = level_db - noise_db, f"{level_db:.0f} dB of full scale", f"{noise_db:.0f} dB"
    if contrast < _S.heard_contrast_db:
        advice = "Keep quiet at first and then play; if you did, choose another microphone (--device)."
        yield Finding("Level", "note", f"{level}, and it hardly changed. {advice}", level_db)
        yield Finding("Noise", "note", f"{noise}.", noise_db)
        return
    if level_db < _S.least_level_db:
        yield Finding("Level", "problem", f"{level}: too faint. Turn the gain up, or move closer.", level_db)
    else:
        yield Finding("Level", "ok", f"{level}.", level_db)
    noisy = contrast < _S.least_contrast_db
    advice = " Soft passages may be lost: move the microphone closer, and away from fans." * noisy
    message = f"{noise}, which is {contrast:.0f} dB under the playing.{advice}"
    yield Finding("Noise", "problem" if noisy else "ok", message, noise_db)


def check_outputs(asked: Sequence[Output]) -> Iterator[Finding]:
    """The outputs asked for must work. With none, this says what there is. Nothing is sent."""
    for output in asked:
        yield _try_output("Output", output, "problem")
    if asked:
        return
    try:
        names = port_names("output")
        yield Finding("MIDI", "ok" if names else "note", f"Outputs: {'; '.join(names) or 'none'}.")
    except PageturnError as error:
        yield Finding("MIDI", "note", f"{error}.")
    yield _try_output("Keys", KeyOutput(), "note")


def _try_output(check: str, output: Output, failure: Verdict) -> Finding:
    try:
        with closing(output):
            output.connect()
    except PageturnError as error:
        return Finding(check, failure, f"{error}.")
    if output.reaches_focused_window and on_wayland():
        return Finding(check, "note", f"{WAYLAND_ADVICE}.")
    return Finding(check, "ok", f"Turns can go to {output.description}.")


def check_computer() -> Iterator[Finding]:
    """Speed, the cache of compiled code, and the decoders. It leaves every kernel compiled for the concert."""
    take = make_take(load_score(next(iter(bundled_scores().values()))), 10)
    factor = real_time_factor(Pipeline(take.score), take.blocks())
    slow = factor > _S.slowest_factor
    message = f"Following takes {factor:.1%} of one core." + " Plug in the power, and close other programs." * slow
    yield Finding("Speed", "problem" if slow else "ok", message, round(factor, 5))
    if not _can_cache():
        advice = "Set NUMBA_CACHE_DIR to a folder that can be written."
        yield Finding("Cache", "note", f"Compiled code cannot be saved, so every start is slow. {advice}")
    else:
        yield Finding("Cache", "ok", "Compiled code is saved, so starts are quick.")
    try:
        import av  # noqa: F401
    except ImportError as error:
        yield Finding("Files", "note", f"WAV, FLAC, MP3, Ogg and Opus can be read, but not M4A or video ({error}).")
    else:
        yield Finding("Files", "ok", "WAV, FLAC, MP3, Ogg, Opus, and a phone's voice memo or video can be read.")


def real_time_factor(pipeline: Pipeline, blocks: Iterable[Block]) -> float:
    """Seconds of processor time for each second of sound. Other threads, such as BLAS's idle ones, don't count."""
    start, began_at = time.thread_time(), pipeline.time
    for block in blocks:
        pipeline.feed(block)
    return (time.thread_time() - start) / (pipeline.time - began_at)


def _can_cache() -> bool:
    """Whether numba finds a folder for a kernel of ours. It looks when one is declared; this is never compiled."""
    declared: Any = kernel(_can_cache)
    return declared.stats.cache_path is not None
