"""How soon the stand paints: a piece's first page, a page full of marks after its turn event, and a large library.

python -m bench.stand [--score FILE] [--pdf FILE]        (needs playwright, and chromium on PATH)

"Painted" is the time that Chromium's Element Timing reports for the frame in which the page's picture appears.
"""

import argparse
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

from bench.library import PIECES, fill
from bench.long_score import EVENTS_A_MEASURE, MEASURES_A_PAGE, write_long_score
from pageturn.app.library.library import Library
from pageturn.app.library.marks import Mark
from pageturn.app.live import Session
from pageturn.events import Turn
from pageturn.score.load import load_score
from pageturn.score.ways import playing_order
from tests.stand.stage import QUARTET_PDF, TABLET, Player, launch_chromium, open_stand
from tools.virtual_devices import stop_process

# Element Timing reports text and not canvases, so a speck of text is added in the same frame as each page.
_WATCH = """
window.painted = {};
new PerformanceObserver((list) => {
  for (const entry of list.getEntries()) painted[entry.identifier] ??= performance.timeOrigin + entry.renderTime;
}).observe({ type: "element" });
new MutationObserver(() => {
  const slot = document.querySelector(".slot:has(canvas):not(:has(p))");
  if (!slot) return;
  const speck = Object.assign(document.createElement("p"), { textContent: "." });
  speck.setAttribute("elementtiming", slot.dataset.page);
  slot.append(speck);
}).observe(document, { childList: true, subtree: true });
"""
_PACED_SECONDS = 4.0  # of each page's end are played in real time, and the rest at full speed
_STEP_SECONDS = 0.02
_MARKS_A_BAR = 25


def tablet(browser: Browser) -> Page:
    screen = browser.new_context(viewport=TABLET, device_scale_factor=2).new_page()
    screen.add_init_script(_WATCH)
    return screen


def painted_at(screen: Page, page: int) -> float:
    deadline = time.monotonic() + 60
    while not (when := screen.evaluate("(page) => painted[page]", page)):
        if time.monotonic() > deadline:
            raise SystemExit(f"page {page} was never painted")
        time.sleep(0.25)
    return when / 1000


@contextmanager
def started(browser: Browser, home: str, *files: Path, compiled: bool = True) -> Iterator[tuple[Page, float]]:
    """A screen on a new pageturn, with the browser already running; and when the command was given."""
    screen = tablet(browser)
    command = [sys.executable, "-m", "pageturn", "stand", *files, "--no-browser", "--port", "0"]
    folders = dict.fromkeys(("XDG_CACHE_HOME", "XDG_DATA_HOME", *["NUMBA_CACHE_DIR"] * (not compiled)), home)
    start = time.time()
    process = subprocess.Popen(command, env=os.environ | folders, stderr=subprocess.PIPE, text=True)
    try:
        screen.goto(next(line for line in process.stderr if " is at " in line).split()[-1])
        yield screen, start
    finally:
        screen.context.close()
        stop_process(process)


def first_page_seconds(browser: Browser, piece: Path) -> float:
    """On the very first start: nothing has been compiled, and the piece has never been read."""
    with tempfile.TemporaryDirectory() as home, started(browser, home, piece, compiled=False) as (screen, start):
        return painted_at(screen, 1) - start


def library_seconds(browser: Browser, runs: int) -> Iterator[float]:
    """From the button to the first rows."""
    with tempfile.TemporaryDirectory() as home:
        fill(Library(Path(home) / "pageturn"))
        for _ in range(runs):
            with started(browser, home, QUARTET_PDF) as (screen, _):
                painted_at(screen, 1)
                start = time.time()
                screen.click("#open-library")
                screen.wait_for_selector("#pieces li")
                yield time.time() - start


def scribbles(measures: int) -> list[Mark]:
    chance, marks = random.Random(0).random, []
    for number in range(measures * _MARKS_A_BAR):
        tool, size = (("pen", 0.02), ("highlighter", 0.15), ("fingering", 0.15))[number % 3]
        x, y, is_stroke = chance(), chance(), tool != "fingering"
        points = tuple((x + step / 200, y + chance() / 20) for step in range(60 if is_stroke else 1))
        anchor = {"measure": 1 + number // _MARKS_A_BAR, "text": "" if is_stroke else "3"}
        marks.append(Mark(id=f"m{number}", tool=tool, points=points, size=size, **anchor))
    return marks


def turn_seconds(browser: Browser, score: Path, count: int) -> list[float]:
    """For the follower's own turns, as it listens to a synthesized performance."""
    written = load_score(score)
    starts = written.page_starts[1 : count + 1]
    player = Player(score, playing_order(written).index(max(starts, default=1)) + 2)
    screen, decided = tablet(browser), {}
    with screen.context, Session() as session, open_stand(session, score) as (app, server):
        app.library.annotations.save_marks(app.stage.piece.entry.shown.id, scribbles(starts[-1] + MEASURES_A_PAGE))
        session.subscribe(lambda event: isinstance(event, Turn) and decided.setdefault(event.page, time.time()))
        session.listen(player)
        screen.goto(server.url)
        painted_at(screen, 1)
        for start in starts:
            end = player.time_of(start)
            player.play_until(max(player.seconds, end - _PACED_SECONDS))
            while player.seconds < end:
                player.play_until(player.seconds + _STEP_SECONDS)
                time.sleep(_STEP_SECONDS)
        return [painted_at(screen, page) - when for page, when in decided.items()]


def report(name: str, seconds: list[float]) -> None:
    if not seconds:
        raise SystemExit(f"{name}: it never happened.")
    print(f"| {name} | {len(seconds)} | {statistics.median(seconds):.3f} | {max(seconds):.3f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument(
        "--score", type=Path, help="one with page breaks, in place of a made-up piano score of 30 pages"
    )
    parser.add_argument("--pdf", type=Path, default=QUARTET_PDF, help="in place of a bundled one")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--turns", type=int, default=8)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        score = args.score or write_long_score(Path(folder) / "long.musicxml", 30 * MEASURES_A_PAGE * EVENTS_A_MEASURE)
        os.environ["XDG_DATA_HOME"] = folder
        browser = launch_chromium(playwright)
        print("| Measure | Runs | Median, s | Worst, s |\n|---|---|---|---|")
        marks = MEASURES_A_PAGE * _MARKS_A_BAR
        report(f"Turn event to a page of {marks} marks", turn_seconds(browser, score, args.turns))
        for name, piece in (("score", score), ("PDF", args.pdf)):
            report(f"First start to a {name}'s page", [first_page_seconds(browser, piece) for _ in range(args.runs)])
        report(f"Opening a library of {PIECES} pieces", list(library_seconds(browser, args.runs)))


if __name__ == "__main__":
    main()
