"""How far a pair's correlation rests on a few rows: outliers, rare events, or a handful of tied values.

Columns are standardised, one to a row, with zero for a gap. A factor divides the squared correlation.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._kernels.compilation import kernel

# A column's skewness or kurtosis counts if it is this many standard errors from a Gaussian's.
_UNUSUAL = 1.5
# With more rows than this, no tie of a whole column's values is likely by chance.
_FEW_ROWS = 64
# A shared scale must add this much to the variances, and this many standard errors.
_LEAST_EXCESS = 0.05
_CLEAR = 3.0
# A pair with more than this many times the typical fourth moment has outliers of its own.
_OWN_OUTLIERS = 3.0


class Shapes(NamedTuple):
    """Of each column. A Gaussian has 0 and 3."""

    skewness: Array
    kurtosis: Array
    error: Array  # The standard error of the skewness, and half that of the kurtosis.

    @classmethod
    def of(cls, columns: Array, shares: Array) -> "Shapes":
        moments = np.empty((3, len(columns)))
        _moments(columns, shares, moments)
        return cls(*moments)

    @property
    def heavy(self) -> Array:
        bound = _UNUSUAL * self.error
        return np.asarray((np.abs(self.skewness) > bound) | (self.kurtosis > 3 + 2 * bound))

    @property
    def lightness(self) -> Array:
        """How near the column is to having two humps, if clearly: 2 for any two values, and 0 for a Gaussian."""
        lightness = 3 + self.skewness**2 - self.kurtosis
        return np.where(lightness > np.minimum(2 * _UNUSUAL * self.error, 1.0), lightness, 0.0)


def shared_scale(columns: Array, shares: Array, clear: float = _CLEAR) -> float:
    """The factor that every pair has if some rows are wilder than others, as in a t distribution or a market."""
    columns = columns[columns.any(axis=1)]
    p = len(columns)
    if p < 2:
        return 1.0
    seen = columns != 0

    def products(terms: Array, roots: Array) -> Array:
        weighted = terms * roots
        return np.asarray(weighted @ weighted.T)  # Given one array twice, NumPy computes only a triangle.

    def pair_means(terms: Array, roots: Array) -> Array:
        return products(terms, roots) / (roots @ roots if seen.all() else products(seen, roots) + 1e-100)

    correlations = pair_means(columns, np.sqrt(shares)).clip(-1, 1)
    skewness = Shapes.of(columns, shares).skewness
    # Skewed columns that are related share their wild rows for that reason alone.
    fourths = pair_means(columns**2, shares) - correlations * np.outer(skewness, skewness)
    apart = ~np.eye(p, dtype=bool)
    ratios = (fourths / (1 + 2 * correlations**2))[apart].reshape(p, -1)
    factor = float(np.median(np.minimum(ratios, _OWN_OUTLIERS * np.median(ratios)).mean(axis=1)))
    error = 2 * math.sqrt(
        (2 / ratios.size + np.mean(np.square(correlations[apart] ** 2))) * (shares @ shares)
    )
    return factor if factor - 1 > max(_LEAST_EXCESS, clear * error) else 1.0


def tail_factors(
    columns: Array, shapes: Shapes, shares: Array, first: Array, second: Array, shared: float
) -> Array:
    """For those pairs of columns, given the table's `shared_scale`.

    A mean of products varies by `shared` if the pair is unrelated, and by its own fourth moment as it stands. Taking
    the latter throughout would cost rare items most of their edges, whose very coincidences inflate it. So the variance
    rises in a line between the two, and the factor is that of the quasi-likelihood ratio (Wedderburn 1974). For two
    yes/no items that is close to G^2.
    """
    heavy = shapes.heavy
    lightness = shapes.lightness
    both_light = lightness[first] * lightness[second]
    factors = np.full(len(first), shared)
    unusual = np.flatnonzero((heavy[first] & heavy[second]) | (both_light > 0))
    squares, fourths = moments = np.empty((2, len(unusual)))
    _product_moments(columns, shares, first[unusual], second[unusual], moments)
    rise = np.maximum(fourths / (1 + 2 * squares) / shared - 1, 1e-6)
    factors[unusual] *= rise**2 / (2 * ((1 + rise) * np.log1p(rise) - rise))
    # One coincidence proves less than its odds say, since a slip can spoil a whole row. It counts half.
    coincidences = np.maximum(squares / (shares @ shares * np.maximum(fourths, 1.0)), 1.0)
    factors[unusual] *= 1 + rise / (1 + rise) / coincidences**2
    # Two-humped columns line up by chance more often than Gaussians do. This is exact for fair coins that agree.
    factors[unusual] *= 1 + both_light[unusual] * squares / 12
    return factors


def ceilings(columns: Array) -> Array:
    """The most that a row of each column can add to a chi-square, which is twice its entropy."""
    return 2 * _entropies(columns) if columns.shape[1] <= _FEW_ROWS else np.full(len(columns), np.inf)


@kernel
def _entropies(columns: Array) -> Array:
    entropies = np.zeros(len(columns))
    for j in range(len(columns)):
        for value in columns[j]:
            ties = 0
            for other in columns[j]:
                ties += other == value
            entropies[j] -= math.log(ties / columns.shape[1]) / columns.shape[1]
    return entropies


@kernel
def _moments(columns: Array, shares: Array, found: Array) -> None:
    for j, x in enumerate(columns):
        second = third = fourth = 0.0
        for row in range(len(x)):
            weighted = shares[row] * x[row] ** 2
            second += weighted  # This is also the share of the rows that the column has.
            third += weighted * x[row]
            fourth += weighted * x[row] ** 2
        found[0, j] = third / second if second else 0.0
        found[1, j] = fourth / second if second else 3.0
        found[2, j] = math.sqrt(6 / (second * len(x) + 8))


@kernel
def _product_moments(columns: Array, shares: Array, first: Array, second: Array, found: Array) -> None:
    """Each pair's squared correlation, and its mean of x^2 y^2 with each row's weight in the variance."""
    for pair in range(len(first)):
        x = columns[first[pair]]
        y = columns[second[pair]]
        both = both_squared = product = square = 1e-100
        for row in range(len(x)):
            term = shares[row] * x[row] * y[row]
            both += shares[row] * (term != 0)
            both_squared += shares[row] ** 2 * (term != 0)
            product += term
            square += term * term
        found[0, pair] = min((product / both) ** 2, 1.0)
        found[1, pair] = square / both_squared
