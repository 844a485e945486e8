"""Chance differences between groups whose rows cannot stand in for each other.

A group with more gaps, heavier tails or uneven weights has a noisier estimate, and mixing the rows would hide that. So
each group is resampled by itself, and its errors are added to the estimate that all share. As under a permutation, the
groups' weighted mean stays what it was.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._covariance.sources.dense import holding
from ..selection.problem import GraphProblem
from ..units import RowUnits

_PILOT_DRAWS = 40
_RIDGE = 0.05  # Keeps the partial correlations of a singular estimate finite.


class Recentring(NamedTuple):
    """A problem for each group, on its own table. `shares` are the groups' weights in the estimate that all share.

    If they are paired, `units` is one set of subjects, and `places` gives each group's row of each subject, or -1.
    """

    problems: list[GraphProblem]
    units: list[RowUnits]
    places: Array | None
    seed: int
    shares: Array
    gains: Array

    def calibrated(self) -> "Recentring":
        """From some first draws, the `shares` that leave the least variance in the partial correlations."""
        values, vectors = np.linalg.eigh(self._shared([problem.source.whole() for problem in self.problems]))
        precision = (vectors / (np.abs(values) + _RIDGE)) @ vectors.T
        precision /= np.sqrt(precision.diagonal())
        apart = np.triu_indices(len(precision), 1)
        covariance = np.zeros((len(self.problems),) * 2)
        variances = np.zeros((len(self.problems), *precision.shape))
        for number in range(_PILOT_DRAWS):
            errors = np.array(self._errors([number, 1])[1])
            variances += errors**2 / _PILOT_DRAWS
            partials = (precision.T @ errors @ precision)[:, *apart]
            covariance += partials @ partials.T
        gains = np.array([_gain(*own) for own in zip(self.problems, variances, strict=True)])
        covariance *= np.diag(gains**2) if self.places is None else np.outer(gains, gains)
        shares = np.linalg.lstsq(covariance, np.ones(len(covariance)), rcond=None)[0].clip(1e-300)
        return self._replace(shares=shares / shares.sum(), gains=gains)

    def observed(self) -> list[GraphProblem]:
        return self.problems

    def drawn(self, number: int) -> list[GraphProblem]:
        resampled, errors = self._errors([number])
        centre = self._shared([problem.source.whole() for problem in self.problems]) - self._shared(errors)
        return [
            replace(problem, source=holding(centre + error, problem.source))
            for problem, error in zip(resampled, errors, strict=True)
        ]

    def _shared(self, matrices: list[Array]) -> Array:
        return np.asarray(sum(share * matrix for share, matrix in zip(self.shares, matrices, strict=True)))

    def _errors(self, stream: list[int]) -> tuple[list[GraphProblem], list[Array]]:
        generator = np.random.default_rng([self.seed, *stream])
        row_sets = [own.rows(generator.integers(own.size, size=own.size)) for own in self.units]
        if self.places is not None:
            row_sets = [rows[rows >= 0] for rows in self.places[:, row_sets[0]]]
        resampled = [problem.on_rows(rows) for problem, rows in zip(self.problems, row_sets, strict=True)]
        errors = [
            gain * (drawn.source.whole() - own.source.whole())
            for gain, drawn, own in zip(self.gains, resampled, self.problems, strict=True)
        ]
        return resampled, errors


def _gain(problem: GraphProblem, variances: Array) -> float:
    """What brings resampled errors up to those that the evidence predicts.

    Blocks cut a series' longer swings short, and heavy rows pull the estimate that their errors are measured from.
    """
    evidence = problem.evidence
    table = evidence.residuals
    if table.weights is None and not evidence.dependence.in_series:
        return 1.0
    first, second = evidence.sampled_pairs
    predicted = (1 - problem.source.whole()[first, second] ** 2) ** 2 / evidence.worth(first, second)
    return float(np.sqrt(max(predicted @ predicted / (predicted @ variances[first, second]), 1.0)))
