"""From labelled variables to a grid."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ....._base.answers.coding import declined, known_codings, labelled_codings
from ....._base.phrases import listed
from ....._base.types import Array
from ... import limits
from ...cells.grid import FrameGrid
from ...notes import note_reading
from ..source import empty


class Variable(NamedTuple):
    name: str
    values: Any
    label: str = ""
    value_labels: Mapping[float, str] | None = None
    # The ranges that the file declares missing. NaN is an open end.
    missing: Sequence[tuple[float, float]] = ()
    ordered: bool = False


def labelled_grid(file: str, variables: Sequence[Variable]) -> FrameGrid:
    """Where every value has a label, the labels are the cells, and the grid knows their codes."""
    if not variables or not len(variables[0].values):
        raise empty(file)
    limits.check_shape(file, len(variables[0].values), len(variables))
    columns, labelled = {}, {}
    undeclared: dict[str, list[str]] = {}
    declared = []
    for j, variable in enumerate(variables):
        columns[j] = variable.values
        if not (variable.value_labels or variable.missing):
            continue
        values = np.array(variable.values, dtype=float)
        gaps = is_declared_missing(variable, values)
        declared += [variable.name] * bool(gaps.any())
        values[gaps] = np.nan
        codes = _valid_codes(variable)
        for label in declined(codes):
            if (unanswered := values == codes.pop(label)).any():
                undeclared.setdefault(label, []).append(variable.name)
                values[unanswered] = np.nan
        columns[j], positions = values, pd.Index(list(codes.values()), dtype=float).get_indexer(values)
        if codes and np.array_equal(positions < 0, np.isnan(values)):
            columns[j], labelled[j] = pd.Categorical.from_codes(positions, list(codes)), codes
    if declared:
        note_reading(f"Read the values that the file declares missing as such, in {listed(declared)}.")
    if undeclared:
        where = list(dict.fromkeys(name for names in undeclared.values() for name in names))
        note_reading(f"Read the values labelled {listed(list(undeclared))} as missing in {listed(where)}.")
    grid = FrameGrid(file, pd.DataFrame(columns), [variable.name for variable in variables])
    scales = labelled_codings(labelled)
    grid.codings = {**grid.codings, **labelled, **scales}
    grid.unordered = {j for j in labelled if j not in scales and not variables[j].ordered}
    twos = {j: list(labelled[j]) for j in scales if len(labelled[j]) == 2 and not variables[j].ordered}
    grid.two_words = twos.keys() - known_codings(twos, grid.shape[0]).keys()
    grid.labels = {j: variable.label for j, variable in enumerate(variables)}
    return grid


def is_declared_missing(variable: Variable, values: Array) -> Array:
    found = np.zeros(values.shape, bool)
    for low, high in variable.missing:
        if not (np.isnan(low) and np.isnan(high)):
            found |= ~((values < low) | (values > high) | np.isnan(values))
    return found


def _valid_codes(variable: Variable) -> dict[str, float]:
    """By label. Of two codes with one label, the second is told apart by its number."""
    codes: dict[str, float] = {}
    for code, label in sorted((variable.value_labels or {}).items()):
        if label.strip() and not is_declared_missing(variable, np.array(code)):
            codes[f"{label.strip()} ({code:g})" if label.strip() in codes else label.strip()] = float(code)
    return codes
