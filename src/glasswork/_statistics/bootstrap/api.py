"""Refitting a graph to resampled rows."""

from dataclasses import replace
from typing import Protocol, runtime_checkable

from ..._base.types import Names
from ..._covariance.handle import Covariance
from ..._solving.inputs import DaskClient, GroupsLike, PairsLike, PenaltyLike
from ..._solving.problem.penalty import penalty_of
from ..._solving.results.fit import GraphFit
from ..._solving.results.nodes import group_of_each, numbered
from ..._solving.running.fitting import DEFAULT_MAX_ITER, DEFAULT_TOL
from ..selection.api import criterion_in
from ..selection.automatic.choice import RefitEbic
from ..selection.ebic import Ebic
from ..selection.problem import GraphProblem
from ..selection.repeating import HeldAlpha
from ..selection.way import FitOptions, repeat_of
from .plan import BootstrapPlan
from .result import Bootstrap


@runtime_checkable
class _Estimated(Protocol):
    """A result that knows how it was estimated."""

    @property
    def fit(self) -> GraphFit: ...

    def _resampled(self, plan: BootstrapPlan) -> Bootstrap: ...


def bootstrap(
    S: Covariance | _Estimated,
    alpha: PenaltyLike | None = None,
    *,
    n_resamples: int = 1000,
    confidence: float = 0.95,
    case_dropping: bool = True,
    groups: GroupsLike | None = None,
    gamma: float | None = None,
    penalty_weights: PenaltyLike | None = None,
    penalize_diagonal: bool = False,
    zeros: PairsLike | None = None,
    tol: float = DEFAULT_TOL,
    max_iter: int = DEFAULT_MAX_ITER,
    seed: int = 0,
    n_jobs: int | None = None,
    client: DaskClient = None,
) -> Bootstrap:
    """Fit the graph again to rows drawn with replacement. Arguments not listed are as in `select_alpha`.

    S: from `correlation` or `covariance`, which is estimated afresh from each resample. Or a `Network`, whose own
        estimate is repeated.
    alpha: a penalty as in `glasso`, to hold fixed, or "refit-ebic" or "ebic" to choose one for each
        resample. The intervals are then percentiles of the penalised fits, as in R's bootnet. Without it they are
        for the true values, and "refit-ebic" chooses the edges: for each resample if there are more rows than
        columns and at most 1,000 columns, and otherwise once.
    confidence: the level of the intervals.
    case_dropping: also fit as many subsamples, without up to 75% of the rows, to see whether the
        ranking of the nodes is stable.
    groups: what bridges lead between, as in `GraphFit.nodes`. By default a network's groups, or else the communities.

    A network chosen by "cv", "stars" or "significance" holds its alpha. A column that is constant in a resample has no
    edges there, and resamples with no optimum are left out, with a warning.
    After Ctrl-C the finished resamples are returned, with a warning.

    Examples
    --------
    >>> import glasswork as gw
    >>> S = gw.correlation(gw.datasets.ar1(500, 4).X)  # A chain of four variables.
    >>> edges = gw.bootstrap(S, 0.4, n_resamples=20, case_dropping=False).edges()
    >>> edges["inclusion"].head(3).tolist()
    [1.0, 1.0, 1.0]
    """
    plan = BootstrapPlan(
        n_resamples=n_resamples,
        confidence=confidence,
        case_dropping=case_dropping,
        seed=seed,
        n_jobs=n_jobs,
        client=client,
    )
    if isinstance(S, _Estimated):
        if penalize_diagonal or any(given is not None for given in (alpha, gamma, penalty_weights, zeros)):
            raise ValueError(
                "A Network is resampled as it was estimated. Give alpha, zeros and the like to network."
            )
        return S._resampled(_between(groups, S.fit.names, plan))
    options = FitOptions(
        penalty_weights=penalty_weights,
        penalize_diagonal=penalize_diagonal,
        zeros=zeros,
        tol=tol,
        max_iter=max_iter,
        n_jobs=n_jobs,
    )
    problem = options.problem(S)
    problem.needs_table("The bootstrap")
    plan = _between(groups, problem.source.variables, plan)
    if alpha is None:
        criterion = RefitEbic() if gamma is None else Ebic(gamma)
        again = criterion.on_resamples(problem)
    elif named := criterion_in(alpha, gamma):
        criterion = again = named
    else:
        return _at_a_fixed_penalty(problem, alpha, options, plan)
    choice = criterion.checked_choice(problem)
    if choice.interrupted:
        raise KeyboardInterrupt
    return repeat_of(problem, choice, again, is_named=alpha is not None or gamma is not None)(plan)


def _between(groups: GroupsLike | None, names: Names, plan: BootstrapPlan) -> BootstrapPlan:
    return plan if groups is None else replace(plan, sides=numbered(group_of_each(groups, names)))


def _at_a_fixed_penalty(
    problem: GraphProblem, alpha: PenaltyLike, options: FitOptions, plan: BootstrapPlan
) -> Bootstrap:
    penalty = penalty_of(problem.source, alpha, options.penalize_diagonal, options.zeros)
    if (weights := problem.penalty.weights) is not None:
        if penalty.weights is not None:
            raise ValueError("penalty_weights multiply a single alpha; give alpha as a number.")
        penalty = replace(penalty, weights=weights)
        alpha = penalty.level * weights
    fit = options.glasso(problem.source, alpha)
    return plan.run(HeldAlpha(penalty.level), replace(problem, penalty=penalty), fit, is_named=True)
