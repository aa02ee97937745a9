"""Calling a kernel again and again on the same arrays, for a fifth of a microsecond a call.

numba checks and unpacks each argument at each call, which for a stage's forty arrays costs more than a frame's work.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.core import types
from numba.experimental import structref

from pageturn.support.jit import kernel

Bound = Any  # in a kernel: its `arguments` are the tuple that `bind` was given


@structref.register
class _BoundType(types.StructRef):
    pass


class _Bound(structref.StructRefProxy):
    pass


structref.define_proxy(_Bound, _BoundType, ["arguments"])


@kernel
def _pack(arguments: tuple[Any, ...]) -> Bound:
    return _Bound(arguments)


def bind(function: Any, arguments: tuple[Any, ...], *takes: type) -> Callable[..., Any]:
    """The kernel `function(bound, ...)` as a function of the rest, which are numbers of the types `takes`."""
    bound = _BoundType([("arguments", numba.typeof(arguments))])
    return partial(function.compile((bound, *(numba.typeof(kind()) for kind in takes))), _pack(arguments))


def as_record(settings: NamedTuple) -> np.ndarray:
    """An array of one record with the same fields. Kernels hand a record on by its address, and a tuple by copying."""
    fields = [(name, "i8" if kind in (int, bool) else "f8") for name, kind in type(settings).__annotations__.items()]
    return np.array([tuple(settings)], fields)


def prepared(function: Any, *arguments: Any, then: tuple[Any, ...] = ()) -> Callable[..., Any]:
    """A plain kernel's call on these very arguments, without the check of their types.

    It takes the kernel's remaining arguments, which must be of the same types as those in `then`.
    """
    signature = tuple(map(numba.typeof, (*arguments, *then)))
    # `compile` waits for the compiler's lock even if it has nothing to do, and another thread may hold that for long.
    known = function.overloads.get(signature)
    return partial(known.entry_point if known else function.compile(signature), *arguments)
