"""A dot product of 16-bit integers, in the form that LLVM turns into the processor's multiply-and-add of pairs."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from .compilation import intrinsic

_LANES = 16
_INT32 = ir.IntType(32)
_NARROW, _WIDE = ir.VectorType(ir.IntType(16), _LANES), ir.VectorType(_INT32, _LANES)
_SUMS = ir.VectorType(_INT32, _LANES // 2)


@intrinsic
def row_dot(_: Any, matrix: Any, row: Any, vector: Any) -> Any:
    """matrix[row] @ vector, for contiguous int16 of a length that 16 divides. It must fit in an int32."""

    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        rows = context.make_array(matrix)(context, builder, values[0])
        other = context.make_array(vector)(context, builder, values[2])
        starts = builder.gep(rows.data, [builder.mul(values[1], other.nitems)]), other.data
        sums = cgutils.alloca_once(builder, _SUMS)
        builder.store(_SUMS(None), sums)
        with cgutils.for_range(builder, builder.udiv(other.nitems, other.nitems.type(_LANES))) as loop:
            addresses = (
                builder.gep(builder.bitcast(start, _NARROW.as_pointer()), [loop.index]) for start in starts
            )
            products = builder.mul(*(builder.sext(builder.load(at, align=2), _WIDE) for at in addresses))
            halves = (
                builder.shuffle_vector(products, products, _SUMS(list(range(first, _LANES, 2))))
                for first in (0, 1)
            )
            builder.store(builder.add(builder.load(sums), builder.add(*halves)), sums)
        name = f"llvm.vector.reduce.add.v{_SUMS.count}i32"
        total = cgutils.get_or_insert_function(builder.module, ir.FunctionType(_INT32, [_SUMS]), name)
        return builder.call(total, [builder.load(sums)])

    return types.int32(matrix, types.uint64, vector), build
