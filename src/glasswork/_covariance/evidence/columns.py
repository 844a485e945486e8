"""A table's columns as its estimate sees them: ranked if it ranks, standardised, and with zero for a gap."""

import math

import numpy as np

from ..._base.arrays import is_sparse
from ..._base.types import Array
from ..._kernels.compilation import kernel
from ..rank_based import midranks, normal_scores
from ..table import Table

CELLS_READ = 1 << 25
_MOST_LEVERAGE = 0.95


def columns_of(table: Table, index: Array, height: int | None = None) -> Array:
    """One column to a row, from the top `height` rows."""
    values = (table.values if height is None else table.values[:height])[:, index]
    values = values.toarray() if is_sparse(values) else np.asarray(values)
    shares = table.shares()[:height]
    if table.method == "nonparanormal":
        values = normal_scores(values, shares)
    elif table.method in ("spearman", "kendall"):
        values = midranks(values, shares)
    return standardised(values, shares)


def standardised(values: Array, shares: Array) -> Array:
    """The columns of `values`, one to a row."""
    columns = np.array(values.T, np.float64, order="C")
    _standardise(columns, shares)
    return columns


def leverage_gains(variables: Array, residuals: Array) -> Array:
    """A regression bends towards the rows, or the frequencies, in which its regressors are large, and so hides their
    errors. These factors on a residual's power undo that (MacKinnon and White 1985), half at each end of a pair."""
    free = 1 - np.einsum("ij,ij->j", variables.conj(), residuals).real.clip(0, _MOST_LEVERAGE)
    return np.asarray(np.sqrt(free.mean() / free))


@kernel
def _standardise(columns: Array, shares: Array) -> None:
    for x in columns:
        seen = mean = size = square = 0.0
        for row in range(len(x)):
            known = x[row] == x[row]
            seen += shares[row] * known
            mean += shares[row] * (x[row] if known else 0.0)
        mean /= max(seen, 1e-300)
        for row in range(len(x)):
            x[row] = x[row] - mean if x[row] == x[row] else 0.0
            size = max(size, abs(x[row]))
        if not size > 1e-14 * abs(mean):
            x[:] = 0.0
            continue
        for row in range(len(x)):
            x[row] /= size  # First, so that no square overflows.
            square += shares[row] * x[row] ** 2
        for row in range(len(x)):
            x[row] *= math.sqrt(seen / square)
