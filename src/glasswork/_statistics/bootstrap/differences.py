"""Tests of the difference between two edges, or between two variables' centralities, within one network."""

from dataclasses import dataclass

import numpy as np

from ..._base.types import Array
from ..comparison.statistics import holm

MOST_COMPARED = 300  # Edges or variables, the strongest. They make 45,000 pairs.
_NO_ERROR = 1e-12


@dataclass(frozen=True, eq=False, kw_only=True)
class Compared:
    """What the tests of one measure need. The fields are a saved format.

    `items` are variables, or edges as row * p + column. `values` and `covariances` have a layer for each version of
    the estimate, the reported one first. Two items differ only if every version says so.
    """

    measure: str
    items: Array
    values: Array
    covariances: Array
    freedom: float

    @classmethod
    def of(
        cls, measure: str, items: Array, values: Array, freedom: float, least_variances: Array | float = 0.0
    ) -> "Compared":
        """`values` are by version, graph and item. The first graph is that of the rows as they are."""
        deviations = values[:, 1:] - values[:, 1:].mean(axis=1, keepdims=True)
        covariances = deviations.mT @ deviations / (deviations.shape[1] - 1)
        own = np.arange(len(items))
        covariances[:, own, own] = np.maximum(covariances[:, own, own], least_variances)
        return cls(
            measure=measure, items=items, values=values[:, 0].copy(), covariances=covariances, freedom=freedom
        )

    def tests(self, confidence: float) -> tuple[Array, Array, dict[str, Array]]:
        """For every pair of items, the larger, the smaller, and their test. The clearest difference comes first."""
        from scipy.special import stdtr, stdtrit

        first, second = np.argsort(-self.values[0], kind="stable")[
            np.array(np.triu_indices(len(self.items), 1))
        ]
        differences = self.values[:, first] - self.values[:, second]
        spread = self.covariances
        variances = spread[:, first, first] + spread[:, second, second] - 2 * spread[:, first, second]
        errors = np.sqrt(np.maximum(variances, _NO_ERROR))
        statistics = np.maximum((differences / errors).min(axis=0), 0)
        margins = stdtrit(self.freedom, (1 + confidence) / 2) * errors
        order = np.argsort(-statistics, kind="stable")
        p_values = 2 * stdtr(self.freedom, -statistics[order])
        columns = {
            "difference": differences[0, order],
            "lower": (differences - margins).min(axis=0)[order],
            "upper": (differences + margins).max(axis=0)[order],
            "p_value": p_values,
            "p_adjusted": holm(p_values),
        }
        return self.items[first[order]], self.items[second[order]], columns
