"""From a path or standard input to uncompressed bytes."""

import bz2
import gzip
import io
import lzma
import re
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple

from ...._base.phrases import listed
from ...._base.types import StrPath
from .. import limits

NPY_MAGIC = b"\x93NUMPY"
HDF5_MAGIC = b"\x89HDF\r\n"
_BLOCK = 2**24
_SUSPECT = 100  # Times the packed size.
_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}


class RawFile(NamedTuple):
    name: str
    data: bytes
    mappable: Path | None = None  # An npy or HDF5 file on disk, of which `data` is only the start.

    @property
    def size(self) -> int:
        return len(self.data) if self.mappable is None else self.mappable.stat().st_size


def load(path: StrPath) -> RawFile:
    """Its name leaves out the folder, since notes that give it are saved and passed on."""
    try:
        source = _from_standard_input() if str(path) == "-" else _from_file(Path(path))
    except FileNotFoundError:
        raise ValueError(f"{path} does not exist. Check its spelling and its folder.") from None
    except OSError as error:
        raise ValueError(f"Cannot read {path}: {error.strerror}. Check the path and permissions.") from None
    data = _unpacked(source.name, source.data)
    if not data:
        raise empty(source.name)
    return source._replace(data=data)


class RefusedError(ValueError):
    """A message of ours, raised where a library's own errors are being translated."""


def empty(name: str) -> RefusedError:
    return RefusedError(f"{name} is empty. Check the step that wrote it, or export the table again.")


def damaged(name: str, kind: str) -> ValueError:
    return ValueError(
        f"{name} is not a whole {kind} file: it is cut short or damaged. Copy or export it again."
    )


def zip_members(name: str, data: bytes) -> list[str]:
    """The files in a zip archive (xlsx and npz are such), once their sizes are known to be within limits."""
    try:
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise damaged(name, "xlsx, npz or zip") from None
    limits.check_bytes(name, sum(member.file_size for member in members), len(data))
    return [m.filename for m in members if not m.is_dir() and not m.filename.startswith("__MACOSX/")]


def only_member(name: str, data: bytes, members: list[str]) -> bytes:
    if len(members) != 1:
        raise ValueError(
            f"{name} is an archive of {listed(members, 3)}, not a table. Unpack it, or save as CSV or xlsx."
        )
    try:
        return zipfile.ZipFile(io.BytesIO(data)).read(members[0])
    except RuntimeError:
        raise ValueError(f"{name} needs a password or another unzip program. Unpack it first.") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError):
        raise damaged(name, "zip") from None


def _from_standard_input() -> RawFile:
    if sys.stdin is None or sys.stdin.isatty():
        raise ValueError("Nothing is piped to standard input. Name a file, or pipe a table in.")
    return RawFile("standard input", _joined(_blocks("standard input", sys.stdin.buffer)))


def _from_file(path: Path) -> RawFile:
    name = path.name
    if path.is_dir():
        raise ValueError(
            f"{path} is a folder, without 10x's matrix.mtx and features.tsv. Name a file inside it."
        )
    with path.open("rb") as stream:
        if not path.is_file():  # A named pipe has no size, and cannot be mapped.
            return RawFile(name, _joined(_blocks(name, stream)))
        if (magic := stream.read(len(NPY_MAGIC))) in (NPY_MAGIC, HDF5_MAGIC):
            return RawFile(name, magic, path)
    limits.check_bytes(name, path.stat().st_size)
    return RawFile(name, path.read_bytes())


def _unpacked(name: str, data: bytes) -> bytes:
    for magic, opener in _COMPRESSIONS.items():
        if re.match(magic, data):
            try:
                return _joined(_unpacked_blocks(name, data, opener))
            except (EOFError, OSError, zlib.error, lzma.LZMAError):
                raise damaged(name, "compressed") from None
    return data


def _unpacked_blocks(name: str, data: bytes, opener: Callable[..., IO[bytes]]) -> Iterator[bytes]:
    """Once it swells as no real table does, all of it is measured, without being kept, before any more is."""
    packed, is_measured = io.BytesIO(data), False
    for count, block in enumerate(_blocks(name, opener(packed), len(data))):
        if not is_measured and count * _BLOCK > max(limits.EXPANSION_CHECKED_FROM, _SUSPECT * packed.tell()):
            is_measured = all(_blocks(name, opener(io.BytesIO(data)), len(data)))
        yield block


def _blocks(name: str, stream: IO[bytes], packed: int | None = None) -> Iterator[bytes]:
    size = 0
    while block := stream.read(_BLOCK):
        limits.check_bytes(name, size := size + len(block), packed)
        yield block


def _joined(blocks: Iterator[bytes]) -> bytes:
    """`bytes.join` would hold everything twice."""
    whole = io.BytesIO()
    whole.writelines(blocks)
    return whole.getvalue()
