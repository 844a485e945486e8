"""Compiled code on disk, which no upgrade and no other processor can mistake for its own.

Numba's cache watches only a kernel's own file, and numbers its entries in a shared index. Here each
entry is one file, named for everything that it depends on.
"""

import contextlib
import functools
import hashlib
import inspect
import os
import re
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numba

from .._base.atomic import replacing
from .._version import __version__

_PACKAGE = Path(__file__).parents[1]
_ROUTES = _PACKAGE / "_kernels/private_numba/dispatch.py", _PACKAGE / "_kernels/public_numba.py"
_STALE_AFTER = 7 * 86400
_LONGEST_WAIT = 30.0  # Seconds. No kernel takes so long, so the other process has been suspended.


class CacheFolders(NamedTuple):
    readable: tuple[Path, ...]
    writable: Path | None

    @classmethod
    def among(cls, places: list[Path]) -> "CacheFolders":
        """The first that can be written, and any that cannot: an install may be compiled, and then made read-only."""
        writable = next(filter(_can_write, places), None)
        readable = (place for place in places if place == writable or not os.access(place, os.W_OK))
        return cls(tuple(readable), writable)


def _can_write(folder: Path) -> bool:
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return True
    return False


class KernelEntries(NamedTuple):
    """Those of one kernel. A `key` names the types of its arguments, and the processor."""

    folders: CacheFolders
    name: str
    source: str

    def exist(self) -> bool:
        return any(
            any(folder.glob(f"{self.name}.{self.source}.*.kernel")) for folder in self.folders.readable
        )

    def load(self, key: str) -> bytes | None:
        for folder in self.folders.readable:
            with contextlib.suppress(OSError):
                content = (folder / self._file_name(key)).read_bytes()
                if content[:32] == hashlib.sha256(content[32:]).digest():
                    return content[32:]
        return None

    def save(self, key: str, content: bytes) -> None:
        if (folder := self.folders.writable) is None:
            return
        with contextlib.suppress(OSError, ValueError):  # A full disk costs only a compilation next time.
            folder.mkdir(parents=True, exist_ok=True)  # It may have been cleared since.
            with replacing(folder / self._file_name(key)) as stream:
                stream.write(hashlib.sha256(content).digest() + content)
            for other in folder.glob(f"{self.name}.*.kernel"):
                if self.source not in other.name and other.stat().st_mtime < time.time() - _STALE_AFTER:
                    other.unlink()

    def claimed(self, key: str) -> contextlib.AbstractContextManager[None]:
        """Within the block, other processes wait for this entry instead of compiling it too."""
        name, (readable, writable) = self._file_name(key), self.folders
        if writable is None or any(os.path.exists(folder / name) for folder in readable):
            return contextlib.nullcontext()
        return _locked((writable / name).with_suffix(".lock"))

    def _file_name(self, key: str) -> str:
        rest = f"{key} {numba.__version__} {sys.implementation.cache_tag}"
        return f"{self.name}.{self.source}.{_digest([rest.encode()])}.kernel"


@contextlib.contextmanager
def _locked(path: Path) -> Iterator[None]:
    """If that is possible, and soon enough. The lock only saves work."""
    from filelock import FileLock

    lock = FileLock(path)
    with contextlib.suppress(OSError, NotImplementedError):  # A timeout is the first kind.
        lock.acquire(timeout=_LONGEST_WAIT, poll_interval=0.02)
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            lock.release()
            path.unlink()


def source_digest(function: Callable[..., object]) -> str:
    """Of all the source that a kernel's machine code may depend on."""
    if os.environ.get("GLASSWORK_EDITING") != "1":
        return _digest_of_package()
    return _digest(_digest_of_imports(file).encode() for file in (Path(inspect.getfile(function)), *_ROUTES))


def _digest(parts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]


@functools.cache
def _digest_of_package() -> str:
    """With the version, since a frozen program has no source."""
    return _digest([__version__.encode(), *(path.read_bytes() for path in sorted(_PACKAGE.rglob("*.py")))])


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
    """Whether any of Numba's folders can keep compiled code."""
    with contextlib.suppress(RuntimeError):
        return bool(numba.njit(cache=True)(is_writable))
    return False
