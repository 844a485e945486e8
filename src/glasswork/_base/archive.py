"""The saved-result format: a zip of NumPy arrays and one JSON manifest, with no pickle."""

import contextlib
import json
import zipfile
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._version import __version__
from . import labels
from .atomic import replacing
from .types import Array, StrPath

FORMAT_VERSION = 1
_FORMAT, _MANIFEST = "glasswork", "manifest.json"


class Archive(NamedTuple):
    kind: str
    fields: dict[str, Any]
    arrays: dict[str, Array]


def write_archive(path: StrPath, kind: str, fields: Mapping[str, Any], arrays: Mapping[str, Array]) -> None:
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
    raise ValueError(f"{path} has format version {version}, from a newer glasswork; upgrade to open it.")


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
