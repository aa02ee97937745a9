"""The kernels that are written with lanes, whose width depends on the processor."""

import os
import subprocess
import sys

import numpy as np

from pageturn.support.lanes import aligned_zeros

_LISTENING = """
import sys, numpy as np
from pageturn.audio.resampling import Resampler
from pageturn.pitch.attacks import AttackNetwork
from pageturn.pitch.fft import spectra
random, resampler = np.random.default_rng(0), Resampler(48000, 44100)
noise = random.standard_normal(5000).astype(np.float32)
resampler.push(noise, sound := np.empty(resampler.output_length(len(noise)), np.float32))
attacks, _ = AttackNetwork().process(random.uniform(0, 2, (8, 12, 96)).astype(np.float32))
np.savez(sys.argv[1], sound=sound, spectra=spectra(sound[None, :4096]), attacks=attacks)
"""


def test_the_plainest_processor_gets_the_same_results(tmp_path):
    plainest = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    for name, environment in (("own", {}), ("plainest", plainest)):
        subprocess.run([sys.executable, "-c", _LISTENING, tmp_path / name], env=os.environ | environment, check=True)
    with np.load(tmp_path / "own.npz") as own, np.load(tmp_path / "plainest.npz") as plain:
        for name in ("sound", "spectra", "attacks"):
            assert abs(own[name]).max() > 0.01
            assert np.allclose(own[name], plain[name], atol=1e-4)


def test_aligned_floats_begin_on_a_cache_line():
    arrays = [aligned_zeros(rows, 3) for rows in range(1, 20)]
    assert {array.ctypes.data % 64 for array in arrays} == {0}
    assert arrays[4].shape == (5, 3)
