"""The standardised problem that the kernels see, and the way back to the data's units.

Rows are multiplied by the root of their share of the weight. Then every column Z_j, and the y of squared error, have
length one, and are orthogonal to the intercept's column if there is one.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from ..._base.types import Array
from ..._kernels.aligned import aligned_empty
from ..._kernels.compilation import kernel
from ..solver.columns import Design, dot, round_to_quanta

_VECTOR_WIDTH = 16
_MOST_COMPRESSED_FEATURES = 4000


class Units(NamedTuple):
    features: Array  # The columns of X that vary, which are those of the design.
    centres: Array
    scales: Array
    y_centre: float = 0.0
    y_scale: float = 0.0  # Zero for a constant y, and for a likelihood.


def standardise(
    X: Array | sparse.csc_array, rows: Array, shares: Array, fit_intercept: bool, y: Array | None
) -> tuple[Design, Units]:
    """The design of these rows. `y` is that of squared error, for all of X's rows; None for a likelihood."""
    roots, n = np.sqrt(shares), rows.size
    response, y_centre, y_scale = np.zeros(n), 0.0, 0.0
    if y is not None:
        columns, _, y_centres, y_scales = _standardise_dense(y[:, None], rows, shares, fit_intercept)
        y_centre = y_centres[0] if y_scales.size else y[rows[0]]
        if y_scales.size:
            response, y_scale = columns[0, :n], y_scales[0]

    most_compressed = 0 if y is None else _MOST_COMPRESSED_FEATURES
    if sparse.issparse(X):
        is_whole = np.array_equal(rows, np.arange(X.shape[0]))
        V, shift, features, centres, scales = _standardise_sparse(
            X if is_whole else X[rows], shares, fit_intercept
        )
        if 0 < features.size <= most_compressed and features.size**2 < V.nnz:
            design = _compressed((V.T @ V).toarray() - np.outer(shift, shift), V.T @ response, response)
        else:
            design = _sparse_design(V, shift, roots, response)
    else:
        Zt, features, centres, scales = _standardise_dense(X, rows, shares, fit_intercept)
        if 0 < features.size <= min(n / 2, most_compressed):
            design = _compressed(Zt @ Zt.T, Zt[:, :n] @ response, response)
        else:
            design = _dense_design(Zt, roots, response)
    if y is None and fit_intercept:
        design = design._replace(intercept_column=design.root_weights)
    return design, Units(features, centres, scales, float(y_centre), float(y_scale))


def _padded_rows(count: int, length: int) -> Array:
    matrix = aligned_empty((count, length + -length % _VECTOR_WIDTH), np.float64)
    matrix[:, length:] = 0.0
    return matrix


def _standardise_dense(
    X: Array, rows: Array, shares: Array, centre: bool
) -> tuple[Array, Array, Array, Array]:
    """Z' with padded rows, and the features, centres and scales of `Units`."""
    p, Xt = X.shape[1], np.ascontiguousarray(X.T).view()
    Xt.flags.writeable = False  # As the caller's may be: the kernel then compiles once.
    Zt, centres, scales = _padded_rows(p, rows.size), np.empty(p), np.zeros(p)
    _standardise_columns(Xt, rows.astype(np.uint64), shares, np.sqrt(shares), centre, Zt, centres, scales)
    features = np.flatnonzero(scales)
    return Zt[: features.size], features, centres[features], _representable(scales[features])


@kernel
def _standardise_columns(
    Xt: Array,
    rows: Array,
    shares: Array,
    roots: Array,
    centre: bool,
    Zt: Array,
    centres: Array,
    scales: Array,
) -> None:
    """The columns that vary go to the first rows of `Zt`. The others keep a scale of zero."""
    n, count = rows.size, 0
    for j in range(Xt.shape[0]):
        # Taking away the first row makes a constant column exactly zero, and a large offset harmless.
        source, z, size = Xt[j], Zt[count, :n], 0.0
        origin = source[rows[0]] if centre else 0.0
        for i in range(n):
            z[i] = source[rows[i]] - origin
        for i in range(n):
            size += abs(z[i])
        if size == 0.0:
            continue
        for i in range(n):
            z[i] /= size  # Squares can now neither overflow nor underflow.
        mean = dot(shares, z) if centre else 0.0
        for i in range(n):
            z[i] = (z[i] - mean) * roots[i]
        length = math.sqrt(dot(z, z))
        for i in range(n):
            z[i] /= length
        centres[j], scales[j] = origin + mean * size, length * size if length > 0.0 else math.inf
        count += 1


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


def _compressed(gram: Array, correlations: Array, y: Array) -> Design:
    """At most p + 1 rows with the inner products of [Z y]: after this, no step's cost depends on n."""
    joint = np.block([[gram, correlations[:, None]], [correlations, y @ y]])
    factor, order, rank, _ = lapack.dpstrf(joint, lower=1)
    root = _padded_rows(order.size, rank)
    root[order - 1, :rank] = np.tril(factor)[:, :rank]
    return _dense_design(root[:-1], np.zeros(rank), root[-1, :rank])


def _dense_design(Zt: Array, root_weights: Array, y: Array) -> Design:
    p, n = Zt.shape
    padding, coarse = np.zeros(n - y.size), aligned_empty(Zt.shape, np.int16)
    round_to_quanta(Zt, coarse)
    root_weights, y = np.append(root_weights, padding), np.append(y, padding)
    unused = np.empty(0), np.empty(0, np.uint32), np.empty(0, np.int64)
    return Design(Zt, coarse, *unused, np.zeros(p), root_weights, np.zeros(n), y)


def _sparse_design(V: sparse.csc_array, shift: Array, root_weights: Array, y: Array) -> Design:
    unused = np.empty((0, 0)), np.empty((0, 0), np.int16)
    arrays = V.data, V.indices.astype(np.uint32), V.indptr.astype(np.int64)
    return Design(*unused, *arrays, shift, root_weights, np.zeros(y.size), y)
