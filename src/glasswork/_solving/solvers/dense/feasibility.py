"""Finding a positive definite W in the box, or proving that there is none.

An optimum exists exactly when there is one. The search scales the whole box by c < 1, which is the same
as inflating the diagonal, and lets GLASSO push W away from singularity while c climbs to one.
"""

import math

import numpy as np
import scipy.linalg

from ...._base.errors import NoOptimumError
from ...._base.types import Array
from ...._base.wording import ALPHA, Message, Wording
from ...._kernels.cholesky.sparse import dense_logdet
from ...._kernels.sparse_rows import SparseRows
from ...._kernels.team import Team
from ...certificate.dense_gap import into_box, linear_part
from ...problem.block import Block
from .glasso import Glasso
from .starts import cold_start, scaled_off_diagonal

# A correlation matrix with a smaller eigenvalue is singular as far as a float64 certificate can tell.
SINGULAR_BELOW = 1e-9
_MOST_STAGES = 200

NO_OPTIMUM = Message(
    "No optimum exists: no positive definite matrix lies within the penalty of "
    + Wording("S, because S", "the correlations, because their matrix")
    + " is indefinite, or singular where the penalty is zero.",
    "raise " + ALPHA,
    Wording("set penalize_diagonal=True with alpha above zero", "add --penalize-diagonal"),
    Wording("repair S with glasswork.nearest_psd", "use --missing impute if values are missing"),
)


def least_eigenvalue(matrix: Array) -> float:
    square = matrix[:, : len(matrix)]
    return float(scipy.linalg.eigvalsh(square, subset_by_index=(0, 0), check_finite=False)[0])


def feasible_start(block: Block) -> Array:
    """A positive definite float64 W in the box. Raises NoOptimumError if there is none."""
    W = cold_start(block, np.float64)
    if is_definite(W):
        return W
    W = into_box(block, np.zeros(block.S.shape))
    if np.abs(W - np.eye(*W.shape)).max() >= 1 - SINGULAR_BELOW:  # Some 2 x 2 block is hopeless by itself.
        raise NoOptimumError(NO_OPTIMUM)
    scale, theta = 1.0, None
    for stage in range(_MOST_STAGES):
        least = least_eigenvalue(W)
        reach = scale / (1 - least) if least < 1 else math.inf  # The scale at which this W turns singular.
        if 1 - 1 / reach > max(SINGULAR_BELOW, 0.2 * least):
            return scaled_off_diagonal(W, 1 / scale)
        if stage and least < SINGULAR_BELOW:
            break
        next_scale = min(scale + 0.7 * (reach - scale), 1.0) if stage else 0.8 * reach
        scaled = block._replace(
            S=scaled_off_diagonal(block.S, next_scale), factors=next_scale * block.factors
        )
        centred = _centre(scaled, scaled_off_diagonal(W, next_scale / scale), theta)
        if centred is None:
            break
        (W, theta), scale = centred, next_scale
        if _least_eigenvalue_bound(block, theta) < SINGULAR_BELOW:
            break
    raise NoOptimumError(NO_OPTIMUM)


def _centre(block: Block, W: Array, theta: SparseRows | None) -> tuple[Array, SparseRows] | None:
    method = Glasso(block, W, theta, Team(), careful=True)
    for _ in range(30):
        change = method.sweep()
        if math.isnan(change):
            return None
        if change < 1e-3:
            break
    return into_box(block, method.covariance()), method.precision()


def _least_eigenvalue_bound(block: Block, theta: SparseRows) -> float:
    """For semidefinite Theta, no W in the box has a least eigenvalue above (tr S Theta + penalty) / tr Theta."""
    theta = theta._replace(diagonal=theta.diagonal - least_eigenvalue(theta.dense()))
    return linear_part(block, theta)[0] / theta.diagonal.sum() if theta.diagonal.any() else 1.0


def is_definite(matrix: Array, margin: float = SINGULAR_BELOW) -> bool:
    """Whether the least eigenvalue is above `margin`."""
    shifted = matrix.copy()
    np.fill_diagonal(shifted, matrix.diagonal() - margin)
    return not math.isnan(dense_logdet(shifted))
