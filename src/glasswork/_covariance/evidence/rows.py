"""What is true of a table's rows as a whole: their order and their scale."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..._base.types import Array
from ..confounders.removal import basis_of, residuals
from ..sources.dense import HELD_UP_TO
from ..sources.source import Source
from ..stepwise import correlations_of
from ..table import Table
from .columns import CELLS_READ, columns_of, leverage_gains
from .series import Spectra, block_length, blocks, follow_one_another, share_peaks
from .tails import shared_scale

MOST_RESIDUALS = 1 << 26
# Enough to show what is true of a table as a whole.
_SAMPLED_COLUMNS = 256
_SAMPLED_SPECTRA = 100
_SAMPLED_CELLS = 1 << 20
_SAMPLED_IN_ORDER = 4000
_KEPT_CELLS = 1 << 21
_MILD = 3.0  # Beyond this serial factor, a regression takes out slow swings by chance.
_ROWS_A_COLUMN = 15  # And so it does with fewer.
_SLOW_PAIRS = 0.9  # Blocks are long enough for this share of the pairs.


class Dependence(NamedTuple):
    """What ties a table's cells together besides the graph. A resample has that of its whole table."""

    in_series: bool = False
    shared_scale: float = 1.0


class RowEvidence:
    """For a source with its n, and the table behind it if there is one."""

    def __init__(self, source: Source, table: Table | None, dependence: Dependence | None = None) -> None:
        assert source.n is not None
        self.source = source
        self.table = table
        self.n = source.n
        self._given_dependence = dependence

    @cached_property
    def residuals(self) -> Table:
        """The table without its confounders, whose tails are not the residuals'. A huge one stands as it is."""
        table = self.table
        assert table is not None
        affordable = len(table) * self.source.p <= MOST_RESIDUALS
        return table.take(np.arange(len(table))) if table.confounded and affordable else table

    @cached_property
    def columns(self) -> Array | None:
        """All those of `residuals`, as `columns_of` gives them, if they take little room."""
        table, p = self.residuals, self.source.p
        return columns_of(table, np.arange(p)) if len(table) * p <= _KEPT_CELLS else None

    @cached_property
    def within_levels(self) -> Table:
        """As `residuals`, and without the means that the categories give the numbers. Yes/no ones stay as they are."""
        table = self.residuals
        if table.blocks is None:
            return table
        values, graded = table.values.copy(), self._graded
        if len(graded):
            contrasts = np.nan_to_num(values[:, table.blocks.is_contrast])
            values[:, graded] = residuals(values[:, graded], table.shares(), contrasts)
        return replace(table, values=values)

    @cached_property
    def _graded(self) -> Array:
        """The numbers with more than two values, if there are categories."""
        if (table := self.table) is None or table.blocks is None:
            return np.empty(0, np.int64)
        are_inside = (np.fmin.reduce(table.values) < table.values) & (
            table.values < np.fmax.reduce(table.values)
        )
        return np.flatnonzero(are_inside.any(axis=0) & ~table.blocks.is_contrast)

    @cached_property
    def spread_by_level(self) -> Array | None:
        """A row for each column. Where levels differ in spread, a pair's variance is 1 + their rows' product."""
        table = self.within_levels
        if table.blocks is None or not len(self._graded):
            return None
        shares = table.shares()
        basis = basis_of(np.nan_to_num(table.values[:, table.blocks.is_contrast]), shares)
        spread = np.zeros((self.source.p, basis.shape[1]))
        spread[self._graded] = (columns_of(table, self._graded) ** 2 * np.sqrt(shares)) @ basis
        return spread

    @cached_property
    def dependence(self) -> Dependence:
        if self._given_dependence is not None or self.table is None:
            return self._given_dependence or Dependence()
        table = self.residuals
        shares = table.shares()[: self.sample.shape[1]]
        top = every_column = self.sample[:, :_SAMPLED_IN_ORDER]
        if (is_graded := np.isin(self.sampled, self._graded)).any():  # Rows may be sorted by a category.
            top = top[is_graded]
        # A polychoric correlation's own variance already counts how rare the categories are.
        scale = shared_scale(self.sample, shares / shares.sum()) if table.ordinal is None else 1.0
        return Dependence(
            table.copy_of is None
            and (follow_one_another(top, every_column) or (table.whitened and share_peaks(top))),
            max(scale, table.cost_of_row_scales),
        )

    @cached_property
    def sampled(self) -> Array:
        return self.spread(_SAMPLED_COLUMNS)

    def spread(self, count: int) -> Array:
        """At most so many columns, spread evenly over the table."""
        p = self.source.p
        if p <= count:
            return np.arange(p)
        return np.sort(self._ranking[np.linspace(0, p - 1, count).astype(np.int64)])

    @cached_property
    def _ranking(self) -> Array:
        """Up to `HELD_UP_TO` columns, by their correlation with the sum of all, so that their order has no say."""
        source = self.source
        everyone = np.arange(source.p)
        if source.p > HELD_UP_TO:
            return everyone
        scales = np.maximum(source.variances, 1e-300) ** -0.5
        return np.argsort(source.times(everyone, csr_array(scales[None]))[0] * scales, kind="stable")

    @property
    def sampled_pairs(self) -> tuple[Array, Array]:
        return _pairs_among(self.sampled)

    @cached_property
    def sample(self) -> Array:
        """The top of the `sampled` columns, as `columns_of` gives them."""
        return columns_of(self.within_levels, self.sampled, _SAMPLED_CELLS // len(self.sampled))

    @cached_property
    def spectra(self) -> Spectra | None:
        """If the rows follow one another."""
        if not self.dependence.in_series:
            return None
        table = self.within_levels
        chunks = np.array_split(np.arange(self.source.p), 1 + 4 * len(table) * self.source.p // CELLS_READ)
        parts = [Spectra.of(columns_of(table, chunk), table.shares()) for chunk in chunks]
        shares = np.vstack([part.shares for part in parts])
        if table.blocks is not None and len(self._graded) and not table.whitened:
            # The long runs of a category say how the table was sorted, and not how slow its rows are.
            shares[table.blocks.is_contrast] = shares[self._graded].mean(axis=0)
        return parts[0]._replace(shares=shares)

    def _serial_factors(self, first: Array, second: Array) -> Array:
        assert self.spectra is not None
        factors = self.spectra.factors(first, second, correlations_of(self.source, first, second))
        # The spectra show what taking out subjects' means has cost, and n has paid for that already.
        return np.maximum(factors * self.n / (self.n + self.residuals.degrees_used), 1.0)

    def _serial_factors_of_edges(self, first: Array, second: Array) -> Array:
        """An edge is weighed between one end and the other's residual, which lacks a past that neighbours share."""
        factors = self._serial_factors(first, second)
        if (both := self._spectra_with_residuals) is None:
            return factors
        p, unrelated = self.source.p, np.zeros(len(first))
        ends = both.factors(first + p, second, unrelated), both.factors(first, second + p, unrelated)
        return np.minimum(factors, np.mean(ends, axis=0))

    @cached_property
    def _spectra_with_residuals(self) -> Spectra | None:
        """The columns', and then those of their residuals from all the others, if the rows suffice for that."""
        p = self.source.p
        if (
            self.spectra is None
            or self.serial_factor > _MILD
            or p > min(self.n / _ROWS_A_COLUMN, _SAMPLED_COLUMNS)
        ):
            return None
        shares = self.residuals.shares()
        columns = columns_of(self.within_levels, np.arange(p))
        left = np.linalg.solve(columns * shares @ columns.T + 1e-3 * np.eye(p), columns)
        waves = (np.fft.rfft(own * np.sqrt(shares), axis=1, norm="ortho")[:, 1:] for own in (columns, left))
        spectra = Spectra.of(left, shares, leverage_gains(*waves) ** 2)
        return spectra._replace(shares=np.vstack([self.spectra.shares, spectra.shares]))

    @cached_property
    def _sampled_factors(self) -> Array:
        return self._serial_factors(*_pairs_among(self.spread(_SAMPLED_SPECTRA)))

    @cached_property
    def serial_factor(self) -> float:
        """The typical pair's."""
        return 1.0 if self.spectra is None else float(np.median(self._sampled_factors))

    @cached_property
    def independent_rows(self) -> int:
        """What n is worth to the typical pair, once the rows' order is allowed for."""
        return max(round(self.n / self.serial_factor), min(self.n, 3))

    @property
    def gaussian_rows(self) -> int:
        """And once their shared scale is too."""
        return max(round(self.independent_rows / self.dependence.shared_scale), min(self.n, 3))

    @cached_property
    def block_length(self) -> int:
        """How many rows in a row must be resampled together."""
        if self.spectra is None:
            return 1
        return block_length(float(np.quantile(self._sampled_factors, _SLOW_PAIRS)), len(self.residuals))

    @property
    def units(self) -> Array:
        """Rows with the same number must be resampled together."""
        assert self.table is not None
        given = self.table.units
        return blocks(len(self.table), self.block_length) if given is None else given


def _pairs_among(columns: Array) -> tuple[Array, Array]:
    first, second = np.triu_indices(len(columns), 1)
    return columns[first], columns[second]
