"""Writing a few LLVM instructions that kernels call like a function."""

import functools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from llvmlite import binding, ir
from numba import config, types
from numba.extending import intrinsic

if TYPE_CHECKING:
    from numba.core.base import BaseContext
    from numba.core.typing import Signature

BIT, INT32, INT64 = ir.IntType(1), ir.IntType(32), ir.IntType(64)


class Elements(NamedTuple):
    """A C-contiguous array, as an instruction sees it. Offsets count elements, and are not checked."""

    builder: ir.IRBuilder
    element: ir.Type
    start: ir.Value
    size: ir.Value

    def address(self, offset: ir.Value, of: ir.Type | None = None) -> ir.Value:
        """Of an element, or of a value of another type that starts there."""
        return self.builder.bitcast(self.builder.gep(self.start, [offset]), (of or self.element).as_pointer())

    def load(self, offset: ir.Value, of: ir.Type) -> ir.Value:
        return self.builder.load(self.address(offset, of), align=1)

    def store(self, offset: ir.Value, value: ir.Value) -> None:
        self.builder.store(value, self.address(offset, value.type), align=1)


def instruction(signature: Callable[..., "Signature"]) -> Callable[[Callable[..., ir.Value | None]], Any]:
    """Decorates ``emit(builder, *arguments)``, which kernels then call without the builder.

    signature: from the Numba types of a call's arguments, ``result(*the types to convert them to)``.
    `emit` gets an array as `Elements`, and anything else as its LLVM value.
    """

    def decorate(emit: Callable[..., ir.Value | None]) -> Any:
        def generate(
            context: "BaseContext", builder: ir.IRBuilder, typed: "Signature", values: Sequence[ir.Value]
        ) -> ir.Value | None:
            return emit(builder, *map(functools.partial(_argument, context, builder), typed.args, values))

        return intrinsic(functools.wraps(emit)(lambda _, *kinds: (signature(*kinds), generate)))

    return decorate


def _argument(
    context: "BaseContext", builder: ir.IRBuilder, kind: types.Type, value: ir.Value
) -> Elements | ir.Value:
    if not isinstance(kind, types.Array):
        return value
    array = context.make_array(kind)(context, builder, value)
    return Elements(builder, context.get_data_type(kind.dtype), array.data, array.nitems)


def call(
    builder: ir.IRBuilder, name: str, result: ir.Type, *arguments: ir.Value, fastmath: Sequence[str] = ()
) -> ir.Value:
    """One of LLVM's intrinsics, or a function of the system."""
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    function = builder.module.globals.get(name) or ir.Function(builder.module, signature, name)
    return builder.call(function, arguments, fastmath=fastmath)


def shuffle(builder: ir.IRBuilder, first: ir.Value, second: ir.Value, picks: Sequence[int]) -> ir.Value:
    """concatenate([first, second])[picks]"""
    return builder.shuffle_vector(first, second, ir.VectorType(INT32, len(picks))(list(picks)))


@functools.cache
def has_avx512(extension: str) -> bool:
    """Whether the processor that Numba compiles for has, say, "f" or "vnni"."""
    settings = vars(config)  # They are set from the environment, as Numba is imported.
    features = settings["CPU_FEATURES"]
    if features is None and settings["ENABLE_AVX"]:
        try:
            features = binding.get_host_cpu_features().flatten()
        except RuntimeError:  # LLVM cannot ask every system.
            return False
    return f"+avx512{extension}" in (features or "").split(",")
