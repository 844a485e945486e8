"""Vectors of 64 bytes for Numba kernels.

LLVM maps them onto whatever registers the host has. They keep sums in registers and turn comparisons
into bit masks, which the automatic vectoriser will not do. Offsets count elements from the start of a
C-contiguous array, and are not checked.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from ._types import Array

VECTOR_BYTES = 64
_INT32 = ir.IntType(32)


def padded(length: int) -> int:
    """A row length of whole vectors, and an odd number of them, so rows spread over the cache's sets."""
    return (-(-length // 16) | 1) * 16


def aligned_empty(shape: tuple[int, ...], dtype: Any) -> Array:
    """An uninitialised array that starts on a cache line."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.empty(size + VECTOR_BYTES, np.uint8)
    return np.ndarray(shape, dtype, raw, -raw.__array_interface__["data"][0] % VECTOR_BYTES)


class _Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.lanes = VECTOR_BYTES * 8 // dtype.bitwidth
        super().__init__(f"vector({dtype})")


def _llvm_type(vector: _Vector) -> ir.VectorType:
    return ir.VectorType(ir.FloatType() if vector.dtype.bitwidth == 32 else ir.DoubleType(), vector.lanes)


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, _llvm_type(vector))


def _address(context: Any, builder: Any, array_type: Any, array: Any, offset: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [offset]), _llvm_type(_Vector(array_type.dtype)).as_pointer())


def _call(builder: Any, name: str, result: Any, arguments: list[Any], **options: Any) -> Any:
    count = getattr(arguments[-1].type, "count", None)
    suffix = f"v{count}f{VECTOR_BYTES * 8 // count}" if count else "f64"
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.{suffix}")
    return builder.call(function, arguments, **options)


def _shuffle(builder: Any, first: Any, second: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INT32, len(picks)), picks))


@intrinsic
def lanes(_: Any, array: Any) -> Any:
    """How many of the array's elements fill a vector."""
    count = _Vector(array.dtype).lanes
    return types.intp(array), lambda context, *_: context.get_constant(types.intp, count)


@intrinsic
def load(_: Any, array: Any, offset: Any) -> Any:
    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=1)

    return _Vector(array.dtype)(array, types.intp), build


@intrinsic
def store(_: Any, array: Any, offset: Any, vector: Any) -> Any:
    def build(context: Any, builder: Any, _: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, array, *values[:2]), align=1)

    return types.void(array, types.intp, _Vector(array.dtype)), build


@intrinsic
def load_doubles(_: Any, array: Any, offset: Any) -> Any:
    """Eight elements as float64, whatever the array holds."""
    doubles = _Vector(types.float64)

    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        eight = ir.VectorType(context.get_value_type(array.dtype), 8)
        loaded = builder.load(
            builder.bitcast(_address(context, builder, array, *values), eight.as_pointer()), align=1
        )
        return loaded if array.dtype == types.float64 else builder.fpext(loaded, _llvm_type(doubles))

    return doubles(array, types.intp), build


@intrinsic
def store_doubles(_: Any, array: Any, offset: Any, vector: Any) -> Any:
    """Eight float64 values, rounded to what the array holds."""

    def build(context: Any, builder: Any, _: Any, values: Any) -> None:
        eight = ir.VectorType(context.get_value_type(array.dtype), 8)
        rounded = values[2] if array.dtype == types.float64 else builder.fptrunc(values[2], eight)
        address = builder.bitcast(_address(context, builder, array, *values[:2]), eight.as_pointer())
        builder.store(rounded, address, align=1)

    return types.void(array, types.intp, _Vector(types.float64)), build


@intrinsic
def splat(_: Any, like: Any, value: Any) -> Any:
    """A vector of the array's element type, with `value` in every lane."""
    vector = _Vector(like.dtype)

    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        first = builder.insert_element(ir.Constant(_llvm_type(vector), ir.Undefined), values[1], _INT32(0))
        return _shuffle(builder, first, first, [0] * vector.lanes)

    return vector(like, like.dtype), build


@intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, for vectors or float64 scalars."""
    return a(a, a, a), lambda _, builder, __, values: _call(builder, "fmuladd", values[0].type, values)


@intrinsic
def magnitude(_: Any, a: Any) -> Any:
    return a(a), lambda _, builder, __, values: _call(builder, "fabs", values[0].type, values)


def _picker(comparison: str) -> Callable[..., Any]:
    return lambda _, builder, __, values: builder.select(builder.fcmp_ordered(comparison, *values), *values)


@intrinsic
def larger(_: Any, a: Any, b: Any) -> Any:
    """Lane by lane; b where either is NaN."""
    return a(a, a), _picker(">")


@intrinsic
def smaller(_: Any, a: Any, b: Any) -> Any:
    return a(a, a), _picker("<")


@intrinsic
def above(_: Any, a: Any, b: Any) -> Any:
    """An integer whose bit i says that a[i] > b[i]."""

    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", *values), ir.IntType(a.lanes))
        return builder.zext(bits, context.get_value_type(types.intp))

    return types.intp(a, a), build


@intrinsic
def total(_: Any, a: Any) -> Any:
    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        element = values[0].type.element
        return _call(builder, "vector.reduce.fadd", element, [element(0.0), values[0]], fastmath=("reassoc",))

    return a.dtype(a), build


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """The position of the lowest set bit."""
    return types.intp(types.intp), lambda _, builder, __, values: builder.cttz(values[0], cgutils.true_bit)


@intrinsic
def bit_count(_: Any, bits: Any) -> Any:
    return types.intp(types.intp), lambda _, builder, __, values: builder.ctpop(values[0])


@intrinsic
def transpose_tile(_: Any, source: Any, start: Any, stride: Any, target: Any, to: Any, to_stride: Any) -> Any:
    """Write the transpose of a square tile, one vector a side. The two may be the same tile."""
    count = _Vector(source.dtype).lanes
    half = count // 2
    low = [lane // 2 + count * (lane % 2) for lane in range(count)]
    high = [pick + half for pick in low]

    def build(context: Any, builder: Any, _: Any, values: Any) -> None:
        def row(array_type: Any, array: Any, offset: Any, step: Any, index: int) -> Any:
            position = builder.add(offset, builder.mul(step, step.type(index)))
            return _address(context, builder, array_type, array, position)

        rows = [builder.load(row(source, values[0], values[1], values[2], i), align=1) for i in range(count)]
        for _round in range(count.bit_length() - 1):
            rows = [_shuffle(builder, rows[i], rows[i + half], p) for i in range(half) for p in (low, high)]
        for i, vector in enumerate(rows):
            builder.store(vector, row(target, values[3], values[4], values[5], i), align=1)

    return types.void(source, types.intp, types.intp, target, types.intp, types.intp), build


def _define_arithmetic(operation: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        return a(a, a), lambda _, builder, __, values: getattr(builder, instruction)(*values)

    @overload(operation)
    def _(a, b):  # type: ignore[no-untyped-def]  # Numba compares this signature with the lambda's.
        return (lambda a, b: apply(a, b)) if isinstance(a, _Vector) and a == b else None


_define_arithmetic(operator.add, "fadd")
_define_arithmetic(operator.sub, "fsub")
_define_arithmetic(operator.mul, "fmul")
