"""The standardised problem that the kernels see, and the way back to the data's units.

Rows are multiplied by the root of their share of the weight. Then y and every column Z_j have
length one, and are orthogonal to the intercept's column if there is one. A logistic loss keeps its
y, and measures coefficients in the unit that gives it the curvature of squared error at the null model.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from ..._base.types import Array
from ..._kernels.aligned import aligned_empty
from ..inputs import Data
from ..solver.columns import Design, round_to_quanta

_VECTOR_WIDTH = 16
_MOST_COMPRESSED_FEATURES = 4000


class Units(NamedTuple):
    features: Array  # The columns of X that vary, which are those of the design.
    centres: Array
    scales: Array
    y_centre: float
    y_scale: float  # The unit of alpha and of the gradient. Zero for a constant y.


def standardise(data: Data, fit_intercept: bool, logit_unit: float = 0.0) -> tuple[Design, Units]:
    """`logit_unit` is that of `Design`."""
    X, y, weights = data if data.weights.all() else data.rows(np.flatnonzero(data.weights))
    shares = weights / weights.max()
    shares /= shares.sum()
    if logit_unit:
        y, y_centre, y_scale = 2 * y - 1, 0.0, logit_unit
    else:
        response, _, y_centres, y_scales = _standardise_dense(y[:, None], shares, fit_intercept)
        y_centre, y_scale = (y_centres[0], y_scales[0]) if y_scales.size else (y[0], 0.0)
        y = response[0] if y_scales.size else np.zeros(y.size)

    most_compressed = 0 if logit_unit else _MOST_COMPRESSED_FEATURES
    if sparse.issparse(X):
        V, shift, features, centres, scales = _standardise_sparse(X, shares, fit_intercept)
        if 0 < features.size <= most_compressed and features.size**2 < V.nnz:
            design = _compressed((V.T @ V).toarray() - np.outer(shift, shift), V.T @ y, float(y @ y))
        else:
            design = _sparse_design(V, shift, np.sqrt(shares), y)
    else:
        Zt, features, centres, scales = _standardise_dense(X, shares, fit_intercept)
        tall = 0 < features.size <= min(y.size / 2, most_compressed)
        design = (
            _compressed(Zt @ Zt.T, Zt @ y, float(y @ y)) if tall else _dense_design(Zt, np.sqrt(shares), y)
        )
    design = design._replace(logit_unit=float(logit_unit), has_intercept=fit_intercept)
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


def _standardise_sparse(
    X: sparse.csc_array, shares: Array, centre: bool
) -> tuple[sparse.csc_array, Array, Array, Array, Array]:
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


def _compressed(gram: Array, correlations: Array, y_square: float) -> Design:
    """At most p + 1 rows with the inner products of [Z y]: after this, no step's cost depends on n."""
    joint = np.block([[gram, correlations[:, None]], [correlations, y_square]])
    factor, order, rank, _ = lapack.dpstrf(joint, lower=1)
    root = np.empty((order.size, rank))
    root[order - 1] = np.tril(factor)[:, :rank]
    return _dense_design(root[:-1], np.zeros(rank), root[-1])


def _dense_design(Zt: Array, root_weights: Array, y: Array) -> Design:
    p, n = Zt.shape
    padding = np.zeros(-n % _VECTOR_WIDTH)
    dense = aligned_empty((p, n + padding.size), np.float64)
    dense[:, :n], dense[:, n:] = Zt, 0.0
    coarse = aligned_empty(dense.shape, np.int16)
    round_to_quanta(dense, coarse)
    root_weights, y = np.append(root_weights, padding), np.append(y, padding)
    unused = np.empty(0), np.empty(0, np.uint32), np.empty(0, np.int64)
    return Design(dense, coarse, *unused, np.zeros(p), root_weights, np.ones(p), y)


def _sparse_design(V: sparse.csc_array, shift: Array, root_weights: Array, y: Array) -> Design:
    unused = np.empty((0, 0)), np.empty((0, 0), np.int16)
    arrays = V.data, V.indices.astype(np.uint32), V.indptr.astype(np.int64)
    return Design(*unused, *arrays, shift, root_weights, np.ones(shift.size), y)
