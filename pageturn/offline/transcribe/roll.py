"""A piano-roll picture of played notes."""

import io
import math
import warnings
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from pageturn.support.notenames import note_name
from pageturn.synth.performance import PlayedNote

_ROW_SECONDS = 30
_MOST_ROWS = 20  # beyond ten minutes, rows hold more time
_BLACK_KEYS = (1, 3, 6, 8, 10)
_SOFT_TO_LOUD = LinearSegmentedColormap.from_list("velocity", ["#a9d3d9", "#1f6471", "#0b252b"])


def piano_roll(notes: Sequence[PlayedNote], title: str, picture_format: str) -> bytes:
    """The picture, as "png", "svg" or "pdf": time runs along rows like a score's systems, and louder is darker."""
    seconds = max((note.end for note in notes), default=1.0)
    rows = min(math.ceil(seconds / _ROW_SECONDS - 0.2), _MOST_ROWS) or 1
    span = math.ceil(seconds / rows)
    pitches = [note.pitch for note in notes] or [60]
    low, high = min(*pitches, 60) - 2, max(*pitches, 72) + 2
    figure = Figure(figsize=(14, 0.5 + rows * (0.6 + (high - low) / 16)), layout="constrained")
    figure.suptitle("".join(letter for letter in title if letter.isprintable()), parse_math=False)
    for row, axes in enumerate(figure.subplots(rows, squeeze=False)[:, 0]):
        start, stop = row * span, (row + 1) * span
        _draw(axes, [note for note in notes if note.start < stop and note.end > start], low, high)
        axes.set_xlim(start, stop)
    figure.supxlabel("minutes:seconds", fontsize="medium")
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a title in a script that the font lacks
        figure.savefig(picture, format=picture_format, dpi=110)
    return picture.getvalue()


def _draw(axes: Axes, notes: Sequence[PlayedNote], low: int, high: int) -> None:
    for pitch in range(low, high + 1):
        if pitch % 12 in _BLACK_KEYS:
            axes.axhspan(pitch - 0.5, pitch + 0.5, color="#f3f0e9", linewidth=0)
    corners = [
        [(start, pitch - 0.45), (end, pitch - 0.45), (end, pitch + 0.45), (start, pitch + 0.45)]
        for start, end, pitch in ((note.start, note.end, note.pitch) for note in notes)
    ]
    colours = [_SOFT_TO_LOUD(note.velocity / 127) for note in notes]
    axes.add_collection(PolyCollection(corners, facecolors=colours, edgecolors="white", linewidths=0.4))
    octaves = [pitch for pitch in range(low, high + 1) if pitch % 12 == 0]
    axes.set_yticks(octaves, [note_name(pitch) for pitch in octaves])
    axes.set_ylim(low - 0.5, high + 0.5)
    axes.xaxis.set_major_formatter(lambda time, _: f"{time // 60:.0f}:{time % 60:04.1f}".removesuffix(".0"))
    axes.spines[["top", "right"]].set_visible(False)
