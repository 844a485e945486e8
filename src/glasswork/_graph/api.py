"""The graphical lasso at one penalty, the refit, and the certificate of anyone's answer."""

import dataclasses
from typing import Any

import numpy as np

from .._base.types import StrPath
from .._covariance.handle import as_source
from .problem.masks import pair_mask
from .problem.penalty import Penalty, penalty_of
from .results.edge_tables import upper_entries
from .results.fit import GraphFit
from .results.holders import matrix_by_name
from .results.precision_algebra import checked_precision, trace_with
from .running.checkpoint import open_checkpoint
from .running.fitting import DEFAULT_MAX_ITER, DEFAULT_TOL, checked_settings, job_fits, path_fits
from .running.on_threads import Job
from .screening.blocks import components_of

_REFERENCE_TOL = 1e-12


def glasso(
    S: Any,
    alpha: Any,
    *,
    penalize_diagonal: bool = False,
    zeros: Any = None,
    solver: str = "auto",
    screen: bool = True,
    tol: float = DEFAULT_TOL,
    max_iter: int = DEFAULT_MAX_ITER,
    init: Any = None,
    n_jobs: int | None = None,
    history: bool = False,
    client: Any = None,
    checkpoint: StrPath | None = None,
) -> GraphFit:
    """Minimise -log det Theta + tr(S Theta) + sum alpha_ij |Theta_ij|.

    S: from `correlation` or `covariance`, or any p x p array or data frame.
    alpha: a number, one value a variable (a pair gets sqrt(a_i a_j)), or a p x p matrix.
    penalize_diagonal: True gives the problem of the papers and of R's glasso.
    zeros: pairs of positions or names, or a p x p mask, whose entries must be zero.
    solver: "auto", "glasso", "p-glasso" or "dp-glasso".
    screen: split the problem into its connected components first. The answer is the same.
    tol: the duality gap per variable at which to stop.
    max_iter: the most sweeps for any one component.
    init: a `GraphFit` or positive definite precision to start from.
    n_jobs: threads; every core by default. The answer does not depend on it.
    history: record the primal, the dual, the gap and the time after each sweep.
    client: a `dask.distributed.Client`, to run on its workers.
    checkpoint: a folder in which to keep finished work, and from which to resume.

    Raises `NoOptimumError` if the problem has no solution and `TooLargeError` if it would not fit in memory.
    """
    source = as_source(S, n_jobs)
    penalty = penalty_of(source, alpha, penalize_diagonal, zeros)
    settings = checked_settings(solver, tol, max_iter, history)
    start = None if init is None else checked_precision(source, init, "init")[0]
    kept = open_checkpoint(checkpoint, source, penalty, settings.identity() | {"screen": screen})
    (fit,) = path_fits(
        source,
        penalty,
        [penalty.level],
        settings,
        screen=screen,
        init=start,
        n_jobs=n_jobs,
        client=client,
        checkpoint=kept,
    )
    return fit if penalty.weights is None else dataclasses.replace(fit, alpha=penalty.weights)


def refit(
    S: Any,
    graph: Any,
    *,
    solver: str = "auto",
    tol: float = DEFAULT_TOL,
    max_iter: int = DEFAULT_MAX_ITER,
    n_jobs: int | None = None,
) -> GraphFit:
    """The maximum likelihood precision that is zero off `graph`, which undoes the lasso's shrinkage.

    graph: a fit, a p x p matrix whose non-zeros are the edges, or a list of pairs of positions or names.
    """
    source = as_source(S, n_jobs)
    free = pair_mask(
        source.names, matrix_by_name(source.names, graph, "graph", ("adjacency", "precision")), "graph"
    )
    labels = components_of(free)
    settings = checked_settings(solver, tol, max_iter)
    (fit,) = job_fits(Job(source, Penalty(0.0, free=free), [0.0], lambda _: labels, settings, n_jobs=n_jobs))
    return fit


def certify(
    S: Any,
    precision: Any,
    alpha: Any,
    *,
    penalize_diagonal: bool = False,
    zeros: Any = None,
    n_jobs: int | None = None,
) -> float:
    """The duality gap per variable of any positive definite `precision`: how far from optimal it can be.

    The lower bound comes from a dual point found afresh, so the gap is tight and costs about one solve.
    """
    source = as_source(S, n_jobs)
    penalty = penalty_of(source, alpha, penalize_diagonal, zeros)
    matrix, _, logdet = checked_precision(source, precision, "precision")
    rows, columns, values = upper_entries(matrix)
    penalties = penalty.between(rows, columns)
    if np.isinf(penalties).any():
        at = np.argmax(penalties)
        pair = f"{source.describe(rows[at])} and {source.describe(columns[at])}"
        raise ValueError(f"precision is not zero for {pair}, which zeros requires.")
    cost = 2 * penalties @ np.abs(values) + penalty.on_diagonal(source.p) @ matrix.diagonal()
    objective = trace_with(source, matrix) + cost - logdet
    job_settings = checked_settings(tol=_REFERENCE_TOL)
    (best,) = path_fits(
        source, penalty, [penalty.level], dataclasses.replace(job_settings, quiet=True), n_jobs=n_jobs
    )
    return max(float(objective - best.objective) / source.p + best.gap, 0.0)
