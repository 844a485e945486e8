"""Each column as a rising function of a standard Gaussian, which its different values cut into intervals."""

import math
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csc_array

from .._base.types import Array

# Of Mehler's series. The rest shifts a correlation of 0.9 by under 0.005.
_TERMS = 24
_RAREST = 1e-15


class Levels(NamedTuple):
    """The different values of some columns, column after column and in rising order."""

    starts: Array  # Each column's first level.
    masses: Array  # By level: its share of the column,
    cuts: Array  # the top of its interval,
    scores: Array  # and the Gaussian's mean in that.

    @classmethod
    def of_sorted(cls, values: Array, weights: Array, starts: Array) -> tuple[Self, Array]:
        """Column j has the values from `starts[j]` on. Also gives the level of each."""
        from scipy.special import ndtri

        is_new = np.append(True, values[1:] != values[:-1])
        is_new[starts] = True
        level_of = np.cumsum(is_new) - 1
        starts = level_of[starts]
        masses = np.bincount(level_of, weights)
        counts = np.diff(starts, append=len(masses))
        masses = masses / np.repeat(np.add.reduceat(masses, starts), counts)
        below = np.cumsum(masses) - np.repeat(np.arange(len(starts)), counts)
        below[starts + counts - 1] = 1.0
        cuts = ndtri(below.clip(_RAREST, 1 - _RAREST))
        floors = np.roll(cuts, 1)
        floors[starts] *= -1
        densities = _density(cuts)
        means = (np.roll(densities, 1) - densities) / np.maximum(masses, _RAREST)
        return cls(starts, masses, cuts, means.clip(floors, cuts)), level_of

    @property
    def counts(self) -> Array:
        return np.diff(self.starts, append=len(self.masses))

    def among(self, columns: Array) -> "Levels":
        """Those of the columns in a mask."""
        counts, own = self.counts[columns], np.repeat(columns, self.counts)
        return Levels(np.cumsum(counts) - counts, self.masses[own], self.cuts[own], self.scores[own])

    def hermite_coefficients(self) -> Array:
        """[j, k] is the correlation of column j's scores with the Gaussian's Hermite polynomial of degree k + 1.

        By Stein's identity, a step of height h at c adds h phi(c) He_k(c) / sqrt((k + 1)!).
        """
        heights = np.diff(self.scores, append=0.0)
        heights[self.starts - 1] = 0.0
        before, terms = np.zeros(len(heights)), heights * _density(self.cuts)
        sums = np.empty((len(self.starts), _TERMS))
        for k in range(_TERMS):
            sums[:, k] = np.add.reduceat(terms, self.starts) / math.sqrt(k + 1)
            before, terms = terms, (self.cuts * terms - math.sqrt(k) * before) / math.sqrt(k + 1)
        variances = np.add.reduceat(self.masses * self.scores**2, self.starts)
        return np.asarray(sums / np.sqrt(np.maximum(variances, _RAREST))[:, None])


def unit_coefficients(count: int) -> Array:
    """Those of columns without ties."""
    return np.tile(np.eye(1, _TERMS), (count, 1))


def in_part(coefficients: Array, share: float) -> Array:
    """Those of finer columns, whose correlations are weakened by only that power of the factor."""
    linear, others = coefficients[:, :1], coefficients[:, 1:]
    finer = linear**share
    return np.hstack([finer, others * np.sqrt((1 - finer**2) / np.maximum(1 - linear**2, _RAREST))])


def dense_scores(columns: Array, shares: Array) -> tuple[Array, Levels]:
    """Of one column to a row, each with a value. NaN stays NaN."""
    order = np.argsort(columns, axis=1)
    places = (order + columns.shape[1] * np.arange(len(columns))[:, None]).ravel()
    values, weights = columns.ravel()[places], shares[order.ravel()]
    sizes = np.full(len(columns), columns.shape[1])
    if not (seen := ~np.isnan(values)).all():
        values, weights, places = values[seen], weights[seen], places[seen]
        sizes = seen.reshape(columns.shape).sum(axis=1)
    levels, level_of = Levels.of_sorted(values, weights, np.cumsum(sizes) - sizes)
    scores = np.full(columns.size, np.nan)
    scores[places] = levels.scores[level_of]
    return scores.reshape(columns.shape), levels


def sparse_scores(columns: csc_array, shares: Array) -> tuple[Array, Levels]:
    """Of the stored values, less the score of zero. So zero stays zero."""
    p = columns.shape[1]
    seen = np.flatnonzero(~np.isnan(columns.data))
    owners = np.repeat(np.arange(p), np.diff(columns.indptr))
    weights = shares[columns.indices]
    # One more entry stands for all of a column's zeros.
    at_zero = np.maximum(shares.sum() - np.bincount(owners, weights, p), 0.0)
    values = np.append(columns.data[seen], np.zeros(p))
    owners = np.append(owners[seen], np.arange(p))
    order = np.lexsort((values, owners))
    starts = np.searchsorted(owners[order], np.arange(p))
    levels, level_of = Levels.of_sorted(values[order], np.append(weights[seen], at_zero)[order], starts)
    found = np.empty(len(values))
    found[order] = levels.scores[level_of]
    scores = np.full(columns.nnz, np.nan)
    scores[seen] = found[:-p] - found[-p:][owners[:-p]]
    return scores, levels


def _density(z: Array) -> Array:
    return np.asarray(np.exp(-0.5 * z * z) / math.sqrt(2 * math.pi))
