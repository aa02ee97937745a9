"""The time that each stage takes for one frame, by the wall clock, and the processor time of the whole."""

import time
from collections.abc import Callable, Iterable
from typing import Any

import scipy.fft

from pageturn.following.chain import build_chain
from pageturn.following.follower import Follower
from pageturn.pipeline import Pipeline
from pageturn.pitch.fft import spectra
from pageturn.pitch.frames import Batcher
from pageturn.pitch.listener import Listener
from pageturn.pitch.notesets import find_note_sets
from pageturn.pitch.peaks import find_peaks
from pageturn.synth.take import Take

WHOLE = "whole pipeline"


def timed(stage: Callable[[Any], Any], inputs: Iterable[Any]) -> tuple[list[Any], list[float]]:
    """The stage's output for each input, and the seconds that each took."""
    outputs, seconds = [], []
    for item in inputs:
        start = time.perf_counter()
        output = stage(item)
        seconds.append(time.perf_counter() - start)
        outputs.append(output)
    return outputs, seconds


def frame_seconds(take: Take) -> dict[str, list[float]]:
    """Each stage run over the take by itself, one frame a call, and then all of them together."""
    pipeline = Pipeline(take.score)  # first, so that everything is compiled
    seconds = {}
    batches, framing = timed(Batcher().push, take.blocks())
    frames = [batch for found in batches for batch in found]
    _, seconds["bare FFT (the floor)"] = timed(lambda frame: scipy.fft.rfft(frame).size, frames)
    seconds["mixing, resampling, framing"] = framing
    transformed, seconds["window and FFT"] = timed(spectra, frames)
    peaks, seconds["peaks"] = timed(find_peaks, transformed)
    _, seconds["note set (Algorithm 3)"] = timed(find_note_sets, peaks)
    evidence, seconds["all listening (from the window on)"] = timed(Listener().process, frames)
    _, seconds["follower"] = timed(Follower(build_chain(take.score)).process, evidence)
    _, seconds[WHOLE] = timed(pipeline.feed, take.blocks())
    return seconds
