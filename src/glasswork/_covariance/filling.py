"""Putting expected values in a table's gaps."""

import tempfile

import numpy as np

from .._base.arrays import is_mapped, is_sparse
from .._base.types import Array, Rectangle
from .gates import gates_of

_CHUNK_CELLS = 1 << 20


def filled_with_means(values: Array, gaps: Array, weights: Array | None = None) -> Array:
    """`values` may hold anything in the gaps. A column of nothing but gaps becomes constant."""
    seen = ~gaps
    shares = seen * (1.0 if weights is None else weights[:, None])
    # Measured from one of its own values, a constant column has a mean that is exact.
    origin = values[seen.argmax(axis=0), np.arange(values.shape[1])].astype(np.float64)
    sums = np.sum(np.where(gaps, 0.0, values - origin) * shares, axis=0)
    return np.where(gaps, origin + sums / np.maximum(shares.sum(axis=0), 1e-300), values)


def filled_as_expected(values: Rectangle, gaps: Rectangle, shares: Array) -> Rectangle:
    """For a table whose pairs are too many to estimate one by one. A sparse or mapped one stays so.

    A gap takes its column's mean, or what its gate implies.
    """
    if is_sparse(values):
        filled = values.tocsr(copy=True)
        is_gap = np.isnan(filled.data)
        filled.data[is_gap] = 0.0
        filled.data[is_gap] = (shares @ filled / (1 - shares @ gaps))[filled.indices[is_gap]]
        return filled
    filled = _copy(values)
    gapped = np.flatnonzero(gaps.any(axis=0))
    for part in np.array_split(gapped, 1 + len(values) * len(gapped) // _CHUNK_CELLS):
        rows, columns = gaps[:, part].nonzero()
        filled[rows, part[columns]] = filled_with_means(values[:, part], gaps[:, part], shares)[rows, columns]
    for gate in gates_of(values, shares):
        residuals = values[:, gate.column] - gate.slope * values[:, gate.gate]
        seen = ~np.isnan(residuals)
        residuals = np.where(seen, residuals - np.average(residuals[seen], weights=shares[seen]), 0.0)
        # Enlarged, so that they keep their share of the column's variance.
        filled[:, gate.column] = gate.slope * filled[:, gate.gate] + residuals / np.sqrt(shares @ seen)
    return filled


def _copy(values: Array) -> Array:
    """That of a mapped table lies in a file too."""
    if not is_mapped(values):
        return np.array(values)
    with tempfile.TemporaryFile() as file:  # The map outlives it.
        copy = np.memmap(file, values.dtype, "w+", shape=values.shape)
    copy[:] = values
    return copy
