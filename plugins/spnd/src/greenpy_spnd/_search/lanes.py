"""A vector of 32 numbers, one for each of 32 destinations, as a numba type.

The search routes toward all of them at once, without a branch that depends on any one. numba's
loops are too costly to enter for rows this short, so these few operations go straight to LLVM,
which splits them over the vector registers of the machine at hand.

Operators work lane by lane, and take a plain number on the right. A comparison gives a *mask*,
whose lanes are all ones or all zeros.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike, NDArray

WIDTH = 32
Lanes = Any  # For annotations: it exists only in compiled code.
Rows = NDArray[Any]  # An array whose last axis is WIDTH long.

_CACHE_LINE = 64
intrinsic: Any = extending.intrinsic  # Its stubs count the typing context as an argument.


def new_rows(shape: tuple[int, ...], dtype: DTypeLike) -> Rows:
    """Zeros that start on a cache line, which halves the cost of reading a row."""
    size = int(np.prod(shape)) * WIDTH * np.dtype(dtype).itemsize
    memory = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(dtype).reshape(*shape, WIDTH)


class _Lanes(types.Type):
    def __init__(self, dtype: types.Number) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        lane = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(lane, WIDTH))


_MASK = _Lanes(types.int32)


def _spread(context: Any, builder: Any, value: Any, given: Any, wanted: _Lanes) -> Any:
    """A vector as it is, or a number in every lane."""
    if given == wanted:
        return value
    empty = context.get_value_type(wanted)(None)
    number = context.cast(builder, value, given, wanted.dtype)
    first = builder.insert_element(empty, number, cgutils.int32_t(0))
    return builder.shuffle_vector(first, empty, context.get_value_type(_MASK)(None))


def _row(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, index_kind = signature.args[:2]
    data = context.make_array(kind)(context, builder, arguments[0]).data
    rows = builder.bitcast(data, context.get_value_type(_Lanes(kind.dtype)).as_pointer())
    return builder.gep(rows, [context.cast(builder, arguments[1], index_kind, types.intp)])


@intrinsic
def get(_: Any, rows: Any, index: Any) -> Any:
    """One row of a contiguous two-dimensional array."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row(context, builder, signature, arguments), align=4)

    return _Lanes(rows.dtype)(rows, index), emit


@intrinsic
def put(_: Any, rows: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = _spread(context, builder, arguments[2], value, _Lanes(rows.dtype))
        builder.store(lanes, _row(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return types.none(rows, index, value), emit


@intrinsic
def fill(_: Any, number: Any) -> Any:
    """A number in every lane, as float32 or int32."""
    result = _Lanes(types.float32) if isinstance(number, types.Float) else _MASK

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _spread(context, builder, arguments[0], number, result)

    return result(number), emit


@intrinsic
def where(_: Any, condition: Any, chosen: Any, otherwise: Any) -> Any:
    """``chosen`` in the lanes where ``condition`` is not zero."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        holds = builder.icmp_signed("!=", arguments[0], arguments[0].type(None))
        other = _spread(context, builder, arguments[2], otherwise, chosen)
        return builder.select(holds, arguments[1], other)

    return chosen(condition, chosen, otherwise), emit


@intrinsic
def to_bits(_: Any, condition: Any) -> Any:
    """A bit for each lane that is not zero."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        holds = builder.icmp_signed("!=", arguments[0], arguments[0].type(None))
        return builder.bitcast(holds, ir.IntType(WIDTH))

    return types.uint32(condition), emit


@intrinsic
def from_bits(_: Any, bits: Any) -> Any:
    """The mask of an integer's lowest 32 bits."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = context.cast(builder, arguments[0], bits, types.uint32)
        holds = builder.bitcast(word, ir.VectorType(ir.IntType(1), WIDTH))
        return builder.sext(holds, context.get_value_type(_MASK))

    return _MASK(bits), emit


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """The position of an integer's lowest bit. It is below 32 even if there is none."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = context.cast(builder, arguments[0], bits, types.uint32)
        position = builder.and_(builder.cttz(word, cgutils.false_bit), word.type(WIDTH - 1))
        return context.cast(builder, position, types.uint32, types.int64)

    return types.int64(bits), emit


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    shape = ir.FunctionType(result, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.v{WIDTH}f32")
    return builder.call(function, arguments, fastmath=("reassoc", "nnan"))


@intrinsic
def total(_: Any, values: Any) -> Any:
    """The sum of float32 lanes, in any order."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lane = ir.FloatType()
        return _call(builder, "vector.reduce.fadd", lane, lane(-0.0), arguments[0])

    return types.float32(values), emit


@intrinsic
def peak(_: Any, values: Any) -> Any:
    """The largest of float32 lanes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _call(builder, "vector.reduce.fmax", ir.FloatType(), arguments[0])

    return types.float32(values), emit


@intrinsic
def ceil(_: Any, values: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _call(builder, "ceil", arguments[0].type, arguments[0])

    return values(values), emit


def _define(function: Callable[..., Any], emit: Callable[..., Any], result: Any = None) -> None:
    """Make ``function(lanes, lanes or number)`` call ``emit(builder, is_float, left, right)``."""

    @type_callable(function)
    def _type(_: Any) -> Any:
        return lambda left, right: (result or left) if isinstance(left, _Lanes) else None

    @lower_builtin(function, _Lanes, types.Number)
    @lower_builtin(function, _Lanes, _Lanes)
    def _lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right = signature.args
        other = _spread(context, builder, arguments[1], right, left)
        value = emit(builder, isinstance(left.dtype, types.Float), arguments[0], other)
        return builder.sext(value, context.get_value_type(result)) if result else value


def _instruction(name: str) -> Callable[..., Any]:
    return lambda builder, is_float, *pair: getattr(builder, "f" * is_float + name)(*pair)


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, is_float, *pair: (
        builder.fcmp_ordered(sign, *pair) if is_float else builder.icmp_signed(sign, *pair)
    )


def _choice(sign: str) -> Callable[..., Any]:
    return lambda builder, is_float, *pair: builder.select(
        _comparison(sign)(builder, is_float, *pair), *pair
    )


for _name in ("add", "sub", "mul", "and_", "or_", "xor"):
    for _spelling in (_name, "i" + _name.rstrip("_")):
        _define(getattr(operator, _spelling), _instruction(_name))
_define(operator.truediv, _instruction("div"))
_define(operator.eq, _comparison("=="), _MASK)
_define(operator.ne, _comparison("!="), _MASK)
_define(operator.gt, _comparison(">"), _MASK)
_define(min, _choice("<"))
_define(max, _choice(">"))
