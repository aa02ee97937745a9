"""The frames and bins in which a recording is edited, at its own sample rate."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.fft import next_fast_len

from pageturn.offline.spectra import stft
from pageturn.synth.performance import PlayedNote

OVERLAP = 4  # hops to a frame

_HOP_SECONDS = 0.04  # so frames of 160 ms: the paper's 64 ms cannot tell F from F sharp below the top of the stave
_TOP_HZ = 8000  # sound above this is left as it is
_RINGING_SECONDS = 0.6  # a note's sound outlasts the transcriber's end of it by about this much


@dataclass(frozen=True)
class Grid:
    """The frames and bins of a recording's spectrogram."""

    rate: int

    @cached_property
    def hop_length(self) -> int:
        return next_fast_len(round(_HOP_SECONDS * self.rate), real=True)

    @property
    def hop_seconds(self) -> float:
        return self.hop_length / self.rate

    @property
    def bin_hz(self) -> float:
        return self.rate / (OVERLAP * self.hop_length)

    @property
    def bins(self) -> int:
        """Those that are modelled: an odd number, so that they are the whole spectrum of a frame of whole hops."""
        return int(min(_TOP_HZ, self.rate / 2) / self.bin_hz) // 2 * 2 + 1

    def transform(self, samples: np.ndarray, first: int, stop: int) -> np.ndarray:
        """Frames `first` up to `stop` of the (channels, bins, frames) spectrogram of (samples, channels)."""
        margin = min(first, OVERLAP)
        piece = samples[(first - margin) * self.hop_length : (stop + OVERLAP) * self.hop_length].T
        spectrogram = stft(piece, frame_length=OVERLAP * self.hop_length, hop_length=self.hop_length)
        return spectrogram[:, : self.bins, margin : margin + stop - first]

    def magnitudes(self, samples: np.ndarray) -> np.ndarray:
        """Y (bins, frames): the root mean square over the channels."""
        observed = np.empty((self.bins, 1 + len(samples) // self.hop_length), np.float32)
        for first in range(0, observed.shape[1], 500):
            stop = min(first + 500, observed.shape[1])
            observed[:, first:stop] = np.sqrt(np.mean(np.abs(self.transform(samples, first, stop)) ** 2, axis=0))
        return observed

    def frames_of(self, note: PlayedNote) -> slice:
        """Those that hear anything of `note`."""
        first = max(round(note.start / self.hop_seconds) - OVERLAP // 2 - 1, 0)
        return slice(first, round((note.end + _RINGING_SECONDS) / self.hop_seconds))
