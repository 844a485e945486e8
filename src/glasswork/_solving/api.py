"""The graphical lasso at one penalty, the refit, and the certificate of anyone's answer."""

import dataclasses

import numpy as np

from .._base.errors import DataWarning
from .._base.matching import order_of
from .._base.telling import warn
from .._base.types import Names, StrPath
from .._base.wording import Message
from .._covariance.handle import as_source
from .._covariance.sources.source import describe_variable
from .._covariance.sources.whitened import WhitenedSource
from .categories.columns import whitened_precision
from .inputs import CovarianceLike, DaskClient, FitLike, PairsLike, PenaltyLike
from .on_graph.fitting import fit_on_graph
from .problem.norms import paid_by_norm
from .problem.penalty import penalty_of
from .results.by_level import ByLevel
from .results.edge_tables import upper_entries
from .results.fit import GraphFit
from .results.holders import fit_of, graph_mask
from .results.precision_algebra import checked_precision, trace_with
from .running.checkpoint import open_checkpoint
from .running.execution import Execution
from .running.fitting import DEFAULT_MAX_ITER, DEFAULT_TOL, checked_settings, job_fits
from .running.job import Job
from .solvers.referee import Settings

_REFERENCE = Settings("auto", 1e-12, DEFAULT_MAX_ITER, quiet=True)


def glasso(
    S: CovarianceLike,
    alpha: PenaltyLike,
    *,
    penalize_diagonal: bool = False,
    zeros: PairsLike | None = None,
    solver: str = "auto",
    screen: bool = True,
    tol: float = DEFAULT_TOL,
    max_iter: int = DEFAULT_MAX_ITER,
    init: FitLike | None = None,
    n_jobs: int | None = None,
    history: bool = False,
    client: DaskClient = None,
    checkpoint: StrPath | None = None,
) -> GraphFit:
    """Minimise -log det Theta + tr(S Theta) + sum alpha_ij |Theta_ij|.

    S: from `correlation` or `covariance`, or any p x p array or data frame.
    alpha: a number, one value a variable (a pair gets sqrt(a_i a_j)), or a p x p matrix. Here and below,
        series, dicts, data frames and fits are matched with S by name.
    penalize_diagonal: True gives the problem of the papers and of R's glasso.
    zeros: the entries that must be zero: pairs of positions or names, a table like `edges()`, or a p x p mask.
        Whole numbers are positions, except in such a table.
    solver: "auto", "glasso", "p-glasso" or "dp-glasso".
    screen: split the problem into its connected components first. The answer is the same.
    tol: the duality gap per variable at which to stop.
    max_iter: the most sweeps for any one component.
    init: a positive definite precision to start from, or a fit, `Selection`, `Bootstrap` or fitted estimator.
    n_jobs: threads; every core by default. The answer does not depend on it.
    history: record the primal, the dual, the gap and the time after each sweep.
    client: a `dask.distributed.Client`, to run on its workers.
    checkpoint: a folder in which to keep finished work, and from which to resume.

    With categories, a pair's block of Theta costs alpha times its norm, weighted for its size, and
    `penalize_diagonal` adds alpha to the variance of each level's indicator. Alpha and `zeros` go by variable.

    Raises `NoOptimumError` if the problem has no solution and `TooLargeError` if it would not fit in memory.

    Examples
    --------
    >>> import pandas as pd
    >>> import glasswork as gw
    >>> X = pd.DataFrame(gw.datasets.ar1(500, 4).X, columns=list("abcd"))  # A chain.
    >>> fit = gw.glasso(gw.correlation(X), 0.4)
    >>> fit.edges()[["source", "target"]].to_numpy().tolist()
    [['b', 'c'], ['c', 'd'], ['a', 'b']]
    """
    source = as_source(S, n_jobs)
    penalty = penalty_of(source, alpha, penalize_diagonal, zeros)
    settings = checked_settings(solver, tol, max_iter, history)
    start = None if init is None else checked_precision(source, init, "init")[0]
    kept = open_checkpoint(checkpoint, source, penalty, settings.identity() | {"screen": screen})
    execution = Execution(n_jobs, client, kept)
    (fit,) = job_fits(Job(source, penalty, [penalty.level], settings, execution, start, screen))
    return fit if penalty.weights is None else dataclasses.replace(fit, alpha=penalty.weights)


