"""What a dispatcher asks of its cache, answered from our own `Entries`."""
# Numba makes these attributes as it is imported.
# mypy: disable-error-code="attr-defined"

import contextlib
import functools
import inspect
import pickle
from pathlib import Path
from types import FunctionType

from numba import config, types
from numba.core import serialize
from numba.core.base import BaseContext
from numba.core.caching import InTreeCacheLocator, NullCache, UserProvidedCacheLocator, UserWideCacheLocator
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys

from ..cache import CacheFolders, Entries, source_digest


class KernelCache(NullCache):
    def __init__(self, function: FunctionType) -> None:
        self._function = function
        self._digest = source_digest(function)  # Now, since an upgrade may replace the files while this runs.

    @functools.cached_property
    def entries(self) -> Entries:
        """In Numba's own folders, which its locators would pass over unless they can be written."""
        function, file = self._function, inspect.getfile(self._function)
        locators: list[type] = [UserProvidedCacheLocator] if config.CACHE_DIR else []
        locators += [InTreeCacheLocator, UserWideCacheLocator]
        places = tuple(Path(locator(function, file).get_cache_path()) for locator in locators)
        return Entries(CacheFolders.among(places), f"{Path(file).stem}.{function.__name__}", self._digest)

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


def _key(argument_types: tuple[types.Type, ...], context: BaseContext) -> str:
    return repr([*map(str, argument_types), context.codegen().magic_tuple()])
