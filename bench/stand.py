"""How soon the stand paints: a 30-page score's first page, and each page after its turn event.

python -m bench.stand [--score FILE]        (needs playwright, and chromium on PATH)

"Painted" is the time that Chromium's Element Timing reports for the frame in which the page's picture appears.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

from bench.long_score import EVENTS_A_MEASURE, MEASURES_A_PAGE, write_long_score
from pageturn.app.live import Session
from pageturn.events import Turn
from pageturn.score.load import load_score
from pageturn.score.ways import playing_order
from tests.stand.stage import TABLET, Player, launch_chromium, open_stand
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


def first_page_seconds(browser: Browser, score: Path) -> float:
    """From starting the command, on a score that it has never read, with the browser already running."""
    screen = tablet(browser)
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-m", "pageturn", "stand", str(score), "--no-browser", "--port", "0"]
        start = time.time()
        process = subprocess.Popen(
            command,
            env=os.environ | {"XDG_CACHE_HOME": cache, "XDG_DATA_HOME": cache},
            stderr=subprocess.PIPE,
            text=True,
        )
        try:
            screen.goto(next(line for line in process.stderr if " is at " in line).split()[-1])
            return painted_at(screen, 1) - start
        finally:
            screen.context.close()
            stop_process(process)


def turn_seconds(browser: Browser, score: Path, count: int) -> list[float]:
    """For the follower's own turns, as it listens to a synthesized performance."""
    written = load_score(score)
    starts = written.page_starts[1 : count + 1]
    player = Player(score, playing_order(written).index(max(starts, default=1)) + 2)
    screen, decided = tablet(browser), {}
    with Session() as session, open_stand(session, score) as (_, server):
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument(
        "--score", type=Path, help="one with page breaks, in place of a made-up piano score of 30 pages"
    )
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--turns", type=int, default=8)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        score = args.score or write_long_score(Path(folder) / "long.musicxml", 30 * MEASURES_A_PAGE * EVENTS_A_MEASURE)
        os.environ["XDG_DATA_HOME"] = folder
        browser = launch_chromium(playwright)
        turns = [1000 * seconds for seconds in turn_seconds(browser, score, args.turns)]  # and compiles the kernels
        firsts = [first_page_seconds(browser, score) for _ in range(args.runs)]
    print(f"Start to first page (target 3 s): median {statistics.median(firsts):.2f} s, worst {max(firsts):.2f} s")
    if not turns:
        raise SystemExit("The follower turned no page.")
    median, worst = statistics.median(turns), max(turns)
    print(f"Turn event to new page (target 100 ms): median {median:.0f} ms, worst {worst:.0f} ms of {len(turns)} turns")


if __name__ == "__main__":
    main()
