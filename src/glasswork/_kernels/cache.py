"""Compiled code on disk, which no upgrade and no other processor can mistake for its own.

Numba's cache watches only a kernel's own file, and numbers its entries in a shared index. Here each
entry is one file, named for everything that it depends on.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numba
from numba.core import serialize
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys

from .._base.atomic import replacing

_PACKAGE = Path(__file__).parents[1]
_STALE_AFTER = 7 * 86400
_LONGEST_WAIT = 30.0  # Seconds. No kernel takes so long, so the other process has been suspended.


class KernelCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        narrow = os.environ.get("GLASSWORK_EDITING") == "1"
        source = _digest_of_imports(Path(function.__code__.co_filename)) if narrow else _digest_of_package()
        name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        self._cache_file = _Entries(Path(self.cache_path), name, source)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Numba's own first imports all that it could compile, which running needs none of."""
        with global_compiler_lock:
            rtsys.initialize(target_context)
        return self._load_overload(sig, target_context)

    def has_entries(self) -> bool:
        folder, name, source = self._cache_file
        return any(folder.glob(f"{name}.{source}.*.kernel"))

    def claimed(self, signature: Any, context: Any) -> contextlib.AbstractContextManager[None]:
        """Within the block, other processes wait for this entry instead of compiling it too."""
        path = self._cache_file.path(self._index_key(signature, context.codegen()))
        return contextlib.nullcontext() if path.exists() else _locked(path.with_suffix(".lock"))


@contextlib.contextmanager
def _locked(path: Path) -> Iterator[None]:
    """If that is possible, and soon enough. The lock only saves work."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(ImportError, OSError):
            import fcntl

            stream = stack.enter_context(path.open("wb"))
            deadline = time.monotonic() + _LONGEST_WAIT
            while time.monotonic() < deadline:
                with contextlib.suppress(BlockingIOError):
                    fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    stack.callback(fcntl.flock, stream, fcntl.LOCK_UN)  # A fork may share the file.
                    stack.callback(path.unlink, missing_ok=True)
                    break
                time.sleep(0.02)
        yield


class _Entries(NamedTuple):
    folder: Path
    name: str
    source: str

    def load(self, key: Any) -> Any:
        with contextlib.suppress(OSError):
            content = self.path(key).read_bytes()
            if content[:32] == hashlib.sha256(content[32:]).digest():
                return pickle.loads(content[32:])

    def save(self, key: Any, compiled: Any) -> None:
        content = serialize.dumps(compiled)
        with contextlib.suppress(OSError, ValueError):  # A full disk costs only a compilation next time.
            with replacing(self.path(key)) as stream:
                stream.write(hashlib.sha256(content).digest() + content)
            for other in self.folder.glob(f"{self.name}.*.kernel"):
                if self.source not in other.name and other.stat().st_mtime < time.time() - _STALE_AFTER:
                    other.unlink()

    def path(self, key: Any) -> Path:
        argument_types, processor, closure = key
        rest = [
            *map(str, argument_types),
            processor,
            closure,
            numba.__version__,
            sys.implementation.cache_tag,
        ]
        return self.folder / f"{self.name}.{self.source}.{_digest([repr(rest).encode()])}.kernel"


def _digest(parts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]


@functools.cache
def _digest_of_package() -> str:
    return _digest(path.read_bytes() for path in sorted(_PACKAGE.rglob("*.py")))


@functools.cache
def _digest_of_imports(path: Path) -> str:
    """Of a module and all that it imports, so that an edit recompiles only the kernels that it can reach."""
    source = path.read_text(encoding="utf-8")
    homes = re.findall(r"^from (\.+)([\w.]+) import", source, re.MULTILINE)
    files = [
        path.parents[len(dots) - 1].joinpath(*home.split(".")).with_suffix(".py") for dots, home in homes
    ]
    return _digest([source.encode(), *(_digest_of_imports(file).encode() for file in files if file.exists())])


def is_writable() -> bool:
    with contextlib.suppress(RuntimeError):
        return bool(KernelCache(is_writable))
    return False
