"""Arithmetic on eight scenarios at once, for use inside kernels.

Every cost array has a column, or lane, per scenario. The rows are too short for the compiler's own
vectoriser, so kernels name the vector operations themselves, and LLVM maps them to whatever the
processor has. A kernel's first argument, `wide`, is True for rows of whole vectors and None for rows of
one lane; the same source then compiles to vector code or to plain scalar code. A *block* is one vector's
worth of a row: with sixteen lanes, `load(wide, costs, entry, 1)` is `costs[entry, 8:16]`.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from robust_design.jit import WIDTH
from robust_design.jit.decorators import CHECKS_BOUNDS

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INT = ir.IntType(32)
_intrinsic: Any = intrinsic  # Its declared type keeps the typing context, which callers do not pass.


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _Lanes()


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _define_operator(symbol: Callable[..., Any], instruction: str) -> None:
    type_callable(symbol)(lambda _: lambda a, b: _LANES if a == b == _LANES else None)
    lower_builtin(symbol, _LANES, _LANES)(lambda _, builder, __, args: getattr(builder, instruction)(*args))


for _symbol, _instruction in [
    (operator.add, "fadd"),
    (operator.iadd, "fadd"),
    (operator.sub, "fsub"),
    (operator.mul, "fmul"),
]:
    _define_operator(_symbol, _instruction)


def _value_type(wide: Any) -> Any:
    return types.float64 if wide == types.none else _LANES


def _check_bounds(context: Any, builder: Any, view: Any, indices: list[Any]) -> None:
    """Numba checks only its own indexing, so these operations follow its switch by themselves."""
    if CHECKS_BOUNDS:
        for index, size in zip(indices, cgutils.unpack_tuple(builder, view.shape), strict=True):
            cgutils.do_boundscheck(context, builder, index, size)


def _address(context: Any, builder: Any, array_type: Any, array: Any, row: Any, lane: Any, to: Any) -> Any:
    view = context.make_array(array_type)(context, builder, array)
    last_lane = builder.add(lane, lane.type(WIDTH - 1 if to == _VECTOR else 0))
    _check_bounds(context, builder, view, [row, last_lane])
    pointer = cgutils.get_item_pointer(context, builder, array_type, view, [row, lane])
    return builder.bitcast(pointer, to.as_pointer())


def _pick(builder: Any, comparison: str, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(comparison, a, b), a, b)


def _fold(builder: Any, value: Any, combine: Callable[[Any, Any], Any]) -> Any:
    """Combine the lanes pairwise, in the same order on every processor."""
    if value.type != _VECTOR:
        return value
    half = WIDTH // 2
    while half:
        mask = ir.Constant(ir.VectorType(_INT, WIDTH), [lane ^ half for lane in range(WIDTH)])
        value = combine(value, builder.shuffle_vector(value, value, mask))
        half //= 2
    return builder.extract_element(value, _INT(0))


@_intrinsic
def keep_loops_rolled(_: Any) -> Any:
    """Optimise the calling function for size. Its loops are short: unrolled, they compile and run slower."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.function.attributes.add("optsize")
        return context.get_dummy_value()

    return types.none(), generate


@_intrinsic
def item(_: Any, array: Any, index: Any) -> Any:
    """`array[index]` of a flat array of positions, without the test for a negative index."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        view = context.make_array(array)(context, builder, args[0])
        _check_bounds(context, builder, view, [args[1]])
        position = context.cast(builder, builder.load(builder.gep(view.data, [args[1]])), array.dtype, types.intp)
        builder.assume(builder.icmp_signed(">=", position, position.type(0)))
        return position

    return types.intp(array, types.intp), generate


@_intrinsic
def blocks(_: Any, wide: Any, array: Any) -> Any:
    """How many values make up a row of `array`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if wide == types.none:
            return context.get_constant(types.intp, 1)
        lanes = builder.extract_value(context.make_array(array)(context, builder, args[1]).shape, 1)
        return builder.udiv(lanes, lanes.type(WIDTH))

    return types.intp(wide, array), generate


@_intrinsic
def load(_: Any, wide: Any, array: Any, row: Any, block: Any) -> Any:
    """The lanes of `array[row]` in the given block."""
    result = _value_type(wide)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lane = builder.mul(args[3], args[3].type(WIDTH))
        to = context.get_value_type(result)
        return builder.load(_address(context, builder, array, args[1], args[2], lane, to), align=8)

    return result(wide, array, types.intp, types.intp), generate


@_intrinsic
def store(_: Any, array: Any, row: Any, block: Any, value: Any) -> Any:
    """Write the lanes of `array[row]` in the given block."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lane = builder.mul(args[2], args[2].type(WIDTH))
        builder.store(args[3], _address(context, builder, array, args[0], args[1], lane, args[3].type), align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, types.intp, value), generate


@_intrinsic
def spread(_: Any, wide: Any, number: Any) -> Any:
    """The number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if wide == types.none:
            return args[1]
        first = builder.insert_element(ir.Constant(_VECTOR, None), args[1], _INT(0))
        return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_INT, WIDTH), None))

    return _value_type(wide)(wide, types.float64), generate


@_intrinsic
def larger(_: Any, a: Any, b: Any) -> Any:
    """Lane by lane. Unlike `max` it takes no care of NaN, and so is one instruction."""
    return a(a, a), lambda context, builder, signature, args: _pick(builder, ">", *args)


@_intrinsic
def smaller(_: Any, a: Any, b: Any) -> Any:
    """Lane by lane."""
    return a(a, a), lambda context, builder, signature, args: _pick(builder, "<", *args)


@_intrinsic
def if_below(_: Any, a: Any, b: Any, value: Any) -> Any:
    """`value` in the lanes where a < b, and 0 in the others."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        below = builder.fcmp_ordered("<", args[0], args[1])
        return builder.select(below, args[2], ir.Constant(args[2].type, None))

    return a(a, a, a), generate


@_intrinsic
def lane_sum(_: Any, value: Any) -> Any:
    return types.float64(value), lambda context, builder, signature, args: _fold(builder, args[0], builder.fadd)


@_intrinsic
def lane_max(_: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _fold(builder, args[0], lambda a, b: _pick(builder, ">", a, b))

    return types.float64(value), generate
