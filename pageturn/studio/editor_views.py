"""The factors of a recording, reduced to what the editor's page draws."""

import base64
import io
from typing import Any

import numpy as np
from matplotlib import colormaps
from PIL import Image

from pageturn.offline.edit.analysis import Analysis
from pageturn.offline.edit.edits import Plan
from pageturn.offline.edit.model import edited_activations, modelled, stretched_envelopes
from pageturn.offline.pitches import frequency_hz
from pageturn.support.notenames import note_name

_ROWS_A_SEMITONE = 4
_MOST_COLUMNS = 8000
_RANGE_DB = 54


class Views:
    """Pictures and curves of one analysis. Frequency runs by semitones, from under the lowest note to its partials."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis, grid = analysis, analysis.grid
        top = 69 + 12 * np.log2((grid.bins - 1) * grid.bin_hz / 440)
        self._low, self._high = min(analysis.pitches) - 7, min(max(analysis.pitches) + 26, int(top))
        rows = np.arange(self._low, self._high, 1 / _ROWS_A_SEMITONE)
        self._row_bins = np.rint(frequency_hz(rows) / grid.bin_hz).astype(int)
        frames = analysis.observed.shape[1]
        self._column_frames = np.arange(0, frames, -(-frames // _MOST_COLUMNS))
        self._loudest = float(analysis.observed.max())

    def recording(self) -> dict[str, Any]:
        """What no edit changes. Each basis is a row of the page, the highest first."""
        analysis, bases = self._analysis, []
        for pitch in sorted(set(analysis.pitches), reverse=True):
            ours = np.flatnonzero(np.array(analysis.pitches) == pitch)
            spectrum = self._by_semitones(analysis.spectra[:, ours].sum(axis=1))
            bases.append(
                {
                    "pitch": pitch,
                    "name": note_name(pitch),
                    "spectrum": _percent(spectrum, spectrum.max()),
                    "activation": self._curve(analysis.activations[ours].sum(axis=0)),
                    "onsets": [round(seconds, 2) for seconds in analysis.starts(pitch)],
                }
            )
        return {
            "seconds": analysis.seconds,
            "low": self._low,
            "high": self._high,
            "names": [note_name(pitch) for pitch in range(140)],
            "observed": self._picture(analysis.observed),
            "bases": bases,
            "envelopes": [_percent(envelope, envelope.max()) for envelope in analysis.envelopes],
        }

    def model(self, plan: Plan) -> dict[str, Any]:
        """The modelled spectrogram, each pitch's activation and the envelopes, after `plan`."""
        analysis, rows = self._analysis, dict.fromkeys(self._analysis.pitches, np.zeros(1))
        for basis, _, activation in edited_activations(analysis, plan):
            if basis < len(analysis.pitches):
                rows[analysis.pitches[basis]] = rows[analysis.pitches[basis]] + activation
        envelopes = stretched_envelopes(analysis.envelopes, plan.stretches)
        return {
            "modelled": self._picture(modelled(analysis, plan)),
            "activations": {pitch: self._curve(row) for pitch, row in rows.items()},
            "envelopes": [_percent(envelope, envelope.max()) for envelope in envelopes],
        }

    def _by_semitones(self, spectra: np.ndarray) -> np.ndarray:
        return np.maximum.reduceat(spectra[: self._row_bins[-1] + 1], self._row_bins, axis=0)

    def _curve(self, activation: np.ndarray) -> list[int]:
        loudest = self._analysis.activations[: len(self._analysis.pitches)].max()
        return _percent(np.sqrt(np.maximum.reduceat(activation, self._column_frames)), np.sqrt(loudest))

    def _picture(self, spectrogram: np.ndarray) -> str:
        cells = np.maximum.reduceat(self._by_semitones(spectrogram), self._column_frames, axis=1)[::-1]
        levels = 1 + 20 * np.log10(cells / self._loudest + 1e-9) / _RANGE_DB
        picture, file = Image.fromarray((255 * levels.clip(0, 1)).astype(np.uint8)), io.BytesIO()
        picture.putpalette(colormaps["magma"](np.arange(256), bytes=True)[:, :3].tobytes())
        picture.save(file, "png", compress_level=1)
        return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()


def _percent(values: np.ndarray, whole: float) -> list[int]:
    return np.rint(100 * np.minimum(values / (whole or 1), 1)).astype(int).tolist()
