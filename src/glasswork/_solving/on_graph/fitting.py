"""The maximum likelihood precision that is zero off a given graph, and which method finds it."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from ..._base.errors import NoOptimumError, TooLargeError
from ..._base.types import Array
from ..._covariance.sources.dense import HELD_UP_TO, held
from ..._covariance.sources.source import Source
from ..._covariance.sources.whitened import WhitenedSource
from ..categories.columns import among_columns, unwhitened
from ..problem.penalty import Penalty
from ..results.fit import GraphFit
from ..running.execution import Execution
from ..running.fitting import job_fits
from ..running.job import Job
from ..running.small_problems import small_fits
from ..solvers.referee import Settings
from .solver import factored_fit

# Up to this many variables, and from this mean degree, sweeps over W are quicker than factorising.
SMALL_UP_TO = 64
_DENSE_FROM = 20
_BRIEF_SWEEPS = 200  # A dense graph that takes more is as ill-conditioned as a spectrum's.


def fit_on_graph(
    source: Source,
    graph: csr_array,
    settings: Settings,
    n_jobs: int | None,
    *,
    ridges: Array | None = None,
    far_reaching: bool = False,
) -> GraphFit:
    """Raises `NoOptimumError` if no positive definite matrix agrees with S on the symmetric `graph`.

    The graph and the ridges are by variable, and a category's own block is free.

    ridges: the share by which each variance is raised first.
    far_reaching: correlations may reach far along the graph, so try the methods that mind that less before the
        general sweeps. On a lasso's graph, factorising can take many times as long as those.
    """
    if (blocks := source.blocks) is not None:
        whitened, mask = WhitenedSource(source), among_columns(blocks, graph)
        ridges = None if ridges is None else ridges[blocks.owners]
        fit = fit_on_graph(held(whitened), mask, settings, n_jobs, ridges=ridges, far_reaching=far_reaching)
        return unwhitened(fit, whitened)
    ridges = np.zeros(source.p) if ridges is None else ridges
    # A ridge is a penalty on the diagonal.
    penalty = Penalty(float(ridges.any()), ridges * source.variances, diagonal=True, free=graph)
    job = Job(source, penalty, [penalty.level], settings, Execution(n_jobs))
    fit = (_far_reaching_fit(job, graph, ridges) if far_reaching else None) or next(job_fits(job))
    return replace(fit, alpha=0.0, penalize_diagonal=False)


def _far_reaching_fit(job: Job, graph: csr_array, ridges: Array) -> GraphFit | None:
    """None leaves it to the general sweeps."""
    source = job.source
    # By the kernel for small paths, which a search has already compiled for its start.
    if source.p <= SMALL_UP_TO and (fit := next(small_fits(source, job.penalty, [1.0], job.settings), None)):
        return fit
    if source.p <= HELD_UP_TO and graph.nnz > _DENSE_FROM * source.p:
        briefly = replace(job.settings, max_iter=min(job.settings.max_iter, _BRIEF_SWEEPS), quiet=True)
        if (fit := next(job_fits(replace(job, settings=briefly)))).converged:
            return fit
    try:
        fit = factored_fit(source, graph, ridges, job.settings.tol)
    except TooLargeError:
        return None
    if fit is None and source.p > HELD_UP_TO:  # The sweeps would need p x p to prove it.
        raise NoOptimumError("No positive definite matrix was found that agrees with S on this graph.")
    return fit
