"""Bringing columns to unit length and back, and the errors for those that cannot be."""

import numpy as np

from ..._base.types import Array, Names
from ..._base.wording import TABLE, Message, Wording
from ..._kernels.compilation import exact_kernel
from .source import describe_variable


def scales_and_variances(deviations: Array, names: Names | None, standardize: bool) -> tuple[Array, Array]:
    """What turns correlations into the entries of S, and its diagonal."""
    if standardize and not deviations.all():
        name = describe_variable(names, int(np.argmin(deviations)))
        raise ValueError(
            f"{name[0].upper()}{name[1:]} is constant, so it has no correlations; drop that column."
        )
    check_range(deviations, names, standardize)
    return (
        (np.ones_like(deviations), np.ones_like(deviations)) if standardize else (deviations, deviations**2)
    )


def check_range(deviations: Array, names: Names | None, standardize: bool) -> None:
    """A correlation divides by the deviation, and a covariance squares it."""
    limit, other = (
        (1e307, "") if standardize else (1e150, Wording("use correlation()", "leave out --covariance"))
    )
    extreme = (deviations > limit) | ((deviations < 1 / limit) & (deviations > 0))
    if extreme.any():
        name = describe_variable(names, int(np.argmax(extreme)))
        raise ValueError(Message(f"The variance of {name} is beyond floating point.", "rescale it", other))


@exact_kernel
def standardise(
    columns: Array, root_weights: Array, center: bool, means: Array, lengths: Array, work: Array
) -> None:
    """Centre, weight and scale to unit length in place, rounding as `DataSource._unit_columns` does."""
    n, m = columns.shape
    heaviest, total = 0, 0.0
    for k in range(n):
        heaviest = k if root_weights[k] > root_weights[heaviest] else heaviest
        total += root_weights[k] ** 2
    for j in range(m):
        work[j], lengths[j] = columns[heaviest, j], 0.0
    # Measured from one of its own values, a constant column has a mean that is exact.
    for k in range(n if center else 0):
        share = root_weights[k] ** 2 / total
        for j in range(m):
            means[j] += share * (columns[k, j] - work[j])
    for j in range(m):
        means[j], work[j] = means[j] + work[j] if center else 0.0, 1e-300
    for k in range(n):
        for j in range(m):
            columns[k, j] -= means[j]
            size = abs(columns[k, j] * root_weights[k])
            work[j] = size if size > work[j] else work[j]
    for j in range(m):
        work[j] = 1 / work[j]  # Scaling by the largest entry keeps squares from overflowing.
    for k in range(n):
        for j in range(m):
            lengths[j] += (columns[k, j] * root_weights[k] * work[j]) ** 2
    for j in range(m):
        lengths[j] = np.sqrt(lengths[j]) / work[j]
        work[j] = 1 / lengths[j] if lengths[j] > 0 else 0.0
    for k in range(n):
        for j in range(m):
            columns[k, j] = columns[k, j] * work[j] * root_weights[k]


def set_variances(block: Array, rows: Array, columns: Array, variances: Array) -> None:
    """Put the exact variances where a block meets the diagonal of S."""
    i, j = np.divmod(np.flatnonzero(np.equal.outer(rows, columns)), len(columns))
    block[i, j] = variances[rows[i]]


def first_fault(X: Array, column: int, names: Names | None) -> ValueError:
    values, name = np.asarray(X[:, column], np.float64), describe_variable(names, column)
    row = int(np.argmin(np.isfinite(values)))
    if np.isfinite(values[row]):
        return ValueError(f"The variance of {name} is beyond floating point; rescale it.")
    return not_finite_error(values[row], row, name)


def not_finite_error(value: float, row: int, variable: str) -> ValueError:
    if np.isnan(value):
        return ValueError(
            f"X has a missing value (NaN) in row {row + 1} of {variable}. "
            'Say how to treat gaps: missing="pairwise", "em", "complete", "mean" or "impute".'
        )
    return ValueError(TABLE + f" holds infinity in row {row + 1} of {variable}; remove or replace it.")
