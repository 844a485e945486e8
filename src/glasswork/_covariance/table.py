"""A table together with the way its covariance is estimated, which resampling repeats on other rows."""

import weakref
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._errors import TooLargeError
from .._memory import available_bytes, describe_bytes
from .._types import Array
from .arrays import is_sparse
from .data import DataCovariance
from .dense import DenseCovariance
from .source import Covariance, Names
from .standardising import scales_and_variances

# Up to this many variables, a matrix that will be read many times is worth holding.
HELD_UP_TO = 2000

# Kept beside the sources, not on them, so that a source sent to a worker does not drag its table along.
_tables: "weakref.WeakKeyDictionary[Covariance, Table]" = weakref.WeakKeyDictionary()


def remember(source: Covariance, table: "Table") -> Covariance:
    _tables[source] = table
    return source


def table_of(source: Covariance) -> "Table | None":
    return _tables.get(source)


def held(source: Covariance) -> Covariance:
    """The same matrix, in memory if it is small."""
    if isinstance(source, DenseCovariance) or source._p > HELD_UP_TO:
        return source
    return holding(np.asarray(source), source)


def holding(matrix: Array, source: Covariance) -> DenseCovariance:
    """`matrix`, as an estimate from the same observations as `source`."""
    dense = DenseCovariance(matrix, source.n, source.names)
    dense._location = source._location
    return dense


def check_room(cells: int, what: str) -> None:
    if 8 * cells > 1e8 and 8 * cells > available_bytes():
        raise TooLargeError(
            f"{what} needs {describe_bytes(8 * cells)}, more than is free. Use fewer columns, "
            'or a "pearson", "spearman" or "nonparanormal" correlation of a table without gaps.'
        )


@dataclass(frozen=True, eq=False)
class Table:
    """`values` hold NaN only if `pairwise`. `kept` marks which of the user's rows they are."""

    values: Any
    names: Names | None = None
    standardize: bool = True
    method: str = "pearson"
    pairwise: bool = False
    weights: Array | None = None
    ordinal: Array | None = None
    kept: Array | None = None
    center: bool = True
    repaired_to: float | None = None

    def __len__(self) -> int:
        return int(self.values.shape[0])

    @property
    def plain(self) -> bool:
        """Whether the estimate is a product of the centred rows themselves."""
        return self.method == "pearson" and not self.pairwise

    def shares(self) -> Array:
        return (
            np.full(len(self), 1 / len(self)) if self.weights is None else self.weights / self.weights.sum()
        )

    def take(self, rows: Array) -> "Table":
        weights = None if self.weights is None else self.weights[rows]
        return replace(self, values=self.values[rows], weights=weights, kept=None)

    def source(self, *, strict: bool = True) -> Covariance:
        """The estimate. Unless `strict`, a pair with too few rows in common counts as uncorrelated."""
        source = self._from_products() if self.plain else self._from_transformed(strict)
        if self.repaired_to is None:
            return source
        from .repair import repaired

        return repaired(source, self.repaired_to)

    def sample(self, rows: Array, variances: Array) -> Covariance:
        """The estimate from those rows. A column that is constant in them is left unconnected."""
        part = self.take(rows)
        varies = part._varying()
        if varies.all():
            return part._sampled_source()
        inner = None
        if varies.any():
            ordinal = None if self.ordinal is None else self.ordinal[varies]
            inner = replace(
                part, values=part.values[:, varies], ordinal=ordinal, names=None
            )._sampled_source()
        return held(_Padded(inner, np.where(varies, np.cumsum(varies) - 1, -1), variances, len(rows)))

    def _sampled_source(self) -> Covariance:
        source = self.source(strict=False)
        if not isinstance(source, DataCovariance) or source._p > HELD_UP_TO:
            return held(source)
        # Resampling repeats this thousands of times, and needs no entry twice, so rounding may vary.
        square = source._square(np.arange(source._p))[0]
        matrix = 0.5 * (square + square.T)
        np.fill_diagonal(matrix, source._variances)
        return holding(matrix, source)

    def _varying(self) -> Array:
        if is_sparse(self.values):
            low, high = (ends.toarray().ravel() for ends in (self.values.min(0), self.values.max(0)))
        elif not self.pairwise and (self.values[:32] != self.values[0]).any(axis=0).all():
            return np.ones(self.values.shape[1], bool)
        else:
            low, high = np.fmin.reduce(self.values), np.fmax.reduce(self.values)
        return low < high if self.center else (low != 0) | (high != 0)

    def _size(self) -> int:
        """Kish's effective sample size; with gaps, scaled by the mean share of rows that a pair has."""
        size = len(self) if self.weights is None else 1 / np.sum(self.shares() ** 2)
        if self.pairwise and (p := self.values.shape[1]) > 1:
            seen = p - np.isnan(self.values).sum(axis=1)
            size *= self.shares() @ (seen * (seen - 1.0)) / (p * (p - 1))
        return max(2, round(float(size)))

    def _from_products(self) -> Covariance:
        kind: Any = DataCovariance
        if is_sparse(self.values):
            from .sparse import SparseCovariance

            kind = SparseCovariance
        shares = None if self.weights is None else self.shares()
        source = kind(
            self.values, self.names, standardize=self.standardize, weights=shares, center=self.center
        )
        source.n = self._size()
        return source

    def _from_transformed(self, strict: bool) -> Covariance:
        from . import ordinal, pairwise, ranks

        values, shares, p = self.values, self.shares(), self.values.shape[1]
        if self.standardize:
            scales_and_variances(self._varying().astype(float), self.names, True)
        if self.method in ("spearman", "nonparanormal"):
            values = (ranks.midranks if self.method == "spearman" else ranks.normal_scores)(values, shares)
            if not self.pairwise:
                source = replace(self, values=values)._from_products()
                source._location = None
                return ranks.SineOfSpearman(source) if self.method == "spearman" else source
        check_room(8 * p * p, f"This estimate holds {p:,} x {p:,} matrices, and")
        values = np.asarray(values, np.float64)
        if self.method == "kendall":
            matrix = np.sin(np.pi / 2 * ranks.kendall_tau(values, shares))
        elif self.ordinal is not None:
            matrix = ordinal.latent_correlations(values, shares, self.ordinal)
        else:
            matrix = pairwise.pairwise_moments(values, shares, self.standardize)
            if self.method == "spearman":
                matrix = ranks.sine_of_spearman(matrix)
        if self.standardize:
            np.fill_diagonal(matrix, 1.0)
        return DenseCovariance(pairwise.without_gaps(matrix, self.names, strict), self._size(), self.names)


class _Padded(Covariance):
    """A source with unconnected variables put in among its own: those whose `place` in it is -1."""

    def __init__(self, inner: Covariance | None, place: Array, variances: Array, n: int | None) -> None:
        self._inner, self._place = inner, place
        variances = variances.copy()
        if inner is not None:
            variances[place >= 0], n = inner._variances[place[place >= 0]], inner.n
        super().__init__(variances, n, None)

    def _block(self, rows: Array, columns: Array) -> Array:
        block = (rows[:, None] == columns) * self._variances[columns]
        down, across = self._place[rows], self._place[columns]
        if self._inner is not None and down.max() >= 0 and across.max() >= 0:
            block[np.ix_(down >= 0, across >= 0)] = self._inner._block(down[down >= 0], across[across >= 0])
        return block

    def _subset(self, index: Array) -> Covariance:
        return _Padded(self._inner, self._place[index], self._variances[index], self.n)

    def _content(self) -> Iterator[Array]:
        yield from (self._place, self._variances)
        if self._inner is not None:
            yield from self._inner._content()
