"""A recording of any length to notes. It is analysed in overlapping sections, so time is linear and memory small."""

from collections.abc import Callable, Iterator
from typing import Literal

import numpy as np
import soxr

from pageturn.offline.pitches import tuning_semitones
from pageturn.offline.transcribe import rbm
from pageturn.offline.transcribe.detection import HOP_SECONDS, DetectionSettings, Found, detect_notes
from pageturn.offline.transcribe.nmf import RATE, SHORT_HOP, ConcurrentNmf, NmfSettings
from pageturn.synth.performance import PlayedNote

Method = Literal["nmf", "single-nmf", "rbm"]

_SECTION_SECONDS = 30  # as in both papers; enough music to learn bases from
_MARGIN_FRAMES = 16  # heard beyond each end of a section, and thrown away: twice the long frame
_FAINTEST = 0.003  # of the loudest notes' amplitude: 50 dB down is the room, not the player


def transcribe(
    samples: np.ndarray,
    rate: int,
    *,
    method: Method = "nmf",
    detection: DetectionSettings = DetectionSettings(),
    progress: Callable[[float], None] = lambda _: None,
) -> list[PlayedNote]:
    """The notes in mono `samples`, in order of their starts. `progress` is called with the fraction done."""
    if rate != RATE:
        samples = soxr.resample(samples, rate, RATE)
    if not samples.any():
        return []
    tuning = tuning_semitones(samples, RATE)
    pieces, noise = [], []
    for section, kept, done in _sections(samples):
        peak = np.abs(section).max() or np.float32(1)
        if method == "rbm":
            pieces.append(peak * rbm.sounding(section / peak, tuning, rbm.RbmSettings())[:, kept])
        else:
            nmf = ConcurrentNmf(section / peak, tuning, NmfSettings(), concurrent=method == "nmf")
            nmf.fit()
            pieces.append(peak * nmf.key_activations()[..., kept])
            noise.append(peak * nmf.noise_level()[kept])
        progress(done)
    joined = np.concatenate(pieces, axis=-1)
    found = rbm.notes_of(joined) if method == "rbm" else detect_notes(joined, np.concatenate(noise), detection)
    return _with_velocities(found)


def _sections(samples: np.ndarray) -> Iterator[tuple[np.ndarray, slice, float]]:
    """Equal sections with their margins, the frames to keep of each, and the fraction of the whole that it ends at."""
    frames = 1 + len(samples) // SHORT_HOP
    count = max(1, round(frames * HOP_SECONDS / _SECTION_SECONDS))
    for index in range(count):
        first, stop = frames * index // count, frames * (index + 1) // count
        start = max(first - _MARGIN_FRAMES, 0)
        section = samples[start * SHORT_HOP : (stop + _MARGIN_FRAMES) * SHORT_HOP]
        yield section, slice(first - start, stop - start), (index + 1) / count


def _with_velocities(found: list[Found]) -> list[PlayedNote]:
    """Amplitude goes as the square of velocity, as in General MIDI, and the loudest notes are played forte."""
    if not found:
        return []
    loud = float(np.quantile([note.strength for note in found], 0.98))
    return [
        PlayedNote(start, end, pitch, min(round(100 * (strength / loud) ** 0.5), 127))
        for start, end, pitch, strength in found
        if strength > _FAINTEST * loud
    ]
