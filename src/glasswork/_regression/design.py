"""The standardised problem that the kernels see, and the way back to the data's units.

Rows are multiplied by the root of their share of the weight. Then y and every column Z_j have
length one, and are orthogonal to the intercept's column if there is one.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from .._base.types import Array
from .inputs import Data

_VECTOR_WIDTH = 16
_MOST_COMPRESSED_FEATURES = 4000


class Design(NamedTuple):
    """One type for dense and sparse data, so that each kernel compiles once. The unused half is empty."""

    dense: Array  # Z', padded with zeros to whole vector registers
    dense32: Array
    values: Array  # CSC arrays of V, where Z_j = V_j - shift[j] * root_weights
    rows: Array
    starts: Array
    shift: Array
    root_weights: Array
    y: Array
    correlations: Array  # Z'y


class Units(NamedTuple):
    features: Array  # The columns of X that vary, which are those of the design.
    centres: Array
    scales: Array
    y_centre: float
    y_scale: float  # Zero for a constant y.


def standardise(data: Data, fit_intercept: bool) -> tuple[Design, Units]:
    X, y, weights = data if data.weights.all() else data.rows(np.flatnonzero(data.weights))
    shares = weights / weights.max()
    shares /= shares.sum()
    response, _, y_centres, y_scales = _standardise_dense(y[:, None], shares, fit_intercept)
    y_centre, y_scale = (y_centres[0], y_scales[0]) if y_scales.size else (y[0], 0.0)
    y = response[0] if y_scales.size else np.zeros(y.size)

    if sparse.issparse(X):
        V, shift, features, centres, scales = _standardise_sparse(X, shares, fit_intercept)
        if 0 < features.size <= _MOST_COMPRESSED_FEATURES and features.size**2 < V.nnz:
            design = _compressed((V.T @ V).toarray() - np.outer(shift, shift), V.T @ y)
        else:
            empty = np.empty((0, 0))
            arrays = V.data, V.indices.astype(np.uint32), V.indptr.astype(np.int64)
            design = Design(empty, empty.astype(np.float32), *arrays, shift, np.sqrt(shares), y, V.T @ y)
    else:
        Zt, features, centres, scales = _standardise_dense(X, shares, fit_intercept)
        tall = 0 < features.size <= min(y.size / 2, _MOST_COMPRESSED_FEATURES)
        design = _compressed(Zt @ Zt.T, Zt @ y) if tall else _dense_design(Zt, y)
    return design, Units(features, centres, scales, float(y_centre), float(y_scale))


def _standardise_dense(X: Array, shares: Array, centre: bool) -> tuple[Array, Array, Array, Array]:
    # Taking away the first row makes a constant column exactly zero, and a large offset harmless.
    origin = X[0] if centre else np.zeros(X.shape[1])
    Z = X - origin
    peaks = np.maximum(Z.max(axis=0), -Z.min(axis=0))
    features = np.flatnonzero(peaks)
    if features.size < peaks.size:
        Z, peaks = Z[:, features], peaks[features]
    Z /= peaks  # Squares can now neither overflow nor underflow.
    means = shares @ Z if centre else np.zeros(features.size)
    Z -= means
    Z *= np.sqrt(shares)[:, None]
    lengths = np.sqrt(np.einsum("ij,ij->j", Z, Z))
    Z /= lengths
    return Z.T, features, origin[features] + means * peaks, _representable(lengths * peaks)


def _standardise_sparse(X: Any, shares: Array, centre: bool) -> tuple[Any, Array, Array, Array, Array]:
    V = sparse.csc_array(X, copy=True)
    V.sum_duplicates()
    V.eliminate_zeros()
    counts = np.diff(V.indptr)
    origin = np.zeros(counts.size)
    if centre:  # Only a column with no zeros can be constant, or have a mean that dwarfs its spread.
        full = counts == V.shape[0]
        origin[full] = V.data[V.indptr[:-1][full]]
        V.data -= np.repeat(origin, counts)
        V.eliminate_zeros()
    features = np.flatnonzero(np.diff(V.indptr))
    starts = np.append(V.indptr[features], V.indptr[-1:])
    V = sparse.csc_array((V.data, V.indices, starts), shape=(V.shape[0], features.size))
    counts, firsts = np.diff(starts), starts[:-1]

    peaks = np.maximum.reduceat(np.abs(V.data), firsts)
    V.data /= np.repeat(peaks, counts)
    means = V.T @ shares if centre else np.zeros(features.size)
    stored_shares = shares[V.indices]
    squares = np.add.reduceat(stored_shares * (V.data - np.repeat(means, counts)) ** 2, firsts)
    lengths = np.sqrt(squares + np.maximum(1 - np.add.reduceat(stored_shares, firsts), 0) * means**2)
    V.data *= np.sqrt(stored_shares) / np.repeat(lengths, counts)
    return V, means / lengths, features, origin[features] + means * peaks, _representable(lengths * peaks)


def _representable(scales: Array) -> Array:
    if not (np.isfinite(scales) & (scales > 0)).all():
        raise ValueError("The spread of y or of a column of X is beyond floating point; rescale it.")
    return scales


def _compressed(gram: Array, correlations: Array) -> Design:
    """At most p + 1 rows with the inner products of [Z y]: after this, no step's cost depends on n."""
    joint = np.block([[gram, correlations[:, None]], [correlations, 1.0]])
    factor, order, rank, _ = lapack.dpstrf(joint, lower=1)
    root = np.empty((order.size, rank))
    root[order - 1] = np.tril(factor)[:, :rank]
    return _dense_design(root[:-1], root[-1])


def _dense_design(Zt: Array, y: Array) -> Design:
    p, n = Zt.shape
    dense = np.zeros((p, n + -n % _VECTOR_WIDTH))
    dense[:, :n] = Zt
    y = np.append(y, np.zeros(-n % _VECTOR_WIDTH))
    unused = np.empty(0), np.empty(0, np.uint32), np.empty(0, np.int64)
    return Design(dense, dense.astype(np.float32), *unused, np.zeros(p), np.zeros(y.size), y, dense @ y)


def null_fit(design: Design, factors: Array) -> tuple[Array, Array, Array]:
    """(coefficients, residual, Z' residual) of least squares on the unpenalised features alone."""
    coef, free = np.zeros(factors.size), np.flatnonzero(factors == 0)
    if not free.size:
        return coef, design.y, design.correlations
    Zt: Any = design.dense
    if design.starts.size:
        Zt = sparse.csr_array((design.values, design.rows, design.starts), (factors.size, design.y.size))
    columns = Zt[free].toarray() if design.starts.size else Zt[free]
    columns -= np.outer(design.shift[free], design.root_weights)
    coef[free] = np.linalg.lstsq(columns.T, design.y, rcond=1e-7)[0]
    residual = design.y - coef[free] @ columns
    return coef, residual, Zt @ residual
