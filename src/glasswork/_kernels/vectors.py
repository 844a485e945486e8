"""Vectors of 64 bytes for Numba kernels.

LLVM maps them onto whatever registers the host has. They keep sums in registers and turn comparisons
into bit masks, which the automatic vectoriser will not do. Offsets count elements from the start of a
C-contiguous array, and are not checked.
"""

import operator
from collections.abc import Callable, Sequence

from llvmlite import ir
from llvmlite.ir import IRBuilder, Value
from numba import intp, types, void
from numba.extending import models, overload, register_model

from .aligned import VECTOR_BYTES
from .instructions import BIT, INT32, INT64, Elements, call, has_avx512, instruction, shuffle

_FLOAT32, _FLOAT64 = ir.FloatType(), ir.DoubleType()


class _Vector(types.Type):
    def __init__(self, dtype: types.Float) -> None:
        self.dtype = dtype
        super().__init__(f"vector({dtype})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: object, vector: _Vector) -> None:
        super().__init__(manager, vector, _vector_of(_FLOAT32 if vector.dtype == types.float32 else _FLOAT64))


def _vector_of(element: ir.Type) -> ir.VectorType:
    return ir.VectorType(element, VECTOR_BYTES // (4 if element == _FLOAT32 else 8))


def _math(
    builder: IRBuilder, name: str, result: ir.Type, *arguments: Value, fastmath: Sequence[str] = ()
) -> Value:
    """LLVM's intrinsic of that name, for the last argument's type."""
    count = getattr(arguments[-1].type, "count", None)
    suffix = f"v{count}f{VECTOR_BYTES * 8 // count}" if count else "f64"
    return call(builder, f"llvm.{name}.{suffix}", result, *arguments, fastmath=fastmath)


def _converted(builder: IRBuilder, vector: Value, element: ir.Type) -> Value:
    convert = builder.fpext if element == _FLOAT64 else builder.fptrunc
    return convert(vector, ir.VectorType(element, vector.type.count))  # llvmlite skips it if nothing changes.


def _repeated(builder: IRBuilder, value: Value, count: int) -> Value:
    first = builder.insert_element(ir.VectorType(value.type, count)(ir.Undefined), value, INT32(0))
    return shuffle(builder, first, first, [0] * count)


@instruction(lambda array: intp(array))
def lanes(builder: IRBuilder, array: Elements) -> Value:
    """How many of the array's elements fill a vector."""
    return INT64(_vector_of(array.element).count)


@instruction(lambda array, offset: _Vector(array.dtype)(array, intp))
def load(builder: IRBuilder, array: Elements, offset: Value) -> Value:
    return array.load(offset, _vector_of(array.element))


@instruction(lambda array, offset, vector: void(array, intp, vector))
def store(builder: IRBuilder, array: Elements, offset: Value, vector: Value) -> None:
    """Every lane, rounded to the array's type."""
    array.store(offset, _converted(builder, vector, array.element))


@instruction(lambda like, array, offset: _Vector(like.dtype)(like, array, intp))
def load_like(builder: IRBuilder, like: Elements, array: Elements, offset: Value) -> Value:
    """A vector of `like`'s element type, from an array of either type."""
    stored = ir.VectorType(array.element, _vector_of(like.element).count)
    return _converted(builder, array.load(offset, stored), like.element)


def _prefetch(builder: IRBuilder, array: Elements, offset: Value, *, to_write: bool) -> None:
    address = array.address(offset, ir.IntType(8))
    call(builder, "llvm.prefetch.p0", ir.VoidType(), address, INT32(int(to_write)), INT32(3), INT32(1))


@instruction(lambda array, offset: void(array, intp))
def prefetch(builder: IRBuilder, array: Elements, offset: Value) -> None:
    _prefetch(builder, array, offset, to_write=False)


@instruction(lambda array, offset: void(array, intp))
def prefetch_to_write(builder: IRBuilder, array: Elements, offset: Value) -> None:
    _prefetch(builder, array, offset, to_write=True)


@instruction(lambda source, offset, target, to: void(source, intp, target, intp))
def copy_entry(builder: IRBuilder, source: Elements, offset: Value, target: Elements, to: Value) -> None:
    """One element, by flat offsets."""
    builder.store(builder.load(source.address(offset)), target.address(to, source.element))


@instruction(lambda bitset, position: types.int64(bitset, intp))
def load_bits(builder: IRBuilder, bitset: Elements, position: Value) -> Value:
    """64 bits of a uint8 array, from a bit position that is a multiple of eight."""
    return bitset.load(builder.lshr(position, INT64(3)), INT64)


@instruction(lambda bitset, position, like, bits: void(bitset, intp, like, types.int64))
def store_bits(builder: IRBuilder, bitset: Elements, position: Value, like: Elements, bits: Value) -> None:
    """Write one bit for each lane of `like`."""
    mask = ir.IntType(_vector_of(like.element).count)
    bitset.store(builder.lshr(position, INT64(3)), builder.trunc(bits, mask))


def _permutes(array: Elements) -> bool:
    return array.element == _FLOAT32 and has_avx512("f")


@instruction(lambda array: types.boolean(array))
def can_pick(builder: IRBuilder, array: Elements) -> Value:
    """Whether `pick` is available: for float32 with AVX-512."""
    return BIT(int(_permutes(array)))


@instruction(
    lambda picked, array, row, chunk, positions, first: picked(picked, array, intp, intp, positions, intp)
)
def pick(
    builder: IRBuilder,
    picked: Value,
    array: Elements,
    row: Value,
    chunk: Value,
    positions: Elements,
    first: Value,
) -> Value:
    """Lane i becomes array[row + positions[first + i]] if that position is in the 16 from `chunk`."""
    if not _permutes(array):
        return picked
    integers = ir.VectorType(INT32, 16)
    wanted = positions.load(first, integers)
    start = _repeated(builder, builder.trunc(chunk, INT32), 16)
    here = builder.icmp_unsigned("==", builder.and_(wanted, integers([-16] * 16)), start)
    source = array.load(builder.add(row, chunk), picked.type)
    permuted = call(builder, "llvm.x86.avx512.permvar.sf.512", picked.type, source, wanted)
    return builder.select(here, permuted, picked)


@instruction(lambda like, value: _Vector(like.dtype)(like, like.dtype))
def splat(builder: IRBuilder, like: Elements, value: Value) -> Value:
    """A vector of the array's element type, with `value` in every lane."""
    return _repeated(builder, value, _vector_of(like.element).count)


@instruction(lambda a, b, c: a(a, a, a))
def fma(builder: IRBuilder, a: Value, b: Value, c: Value) -> Value:
    """a * b + c, for vectors or float64 scalars."""
    return _math(builder, "fmuladd", a.type, a, b, c)


@instruction(lambda a: a(a))
def magnitude(builder: IRBuilder, a: Value) -> Value:
    return _math(builder, "fabs", a.type, a)


@instruction(lambda a, b: a(a, a))
def larger(builder: IRBuilder, a: Value, b: Value) -> Value:
    """Lane by lane; b where either is NaN."""
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


@instruction(lambda a, b: a(a, a))
def smaller(builder: IRBuilder, a: Value, b: Value) -> Value:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


@instruction(lambda a, b: intp(a, a))
def above(builder: IRBuilder, a: Value, b: Value) -> Value:
    """An integer whose bit i says that a[i] > b[i]."""
    return builder.zext(builder.bitcast(builder.fcmp_ordered(">", a, b), ir.IntType(a.type.count)), INT64)


@instruction(lambda bits, a: a(intp, a))
def only(builder: IRBuilder, bits: Value, a: Value) -> Value:
    """The lanes whose bits are set, and zero in the others."""
    kept = builder.bitcast(builder.trunc(bits, ir.IntType(a.type.count)), ir.VectorType(BIT, a.type.count))
    return builder.select(kept, a, a.type(None))


@instruction(lambda a: a.dtype(a))
def total(builder: IRBuilder, a: Value) -> Value:
    element = a.type.element
    return _math(builder, "vector.reduce.fadd", element, element(0.0), a, fastmath=["reassoc"])


@instruction(lambda bits: intp(intp))
def lowest_bit(builder: IRBuilder, bits: Value) -> Value:
    """The position of the lowest set bit."""
    return builder.cttz(bits, BIT(0))


@instruction(lambda bits: intp(intp))
def bit_count(builder: IRBuilder, bits: Value) -> Value:
    return builder.ctpop(bits)


@instruction(
    lambda source, start, stride, target, to, to_stride: void(source, intp, intp, target, intp, intp)
)
def transpose_tile(
    builder: IRBuilder,
    source: Elements,
    start: Value,
    stride: Value,
    target: Elements,
    to: Value,
    to_stride: Value,
) -> None:
    """Write the transpose of a square tile, one vector a side. The two may be the same tile."""
    vector = _vector_of(source.element)
    count, half = vector.count, vector.count // 2
    low = [lane // 2 + count * (lane % 2) for lane in range(count)]
    high = [lane + half for lane in low]
    rows = [source.load(builder.add(start, builder.mul(stride, INT64(i))), vector) for i in range(count)]
    for _ in range(count.bit_length() - 1):
        rows = [
            shuffle(builder, rows[i], rows[i + half], picks) for i in range(half) for picks in (low, high)
        ]
    for i, row in enumerate(rows):
        target.store(builder.add(to, builder.mul(to_stride, INT64(i))), row)


def _define_arithmetic(
    operation: Callable[..., object], emit: Callable[[IRBuilder, Value, Value], Value]
) -> None:
    apply = instruction(lambda a, b: a(a, a))(lambda builder, a, b: emit(builder, a, b))
    overload(operation)(
        lambda a, b: (lambda a, b: apply(a, b)) if isinstance(a, _Vector) and a == b else None
    )


_define_arithmetic(operator.add, IRBuilder.fadd)
_define_arithmetic(operator.sub, IRBuilder.fsub)
_define_arithmetic(operator.mul, IRBuilder.fmul)
