"""The files that each analysis may write. They are known, and their folder checked, before any work."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Self

SUMMARY = "summary.json"
REPORT = "report.html"
SAVED_FIT = "fit.glasswork"
PREDICTIONS = "predictions.csv"

_FIT_AND_REPORT = (SAVED_FIT, REPORT, SUMMARY)
_GRAPH = (
    *("edges.csv", "nodes.csv", "precision.mtx", "network.graphml", "network.png", "network.svg"),
    *("temporal.csv", "temporal.graphml", "temporal.png", "temporal.svg", "between.csv", "between.png"),
    *("shrunken.csv", "levels.csv", "loadings.csv", "loadings.png", "layout.csv"),
    *("edge_difference_tests.csv", "centrality_difference_tests.csv"),
    *("bootstrap.csv", "tests.csv", "methods.txt", *_FIT_AND_REPORT),
)
OUTPUTS = {
    "graph": _GRAPH,
    "demo": _GRAPH,
    "compare": (
        "edges.csv",
        "nodes.csv",
        "pairs.csv",
        "networks.png",
        "networks.svg",
        "layout.csv",
        "methods.txt",
        *_FIT_AND_REPORT,
    ),
    "screen": ("components.csv", "components.png", SUMMARY),
    "regress": ("coefficients.csv", *_FIT_AND_REPORT),
    "complete": ("completed.csv", PREDICTIONS, *_FIT_AND_REPORT),
    "predict": (PREDICTIONS,),  # No summary, so that predictions can go in the fit's own folder.
}

# The settings that hold paths. Those of `adjust` stand among names of columns, such as "mg/dl".
_PATHS = ("file", "files", "fit", "groups", "layout", "pairs", "checkpoint")


class FileName(str):
    """A file's name, which is all that is shown or stored. In memory it also knows its `path`."""

    path: str

    def __new__(cls, file: str | Path) -> Self:
        name = super().__new__(cls, Path(file).name)
        name.path = file.path if isinstance(file, FileName) else os.path.abspath(file)
        return name

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (str(self),)


def input_paths(settings: Mapping[str, object]) -> list[str]:
    given = [settings.get(name) for name in _PATHS]
    files = [one for paths in given if paths for one in (paths if isinstance(paths, list) else [paths])]
    return [FileName(file).path for file in files if isinstance(file, str | Path)]


def without_folders(name: str, value: object) -> object:
    """A setting for summaries and saved results, which are passed around: a full path may name a person or a study."""
    if isinstance(value, list | tuple):
        return [without_folders(name, one) for one in value]
    if isinstance(value, str | Path) and (name in _PATHS or (name == "adjust" and os.path.isabs(value))):
        return FileName(value)
    return value
