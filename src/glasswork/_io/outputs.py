"""The files that each analysis may write. They are known, and their folder checked, before any work."""

import os
from collections.abc import Mapping
from pathlib import Path

SUMMARY = "summary.json"
REPORT = "report.html"
SAVED_FIT = "fit.glasswork"
PREDICTIONS = "predictions.csv"

_FIT_AND_REPORT = (SAVED_FIT, REPORT, SUMMARY)
_GRAPH = (
    *("edges.csv", "nodes.csv", "precision.mtx", "network.graphml", "network.png", "network.svg"),
    *("temporal.csv", "temporal.graphml", "temporal.png", "temporal.svg", "between.csv", "between.png"),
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
        "methods.txt",
        *_FIT_AND_REPORT,
    ),
    "screen": ("components.csv", "components.png", SUMMARY),
    "regress": ("coefficients.csv", *_FIT_AND_REPORT),
    "complete": ("completed.csv", PREDICTIONS, *_FIT_AND_REPORT),
    "predict": (PREDICTIONS,),  # No summary, so that predictions can go in the fit's own folder.
}

# The settings that hold paths. Those of `adjust` stand among names of columns, such as "mg/dl".
_PATHS = ("file", "files", "fit", "groups", "pairs", "checkpoint")


def input_paths(settings: Mapping[str, object]) -> list[str]:
    given = [settings.get(name) for name in _PATHS]
    return [str(one) for paths in given if paths for one in (paths if isinstance(paths, list) else [paths])]


def without_folders(name: str, value: object) -> object:
    """A setting for the summary, which is passed around: a full path may name a person or a study."""
    if isinstance(value, list | tuple):
        return [without_folders(name, one) for one in value]
    if isinstance(value, str | Path) and (name in _PATHS or (name == "adjust" and os.path.isabs(value))):
        return Path(value).name
    return value