def refit(
    S: CovarianceLike,
    graph: FitLike | PairsLike,
    *,
    solver: str = "auto",
    tol: float = DEFAULT_TOL,
    max_iter: int = DEFAULT_MAX_ITER,
    n_jobs: int | None = None,
) -> GraphFit:
    """The maximum likelihood precision that is zero off `graph`, which undoes the lasso's shrinkage.

    graph: a fit, `Selection`, `Bootstrap` or fitted estimator; a NetworkX graph; a p x p matrix whose non-zeros
        are the edges; or pairs, as `glasso` takes for `zeros`. Labels are matched with S by name.

    Examples
    --------
    >>> import glasswork as gw
    >>> S = [[1.0, 0.6, 0.3], [0.6, 1.0, 0.5], [0.3, 0.5, 1.0]]
    >>> fit = gw.glasso(S, 0.4)
    >>> print(f"{fit.covariance()[0, 1]:.2f} {gw.refit(S, fit).covariance()[0, 1]:.2f}")
    0.20 0.60
    """
    source = as_source(S, n_jobs)
    mask = graph_mask(source.variables, graph, "graph")
    return fit_on_graph(source, mask, checked_settings(solver, tol, max_iter), n_jobs)


def certify(
    S: CovarianceLike,
    precision: FitLike,
    alpha: PenaltyLike,
    *,
    penalize_diagonal: bool = False,
    zeros: PairsLike | None = None,
    n_jobs: int | None = None,
) -> float:
    """The duality gap per variable of any positive definite `precision`: how far from optimal it can be.

    precision: a matrix, or anything else that `glasso` takes for `init`.

    The lower bound comes from a dual point found afresh, so the gap is tight and costs about one solve.

    Examples
    --------
    >>> import glasswork as gw
    >>> S = [[1.0, 0.6, 0.3], [0.6, 1.0, 0.5], [0.3, 0.5, 1.0]]
    >>> fit = gw.glasso(S, 0.4)
    >>> gw.certify(S, fit, 0.4) < 1e-8, gw.certify(S, fit, 0.1) < 1e-8
    (True, False)
    """
    source = as_source(S, n_jobs)
    matrix, _, logdet = checked_precision(source, precision, "precision")
    fit = fit_of(precision)
    penalty = penalty_of(source, _following(source.variables, alpha, fit), penalize_diagonal, zeros)
    if isinstance(fit, GraphFit) and fit.penalize_diagonal and not penalize_diagonal:
        cause = "The fit penalised the diagonal, and this gap is for a problem that does not."
        warn(Message(cause, "pass penalize_diagonal=True"), DataWarning)
    graph = matrix if source.blocks is None else ByLevel(source.blocks, matrix).among_variables()
    rows, columns, values = upper_entries(graph)
    penalties = penalty.between(rows, columns)
    if np.isinf(penalties).any():
        ends = (describe_variable(source.variables, side[np.argmax(penalties)]) for side in (rows, columns))
        raise ValueError(f"precision is not zero for {' and '.join(ends)}, which zeros requires.")
    if source.blocks is None:
        cost = 2 * penalties @ np.abs(values) + penalty.on_diagonal(source.p) @ matrix.diagonal()
        objective = trace_with(source, matrix) + cost - logdet
    else:
        whitened = WhitenedSource(source, turned=penalty.diagonal)
        matrix = whitened_precision(whitened, matrix)
        objective = trace_with(whitened, matrix) + paid_by_norm(whitened, penalty, matrix) - logdet
    (best,) = job_fits(Job(source, penalty, [penalty.level], _REFERENCE, Execution(n_jobs)))
    return max(float(objective - best.objective) / source.p + best.gap, 0.0)


def _following(names: Names, alpha: PenaltyLike, fit: object) -> PenaltyLike:
    """A fit's own vector or matrix of penalties has no labels, and goes wherever the fit's variables do."""
    if (
        not isinstance(fit, GraphFit)
        or not isinstance(alpha, np.ndarray)
        or not np.array_equal(alpha, fit.alpha)
    ):
        return alpha
    order = order_of(names, fit.names, "precision")
    return alpha if order is None else alpha[np.ix_(*[order] * alpha.ndim)]
