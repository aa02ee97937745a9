"""Work that makes millions of small objects, which the garbage collector would go through again and again."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def few_collections() -> Iterator[None]:
    """Within the block, or a function that wears this, garbage is collected seldom."""
    usual = gc.get_threshold()
    gc.set_threshold(max(usual[0], 200_000), *usual[1:])
    try:
        yield
    finally:
        if usual[0] < 200_000:  # else another thread's block is still open, and will put it back
            gc.set_threshold(*usual)
