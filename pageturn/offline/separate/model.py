"""The integrated model of a passage's notes (equations 2 to 13), and the sums over it that EM needs.

Frequencies are in bins and times in frames.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pageturn.offline.separate.layout import Layout
from pageturn.support.jit import kernel

TINY = 1e-20  # keeps a silent note from dividing by zero
_REACH = 4.5  # deviations beyond which a partial's Gaussian is taken as zero


class Shares(NamedTuple):
    """How much of an observation falls to each piece of each note, averaged over the channels."""

    moments: np.ndarray  # of each partial's share about its centre, of orders 0 to 2: (3, rows, partials)
    inharmonic: np.ndarray  # (rows, bands)
    channels: np.ndarray  # (notes, channels)


class _Shapes(NamedTuple):
    """A model as the kernels take it."""

    note: np.ndarray
    envelope: np.ndarray
    strengths: np.ndarray
    f0: np.ndarray
    widths: np.ndarray
    inharmonic: np.ndarray
    edges: np.ndarray


@dataclass
class Model:
    """The parameters of every note of a layout, with the paper's symbols."""

    layout: Layout
    channel_gains: np.ndarray  # r: (notes, channels), averaging 1
    kernel_weights: np.ndarray  # w w(H) u: (notes, kernels)
    onset: np.ndarray  # tau: (notes,)
    spacing: np.ndarray  # phi: (notes,)
    envelope: np.ndarray  # the curve that those three draw: (rows,)
    strengths: np.ndarray  # v: (notes, partials), summing to 1, and 0 above the ceiling
    f0: np.ndarray  # omega: (rows,)
    width: np.ndarray  # sigma: (notes,)
    widening: np.ndarray  # each partial's width over sigma, fixed: (notes, partials)
    inharmonic: np.ndarray  # w w(I) I', summed over each band: (rows, bands)

    def draw(self, frames: np.ndarray, gains: np.ndarray, out: np.ndarray) -> np.ndarray:
        """Add each row's J' to its one of the `frames` of `out` (channels, frames, bins), times its note's `gains`."""
        _draw(self._shapes(), frames, gains, out)
        return out

    def claim(self, frames: np.ndarray, gains: np.ndarray, ratio: np.ndarray) -> Shares:
        """The E step (equations 20, 33 and 34), given the `ratio` of an observation to what `draw` drew."""
        return Shares(*_claim(self._shapes(), frames, gains, ratio))

    def _shapes(self) -> _Shapes:
        note, edges, widths = self.layout.note, self.layout.grid.band_edges, self.width[:, None] * self.widening
        return _Shapes(note, self.envelope, self.strengths, self.f0, widths, self.inharmonic, edges)


@kernel
def _peak(centre: float, width: float, out: np.ndarray) -> tuple[int, int]:
    """Equation 8's Gaussian, by recurrence. Returns its first bin, and how many values it wrote to `out`."""
    first = max(0, int(np.ceil(centre - _REACH * width)))
    count = min(len(out), int(centre + _REACH * width) + 1) - first
    precision, distance = 1 / width**2, first - centre
    value = np.exp(-0.5 * precision * distance**2) / (np.sqrt(2 * np.pi) * width)
    step, bend = np.exp(-precision * (distance + 0.5)), np.exp(-precision)
    for index in range(count):
        out[index] = value
        value *= step
        step *= bend
    return first, count


@kernel
def _draw(shapes: _Shapes, frames: np.ndarray, gains: np.ndarray, out: np.ndarray) -> None:
    """Equations 2, 3, 6 and 11."""
    note, envelope, strengths, f0, widths, inharmonic, edges = shapes
    channels, length, bins = out.shape
    peak, bands = np.empty(bins), np.zeros((channels, length, len(edges) - 1), np.float32)
    for row in range(len(note)):
        own, frame = note[row], frames[row]
        if gains[own, 0] == 0:  # a note that is left out: a fitted gain is never quite 0
            continue
        for partial in range(strengths.shape[1]):
            level = envelope[row] * strengths[own, partial]
            if level > 0:
                first, count = _peak((partial + 1) * f0[row], widths[own, partial], peak)
                for channel in range(channels):
                    line, height = out[channel, frame, first:], level * gains[own, channel]
                    for index in range(count):
                        line[index] += height * peak[index]
        for channel in range(channels):
            for band in range(len(edges) - 1):
                bands[channel, frame, band] += gains[own, channel] * inharmonic[row, band]
    for channel in range(channels):
        for frame in range(length):
            for band in range(len(edges) - 1):
                line = out[channel, frame, edges[band] : edges[band + 1]]
                height = np.float32(bands[channel, frame, band] / len(line))
                for index in range(len(line)):
                    line[index] += height


@kernel
def _band_means(ratio: np.ndarray, edges: np.ndarray) -> np.ndarray:
    channels, length, _ = ratio.shape
    means = np.empty((channels, length, len(edges) - 1), np.float32)
    for channel in range(channels):
        for frame in range(length):
            for band in range(len(edges) - 1):
                line, total = ratio[channel, frame, edges[band] : edges[band + 1]], np.float32(0)
                for index in range(len(line)):
                    total += line[index]
                means[channel, frame, band] = total / len(line)
    return means


@kernel
def _claim(
    shapes: _Shapes, frames: np.ndarray, gains: np.ndarray, ratio: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The integrals of equations 27 and 28 over frequency."""
    note, envelope, strengths, f0, widths, inharmonic, edges = shapes
    channels, _, bins = ratio.shape
    peak, bands = np.empty(bins), _band_means(ratio, edges)
    moments = np.zeros((3, len(note), strengths.shape[1]))
    noise, by_channel = np.zeros(inharmonic.shape, np.float32), np.zeros(gains.shape)
    for row in range(len(note)):
        own, frame = note[row], frames[row]
        for partial in range(strengths.shape[1]):
            level, centre = envelope[row] * strengths[own, partial], (partial + 1) * f0[row]
            if level > 0:
                first, count = _peak(centre, widths[own, partial], peak)
                for channel in range(channels):
                    line, height = ratio[channel, frame, first:], level * gains[own, channel] / channels
                    mass = mean = square = 0.0
                    for index in range(count):
                        share, distance = peak[index] * line[index], first + index - centre
                        mass += share
                        mean += share * distance
                        square += share * distance**2
                    moments[0, row, partial] += height * mass
                    moments[1, row, partial] += height * mean
                    moments[2, row, partial] += height * square
                    by_channel[own, channel] += height * mass
        for channel in range(channels):
            mass, height = 0.0, gains[own, channel] / channels
            for band in range(len(edges) - 1):
                share = height * inharmonic[row, band] * bands[channel, frame, band]
                noise[row, band] += share
                mass += share
            by_channel[own, channel] += mass
    return moments, noise, by_channel
