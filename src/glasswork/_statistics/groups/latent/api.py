"""The latent-variable graphical lasso, at given penalties, at chosen ones, or along a path."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from ...._base.checks import check_count, check_number
from ...._base.telling import warn
from ...._covariance.handle import as_source, table_of
from ...._covariance.sources.dense import held
from ...._solving.inputs import CovarianceLike
from ...._solving.latent.solver import LatentProblem, LatentSolution
from ...._solving.path import collect_path, refuse_by_variable
from ...._solving.running.fitting import DEFAULT_MAX_ITER, DEFAULT_TOL
from ...._solving.screening.blocks import components_of
from ..tuning import path_points, warn_if_short
from .choice import LatentSearch
from .result import LatentFit, LatentPath


def latent_glasso(
    S: CovarianceLike,
    alpha: ArrayLike | None = None,
    beta: ArrayLike | None = None,
    *,
    rank: int | None = None,
    tol: float = DEFAULT_TOL,
    max_iter: int = DEFAULT_MAX_ITER,
    n_jobs: int | None = None,
) -> Any:
    """Minimise -log det(Theta - L) + tr S (Theta - L) + alpha |Theta|_1 + beta tr L, for a `LatentFit`.

    L is positive semidefinite, and the diagonal of Theta is not penalised. Other arguments are as in `glasso`.

    alpha, beta: numbers, beta above zero. One that is None is chosen. Lists give a warm-started
        `LatentPath`: two lists pair up, and a number goes with every value of a list.
    rank: the wanted number of hidden factors, for which beta is then found.

    Examples
    --------
    >>> import numpy as np
    >>> import glasswork as gw
    >>> S = 0.5 * np.eye(8) + 0.5  # One hidden factor, and no direct links.
    >>> fit = gw.latent_glasso(S, 0.2, 0.2)
    >>> fit.rank, fit.n_edges, gw.glasso(S, 0.2).n_edges
    (1, 0, 28)
    """
    source, tol = held(as_source(S)), check_number("tol", tol)
    source.refuse_categories("The latent graphical lasso")
    if source.variances.min() <= 0:
        raise ValueError(
            f"In S, {source.describe(int(source.variances.argmin()))} is constant; drop that column."
        )
    if rank is not None and beta is not None:
        raise ValueError("rank decides beta, so give only one of them.")
    if rank is not None and check_count("rank", rank, 0) >= source.p:
        raise ValueError(f"rank must be below the number of variables, {source.p:,}; got {rank}.")
    problem = LatentProblem(source, check_count("max_iter", max_iter), n_jobs)

    def fits(
        points: list[tuple[float, float]], solution: LatentSolution | None = None
    ) -> Iterator[LatentFit]:
        for point in points:
            solution = problem.solve(*point, tol, solution)
            yield _fit(problem, solution, tol)

    if points := path_points(alpha, beta):
        refuse_by_variable(source, alpha)
        check_number("beta", min(point[1] for point in points), strict=True)
        return LatentPath(*collect_path(fits(points), [point[0] for point in points]))
    alpha = None if alpha is None else check_number("alpha", alpha)
    beta = None if beta is None else check_number("beta", beta, strict=True)
    if alpha is not None and beta is not None:
        return next(fits([(alpha, beta)]))
    chosen = LatentSearch(problem, table_of(S)).chosen(alpha, beta, rank)
    fit = next(fits([(chosen.alpha, chosen.beta)], chosen))
    if rank is not None and fit.rank != rank:
        warn(f"No beta was found that gives rank {rank}; the nearest is {fit.rank}.")
    return fit


def _fit(problem: LatentProblem, solution: LatentSolution, tol: float) -> LatentFit:
    source, scales = problem.source, problem.source.variances**-0.5
    precision = scipy.sparse.csr_array(solution.theta * np.outer(scales, scales))
    loadings = solution.loadings * scales[:, None]
    if solution.rank:
        loadings = loadings @ np.linalg.svd(loadings, full_matrices=False)[2].T
        loadings *= np.sign(loadings[np.abs(loadings).argmax(axis=0), np.arange(solution.rank)])
    warn_if_short(solution.alpha, solution.beta, solution.gap, tol, solution.steps >= problem.max_iter)
    return LatentFit(
        precision=precision,
        loadings=loadings,
        labels=components_of(precision),
        names=source.names,
        alpha=solution.alpha,
        beta=solution.beta,
        objective=solution.objective,
        gap=solution.gap,
        converged=solution.gap <= tol,
        n_iter=solution.steps,
        n=source.n,
        penalize_diagonal=False,
        solver="latent",
        _location=source.location,
    )
