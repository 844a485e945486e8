"""Tuples of arrays without the reference counts that each call would update, and that threads would fight over."""

from typing import Any

from numba import types

from .compilation import intrinsic


@intrinsic
def borrowed(_: Any, arrays: Any) -> Any:
    """The same tuple. Only for one that Python holds throughout the call, and none of it may be returned."""

    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        result = values[0]
        for position, kind in enumerate(arrays):
            if isinstance(kind, types.Array):
                array = context.make_array(kind)(context, builder, builder.extract_value(result, position))
                array.meminfo = array.meminfo.type(None)
                result = builder.insert_value(result, array._getvalue(), position)
        return result

    return arrays(arrays), build
