"""The saved-result format: a zip of NumPy arrays and one JSON manifest, with no pickle."""

import json
import zipfile
import zlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ._atomic import replacing
from ._types import Array, StrPath
from ._version import __version__

FORMAT_VERSION = 1
_MANIFEST = "manifest.json"


class Archive(NamedTuple):
    kind: str
    fields: dict[str, Any]
    arrays: dict[str, Array]


def write_archive(path: StrPath, kind: str, fields: Mapping[str, Any], arrays: Mapping[str, Array]) -> None:
    """Save JSON `fields` and numeric `arrays` under the name of the result type, atomically."""
    manifest = {
        "format": "glasswork",
        "format_version": FORMAT_VERSION,
        "written_by": __version__,
        "kind": kind,
        "fields": fields,
    }
    with replacing(path) as stream, zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(_MANIFEST, json.dumps(manifest, default=_plain))
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)


def read_archive(path: StrPath) -> Archive:
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = json.loads(archive.read(_MANIFEST))
            version = manifest["format_version"]
            if version <= FORMAT_VERSION:
                names = [name for name in archive.namelist() if name.endswith(".npy")]
                arrays = {name.removesuffix(".npy"): _read_array(archive, name) for name in names}
                return Archive(manifest["kind"], manifest["fields"], arrays)
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError):
        raise ValueError(
            f"{path} is not a whole glasswork result: it is cut short, damaged or another kind of file."
        ) from None
    raise ValueError(f"{path} has format version {version}, from a newer glasswork; upgrade to open it.")


def _read_array(archive: zipfile.ZipFile, name: str) -> Array:
    with archive.open(name) as member:
        return np.lib.format.read_array(member, allow_pickle=False)


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)
