"""The saved-result format: a zip of NumPy arrays and one JSON manifest, with no pickle."""

import contextlib
import json
import zipfile
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy.sparse import csr_array

from .._version import __version__
from . import labels
from .atomic import replacing
from .types import Array, Names, StrPath

FORMAT_VERSION = 1
_FORMAT = "glasswork"
_MANIFEST = "manifest.json"
_SPARSE_PARTS = ("data", "indices", "indptr")

Fields: TypeAlias = dict[str, Any]
Arrays: TypeAlias = dict[str, Array]


class Archive(NamedTuple):
    kind: str
    fields: Fields
    arrays: Arrays


def write_archive(
    path: StrPath, kind: str, fields: Mapping[str, object], arrays: Mapping[str, Array]
) -> None:
    """Save JSON `fields` and numeric `arrays` under the name of the result type, atomically."""
    manifest = {
        "format": _FORMAT,
        "format_version": FORMAT_VERSION,
        "written_by": __version__,
        "kind": kind,
        "fields": fields,
    }
    with replacing(path) as stream, zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(_MANIFEST, json.dumps(manifest, default=labels.to_json))
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)


def read_archive(path: StrPath) -> Archive:
    with open(path, "rb") as stream, _explaining_damage(path), zipfile.ZipFile(stream) as archive:
        manifest = json.loads(archive.read(_MANIFEST), object_hook=labels.from_json)
        if manifest["format"] != _FORMAT:
            raise ValueError(manifest["format"])
        version = manifest["format_version"]
        if version <= FORMAT_VERSION:
            names = [name for name in archive.namelist() if name != _MANIFEST]
            arrays = {name.removesuffix(".npy"): _read_array(archive, name) for name in names}
            return Archive(manifest["kind"], manifest["fields"], arrays)
    raise too_new(path, version)


def too_new(what: StrPath, version: int) -> ValueError:
    return ValueError(f"{what} has format version {version}, from a newer glasswork; upgrade to open it.")


@contextlib.contextmanager
def _explaining_damage(path: StrPath) -> Iterator[None]:
    """A damaged zip fails with errors of every type."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        raise ValueError(
            f"{path} is not a whole glasswork result: it is cut short, damaged or another kind of file."
        ) from error


def _read_array(archive: zipfile.ZipFile, name: str) -> Array:
    with archive.open(name) as member:
        return np.lib.format.read_array(member, allow_pickle=False)


def prefixed(prefix: str, arrays: Arrays) -> Arrays:
    return {prefix + name: array for name, array in arrays.items()}


def under(prefix: str, arrays: Arrays) -> Arrays:
    """Undo `prefixed`, and leave out any other array."""
    return {name.removeprefix(prefix): array for name, array in arrays.items() if name.startswith(prefix)}


def as_tuples(saved: object) -> Any:
    """JSON gives a tuple back as a list."""
    return tuple(map(as_tuples, saved)) if isinstance(saved, list) else saved


def names_to_json(names: Names) -> Names | None:
    return None if isinstance(names, range) else list(names)


def names_from_json(saved: list[object] | None, p: int) -> Names:
    return range(p) if saved is None else list(as_tuples(saved))


def sparse_to_arrays(name: str, matrix: csr_array) -> Arrays:
    return {f"{name}_{part}": getattr(matrix, part) for part in _SPARSE_PARTS}


def sparse_from_arrays(name: str, arrays: Arrays, shape: tuple[int, int] | None = None) -> csr_array:
    """With no `shape`, it is square."""
    data, indices, indptr = (arrays[f"{name}_{part}"] for part in _SPARSE_PARTS)
    matrix = csr_array((data, indices, indptr), shape=shape or (len(indptr) - 1,) * 2)
    matrix.check_format()
    return matrix
