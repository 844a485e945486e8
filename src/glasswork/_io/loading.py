"""Opening a saved result of any type."""

import importlib
from typing import Any

from .._archive import Archive, read_archive, write_archive
from .._types import StrPath

# The public type for each kind of file. Only the one that is needed gets imported.
_TYPES = {
    "graph": "GraphFit",
    "graph-path": "GraphPath",
    "component-tree": "ComponentTree",
    "neighborhood": "NeighborhoodFit",
    "neighborhood-path": "NeighborhoodPath",
    "selection": "Selection",
    "bootstrap": "Bootstrap",
    "regression": "RegressionSurface",
    "completion": "CompletionFit",
}


def load(path: StrPath) -> Any:
    """The result that ``.save(path)``, or a command, wrote. Nothing in the file is run as code."""
    return _restored(read_archive(path), path)


def save_with_reading(result: Any, path: StrPath, **reading: Any) -> None:
    """Save a result with the reading flags that new data must share with the fitted data."""
    result.save(path)
    kind, fields, arrays = read_archive(path)
    write_archive(path, kind, fields | {"reading": reading}, arrays)


def load_with_reading(path: StrPath) -> tuple[Any, dict[str, Any]]:
    archive = read_archive(path)
    return _restored(archive, path), archive.fields.get("reading", {})


def _restored(archive: Archive, path: StrPath) -> Any:
    if str(archive.kind) not in _TYPES:
        raise ValueError(f"{path} holds a {archive.kind!r}, which is no result that this version can open.")
    result_type = getattr(importlib.import_module("glasswork"), _TYPES[archive.kind])
    try:
        return result_type._from_archive(archive.fields, archive.arrays)
    except (AttributeError, LookupError, TypeError, ValueError):
        raise ValueError(f"{path} is damaged: its parts do not make a whole result. Save it again.") from None
