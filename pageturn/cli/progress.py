"""Progress of long work, on standard error: a bar on a terminal, and a few plain lines elsewhere."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

_STEPS = 10  # plain lines at most
_QUIET_SECONDS = 2.0  # between plain lines, so that quick work prints only its start and end


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """Yield a function to call with the fraction of the work done, from 0 to 1."""
    with (_bar if sys.stderr.isatty() else _lines)(label) as report:
        yield report
        report(1.0)


@contextmanager
def progress_if_slow(label: str) -> Iterator[Callable[[float], None]]:
    """As `progress`, but work that is over at once shows nothing."""
    began, shown = time.monotonic(), list[Callable[[float], None]]()
    with ExitStack() as stack:

        def report(done: float) -> None:
            if not shown and done < 1 and time.monotonic() - began >= _QUIET_SECONDS:
                shown.append(stack.enter_context(progress(label)))
            for each in shown:
                each(done)

        yield report


@contextmanager
def _bar(label: str) -> Iterator[Callable[[float], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task(label, total=1.0)
        yield lambda done: bar.update(task, completed=done)


@contextmanager
def _lines(label: str) -> Iterator[Callable[[float], None]]:
    last_step, last_time = -1, time.monotonic()

    def report(done: float) -> None:
        nonlocal last_step, last_time
        step = min(int(done * _STEPS), _STEPS)
        if step > last_step and (step in (0, _STEPS) or time.monotonic() - last_time >= _QUIET_SECONDS):
            last_step, last_time = step, time.monotonic()
            print(f"{label}: {100 * step // _STEPS}%", file=sys.stderr, flush=True)

    report(0.0)
    yield report
