"""Neighbourhood selection at one penalty or along a path."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, vstack

from ..._base.checks import check_choice, check_number
from ..._base.errors import ConvergenceWarning
from ..._base.telling import warn
from ..._base.types import Array
from ..._covariance.handle import as_source
from ..._covariance.sources.dense import DenseSource
from ..._covariance.sources.source import Source
from ..._kernels.team import Team
from ..._runtime.parallel import parallel_map, resolve_jobs, single_threaded_blas
from ..inputs import CovarianceLike
from ..path import collect_path, default_levels, falling_levels, refuse_by_variable
from ..problem.block import Block, whole_block
from ..problem.penalty import Penalty
from ..running.execution import Execution
from ..screening.scan import spanning_forest
from .regressions import regress_in_block, regress_lazily
from .result import NeighborhoodFit, NeighborhoodPath

DEFAULT_TOL = 1e-7
# Up to here S takes 50 MB, and is quicker to hold than to work from the data.
_LARGEST_HELD = 2500
_PRODUCT_CELLS = 1 << 23


def neighborhood_selection(
    S: CovarianceLike, alpha: float, *, rule: str = "or", tol: float = DEFAULT_TOL, n_jobs: int | None = None
) -> NeighborhoodFit:
    """Regress each variable on the others: minimise b'S11 b / 2 - s12'b + alpha |b|, as scikit-learn's Lasso does.

    rule: an edge needs a non-zero coefficient in either direction ("or") or in both ("and").
    tol: the largest breach of the optimality conditions, in units of correlation.

    Examples
    --------
    >>> import glasswork as gw
    >>> S = [[1.0, 0.6, 0.3], [0.6, 1.0, 0.5], [0.3, 0.5, 1.0]]
    >>> gw.neighborhood_selection(S, 0.3).n_edges
    2
    """
    (fit,) = neighborhood_fits(
        as_source(S), [check_number("alpha", alpha)], rule=rule, tol=tol, n_jobs=n_jobs
    )
    return fit


def neighborhood_path(
    S: CovarianceLike,
    alphas: ArrayLike | None = None,
    *,
    n_alphas: int = 20,
    alpha_min_ratio: float | None = None,
    rule: str = "or",
    tol: float = DEFAULT_TOL,
    n_jobs: int | None = None,
) -> NeighborhoodPath:
    """`neighborhood_selection` from the largest alpha down. The grid is as in `glasso_path`.

    Examples
    --------
    >>> import glasswork as gw
    >>> S = [[1.0, 0.6, 0.3], [0.6, 1.0, 0.5], [0.3, 0.5, 1.0]]
    >>> [fit.n_edges for fit in gw.neighborhood_path(S, [0.7, 0.55, 0.3])]
    [0, 1, 2]
    """
    source = as_source(S)
    if alphas is None:
        top = spanning_forest(source, Penalty(1.0), Execution(n_jobs)).top()
        alphas = default_levels(source, top, n_alphas, alpha_min_ratio)
    refuse_by_variable(source, alphas)
    levels = falling_levels(alphas)
    return NeighborhoodPath(
        *collect_path(neighborhood_fits(source, levels, rule=rule, tol=tol, n_jobs=n_jobs), levels)
    )


def neighborhood_fits(
    source: Source,
    levels: Sequence[float],
    *,
    rule: str = "or",
    tol: float = DEFAULT_TOL,
    n_jobs: int | None = None,
) -> Iterator[NeighborhoodFit]:
    """The fit at each of the falling levels, solved only when asked for."""
    rule, tol = check_choice("rule", rule, ("or", "and")), check_number("tol", tol)
    source.refuse_categories("Neighbourhood selection")
    if not source.variances.all():
        raise ValueError(
            f"Cannot regress on {source.describe(int(np.argmin(source.variances)))}: it is constant. Drop it."
        )
    p, deviations = source.p, np.sqrt(source.variances)
    held = None
    if p <= _LARGEST_HELD or isinstance(source, DenseSource):
        with Team(resolve_jobs(n_jobs)) as team, single_threaded_blas():
            held = whole_block(source, np.arange(p), 1.0, team)
    step = 256 if held is not None else int(np.clip(_PRODUCT_CELLS // p, 16, 256))
    groups = np.split(np.arange(p), range(step, p, step))
    rows = [csr_array((len(nodes), p)) for nodes in groups]
    for alpha in levels:
        shared = source, held, alpha, max(tol, 1e-14)
        found = parallel_map(
            _regress, list(zip(groups, rows, strict=True)), shared=shared, n_jobs=n_jobs, label="Regressions"
        )
        rows, violation = [part for part, _ in found], max(worst for _, worst in found)
        coef = vstack(rows, format="csr")
        coef.data *= np.repeat(deviations, np.diff(coef.indptr)) / deviations[coef.indices]
        if violation > tol:
            warn(
                f"At alpha = {alpha:.4g} the regressions stopped at a violation of {violation:.1e}, above tol.",
                ConvergenceWarning,
            )
        yield NeighborhoodFit(
            coef=coef,
            names=source.names,
            alpha=alpha,
            rule=rule,
            violation=violation,
            converged=violation <= tol,
            n=source.n,
        )


def _regress(
    source: Source, held: Block | None, alpha: float, tol: float, group: tuple[Array, csr_array]
) -> tuple[csr_array, float]:
    if held is None:
        return regress_lazily(source, alpha, *group, tol)
    root = math.sqrt(alpha)
    penalties = held.penalties.copy()
    penalties[0, : held.size] *= root
    return regress_in_block(held._replace(penalties=penalties, factors=root * held.factors), *group, tol)
