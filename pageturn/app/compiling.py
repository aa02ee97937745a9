"""The first start, in which the follower is compiled. Kernels that come from the cache are not counted."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from numba.core import event

from pageturn.score.model import Measure, Note, Part, Score


class _Counter(event.Listener):
    def __init__(self, on_count: Callable[[int | None], object]) -> None:
        self._on_count = on_count
        self._begun = self._done = 0

    def on_start(self, started: event.Event) -> None:
        if _is_ours(started):
            self._begun += 1
            self._on_count(self._done)

    def on_end(self, ended: event.Event) -> None:
        if _is_ours(ended):
            self._done += 1
            self._on_count(self._done if self._done < self._begun else None)


def _is_ours(compiling: event.Event) -> bool:
    module = compiling.data["dispatcher"].py_func.__module__ or ""  # a function that numba wrote itself has none
    return bool(module.startswith("pageturn."))


@contextmanager
def counting_compiles(on_count: Callable[[int | None], object]) -> Iterator[None]:
    """`on_count` is told how many kernels any thread has compiled within the block, or None when none is at work."""
    with event.install_listener("numba:compile", _Counter(on_count)):
        yield


def warm_up() -> None:
    """Compile every kernel that following needs."""
    from pageturn.pipeline import Pipeline

    Pipeline(Score("", (Part(""),), (Measure("1", 4.0),), tuple(Note(1, beat, 60 + beat, 1.0) for beat in range(4))))
