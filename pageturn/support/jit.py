"""The decorators that numba kernels wear."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from pageturn.support.deferred import INNER_COMPILER

Function = TypeVar("Function", bound=Callable[..., Any])

# Loops may be reordered and vectorized, but infinities and NaN keep their meaning.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz", "afn"}
_OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile `function` on first use, without the GIL, and cache it on disk where a folder is writable."""
    return _cached(function, _OPTIONS)


def lean_kernel(function: Function) -> Function:
    """A kernel that makes no arrays. It counts no references, so it is quicker to compile and to call."""
    return _cached(function, _OPTIONS | {"_nrt": False})


def inner_kernel(function: Function) -> Function:
    """A lean kernel that only other kernels call. It needs no wrapper for Python, and is cached as part of them."""
    options: dict[str, Any] = _OPTIONS | {"_nrt": False, "no_cpython_wrapper": True, "pipeline_class": INNER_COMPILER}
    return cast(Function, numba.njit(**options)(function))


def _cached(function: Function, options: dict[str, Any]) -> Function:
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # numba found nowhere to put its cache
        return cast(Function, numba.njit(**options)(function))
    # numba renews a kernel only when its own file changes, and would go on running an old copy of those it calls.
    with suppress(AttributeError, OSError):
        index = compiled._cache._cache_file
        index._source_stamp = (index._source_stamp, _last_change(Path(function.__code__.co_filename).parent))
    return cast(Function, compiled)


@cache
def _last_change(package: Path) -> float:
    return max(path.stat().st_mtime for path in (*package.glob("*.py"), Path(__file__).with_name("lanes.py")))
