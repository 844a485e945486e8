"""A table together with the way its covariance is estimated, which resampling repeats on other rows."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.arrays import is_sparse
from .._base.blocks import Blocks
from .._base.types import Array, Names
from .._pickles import Stored
from .confounders.adjusted import adjusted_source, as_residuals
from .confounders.hidden import HiddenFactors
from .em import EXACT_TOL, SAMPLING_TOL, maximum_likelihood
from .filling import filled_as_expected, filled_with_means
from .gap_rules import rule_for
from .latent import latent_source
from .semidefinite import repaired
from .sources.data import DataSource
from .sources.dense import HELD_UP_TO, DenseSource, held, holding
from .sources.padded import PaddedSource
from .sources.source import Source, check_room
from .sources.spearman import SpearmanSource, sine_of_spearman
from .sources.standardising import scales_and_variances

_FEWEST_DRAWN = 5
# With fewer, the gaps leave its estimate all but singular, and gates take its place.
ROWS_A_COLUMN_FOR_EM = 2


@dataclass(frozen=True, eq=False)
class Table(Stored):
    """Prepared rows, and the steps that each estimate from some of them takes anew."""

    values: Any  # Dense, sparse or `LogRatios`. They hold NaN only if `pairwise`.
    names: Names | None = None
    standardize: bool = True
    method: str = "pearson"
    center: bool = True
    repaired_to: float | None = None  # The least eigenvalue, after `nearest_psd`.
    ordinal: Array | None = None  # A mask of the items, for polychoric correlations.
    coarse: Array | None = (
        None  # If some columns are the scores of heavy ties, each one's Hermite coefficients.
    )
    pair_by_pair: bool = False  # Latent correlations are not yet made definite.
    blocks: Blocks | None = (
        None  # If some columns are the contrasts of categories. The method is then "pearson".
    )

    # Still to be taken out of the values.
    covariates: Array | None = None
    factors: int = 0  # Principal components.
    hidden: HiddenFactors | None = None

    # What the values have been through.
    transform: str | None = None
    counted: bool = False  # They came from counts, and still rise with the depth of each row.
    answers: bool = False  # Most were items on a scale.
    whitened: bool = False  # They are what the trends and the past of a series leave.
    scored: bool = False  # They are no longer in the data's units.
    rows_scaled: bool = False  # The wilder rows were scaled down.
    degrees_used: int = 0  # Of freedom, by the means, covariates and factors that have been taken out.
    null_directions: int = 0  # In so many, log-ratios or factors have left no variance.

    # Gaps. Any other set of rows fills them with its own means.
    missing: str | None = None  # If there were any: "pairwise", "gated", "em", "mean" or "impute".
    em_tol: float = EXACT_TOL
    filled_cells: Array | None = None
    filled_covariates: Array | None = None

    # The rows.
    weights: Array | None = None
    kept: Array | None = None  # A mask of the user's rows,
    row_labels: Array | None = None  # and the labels of all those.
    copy_of: Array | None = None  # Rows with the same number are `copies` of one sample.
    copies: float = 1.0
    subject_of: Array | None = None  # As in a `Sheet`. Each subject's own means have been taken out.
    occasions: Array | None = None

    def __len__(self) -> int:
        return int(self.values.shape[0])

    @property
    def pairwise(self) -> bool:
        """Whether the values have gaps."""
        return self.missing in ("pairwise", "gated", "em")

    @property
    def em(self) -> bool:
        return self.missing == "em" and len(self) >= ROWS_A_COLUMN_FOR_EM * self.values.shape[1]

    @property
    def filled(self) -> bool:
        return self.missing in ("mean", "impute")

    def without_em(self) -> "Table":
        return replace(self, missing="gated") if self.em else self

    @property
    def plain(self) -> bool:
        """Whether the estimate is a product of the centred rows themselves, as `take` gives them."""
        return self.method == "pearson" and not self.pairwise and self.coarse is None

    @property
    def latent(self) -> Array | None:
        """A mask of the columns whose correlations are those of the Gaussians behind their ties."""
        return self.ordinal if self.coarse is None else self.coarse[:, 0] < 1

    @property
    def cost_of_row_scales(self) -> float:
        """The factor on variances from having estimated them. Under t4 it is 1.34 with 8 columns and 1.11 with 30."""
        return 1 + 4 / (int(self.values.shape[1]) + 4) * self.rows_scaled

    @property
    def confounded(self) -> bool:
        return self.covariates is not None or self.factors > 0 or self.hidden is not None

    @property
    def loadings(self) -> Array | None:
        """Of the hidden factors, with a row for each variable. A category's are zero."""
        if self.hidden is None:
            return None
        return self.hidden.loadings if self.blocks is None else self.hidden.loadings[self.blocks.starts[:-1]]

    @property
    def is_drawn_by_subject(self) -> bool:
        """A few subjects are too few to draw from."""
        return self.subject_of is not None and len(np.unique(self.subject_of)) >= _FEWEST_DRAWN

    @property
    def units(self) -> Array | None:
        """Rows with the same number must be resampled together."""
        return self.subject_of if self.is_drawn_by_subject else self.copy_of

    def shares(self) -> Array:
        return (
            np.full(len(self), 1 / len(self)) if self.weights is None else self.weights / self.weights.sum()
        )

    def take(self, rows: Array) -> "Table":
        """Those rows, with the means and the confounders estimated from them alone, and the latter taken out."""
        part = self._rows(rows)
        return as_residuals(part) if part.confounded else part

    def in_order(self, order: Array) -> "Table":
        """With only those columns, in that order."""
        if np.array_equal(order, np.arange(self.values.shape[1])):
            return self
        return replace(
            self,
            values=self.values[:, order],
            names=None if self.names is None else [self.names[j] for j in order],
            ordinal=None if self.ordinal is None else self.ordinal[order],
            coarse=None if self.coarse is None else self.coarse[order],
            filled_cells=None if self.filled_cells is None else self.filled_cells[:, order],
            hidden=self.hidden and self.hidden.among(order),
            blocks=self.blocks and self.blocks.among(order),
        )

    def given_categories(self) -> "Table":
        """Its numbers, with its categories among the covariates."""
        if self.blocks is None:
            return self
        contrasts = np.nan_to_num(self.values[:, self.blocks.is_contrast])
        covariates = contrasts if self.covariates is None else np.hstack([self.covariates, contrasts])
        return replace(self._among(~self.blocks.is_contrast), covariates=covariates, filled_covariates=None)

    def with_gaps_reopened(self) -> "Table":
        """Filled cells are no evidence. They become gaps again, under the rule that suits those."""
        if (gaps := self.filled_cells) is None:
            return self
        values = np.where(gaps, np.nan, self.values)
        rule = rule_for(values, gaps)
        reopened = replace(self, values=values, missing=rule, em_tol=SAMPLING_TOL, filled_cells=None)
        return reopened.with_gaps_as_expected() if rule == "expected" else reopened

    def with_gaps_as_expected(self) -> "Table":
        values = filled_as_expected(self.values, np.isnan(self.values), self.shares())
        return replace(self, values=values, missing=None)

    def _rows(self, rows: Array) -> "Table":
        weights = None if self.weights is None else self.weights[rows]
        values, used = self.values[rows], self.degrees_used
        covariates = None if self.covariates is None else self.covariates[rows]
        if self.missing == "mean" and self.filled_cells is not None:
            values = filled_with_means(values, self.filled_cells[rows], weights)
        if covariates is not None and self.filled_covariates is not None:
            covariates = filled_with_means(covariates, self.filled_covariates[rows])
        return replace(
            self,
            values=values,
            weights=weights,
            covariates=covariates,
            kept=None,
            filled_cells=None,
            filled_covariates=None,
            copy_of=None if self.copy_of is None else self.copy_of[rows],
            row_labels=None,
            subject_of=None if self.subject_of is None else self.subject_of[rows],
            occasions=None,
            degrees_used=used if self.subject_of is None else round(used * len(rows) / len(self)),
        )

    def source(self, *, strict: bool = True) -> Source:
        """The estimate. Unless `strict`, a pair with too few rows in common counts as uncorrelated."""
        if self.blocks is not None:
            return self._with_blocks(self.blocks, strict)
        if self.confounded:
            source = adjusted_source(replace(self, repaired_to=None), strict)
        elif self.coarse is not None:
            observed = replace(self, coarse=None, repaired_to=None).source(strict=strict)
            source = latent_source(observed, self.coarse, pair_by_pair=self.pair_by_pair)
        else:
            source = self._from_products() if self.plain else self._from_transformed(strict)
        return source if self.repaired_to is None else repaired(source, self.repaired_to)

    def sample(self, rows: Array, variances: Array) -> Source:
        """The estimate from those rows. A column that is constant in them is left unconnected."""
        part = self._rows(rows) if is_sparse(self.values) else self.take(rows)
        varies = part.varying()
        inner = part._among(varies)._sampled_source() if varies.any() else None
        source = held(_padded(inner, varies, variances, len(rows)))
        source.blocks = self.blocks
        return source

    def _with_blocks(self, blocks: Blocks, strict: bool) -> Source:
        """The contrast of a level that is absent, or that the covariates explain, is left unconnected."""
        unexplained = self
        if self.covariates is not None:
            unexplained = as_residuals(replace(self.without_em(), hidden=None, factors=0, coarse=None))
        kept = unexplained.varying() | ~blocks.is_contrast
        inner = self._among(kept).source(strict=strict) if kept.any() else None
        source = _padded(inner, kept, np.ones(len(kept)), len(self))
        if self.standardize:
            blocks = replace(blocks, units=unexplained._deviations(kept & blocks.is_contrast))
        source.names, source.blocks = self.names or source.names, blocks
        return source

    def _deviations(self, chosen: Array) -> Array:
        """Of the columns in that mask, and one for the others."""
        values, shares, deviations = self.values[:, chosen], self.shares(), np.ones(len(chosen))
        seen = shares @ ~np.isnan(values) if self.pairwise else 1.0
        values = np.nan_to_num(values, copy=False) if self.pairwise else values
        means, squares = shares @ values / seen, np.einsum("i,ij,ij->j", shares, values, values) / seen
        deviations[chosen] = np.sqrt(np.maximum(squares - means**2, 1e-12))
        return deviations

    def _among(self, kept: Array) -> "Table":
        """Those columns, each as a variable of its own."""
        part = self if self.blocks is None else replace(self, blocks=None)
        return part.in_order(np.flatnonzero(kept))

    def _sampled_source(self) -> Source:
        source = self.source(strict=False)
        if not isinstance(source, DataSource) or source.p > HELD_UP_TO:
            return held(source)
        # Resampling repeats this thousands of times, and needs no entry twice, so rounding may vary.
        square = source.square(np.arange(source.p))[0]
        matrix = 0.5 * (square + square.T)
        np.fill_diagonal(matrix, source.variances)
        return holding(matrix, source)

    def varying(self) -> Array:
        if is_sparse(self.values):
            from .sources.log_ratios import LogRatios

            if isinstance(self.values, LogRatios):
                return self.values.varying()
            low, high = (ends.toarray().ravel() for ends in (self.values.min(0), self.values.max(0)))
        elif not self.pairwise and (self.values[:32] != self.values[0]).any(axis=0).all():
            return np.ones(self.values.shape[1], bool)
        else:
            low, high = np.fmin.reduce(self.values), np.fmax.reduce(self.values)
        return low < high if self.center else (low != 0) | (high != 0)

    def size(self) -> int:
        """Kish's effective sample size; with gaps, scaled by the mean share of rows that a pair has.

        Copies count once, and each confounder that was taken out costs one.
        """
        size = len(self) if self.weights is None else 1 / np.sum(self.shares() ** 2)
        size /= self.copies
        if self.pairwise and (p := self.values.shape[1]) > 1:
            seen = p - np.isnan(self.values).sum(axis=1)
            size *= self.shares() @ (seen * (seen - 1.0)) / (p * (p - 1))
        return max(2, round(float(size)) - self.degrees_used)

    def _from_products(self) -> Source:
        shares = None if self.weights is None else self.shares()
        options: dict[str, Any] = {"standardize": self.standardize, "weights": shares}
        source: Source
        if is_sparse(self.values):
            from .sources.log_ratios import LogRatios, LogRatioSource
            from .sources.sparse import SparseSource

            if isinstance(self.values, LogRatios):
                source = LogRatioSource(self.values, self.names, **options)
            else:
                source = SparseSource(self.values, self.names, center=self.center, **options)
        else:
            source = DataSource(self.values, self.names, center=self.center, **options)
        source.n = self.size()
        return source

    def _from_transformed(self, strict: bool) -> Source:
        from . import ordinal, pairwise, rank_based

        values = self.values
        shares = self.shares()
        p = values.shape[1]
        if self.standardize:
            scales_and_variances(self.varying().astype(float), self.names, True)
        if self.method != "pearson" and self.missing in ("gated", "em"):
            return self._shifted_by_likelihood(strict)
        if self.method in ("spearman", "nonparanormal"):
            values = (rank_based.midranks if self.method == "spearman" else rank_based.normal_scores)(
                values, shares
            )
            if not self.pairwise:
                source = replace(self, values=values)._from_products()
                source.location = None
                return SpearmanSource(source) if self.method == "spearman" else source
        check_room(8 * p * p, f"This estimate holds {p:,} x {p:,} matrices, and")
        values = np.asarray(values, np.float64)
        if self.em:
            return self._most_likely(values, strict)
        if self.missing in ("gated", "em"):
            matrix = pairwise.gated_moments(values, shares, self.standardize, self.names)
        elif self.method == "kendall":
            matrix = np.sin(np.pi / 2 * rank_based.kendall_tau(values, shares))
        elif self.ordinal is not None:
            matrix = ordinal.latent_correlations(values, shares, self.ordinal)
        else:
            matrix = pairwise.pairwise_moments(values, shares, self.standardize, self.names)
            if self.method == "spearman":
                matrix = sine_of_spearman(matrix)
        if self.standardize:
            np.fill_diagonal(matrix, 1.0)
        return DenseSource(pairwise.without_gaps(matrix, self.names, strict), self.size(), self.names)

    def _shifted_by_likelihood(self, strict: bool) -> Source:
        """Only normal scores have a likelihood. What it changes in their pairwise estimate is added to the method's."""
        from .rank_based import normal_scores

        values = normal_scores(self.values, self.shares())
        scores = replace(self, values=values, method="pearson", ordinal=None)
        own, plain = (replace(table, missing="pairwise")._from_transformed(False) for table in (self, scores))
        matrix = scores._from_transformed(strict).whole() + (own.whole() - plain.whole())
        return DenseSource(matrix.clip(-1.0, 1.0), self.size(), self.names)

    def _most_likely(self, values: Array, strict: bool) -> Source:
        p = values.shape[1]
        varies = self.varying()
        means = np.nan_to_num(np.fmin.reduce(values))
        deviations = np.zeros(p)
        matrix = np.zeros((p, p))
        if varies.any():
            means[varies], deviations[varies], matrix[np.ix_(varies, varies)] = maximum_likelihood(
                values[:, varies], self.shares(), self.em_tol, quiet=not strict
            )
        scales, variances = scales_and_variances(deviations, self.names, self.standardize)
        matrix *= np.outer(scales, scales)
        np.fill_diagonal(matrix, variances)
        source = DenseSource(matrix, self.size(), self.names)
        source.location = means, deviations if self.standardize else np.ones(p)
        return source


def _padded(inner: Source | None, kept: Array, variances: Array, n: int) -> Source:
    if inner is not None and kept.all():
        return inner
    return PaddedSource(inner, np.where(kept, np.cumsum(kept) - 1, -1), variances, n)
