"""Rank-based estimates of the correlation of the Gaussians behind monotonely distorted columns.

Liu, Lafferty and Wasserman (2009) for normal scores; Liu, Han, Yuan, Lafferty and Wasserman (2012) for
the sine transforms.
"""

import numpy as np

from .._base.types import Array
from .._kernels.compilation import exact_kernel
from .._runtime.parallel import parallel_map


def level_codes(values: Array) -> tuple[Array, Array]:
    """One row a column: each value's place among its different values (-1 for NaN), and the rows' order."""
    columns = np.ascontiguousarray(values.T)
    order = np.argsort(columns, axis=1)
    ordered = np.take_along_axis(columns, order, axis=1)
    steps = np.zeros(columns.shape, np.int64)
    np.cumsum(ordered[:, 1:] != ordered[:, :-1], axis=1, out=steps[:, 1:])
    codes = np.empty_like(steps)
    np.put_along_axis(codes, order, np.where(np.isnan(ordered), -1, steps), axis=1)
    return codes, order


def midranks(values: Array, shares: Array) -> Array:
    """The share of its column that lies below each value, counting half of its ties. NaN stays NaN."""
    ranks = np.empty(values.shape)
    width = max(1, (1 << 20) // len(values))
    for first in range(0, values.shape[1], width):
        codes = level_codes(values[:, first : first + width])[0]
        slots = np.maximum(codes, 0) + len(values) * np.arange(len(codes))[:, None]
        mass = np.bincount(slots.ravel(), ((codes >= 0) * shares).ravel(), codes.size).reshape(codes.shape)
        below = (np.cumsum(mass, axis=1) - mass / 2) / mass.sum(axis=1, keepdims=True)
        ranks[:, first : first + width] = np.where(codes >= 0, below.ravel()[slots], np.nan).T
    return ranks


def normal_scores(values: Array, shares: Array) -> Array:
    """The Gaussian quantile of rank / (n + 1), where n counts the column's values."""
    from scipy.special import ndtri

    counts = len(values) - np.isnan(values).sum(axis=0)
    return ndtri((counts * midranks(values, shares) + 0.5) / (counts + 1))


def kendall_tau(values: Array, shares: Array) -> Array:
    """Tau-b of each pair of columns over the rows that have both; NaN where there is none."""
    codes, order = level_codes(values)
    p = len(codes)
    tau = np.eye(p)
    shared = codes, order, codes.max(axis=1) + 1, shares, tau
    parallel_map(
        _tau_row, range(p), shared=shared, n_jobs=None if p * codes.size > 1e6 else 1, label="Kendall"
    )
    return tau


@exact_kernel
def _tau_row(codes: Array, order: Array, levels: Array, shares: Array, tau: Array, i: int) -> None:
    """Rows enter in the order of column i, and a Fenwick tree weighs those before that lie below in j."""
    n = codes.shape[1]
    tree, mass = np.empty(n + 1), np.empty(n)
    x, rows = codes[i], order[i]
    for j in range(i):
        y, size = codes[j], levels[j]
        tree[: size + 1] = 0.0
        mass[:size] = 0.0
        balance = untied_x = untied_y = entered = 0.0
        start = 0
        while start < n and x[rows[start]] >= 0:
            stop = start
            while stop < n and x[rows[stop]] == x[rows[start]]:
                row = rows[stop]
                stop += 1
                if y[row] >= 0:
                    below, node = 0.0, y[row]
                    while node > 0:
                        below += tree[node]
                        node &= node - 1
                    balance += shares[row] * (2 * below + mass[y[row]] - entered)
                    untied_x += shares[row] * entered
            for row in rows[start:stop]:
                if y[row] >= 0:
                    untied_y += shares[row] * (entered - mass[y[row]])
                    entered += shares[row]
                    mass[y[row]] += shares[row]
                    node = y[row] + 1
                    while node <= size:
                        tree[node] += shares[row]
                        node += node & -node
            start = stop
        known = untied_x > 0 and untied_y > 0
        tau[i, j] = tau[j, i] = (
            min(max(balance / np.sqrt(untied_x * untied_y), -1.0), 1.0) if known else np.nan
        )
