"""A shorter way through Numba's compiler.

Numba optimises and emits machine code for every kernel that another calls, and then again inside each caller. Here a
callee is only lowered, and is optimised once, with the kernel that Python calls.
"""

from types import SimpleNamespace

from llvmlite import binding
from numba.core import codegen, compiler, compiler_machinery, untyped_passes

# They serve `with`, closures, `literally` and `literal_unroll`, which no kernel uses.
_UNUSED_PASSES = (
    untyped_passes.WithLifting,
    untyped_passes.MakeFunctionToJitFunction,
    untyped_passes.FindLiterallyCalls,
    untyped_passes.LiteralUnroll,
    untyped_passes.LiteralPropagationSubPipelinePass,
)


def _counts_references(module: binding.ModuleRef) -> bool:
    return any(function.name == "NRT_incref" for function in module.functions)


class _Library(codegen.JITCodeLibrary):
    def _optimize_functions(self, module: binding.ModuleRef) -> None:
        """The whole module's passes repeat these, but only these can rid a loop of its reference counts."""
        module.data_layout = self._codegen._data_layout
        if _counts_references(module):
            super()._optimize_functions(module)

    def _optimize_final_module(self) -> None:
        """Numba's first round of passes is for reference counts too. It inlines before it simplifies, which is slow."""
        # Before 0.62, Numba runs its passes in another way.
        if _counts_references(self._final_module) or not hasattr(self._codegen, "_pass_builder"):
            super()._optimize_final_module()
        else:
            passes, builder = self._codegen._module_pass_manager()
            passes.run(self._final_module, builder)


class _LinkedOnly(_Library):
    """Unoptimised code, which is never run."""

    @property
    def codegen(self) -> SimpleNamespace:
        return SimpleNamespace(set_env=lambda *_: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class ForPython(compiler.Compiler):
    _library: type[_Library] = _Library

    def define_pipelines(self) -> list[compiler_machinery.PassManager]:
        self.state.library = self._library(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        (passes,) = super().define_pipelines()
        passes.passes = [entry for entry in passes.passes if entry[0] not in _UNUSED_PASSES]
        return [passes]


class ForKernels(ForPython):
    _library = _LinkedOnly
