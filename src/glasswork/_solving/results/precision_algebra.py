"""Algebra on a sparse precision, one component at a time."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array, diags_array

from ..._base.arrays import is_sparse, numeric_array
from ..._base.types import Array
from ..._covariance.sources.source import Source
from ..._kernels.cholesky.large import large_logdet
from ..._kernels.sparse_rows import SparseRows
from ..inputs import FitLike
from ..running.memory_budget import check_memory
from ..screening.blocks import components_of, plan_blocks
from .edge_tables import upper_entries
from .holders import fit_of, matrix_by_name

_CHUNK_CELLS = 1 << 22
_INVERSE_BYTES = 80


def _blocks(precision: csr_array, labels: Array) -> Iterator[tuple[Array, csr_array]]:
    """Each block's variables and its part of the precision."""
    blocks = plan_blocks(labels)
    if len(blocks) == 1 and len(blocks[0]) == len(labels):
        yield blocks[0], precision
        return
    position = np.empty(len(labels), np.int64)
    for index in blocks:
        position[index] = np.arange(len(index))
        rows = precision[index]
        yield (index, csr_array((rows.data, position[rows.indices], rows.indptr), shape=(len(index),) * 2))


def _unconnected(labels: Array) -> Array:
    return np.flatnonzero(np.bincount(labels)[labels] == 1)


def logdet(precision: csr_array, labels: Array) -> float:
    """NaN unless the precision is positive definite."""
    diagonal = precision.diagonal()
    if not (diagonal > 0).all():
        return math.nan
    total = float(np.log(diagonal).sum())
    for index, part in _blocks(precision, labels):
        rows = np.repeat(np.arange(len(index)), np.diff(part.indptr))
        kept = part.indices != rows
        starts = part.indptr - np.arange(len(index) + 1)
        theta = SparseRows(diagonal[index], starts, part.indices[kept].astype(np.uint32), part.data[kept])
        value, error = large_logdet(theta.scaled(diagonal[index] ** -0.5), 1e-11 * len(index))
        total += value - error
    return total


def inverse(precision: csr_array, labels: Array) -> csr_array:
    alone, diagonal, sizes = _unconnected(labels), precision.diagonal(), np.bincount(labels).astype(float)
    what = f"The covariance of a component of {sizes.max():,.0f} variables"
    remedy = "ask for some of its columns: fit.covariance(columns=[...])"
    check_memory(_INVERSE_BYTES * float(sizes @ sizes), what, remedy)
    parts = [(alone, alone, 1 / diagonal[alone])]
    for index, part in _blocks(precision, labels):
        scales = np.multiply.outer(diagonal[index] ** -0.5, diagonal[index] ** -0.5)
        dense = np.linalg.inv(part.toarray() * scales) * scales
        rows, columns = np.nonzero(labels[index][:, None] == labels[index])
        parts.append((index[rows], index[columns], 0.5 * (dense[rows, columns] + dense[columns, rows])))
    rows, columns, values = (np.concatenate(part) for part in zip(*parts, strict=True))
    return csr_array((values, (rows, columns)), shape=precision.shape)


def inverse_columns(precision: csr_array, labels: Array, columns: Array) -> Array:
    """Those columns of the inverse."""
    found = np.zeros((len(labels), len(columns)))
    for label in np.unique(labels[columns]):
        index, own = np.flatnonzero(labels == label), np.flatnonzero(labels[columns] == label)
        found[np.ix_(index, own)] = times_inverse(columns[own, None] == index, precision[index][:, index]).T
    return found


def times_inverse(rows: Array, precision: csr_array) -> Array:
    """By conjugate gradients, or by a factorisation where they crawl."""
    from scipy.sparse.linalg import cg, spsolve

    scales = precision.diagonal() ** -0.5
    scaled, found = diags_array(scales) @ precision @ diags_array(scales), rows * scales
    for row in found:
        solution, short = cg(scaled, row, rtol=1e-14, maxiter=5000)
        row[:] = scales * (spsolve(scaled.tocsc(), row) if short else solution)
    return np.asarray(found)


def trace_with(source: Source, precision: csr_array) -> float:
    """tr(S Theta), asking only for the entries of S that it needs."""
    rows, columns, values = upper_entries(precision)
    return float(source.variances @ precision.diagonal() + 2 * source.entries(rows, columns) @ values)


def mean_quadratic_form(X: Array | csr_array, precision: csr_array, means: Array, units: Array) -> float:
    """The mean over the rows x of z' Theta z, where z = (x - means) / units."""
    total, height = 0.0, max(1, _CHUNK_CELLS // X.shape[1])
    for first in range(0, X.shape[0], height):
        rows = X[first : first + height]
        z = ((rows if isinstance(rows, np.ndarray) else rows.toarray()) - means) / units
        if not np.isfinite(z).all():
            raise ValueError("X holds NaN or infinity; the likelihood needs complete rows.")
        total += float(np.sum((z @ precision) * z))
    return total / X.shape[0]


def checked_precision(source: Source, precision: FitLike, name: str) -> tuple[csr_array, Array, float]:
    """Anyone's precision as a symmetric sparse matrix, with its components and log determinant."""
    if (by_level := getattr(fit_of(precision), "_by_level", None)) is None:
        given = matrix_by_name(source.names, precision, name)
    elif source.blocks and (by_level.blocks.names, by_level.blocks.levels) == (
        source.variables,
        source.blocks.levels,
    ):
        given = by_level.precision
    else:
        raise ValueError(
            f"{name} has categories, so S must have the same variables and levels, in the same order."
        )
    if not is_sparse(given):
        given = numeric_array(given, name)[0]
    if given.shape != source.shape:
        raise ValueError(f"{name} must have the shape of S, {source.shape}; got shape {given.shape}.")
    matrix = csr_array(given.astype(np.float64))
    if not np.isfinite(matrix.data).all():
        raise ValueError(f"{name} holds NaN or infinity.")
    # Other packages return a precision that is symmetric only to their tolerance.
    if abs(matrix - matrix.T).max() > 0.05 * abs(matrix).max():
        raise ValueError(f"{name} is not symmetric.")
    matrix = csr_array(0.5 * (matrix + matrix.T)).sorted_indices()
    labels = components_of(matrix)
    determinant = logdet(matrix, labels)
    if math.isnan(determinant):
        raise ValueError(f"{name} is not positive definite, so it is not a precision matrix.")
    return matrix, labels, determinant
