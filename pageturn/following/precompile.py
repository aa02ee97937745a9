"""Put the forward pass and the FFT in numba's cache: the half of a first start's compiling done on another core."""

import numpy as np

from pageturn.following.chain import build_chain
from pageturn.following.follower import Follower
from pageturn.pitch.fft import spectra
from pageturn.pitch.spectrum import FRAME_LENGTH
from pageturn.score.model import Measure, Note, Part, Score
from pageturn.support.garbage import few_collections
from pageturn.support.processes import give_way

if __name__ == "__main__":
    give_way()
    with few_collections():
        Follower(build_chain(Score("", (Part(""),), (Measure("1", 4.0),), (Note(1, 0.0, 60, 1.0),)))).compile()
        spectra(np.zeros((0, FRAME_LENGTH), np.float32))
