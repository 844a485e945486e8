"""Opening a saved result of any type."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from .._base.archive import read_archive, write_archive
from .._base.result import Result
from .._base.types import StrPath
from .._pickles import named

# By name, so that opening one kind of result imports no other.
_TYPES = {
    "network": "Network",
    "graph": "GraphFit",
    "graph-path": "GraphPath",
    "component-tree": "ComponentTree",
    "neighborhood": "NeighborhoodFit",
    "neighborhood-path": "NeighborhoodPath",
    "selection": "Selection",
    "bootstrap": "Bootstrap",
    "edge-tests": "EdgeTests",
    "joint": "JointFit",
    "joint-path": "JointPath",
    "latent": "LatentFit",
    "latent-path": "LatentPath",
    "comparison": "Comparison",
    "regression": "RegressionSurface",
    "logistic-regression": "RegressionSurface",
    "poisson-regression": "RegressionSurface",
    "cox-regression": "RegressionSurface",
    "offset-regression": "RegressionSurface",
    "regression-analysis": "Regression",
    "completion": "CompletionFit",
}


class FittedReading(NamedTuple):
    """What new data must share with the file that a command fitted. `log` is None for a fit from Python."""

    log: bool | None = None
    na: Sequence[str] = ()
    label_names: Sequence[str] = ()
    codings: Mapping[str, Mapping[str, float]] = {}  # By column, the code of each answer.
    categories: Mapping[str, Sequence[str]] = {}  # By column, those of a predictor in words.


def load(path: StrPath) -> Any:
    """The result that ``.save(path)``, or a command, wrote. Nothing in the file is run as code.

    Examples
    --------
    >>> import glasswork as gw
    >>> gw.glasso([[1, 0.5], [0.5, 1]], 0.1).save("fit.glasswork")
    >>> gw.load("fit.glasswork").n_edges
    1
    """
    return load_with_reading(path)[0]


def save_with_reading(result: Result, path: StrPath, reading: FittedReading) -> None:
    fields, arrays = result._to_archive()
    write_archive(path, result._kind, fields | {"reading": reading._asdict()}, arrays)


def load_with_reading(path: StrPath) -> tuple[Any, FittedReading]:
    if Path(path).is_dir():
        raise ValueError(f"{path} is a folder. Name the saved result inside it, such as fit.glasswork.")
    archive = read_archive(path)
    if str(archive.kind) not in _TYPES:
        raise ValueError(f"{path} holds a {archive.kind!r}, which is no result that this version can open.")
    cls: type[Result] = named(_TYPES[archive.kind])
    try:
        saved = archive.fields.get("reading", {})
        reading = FittedReading(**{name: saved[name] for name in FittedReading._fields if name in saved})
        return cls._from_archive(archive.fields, archive.arrays), reading
    except (AttributeError, LookupError, TypeError, ValueError):
        raise ValueError(f"{path} is damaged: its parts do not make a whole result. Save it again.") from None
