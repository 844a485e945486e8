"""Rank-based estimates of the correlation of the Gaussians behind monotonely distorted columns.

Liu, Lafferty and Wasserman (2009) for normal scores; Liu, Han, Yuan, Lafferty and Wasserman (2012) for
the sine transforms.
"""

import numpy as np

from .._base.types import Array
from .._kernels.compilation import exact_kernel
from .._kernels.vectors import fma, load, splat, store
from .._runtime.parallel import parallel_map

_AFTER = np.triu(np.ones((8, 8)), 1).ravel()  # Row c marks the children after c.
_DEEPEST = 22  # Layers of eight children that any 64-bit code fits.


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
    """Rows enter in the order of column i, and a tree weighs those before that lie below in j.

    A node is one vector: the weight to the left of each of its eight children. All paths are equally long, so unlike
    in a Fenwick tree no branch is mispredicted. Indices are unsigned to spare Numba's test for negative ones.
    """
    n = codes.shape[1]
    tree, mass = np.empty(2 * n + 8 * _DEEPEST), np.empty(n)
    layers = np.zeros(_DEEPEST, np.uintp)  # Where each starts in the tree, from the leaves up.
    x, y, weights = np.empty(n, np.int64), np.empty(n, np.uintp), np.empty(n)
    for j in range(i):
        count = 0
        for at in range(n):  # Gather the rows that have both.
            row = np.uintp(order[i, at])
            x[count], y[count], weights[count] = codes[i, row], codes[j, row], shares[row]
            count += min(codes[i, row], codes[j, row]) >= 0
        depth, last = 0, levels[j] - 1
        while last > 0:
            layers[depth + 1] = layers[depth] + np.uintp((last | 7) + 1)
            depth, last = depth + 1, last >> 3
        tree[: layers[depth]] = 0.0
        mass[: levels[j]] = 0.0
        balance = untied_x = untied_y = entered = 0.0
        start = 0
        for at in range(count):
            below, code = 0.0, y[at]
            for layer in range(depth):
                below += tree[layers[layer] + code]
                code >>= np.uintp(3)
            balance += weights[at] * (2 * below + mass[y[at]] - entered)
            untied_x += weights[at] * entered
            if at + 1 < count and x[at + 1] == x[at]:  # Rows that tie enter together.
                continue
            for tied in range(np.uintp(start), np.uintp(at + 1)):
                code, weight = y[tied], weights[tied]
                untied_y += weight * (entered - mass[code])
                entered += weight
                mass[code] += weight
                for layer in range(depth):  # node[child + 1 :] += weight
                    child = np.intp(code) & 7
                    node = np.intp(layers[layer] + code) - child
                    store(tree, node, fma(splat(tree, weight), load(_AFTER, 8 * child), load(tree, node)))
                    code >>= np.uintp(3)
            start = at + 1
        known = untied_x > 0 and untied_y > 0
        tau[i, j] = tau[j, i] = (
            min(max(balance / np.sqrt(untied_x * untied_y), -1.0), 1.0) if known else np.nan
        )
