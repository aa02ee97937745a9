"""Ten paced minutes through a real input stream, with the other core busy and the stand open in Chromium.

python -m bench.endurance        (Linux, with PulseAudio and Chromium installed)

`pageturn follow --record` saves what it heard, and that is laid against what was played. A dropped block, wherever
it was dropped, shifts all that comes after it.
"""

import argparse
import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright
from scipy.signal import correlate

from bench.long_score import write_long_score
from bench.render import render
from bench.start_up import start_following
from pageturn.audio.files import read_audio
from pageturn.synth.take import Take
from tools.virtual_devices import PulseServer, stop_process

_SEARCH_SECONDS = 5
_SHIFT_SECONDS = 0.001  # the shortest block is ten times this; resampling moves a match by far less


def lags_seconds(take: Take, recording: Path) -> list[float]:
    """Where each second that was played lies in the recording, less where it lies in the take."""
    heard, rate = read_audio(recording, rate=take.rate)
    lags = [0.0]
    for start in range(rate, len(take.samples) - 2 * rate, rate):
        first = max(0, start + round((lags[-1] - _SEARCH_SECONDS) * rate))
        around, second = heard[first : first + (2 * _SEARCH_SECONDS + 1) * rate], take.samples[start : start + rate]
        energy = np.cumsum(np.square(np.append(0, around), dtype=float))
        misfit = energy[rate:] - energy[:-rate] - 2 * correlate(around, second, "valid", "fft")
        lags.append((first + int(misfit.argmin()) - start) / rate)
    return lags[1:]


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def perform(score: Path, sound: Path, recording: Path) -> list[dict]:
    """The events of one run."""
    lines: list[str] = []
    with ExitStack() as stack:
        pulse, port = stack.enter_context(PulseServer()), free_port()
        follower = start_following(score, pulse.environment, "--port", str(port), "--record", str(recording))
        reader = threading.Thread(target=lines.extend, args=(follower.stdout,))
        reader.start()
        stack.callback(reader.join)
        stack.callback(stop_process, follower)
        for _ in range(max(1, (os.cpu_count() or 1) - 1)):
            stack.callback(stop_process, subprocess.Popen([sys.executable, "-c", "while True: pass"]))
        browser = stack.enter_context(sync_playwright()).chromium.launch(executable_path=shutil.which("chromium"))
        stack.callback(browser.close)
        browser.new_page().goto(f"http://127.0.0.1:{port}/")
        pulse.play(sound).wait()
        time.sleep(1)
    return [json.loads(line) for line in lines if line.startswith("{")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=10)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        score, sound, recording = (Path(name) / file for file in ("long.musicxml", "played.wav", "heard.wav"))
        take = render(write_long_score(score, max(3_000, round(300 * args.minutes))), sound, 60 * args.minutes)
        events = perform(score, sound, recording)
        lags = lags_seconds(take, recording)
    shifts = [(second + 2, b - a) for second, (a, b) in enumerate(pairwise(lags)) if abs(b - a) > _SHIFT_SECONDS]
    print(f"{take.seconds:.0f} s played; {len(lags)} s compared with the recording; breaks in it: {len(shifts)}")
    for second, shift in shifts:
        print(f"  near {second} s, {1000 * abs(shift):.0f} ms was {'dropped' if shift < 0 else 'put in'}")
    last_page = take.score.page_of(take.performance.onsets[-1][1])
    print(
        f"Turns: {[event['page'] for event in events if event['event'] == 'turn']}; playing ended on page {last_page}"
    )
    print(f"Notices: {[event['message'] for event in events if event['event'] == 'notice']}")


if __name__ == "__main__":
    main()
