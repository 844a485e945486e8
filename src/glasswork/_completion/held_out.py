"""Entries that are set aside to score fits of the rest."""

import math

import numpy as np

from .._base.types import Array
from .problem import CompletionProblem
from .result import CompletionFit
from .scaling import standardize

_FEWEST_TO_COMPARE, _STANDARD_ERRORS = 30, 3


class HeldOutEntries:
    def __init__(self, whole: CompletionProblem, fraction: float, seed: int) -> None:
        observed, size = whole.observed, whole.observed.matrix.nnz
        self.count = min(max(1, round(fraction * size)), size - 1)
        held = np.zeros(size, dtype=bool)
        held[np.random.default_rng(seed).choice(size, self.count, replace=False)] = True
        self.rest = observed.subset(~held)
        # Alpha has to match the noise's spectral norm, which grows as the root of the number of entries.
        self.alpha_factor = math.sqrt(1 - self.count / size)
        # A column held out whole would be filled in others' units.
        if whole.scaling.scale in ("columns", "both"):
            known = held & np.isin(observed.matrix.indices, self.rest.matrix.indices, kind="table")
            held = known if known.any() else held
        self._rows, self._columns = (positions[held] for positions in observed.positions())
        self._truth, self._units = observed.matrix.data[held], whole.scaling.columns.scale[self._columns]

    def squared_errors(self, fit: CompletionFit) -> Array:
        return ((fit._predict_at(self._rows, self._columns) - self._truth) / self._units) ** 2

    def means_do_better(self, fit: CompletionFit) -> str:
        """A sentence if they do, as on ratings that were not centred."""
        if fit._scaling.center == "both" or fit._scaling.scale or len(self._truth) < _FEWEST_TO_COMPARE:
            return ""
        means = standardize(self.rest.matrix, "both", None)[0].restore(self._rows, self._columns, np.zeros(1))
        own, theirs = self.squared_errors(fit), (fit._clipped(means) - self._truth) ** 2
        exact = own.mean() <= 1e-8 * np.mean(self._truth**2)
        if exact or np.mean(own - theirs) <= _STANDARD_ERRORS * np.std(own - theirs) / math.sqrt(len(own)):
            return ""
        return (
            "Row and column means alone predict the held-out values better than a fit without them: their RMSE is "
            f"{math.sqrt(theirs.mean()):.4g}, against {math.sqrt(own.mean()):.4g}."
        )
