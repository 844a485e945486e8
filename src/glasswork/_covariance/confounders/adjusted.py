"""The estimate of a table without its confounders, by the route that suits the table.

Where they can be held, the residuals are formed and estimated like any table. A sparse, mapped or very large table
stays as it is, and a matrix of low rank is taken from its estimate. So it is for ordinal items, which have no
residuals, for maximum likelihood under gaps, and for the factors of a table with gaps or ranks.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse

from ..._base.arrays import is_mapped, is_sparse
from ..._base.errors import NoOptimumError
from ..._base.types import Array, Rectangle
from ..._base.wording import Message, Wording
from ..levels import unit_coefficients
from ..rank_based import normal_scores
from ..sources.dense import DenseSource, holding
from ..sources.reduced import ReducedSource, shares_left
from ..sources.source import Source, check_room, describe_variable
from ..stepwise import correlations_among
from .hidden import loadings_of
from .removal import (
    LazyColumns,
    basis_of,
    given_hidden,
    leading_eigenpairs,
    residuals,
    scores_of,
    unit_residuals,
)

_LARGEST_HELD_CELLS = 1 << 25
_FEWER = Wording(
    "adjust for fewer covariates or factors", "use fewer covariates in --adjust, or fewer --factors"
)


def stays_lazy(table: Any) -> bool:
    values = table.values
    mapped = is_mapped(values)
    return bool(table.plain and (is_sparse(values) or mapped or values.size > _LARGEST_HELD_CELLS))


def degrees_needed(table: Any) -> int:
    """Raises if next to none are left."""
    degrees = basis_of(table.covariates, table.shares()).shape[1] + table.factors
    degrees += table.hidden.rank if table.hidden else 0
    if len(table) - degrees < 3:
        cause = (
            f"Taking {degrees:,} covariates and factors out of {len(table):,} rows leaves next to nothing."
        )
        if table.kept is not None:
            raise ValueError(Message(cause, _FEWER))
        raise NoOptimumError(Message(f"{cause} Those rows are one fold or resample.", _FEWER))
    return int(degrees)


def as_residuals(table: Any) -> Any:
    """The table with what can be taken out of its rows taken out."""
    if table.hidden is None:
        return _regressed(table)
    left = replace(table, hidden=None)
    left = _regressed(left) if left.confounded else left
    if not left.plain:
        return replace(left, hidden=table.hidden)
    check_room(3 * len(left) * left.values.shape[1], "Holding the residuals")
    degrees = degrees_needed(replace(left, hidden=table.hidden))
    values = given_hidden(_linear_values(left), left.shares(), table.hidden.weights)
    return replace(left, values=values, degrees_used=left.degrees_used + degrees)


def _regressed(table: Any) -> Any:
    if table.latent is not None or table.em:
        return table
    n, p = table.values.shape
    check_room(3 * n * p, "Holding the residuals")
    later = table.factors if table.pairwise else 0
    degrees = degrees_needed(table) - later
    values = residuals(_linear_values(table), table.shares(), table.covariates, table.factors - later)
    values *= np.sqrt(n / (n - degrees))  # The divisor of a covariance is the n that is reported.
    return replace(
        table,
        values=values,
        covariates=None,
        factors=later,
        degrees_used=table.degrees_used + degrees,
        null_directions=table.null_directions + table.factors - later,
    )


def _linear_values(table: Any) -> Array:
    """Under a rank method it is the Gaussians behind the columns that depend linearly on the confounders."""
    values = table.values.toarray() if is_sparse(table.values) else table.values
    return values if table.method == "pearson" else normal_scores(values, table.shares())


def adjusted_source(table: Any, strict: bool) -> Source:
    if table.hidden is not None and (stays_lazy(table) or not table.plain):
        inner = replace(table, hidden=None).source(strict=strict)
        return given_weights(table, inner, table.hidden.weights, strict)
    if stays_lazy(table):
        return _lazily_reduced(table, strict)
    left = as_residuals(table)
    if strict and left is not table:
        _refuse_explained(table, table.varying() & ~left.varying())
    return _reduced_matrix(left, strict) if left.confounded else left.source(strict=strict)


def given_weights(table: Any, inner: Source, weights: Array, strict: bool) -> Source:
    """`inner` is the estimate that still has the hidden factors with those weights."""
    reduced = _reduced(table, inner, loadings_of(inner, weights), weights.shape[1], strict)
    return holding(np.asarray(reduced), reduced) if isinstance(inner, DenseSource) else reduced


def _refuse_explained(table: Any, explained: Array) -> None:
    if explained.any():
        name = describe_variable(table.names, int(explained.argmax()))
        cause = f"Nothing is left of {name} once the covariates and factors are taken out."
        raise ValueError(Message(cause, Wording("drop that column", "leave it out with --exclude"), _FEWER))


def _lazy_parts(table: Any) -> tuple[Source, LazyColumns, Array, Array]:
    """The unadjusted estimate, its columns, the covariates' basis and the columns' correlations with that."""
    inner = replace(table, covariates=None, factors=0, repaired_to=None).source()
    means, units = inner.location
    columns = LazyColumns(table.values, table.shares(), means, units * np.sqrt(inner.variances))
    basis = basis_of(table.covariates, table.shares())
    return inner, columns, basis, columns.correlations_with(basis)


def _lazily_reduced(table: Any, strict: bool) -> Source:
    degrees = degrees_needed(table)
    inner, columns, basis, loadings = _lazy_parts(table)
    if table.factors:
        scores = scores_of(columns.residual_operator(basis, shares_left(loadings)), table.factors)
        loadings = np.hstack([loadings, columns.correlations_with(scores)])
    return _reduced(table, inner, loadings, degrees, strict)


def _side_by_side(values: Rectangle, more: Array) -> Rectangle:
    return scipy.sparse.hstack([values, more], "csr") if is_sparse(values) else np.hstack([values, more])


def _reduced_matrix(table: Any, strict: bool) -> Source:
    bare, p = replace(table, covariates=None, factors=0), table.values.shape[1]
    degrees, shares = degrees_needed(table), table.shares()
    basis = basis_of(table.covariates, shares)
    # As continuous columns, the covariates get their polyserial correlations with the items.
    joint = replace(
        bare,
        values=_side_by_side(table.values, basis / np.sqrt(shares)[:, None]),
        names=None if table.names is None else [*table.names, *["a covariate"] * basis.shape[1]],
        ordinal=None if table.ordinal is None else np.pad(table.ordinal, (0, basis.shape[1])),
        coarse=None if table.coarse is None else np.vstack([table.coarse, unit_coefficients(basis.shape[1])]),
    ).source(strict=strict)
    inner = DenseSource(np.asarray(joint)[:p, :p].copy(), bare.size(), table.names)
    loadings = correlations_among(joint, np.arange(joint.p))[:p, p:]
    if table.factors:
        left = shares_left(loadings)
        values, vectors = components_of_matrix(ReducedSource(inner, loadings, np.ones(p), 0), table.factors)
        loadings = np.hstack([loadings, np.sqrt(left)[:, None] * vectors * np.sqrt(np.maximum(values, 0))])
    reduced = _reduced(table, inner, loadings, degrees, strict)
    return holding(np.asarray(reduced), reduced)


def _reduced(table: Any, inner: Source, loadings: Array, degrees: int, strict: bool) -> Source:
    left = shares_left(loadings)
    if strict:
        _refuse_explained(table, (left == 0) & (inner.variances > 0))
    gain = np.where(left > 0, left * len(table) / (len(table) - degrees), 1.0)
    variances = inner.variances if table.standardize else inner.variances * gain
    source = ReducedSource(inner, loadings, variances, max(2, (inner.n or 0) - degrees))
    if inner.location is not None:
        source.location = np.zeros(inner.p), inner.location[1] * (np.sqrt(gain) if table.standardize else 1)
    return source


def components_of_matrix(source: Source, count: int, tol: float = 1e-10) -> tuple[Array, Array]:
    scale = np.divide(1.0, np.sqrt(source.variances), out=np.zeros(source.p), where=source.variances > 0)
    matrix = source.matrix if isinstance(source, DenseSource) else np.asarray(source)
    return leading_eigenpairs(matrix if (scale == 1).all() else matrix * np.outer(scale, scale), count, tol)


def components_of_table(table: Any, count: int, tol: float = 1e-10) -> tuple[Array, Array]:
    """The leading eigenvalues and vectors of the correlations, without the covariates but with every factor."""
    if table.pairwise or table.latent is not None:
        return components_of_matrix(replace(table, factors=0, repaired_to=None).source(), count, tol)
    if stays_lazy(table):
        _, lazy, basis, loadings = _lazy_parts(table)
        columns = lazy.residual_operator(basis, shares_left(loadings))
    else:
        shares = table.shares()
        columns = unit_residuals(_linear_values(table), shares, basis_of(table.covariates, shares))[0]
    loadings = columns.T @ scores_of(columns, count, tol)
    values = np.einsum("ij,ij->j", loadings, loadings)
    return values, loadings / np.sqrt(np.maximum(values, 1e-300))
