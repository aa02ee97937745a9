import json
import os
import subprocess
import sys

import numpy as np
import pytest
import soundfile

from pageturn.app.sound_check import check_sound
from pageturn.audio.blocks import Block
from pageturn.cli.main import main

RATE = 44100


def sound(level, noise, hz=440.0):
    time = np.arange(4 * RATE) / RATE
    playing = level * (time > 1) * sum(np.sin(2 * np.pi * hz * k * time) / k for k in (1, 2, 3))
    return (playing + np.random.default_rng(0).normal(0, noise, len(time))).clip(-1, 1).astype(np.float32)


def findings(samples):
    return {finding.check: finding for finding in check_sound([Block(samples, RATE)])}


def test_level_noise_and_tuning_are_measured():
    found = findings(sound(0.1, 0.001, hz=444))
    assert {finding.verdict for finding in found.values()} == {"ok"}
    assert [found[check].value for check in ("Level", "Noise", "Tuning")] == pytest.approx([-21.7, -60, 444], abs=1)


@pytest.mark.parametrize(
    ("level", "noise", "check", "advice"),
    [
        (0, 0, "Level", "Privacy"),
        (5e-4, 1e-5, "Level", "faint"),
        (0.1, 0.03, "Noise", "closer"),
        (3, 0, "Signal", "loud"),
    ],
)
def test_each_problem_comes_with_advice(level, noise, check, advice):
    finding = findings(sound(level, noise))[check]
    assert finding.verdict == "problem"
    assert advice in finding.message


def test_the_doctor_hears_a_real_input_and_fails_an_output_that_is_missing(pulse, tmp_path, capsys):
    soundfile.write(tmp_path / "tone.wav", np.tile(sound(0.1, 0.001), 15), RATE)
    pulse.play(tmp_path / "tone.wav")
    assert main(["doctor", "--json", "--seconds", "4", "--keys"]) == 1
    verdicts = {finding["check"]: finding["verdict"] for finding in json.loads(capsys.readouterr().out)["findings"]}
    assert [verdicts[check] for check in ("Microphone", "Level", "Cache", "Output")] == ["ok", "ok", "ok", "problem"]


def test_with_nowhere_to_cache_a_kernel_still_runs_and_its_compile_is_shown(tmp_path):
    (tmp_path / "file").touch()
    program = """
import numpy
from pageturn.audio.resampling import Resampler
from pageturn.cli.compiling import showing_compiles
from pageturn.app.sound_check import _can_cache
with showing_compiles():
    Resampler(1, 2).push(numpy.ones(50, "f"), out := numpy.zeros(100, "f"))
print(_can_cache(), round(out[-1]))
"""
    nowhere = {
        "NUMBA_CACHE_DIR": str(tmp_path / "file/cache"),
        "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator",
    }
    done = subprocess.run([sys.executable, "-c", program], env=os.environ | nowhere, capture_output=True, text=True)
    assert done.stdout.split() == ["False", "1"], done.stderr
    assert "Compiling pageturn" in done.stderr
