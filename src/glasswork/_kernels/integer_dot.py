"""A dot product of 16-bit integers, in the form that LLVM turns into the processor's multiply-and-add of pairs."""

from llvmlite import ir
from numba import types

from .instructions import INT32, INT64, Elements, call, instruction, shuffle

_LANES = 16
_NARROW, _WIDE = ir.VectorType(ir.IntType(16), _LANES), ir.VectorType(INT32, _LANES)
_SUMS = ir.VectorType(INT32, _LANES // 2)


@instruction(lambda matrix, row, vector: types.int32(matrix, types.uint64, vector))
def row_dot(builder: ir.IRBuilder, matrix: Elements, row: ir.Value, vector: Elements) -> ir.Value:
    """matrix[row] @ vector, for contiguous int16 of a length that 16 divides. It must fit in an int32."""
    start, steps = builder.mul(row, vector.size), builder.udiv(vector.size, INT64(_LANES))
    before = builder.block
    test, body, after = (builder.append_basic_block(name) for name in ("test", "body", "after"))
    builder.branch(test)

    builder.position_at_end(test)
    step, sums = builder.phi(INT64), builder.phi(_SUMS)
    step.add_incoming(INT64(0), before)
    sums.add_incoming(_SUMS(None), before)
    builder.cbranch(builder.icmp_signed("<", step, steps), body, after)

    builder.position_at_end(body)
    addresses = (
        builder.gep(at, [step]) for at in (matrix.address(start, _NARROW), vector.address(INT64(0), _NARROW))
    )
    products = builder.mul(*(builder.sext(builder.load(at, align=2), _WIDE) for at in addresses))
    evens, odds = (shuffle(builder, products, products, range(first, _LANES, 2)) for first in (0, 1))
    sums.add_incoming(builder.add(sums, builder.add(evens, odds)), body)
    step.add_incoming(builder.add(step, INT64(1), flags=["nsw"]), body)
    builder.branch(test)

    builder.position_at_end(after)
    return call(builder, f"llvm.vector.reduce.add.v{_SUMS.count}i32", INT32, sums)
