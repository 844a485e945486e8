"""Tuples of arrays without the reference counts that each call would update, and that threads would fight over."""

from collections.abc import Sequence

from llvmlite import ir
from numba import types
from numba.core.base import BaseContext
from numba.extending import intrinsic


@intrinsic
def borrowed(_: object, arrays: types.NamedTuple) -> tuple:
    """The same tuple. Only for one that Python holds throughout the call, and none of it may be returned."""

    def emit(context: BaseContext, builder: ir.IRBuilder, _: object, values: Sequence[ir.Value]) -> ir.Value:
        result = values[0]
        for position, kind in enumerate(arrays.types):
            if isinstance(kind, types.Array):
                array = context.make_array(kind)(context, builder, builder.extract_value(result, position))
                array.meminfo = array.meminfo.type(None)
                result = builder.insert_value(result, array._getvalue(), position)
        return result

    return arrays(arrays), emit
