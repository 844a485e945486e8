"""Vectors of 64 bytes for Numba kernels.

LLVM maps them onto whatever registers the host has. They keep sums in registers and turn comparisons
into bit masks, which the automatic vectoriser will not do. Offsets count elements from the start of a
C-contiguous array, and are not checked.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, overload, register_model

from .aligned import VECTOR_BYTES
from .compilation import intrinsic

_INT32, _INT64 = ir.IntType(32), ir.IntType(64)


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


def _address(context: Any, builder: Any, array_type: Any, array: Any, offset: Any, of: Any = None) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(
        builder.gep(data, [offset]), (of or _llvm_type(_Vector(array_type.dtype))).as_pointer()
    )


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
    """Every lane, rounded to the array's type."""

    def build(context: Any, builder: Any, _: Any, values: Any) -> None:
        stored = ir.VectorType(context.get_value_type(array.dtype), vector.lanes)
        address = _address(context, builder, array, values[0], values[1], stored)
        builder.store(_converted(builder, values[2], stored), address, align=1)

    return types.void(array, types.intp, vector), build


def _converted(builder: Any, vector: Any, to: ir.VectorType) -> Any:
    if vector.type == to:
        return vector
    return builder.fpext(vector, to) if to.element == ir.DoubleType() else builder.fptrunc(vector, to)


@intrinsic
def load_like(_: Any, like: Any, array: Any, offset: Any) -> Any:
    """A vector of `like`'s element type, from an array of either type."""
    vector = _Vector(like.dtype)

    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        stored = ir.VectorType(context.get_value_type(array.dtype), vector.lanes)
        address = _address(context, builder, array, values[1], values[2], stored)
        return _converted(builder, builder.load(address, align=1), _llvm_type(vector))

    return vector(like, array, types.intp), build


def _prefetcher(array: Any, *, to_write: bool) -> Any:
    def build(context: Any, builder: Any, _: Any, values: Any) -> None:
        address = _address(context, builder, array, values[0], values[1], ir.IntType(8))
        signature = ir.FunctionType(ir.VoidType(), [address.type, _INT32, _INT32, _INT32])
        function = cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0")
        builder.call(function, [address, _INT32(int(to_write)), _INT32(3), _INT32(1)])

    return types.void(array, types.intp), build


@intrinsic
def prefetch(_: Any, array: Any, offset: Any) -> Any:
    return _prefetcher(array, to_write=False)


@intrinsic
def prefetch_to_write(_: Any, array: Any, offset: Any) -> Any:
    return _prefetcher(array, to_write=True)


@intrinsic
def copy_entry(_: Any, source: Any, offset: Any, target: Any, to: Any) -> Any:
    """One element, by flat offsets."""

    def build(context: Any, builder: Any, _: Any, values: Any) -> None:
        element = context.get_value_type(source.dtype)
        entry = builder.load(_address(context, builder, source, values[0], values[1], element))
        builder.store(entry, _address(context, builder, target, values[2], values[3], element))

    return types.void(source, types.intp, target, types.intp), build


@intrinsic
def load_bits(_: Any, bitset: Any, position: Any) -> Any:
    """64 bits of a uint8 array, from a bit position that is a multiple of eight."""

    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        byte = builder.lshr(values[1], _INT64(3))
        return builder.load(_address(context, builder, bitset, values[0], byte, _INT64), align=1)

    return types.int64(bitset, types.intp), build


@intrinsic
def store_bits(_: Any, bitset: Any, position: Any, like: Any, bits: Any) -> Any:
    """Write one bit for each lane of `like`."""
    mask = ir.IntType(_Vector(like.dtype).lanes)

    def build(context: Any, builder: Any, _: Any, values: Any) -> None:
        address = _address(context, builder, bitset, values[0], builder.lshr(values[1], _INT64(3)), mask)
        builder.store(builder.trunc(values[3], mask), address, align=1)

    return types.void(bitset, types.intp, like, types.int64), build


def _permutes(context: Any, array: Any) -> bool:
    return array.dtype == types.float32 and "+avx512f" in context.codegen().magic_tuple()[2]


@intrinsic
def can_pick(_: Any, array: Any) -> Any:
    """Whether `pick` is available: for float32 with AVX-512."""
    return types.boolean(
        array
    ), lambda context, *_: cgutils.true_bit if _permutes(context, array) else cgutils.false_bit


@intrinsic
def pick(_: Any, picked: Any, array: Any, row: Any, chunk: Any, positions: Any, first: Any) -> Any:
    """Lane i becomes array[row + positions[first + i]] if that position is in the 16 from `chunk`."""

    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        if not _permutes(context, array):
            return values[0]
        integers = ir.VectorType(_INT32, 16)
        wanted = builder.load(_address(context, builder, positions, values[4], values[5], integers), align=1)
        start = builder.insert_element(integers(ir.Undefined), builder.trunc(values[3], _INT32), _INT32(0))
        here = builder.icmp_unsigned(
            "==", builder.and_(wanted, integers([-16] * 16)), _shuffle(builder, start, start, [0] * 16)
        )
        source = builder.load(
            _address(context, builder, array, values[1], builder.add(*values[2:4])), align=1
        )
        signature = ir.FunctionType(source.type, [source.type, integers])
        permute = cgutils.get_or_insert_function(builder.module, signature, "llvm.x86.avx512.permvar.sf.512")
        return builder.select(here, builder.call(permute, [source, wanted]), values[0])

    return picked(picked, array, types.intp, types.intp, positions, types.intp), build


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
def only(_: Any, bits: Any, a: Any) -> Any:
    """The lanes whose bits are set, and zero in the others."""

    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        mask = builder.trunc(values[0], ir.IntType(a.lanes))
        kept = builder.bitcast(mask, ir.VectorType(ir.IntType(1), a.lanes))
        return builder.select(kept, values[1], ir.Constant(values[1].type, None))

    return a(types.intp, a), build


@intrinsic
def total(_: Any, a: Any) -> Any:
    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        element = values[0].type.element
        return _call(builder, "vector.reduce.fadd", element, [element(0.0), values[0]], fastmath=("reassoc",))

    return a.dtype(a), build


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """The position of the lowest set bit."""
    return types.intp(types.intp), lambda _, builder, __, values: builder.cttz(values[0], cgutils.false_bit)


@intrinsic
def bit_count(_: Any, bits: Any) -> Any:
    return types.intp(types.intp), lambda _, builder, __, values: builder.ctpop(values[0])


@intrinsic
def transpose_tile(_: Any, source: Any, start: Any, stride: Any, target: Any, to: Any, to_stride: Any) -> Any:
    """Write the transpose of a square tile, one vector a side. The two may be the same tile."""
    count = _Vector(source.dtype).lanes
    half = count // 2
    low = [lane // 2 + count * (lane % 2) for lane in range(count)]
    high = [lane + half for lane in low]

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
