"""A stand with a player whose performance can be advanced at will, and screens to watch it on."""

import http.client
import json
import re
import shutil
import threading
from contextlib import contextmanager
from functools import cache
from queue import SimpleQueue

from PIL import Image, ImageDraw

from pageturn.app.application import Application
from pageturn.app.bundled import bundled_scores
from pageturn.audio.blocks import Block
from pageturn.cli.main import build_parser
from pageturn.cli.stand_launch import asked_from
from pageturn.score.load import load_score
from pageturn.score.ways import playing_order
from pageturn.stand.serving import stand_server
from pageturn.synth.performance import perform
from pageturn.synth.synthesizer import synthesize

RATE = 16_000
WALTZ, JIG, QUARTET = (bundled_scores()[name] for name in ("piano-waltz", "violin-jig", "quartet-serenade"))
TABLET = {"width": 820, "height": 1180}
PHONE = {"width": 390, "height": 844}
WALTZ_PDF, JIG_PDF, QUARTET_PDF = (path.with_suffix(".pdf") for path in (WALTZ, JIG, QUARTET))
LAPTOP = {"width": 1440, "height": 900}


@contextmanager
def open_stand(session, *words, data_folder=None):
    """The application and its server, as `pageturn stand WORDS` opens them, with the first piece read and followed."""
    args = build_parser().parse_args(["stand", *map(str, words)])
    with Application(session, data_folder=data_folder) as app, stand_server(app, port=0, share=args.share) as server:
        if args.scores:
            app.begin_with(asked_from(args))
        else:
            app.go_on()
        app.stage.settle(read=True)
        yield app, server


def launch_chromium(playwright):
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-gpu"]
    return playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)


@cache
def performance_of(path, measures=None):
    """The samples of the piece, or of its first `measures`, and the (time, measure) at which each bar begins."""
    score = load_score(path)
    performance = perform(score, seed=1, order=playing_order(score)[:measures])
    bars = []
    for time, measure, _ in performance.onsets:
        if not bars or bars[-1][1] != measure:
            bars.append((float(time), int(measure)))
    return synthesize(performance.notes, score.parts, rate=RATE), bars


class Player:
    """A source of real sound that runs at full speed, as far as it is told to."""

    def __init__(self, path, measures=None):
        self.samples, self.bars = performance_of(path, measures)
        self.seconds = 0.0
        self._jobs = SimpleQueue()

    def __iter__(self):
        for samples, heard in iter(self._jobs.get, None):
            for first in range(0, len(samples), RATE // 10):
                yield Block(samples[first : first + RATE // 10], RATE)
            heard.set()

    def stop(self):
        self._jobs.put(None)

    def sound(self, samples):
        heard = threading.Event()
        self._jobs.put((samples, heard))
        assert heard.wait(60), "the session stopped listening"

    def play_until(self, seconds):
        self.sound(self.samples[round(self.seconds * RATE) : round(seconds * RATE)])
        self.seconds = seconds

    def time_of(self, measure):
        """When `measure` next begins."""
        return next(time for time, each in self.bars if each == measure and time > self.seconds)

    def play_into(self, measure):
        self.play_until(self.time_of(measure) + 0.6)

    def play_up_to(self, measure):
        self.play_until(self.time_of(measure) - 0.15)

    def play_to_the_end(self):
        self.play_until(len(self.samples) / RATE)
        self.sound(self.samples[:1].repeat(6 * RATE) * 0)


def with_a_plain_repeat(path):
    """The quartet, whose second page now ends with a repeat sign that leads back to the first."""
    sign = '<barline location="right"><repeat direction="backward"/></barline>'
    path.write_text(
        re.sub(r'(?s)(<measure [^>]*number="24".*?)</measure>', rf"\1{sign}</measure>", QUARTET.read_text())
    )
    return path


def ask(server, path, body=None, *, at="127.0.0.1", **headers):
    """The status, body and headers of an answer from a server that the test has started."""
    connection = http.client.HTTPConnection(at, server.port, timeout=120)
    try:
        connection.request("GET" if body is None else "POST", path, body, headers)
        response = connection.getresponse()
        return response.status, response.read(), response.headers
    finally:
        connection.close()


def command(server, do, **arguments):
    status, body, _ = ask(server, "/command", json.dumps({"do": do, **arguments}))
    assert status == 200, body
    return json.loads(body)


def write_pdf(path, pages, *, size=(300, 400)):
    """A PDF whose every page has four dark lines of "music"."""
    picture = Image.new("L", size, "white")
    for line in range(4):
        top = size[1] * (0.1 + 0.22 * line)
        ImageDraw.Draw(picture).rectangle((20, top, size[0] - 20, top + size[1] * 0.12), fill="black")
    picture.save(path, save_all=True, append_images=[picture] * (pages - 1))
    return path
