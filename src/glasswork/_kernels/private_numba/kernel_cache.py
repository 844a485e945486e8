"""What a dispatcher asks of its cache, answered from our own `KernelEntries`."""
# Numba makes these attributes as it is imported.
# mypy: disable-error-code="attr-defined"

import contextlib
import functools
import hashlib
import inspect
import pickle
from pathlib import Path
from types import FunctionType

from numba import config, types
from numba.core import serialize
from numba.core.base import BaseContext
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys
from numba.misc.appdirs import user_cache_dir

from ..cache import CacheFolders, KernelEntries, source_digest


class KernelCache(NullCache):
    def __init__(self, function: FunctionType) -> None:
        self._function = function
        self._digest = source_digest(function)  # Now, since an upgrade may replace the files while this runs.

    @functools.cached_property
    def entries(self) -> KernelEntries:
        file = Path(inspect.getfile(self._function))
        return KernelEntries(_folders(file.parent), f"{file.stem}.{self._function.__name__}", self._digest)

    def load_overload(self, sig: tuple[types.Type, ...], context: BaseContext) -> CompileResult | None:
        """Numba's own first imports all that it could compile, which running needs none of."""
        with global_compiler_lock:
            rtsys.initialize(context)
        content = self.entries.load(_key(sig, context))
        return None if content is None else CompileResult._rebuild(context, *pickle.loads(content))

    def save_overload(self, sig: tuple[types.Type, ...], compiled: CompileResult) -> None:
        if not compiled.library.has_dynamic_globals:  # Addresses, which only this process could use.
            self.entries.save(_key(sig, compiled.target_context), serialize.dumps(compiled._reduce()))

    def claimed(
        self, sig: tuple[types.Type, ...], context: BaseContext
    ) -> contextlib.AbstractContextManager[None]:
        return self.entries.claimed(_key(sig, context))


@functools.cache
def _folders(package: Path) -> CacheFolders:
    """Numba's own, in its order. Its locators would pass over any that cannot be written."""
    own = f"{package.name}_{hashlib.sha1(bytes(package), usedforsecurity=False).hexdigest()}"
    asked = [Path(config.CACHE_DIR, own)] if config.CACHE_DIR else []
    return CacheFolders.among([*asked, package / "__pycache__", Path(user_cache_dir("numba", False), own)])


def _key(argument_types: tuple[types.Type, ...], context: BaseContext) -> str:
    return repr([*map(str, argument_types), context.codegen().magic_tuple()])
