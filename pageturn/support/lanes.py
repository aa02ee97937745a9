"""A row of floats as one value in a kernel. LLVM maps it to whatever vector registers the processor has.

The compiler vectorizes only innermost loops, and keeps no sums in registers across them. The stages of listening,
which are most of a frame's time, run much faster written with these. Indices are not checked.
"""

import operator
from collections.abc import Iterable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, extending, types
from numba.core.codegen import get_host_cpu_features
from numba.extending import models, register_model
from numpy.typing import NDArray

intrinsic: Any = extending.intrinsic  # callers leave out its first argument, which its own annotations don't know
LANES = 16
_ASKED_FEATURES = getattr(config, "CPU_FEATURES", None)
_FEATURES = get_host_cpu_features() if _ASKED_FEATURES is None else _ASKED_FEATURES
# Four sums of this width fill eight vector registers or more, which is what keeps a processor's multipliers busy.
WIDE_LANES = 2 * LANES if "+avx512f" in _FEATURES else LANES
_CACHE_LINE_BYTES = 64


def aligned_zeros(*shape: int) -> NDArray[np.float32]:
    """Floats that begin on a cache line. Lanes that straddle two cost twice as much to load."""
    size = int(np.prod(shape))
    room = np.zeros(size + LANES, np.float32)
    start = -room.ctypes.data % _CACHE_LINE_BYTES // room.itemsize
    return room[start : start + size].reshape(shape)


class _Lanes(types.Type):
    def __init__(self, width: int) -> None:
        self.vector = ir.VectorType(ir.FloatType(), width)
        super().__init__(f"Lanes{width}")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, kind.vector)


def _pointer(context: Any, builder: Any, signature: Any, args: Any, lanes: _Lanes) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), lanes.vector.as_pointer())


def _is_floats(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float32 and array.layout == "C"


def _loader(lanes: _Lanes) -> Any:
    def load(typing: Any, array: Any, index: Any) -> Any:
        """The lanes from flat `index` on."""

        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.load(_pointer(context, builder, signature, args, lanes), align=4)

        return (lanes(array, types.intp), generate) if _is_floats(array) else None

    return intrinsic(load)


def _spreader(lanes: _Lanes) -> Any:
    def spread(typing: Any, value: Any) -> Any:
        """`value` in every lane."""

        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            first = builder.insert_element(lanes.vector(ir.Undefined), args[0], ir.IntType(32)(0))
            return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), lanes.vector.count)(None))

        return lanes(types.float32), generate

    return intrinsic(spread)


load, load_wide = _loader(_Lanes(LANES)), _loader(_Lanes(WIDE_LANES))
spread, spread_wide = _spreader(_Lanes(LANES)), _spreader(_Lanes(WIDE_LANES))


@intrinsic
def store(typing: Any, array: Any, index: Any, lanes: Any) -> Any:
    """Write `lanes` from flat `index` on."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _pointer(context, builder, signature, args, lanes), align=4)

    return (types.void(array, types.intp, lanes), generate) if _is_floats(array) else None


@intrinsic
def exceeds(typing: Any, left: Any, right: Any) -> Any:
    """1 in each lane in which `left` is the greater, and 0 in the others."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.uitofp(builder.fcmp_ordered(">", *args), left.vector)

    return left(left, left), generate


@intrinsic
def lesser(typing: Any, left: Any, right: Any) -> Any:
    """The smaller of the two, in each lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *args), *args)

    return left(left, left), generate


@intrinsic
def total(typing: Any, lanes: Any) -> Any:
    """The sum of the LANES lanes."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value, width = args[0], LANES // 2
        while width:
            upper = ir.VectorType(ir.IntType(32), LANES)([(lane + width) % LANES for lane in range(LANES)])
            value, width = builder.fadd(value, builder.shuffle_vector(value, value, upper)), width // 2
        return builder.extract_element(value, ir.IntType(32)(0))

    return types.float32(_Lanes(LANES)), generate


def picker(order: Iterable[int]) -> Any:
    """A function for kernels that picks LANES lanes out of its two arguments, laid end to end."""
    mask, lanes = ir.VectorType(ir.IntType(32), LANES)([int(lane) for lane in order]), _Lanes(LANES)

    def pick(typing: Any, first: Any, second: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.shuffle_vector(*args, mask)

        return lanes(lanes, lanes), generate

    return intrinsic(pick)


evens, odds = picker(range(0, 2 * LANES, 2)), picker(range(1, 2 * LANES, 2))
# The two in turn: their first halves, and their second.
zip_low, zip_high = (picker(start + n // 2 + n % 2 * LANES for n in range(LANES)) for start in (0, LANES // 2))


def _define(operation: Any, instruction: str) -> None:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return getattr(builder, instruction)(*args, flags=("contract",))

    @extending.type_callable(operation)
    def typing(context: Any) -> Any:
        return lambda left, right: left if isinstance(left, _Lanes) and left == right else None

    extending.lower_builtin(operation, _Lanes, _Lanes)(generate)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
