"""The time that each stage takes for one frame, by the wall clock, and the processor time of the whole."""

import time
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import scipy.fft

from pageturn.following.follower import Followed, Follower
from pageturn.pipeline import Options, Pipeline, chain_for, follow_settings
from pageturn.pitch.evidence import Evidence
from pageturn.pitch.fft import BINS, prepare_spectra
from pageturn.pitch.frames import Batcher
from pageturn.pitch.listener import Listener
from pageturn.pitch.spectrum import FRAME_LENGTH
from pageturn.pitch.tracker import PitchTracker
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
    evidence, room = Evidence.empty(1), np.empty((1, BINS), np.complex64)
    _, (find_peaks, _, find_note_sets) = PitchTracker().prepare(room, np.empty(1, np.float32))
    listen = Listener().prepare(evidence)
    chain = chain_for(take.score, Options())
    follow = Follower(chain, follow_settings(take.score, chain, Options())).bind(evidence, Followed.empty(1))
    samples, transform = np.empty(FRAME_LENGTH, np.float32), prepare_spectra(room)
    stages: dict[str, Callable[[], None]] = {
        "window and FFT": lambda: transform(samples, 0, 0),
        "peaks": find_peaks,
        "note set (Algorithm 3)": find_note_sets,
        "all listening (from the window on)": lambda: listen(samples, 0, 0),
        "follower": lambda: follow(1),
    }
    seconds |= {name: [] for name in stages}
    for frame in frames:
        samples[:] = frame
        for name, stage in stages.items():
            start = time.perf_counter()
            stage()
            seconds[name].append(time.perf_counter() - start)
    _, seconds[WHOLE] = timed(pipeline.feed, take.blocks())
    return seconds
