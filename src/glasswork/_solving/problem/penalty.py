"""The penalty in all its forms, and forced zeros."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from ..._base.arrays import is_sparse, numeric_array
from ..._base.matching import by_name
from ..._base.types import Array
from ..._covariance.sources.source import Source, describe_variable
from ..inputs import PairsLike, PenaltyLike
from .masks import pair_mask


@dataclass(frozen=True, eq=False)
class Penalty:
    """|Theta_ij| costs level * weight_ij.

    `weights` is None for all ones, one value a variable for sqrt(a_i a_j), or a matrix. `zeros` marks the
    entries that must be zero; `free`, if given, marks the only ones that may be anything else, which cost nothing.
    """

    level: float
    weights: Array | None = None
    diagonal: bool = False
    zeros: csr_array | None = None
    free: csr_array | None = None

    def at(self, level: float) -> "Penalty":
        return replace(self, level=float(level))

    def roots(self, index: Array) -> Array:
        """Factors r with weight_ij = r_i r_j; ones where the weights are a matrix."""
        one_each = self.weights is not None and self.weights.ndim == 1
        return np.sqrt(self.weights[index]) if one_each else np.ones(len(index))  # type: ignore[index]

    @property
    def matrix(self) -> Array | None:
        return self.weights if self.weights is not None and self.weights.ndim == 2 else None

    def on_diagonal(self, p: int) -> Array:
        if not self.diagonal or self.weights is None:
            return np.full(p, self.level if self.diagonal else 0.0)
        return self.level * (self.weights if self.weights.ndim == 1 else self.weights.diagonal())

    def between(self, rows: Array, columns: Array) -> Array:
        """The penalties on pairs of different variables; infinite for forced zeros."""
        if self.free is not None:
            return np.where(self.free[rows, columns], 0.0, np.inf)
        weights = (
            self.roots(rows) * self.roots(columns) if self.matrix is None else self.matrix[rows, columns]
        )
        forced = self.zeros[rows, columns] if self.zeros is not None and len(rows) else False
        return np.where(forced, np.inf, self.level * weights)

    def subset(self, index: Array) -> "Penalty":
        weights = self.weights
        if weights is not None:
            weights = weights[index] if weights.ndim == 1 else weights[np.ix_(index, index)]
        zeros, free = (None if mask is None else mask[index][:, index] for mask in (self.zeros, self.free))
        return replace(self, weights=weights, zeros=zeros, free=free)


def penalty_of(
    source: Source, alpha: PenaltyLike, penalize_diagonal: bool, zeros: PairsLike | None
) -> Penalty:
    """The penalty that a number, a vector or a matrix stands for."""
    if isinstance(alpha, Mapping):
        alpha = by_name(source.variables, alpha, "alpha")
    if np.ndim(alpha) > 0 or is_sparse(alpha):
        return weighted_penalty(source, alpha, penalize_diagonal, zeros, "alpha")
    return weighted_penalty(source, None, penalize_diagonal, zeros).at(checked_levels([alpha], "alpha")[0])


def weighted_penalty(
    source: Source,
    weights: PenaltyLike | None,
    penalize_diagonal: bool,
    zeros: PairsLike | None,
    name: str = "penalty_weights",
) -> Penalty:
    """A penalty at level one."""
    if not isinstance(penalize_diagonal, bool | np.bool_):
        raise ValueError(f"penalize_diagonal must be True or False; got {penalize_diagonal!r}.")
    checked = None if weights is None else _checked_weights(source, weights, name)
    mask = None if zeros is None else pair_mask(source.variables, zeros, "zeros")
    if mask is not None and mask.diagonal().any():
        variable = describe_variable(source.variables, int(np.argmax(mask.diagonal())))
        raise ValueError(
            f"zeros pairs {variable} with itself, but the diagonal of a precision cannot be zero."
        )
    return Penalty(1.0, checked, bool(penalize_diagonal), mask if mask is not None and mask.nnz else None)


def checked_levels(values: ArrayLike | list[PenaltyLike], name: str) -> Array:
    if any(value is None or isinstance(value, bool) for value in np.ravel(np.asarray(values, object))):
        raise ValueError(f"{name} must be a number, zero or more; got {values!r}.")
    levels = _checked_values(numeric_array(values, name)[0], name)
    if levels.ndim != 1 or not len(levels):
        raise ValueError(
            f"{name} must be a list of one or more numbers; got shape {levels.shape}. "
            "Give a vector or matrix of relative penalties as penalty_weights."
        )
    return levels


def _checked_values(values: Array, name: str) -> Array:
    values = np.array(values, np.float64, order="C")
    if np.isnan(values).any():
        raise ValueError(f"{name} holds NaN; penalties must be finite.")
    if np.isinf(values).any():
        raise ValueError(f"{name} holds infinity; to forbid an edge, list it in zeros.")
    if values.size and values.min() < 0:
        raise ValueError(f"{name} is negative ({values.min():g}); penalties must be zero or more.")
    return values


def _checked_weights(source: Source, weights: PenaltyLike, name: str) -> Array:
    p = len(source.variables)
    values = _checked_values(
        numeric_array(by_name(source.variables, weights, name, default=1.0), name)[0], name
    )
    if values.shape not in ((p,), (p, p)):
        raise ValueError(
            f"{name} must have shape ({p},) or ({p}, {p}), to match S; got shape {values.shape}."
        )
    if not np.allclose(values, values.T, rtol=1e-6, atol=0):
        raise ValueError(f"{name} is not symmetric; the pairs (i, j) and (j, i) must share one penalty.")
    return 0.5 * (values + values.T)
