"""Chance differences between groups whose rows cannot stand in for each other.

A group with more gaps, heavier tails or coarser answers has a noisier estimate, and mixing the rows would hide that. So
each group is resampled by itself, and its errors are added to the estimate that all share. As under a permutation, the
groups' weighted mean stays what it was. All this is on Fisher's scale, where an error does not depend on the estimate.
"""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from ..._base.types import Array
from ..._covariance.evidence.pairs import Evidence
from ..._covariance.sources.dense import holding
from ..._covariance.sources.source import check_room
from ..._covariance.sources.whitened import WhitenedSource
from ..selection.problem import GraphProblem
from .factors import SharedFactors
from .pairing import GroupUnits

_PILOT_DRAWS = 20
_SHRINKAGE = 0.99  # Keeps Fisher's z finite where a few rows lie on a line.


class Recentring(NamedTuple):
    """A problem for each group, on its own table, and its estimate's `z`.

    Units are drawn within `strata`, each of which the same groups have. `shares` are the groups' weights in the
    estimate that all share, and `gains` multiply their errors.
    """

    problems: list[GraphProblem]
    z: Array
    units: GroupUnits
    strata: list[Array]
    factors: SharedFactors | None
    seed: int
    shares: Array
    gains: Array

    @classmethod
    def of(
        cls, problems: list[GraphProblem], units: GroupUnits, factors: SharedFactors | None, seed: int
    ) -> Self:
        p = problems[0].source.p
        check_room(32 * len(problems) * p * p, f"Resampling unlike groups holds {p:,} x {p:,} matrices, and")
        patterns, stratum_of = np.unique(units.present, axis=1, return_inverse=True)
        strata = [np.flatnonzero(stratum_of == k) for k in range(patterns.shape[1])]
        sizes = np.array([problem.needs_n() for problem in problems])
        # Each stratum's mean costs a resample one degree of freedom.
        gains = np.sqrt(units.counts / np.maximum(units.counts - patterns.sum(axis=1), 1))
        return cls(
            problems, _fisher_z(problems), units, strata, factors, seed, sizes / sizes.sum(), gains
        )._calibrated()

    def _calibrated(self) -> Self:
        """From some first draws, the `shares` whose mean varies least, and so is unrelated to the differences."""
        first, second = self.problems[0].evidence.sampled_pairs
        covariance = np.zeros((len(self.problems),) * 2)
        for number in range(_PILOT_DRAWS):
            errors = _fisher_z(self._resampled([number, 1]), (first, second)) - self.z[:, first, second]
            covariance += errors @ errors.T / (len(first) * _PILOT_DRAWS)
        predicted = np.array([_least_variance(problem.evidence) for problem in self.problems])
        gains = np.maximum(self.gains, np.sqrt(predicted / covariance.diagonal().clip(1e-12)))
        covariance *= np.outer(gains, gains) if self.units.are_shared.any() else np.diag(gains**2)
        shares = np.linalg.lstsq(covariance, np.ones(len(covariance)), rcond=None)[0].clip(1e-300)
        return self._replace(shares=shares / shares.sum(), gains=gains)

    def drawn(self, number: int) -> list[GraphProblem]:
        resampled = self._resampled([number])
        errors = self.gains[:, None, None] * (_fisher_z(resampled) - self.z)
        centre = self._mean(self.z - errors)
        return [_with(problem, centre + error) for problem, error in zip(resampled, errors, strict=True)]

    def shared(self) -> GraphProblem:
        return _with(self.problems[int(self.shares.argmax())], self._mean(self.z))

    def _mean(self, matrices: Array) -> Array:
        return np.asarray(np.sum(self.shares[:, None, None] * matrices, axis=0))

    def _resampled(self, stream: list[int]) -> list[GraphProblem]:
        generator = np.random.default_rng([self.seed, *stream])
        drawn = np.concatenate([generator.choice(stratum, len(stratum)) for stratum in self.strata])
        times = np.bincount(drawn, minlength=len(drawn))
        resampled = [
            problem.on_rows(np.repeat(np.arange(len(own)), times[own]))
            for problem, own in zip(self.problems, self.units.of_rows, strict=True)
        ]
        return resampled if self.factors is None else list(map(self.factors.taken_from, resampled))


def _with(problem: GraphProblem, z: Array) -> GraphProblem:
    return replace(problem, source=holding(_correlations(z), problem.source))


def _fisher_z(problems: list[GraphProblem], pairs: tuple[Array, ...] = ()) -> Array:
    """Categories are whitened first, or else the sum of two estimates could be indefinite within one."""
    sources = [problem.source for problem in problems]
    matrices = [(source if source.blocks is None else WhitenedSource(source)).whole() for source in sources]
    return np.arctanh(_SHRINKAGE * np.array([matrix[pairs] for matrix in matrices]).clip(-1, 1))


def _correlations(z: Array) -> Array:
    matrix = (np.tanh(z) / _SHRINKAGE).clip(-1, 1)
    np.fill_diagonal(matrix, 1.0)
    return np.asarray(matrix)


def _least_variance(evidence: Evidence) -> float:
    """Of the typical pair's z, by the evidence. Resamples can fall short of it.

    Blocks cut a series' longer swings short, and heavy rows pull the estimate that their errors are measured from.
    """
    return float(np.median(1 / np.maximum(evidence.worth(*evidence.sampled_pairs), 1.0)))
