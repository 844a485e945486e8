"""Opening a saved result of any type."""

from pathlib import Path
from typing import Any

from .._base.archive import read_archive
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
    "completion-analysis": "Completion",
}


def load(path: StrPath) -> Any:
    """The result that ``.save(path)``, or a command, wrote. Nothing in the file is run as code.

    Examples
    --------
    >>> import glasswork as gw
    >>> gw.glasso([[1, 0.5], [0.5, 1]], 0.1).save("fit.glasswork")
    >>> gw.load("fit.glasswork").n_edges
    1
    """
    if Path(path).is_dir():
        raise ValueError(f"{path} is a folder. Name the saved result inside it, such as fit.glasswork.")
    archive = read_archive(path)
    if str(archive.kind) not in _TYPES:
        raise ValueError(f"{path} holds a {archive.kind!r}, which is no result that this version can open.")
    # Up to 0.3.0, the command saved a plain fit with its reading.
    is_of_command = archive.kind == "completion" and "reading" in archive.fields
    cls: type[Result] = named("Completion" if is_of_command else _TYPES[archive.kind])
    try:
        return cls._from_archive(archive.fields, archive.arrays)
    except (AttributeError, LookupError, TypeError, ValueError):
        raise ValueError(f"{path} is damaged: its parts do not make a whole result. Save it again.") from None
