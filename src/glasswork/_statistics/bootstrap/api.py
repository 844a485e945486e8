"""Refitting a graph to resampled rows."""

from dataclasses import replace
from functools import partial
from typing import Any, Protocol, runtime_checkable

from ..._base.checks import check_choice
from ..._base.types import Array
from ..._covariance.handle import as_source, table_of
from ..._covariance.sources.dense import held
from ..._solving.api import glasso
from ..._solving.problem.penalty import penalty_of, weighted_penalty
from ..._solving.running.fitting import DEFAULT_MAX_ITER, DEFAULT_TOL, checked_settings
from ..biases import tell_of_biases
from ..selection.automatic.doubts import check_choice_made
from ..selection.automatic.real_share import real_share_of
from ..selection.ebic import checked_gamma
from ..selection.problem import DEFAULT_MAX_COMPONENT, GraphProblem
from ..selection.repeating import Rule, ended_at_edge, fit_each
from ..units import RowUnits
from .plan import Plan
from .result import Bootstrap
from .summary import Graph, graph_of

_MOST_VARIABLES_TO_REPEAT = 1000  # Beyond this a search in every resample takes too long.


@runtime_checkable
class _Repeatable(Protocol):
    """A result that knows how it was estimated."""

    def _resampled(self, plan: Plan) -> Bootstrap: ...


def bootstrap(
    S: Any,
    alpha: Any = None,
    *,
    n_resamples: int = 1000,
    confidence: float = 0.95,
    case_dropping: bool = True,
    gamma: float | None = None,
    penalty_weights: Any = None,
    penalize_diagonal: bool = False,
    zeros: Any = None,
    tol: float = DEFAULT_TOL,
    max_iter: int = DEFAULT_MAX_ITER,
    seed: int = 0,
    n_jobs: int | None = None,
    client: Any = None,
) -> Bootstrap:
    """Fit the graph again to rows drawn with replacement. Arguments not listed are as in `select_alpha`.

    S: from `correlation` or `covariance`, which is estimated afresh from each resample. Or a `Network`, whose own
        estimate is repeated, and whose bridge strengths get intervals too.
    alpha: a penalty as in `glasso`, to hold fixed, or "refit-ebic" or "ebic" to choose one for each
        resample. By default "refit-ebic" chooses: for each resample if there are more rows than columns and
        at most 1,000 columns, and otherwise once.
    confidence: the share of the resamples that an interval covers.
    case_dropping: also fit about as many subsamples, without 5% to 75% of the rows, to see whether the
        ranking of the nodes is stable.

    After Ctrl-C the finished resamples are returned, with a warning.

    Examples
    --------
    >>> import glasswork as gw
    >>> S = gw.correlation(gw.datasets.ar1(500, 4).X)  # A chain of four variables.
    >>> edges = gw.bootstrap(S, 0.4, n_resamples=20, case_dropping=False).edges()
    >>> edges["inclusion"].head(3).tolist()
    [1.0, 1.0, 1.0]
    """
    plan = Plan(
        n_resamples=n_resamples,
        confidence=confidence,
        case_dropping=case_dropping,
        seed=seed,
        n_jobs=n_jobs,
        client=client,
    )
    if not isinstance(S, _Repeatable):
        return lasso_bootstrap(
            S, alpha, plan, gamma, penalty_weights, penalize_diagonal, zeros, tol, max_iter
        )
    if penalize_diagonal or any(given is not None for given in (alpha, gamma, penalty_weights, zeros)):
        raise ValueError(
            "A Network is resampled as it was estimated. Give alpha, zeros and the like to network."
        )
    return S._resampled(plan)


def lasso_bootstrap(
    S: Any,
    alpha: Any,
    plan: Plan,
    gamma: float | None = None,
    penalty_weights: Any = None,
    penalize_diagonal: bool = False,
    zeros: Any = None,
    tol: float = DEFAULT_TOL,
    max_iter: int = DEFAULT_MAX_ITER,
) -> Bootstrap:
    source = held(as_source(S))
    penalty = weighted_penalty(source, penalty_weights, penalize_diagonal, zeros)
    settings = checked_settings("auto", tol, max_iter)
    n_jobs = plan.n_jobs
    problem = GraphProblem(source, penalty, settings, table_of(S), None, DEFAULT_MAX_COMPONENT, n_jobs)
    n = len(problem.needs_table("The bootstrap"))
    rule = Rule()
    if alpha is None or isinstance(alpha, str):
        criterion = "refit-ebic" if gamma is None else "ebic"
        if alpha is not None:
            criterion = check_choice("alpha, if a word,", alpha, ("refit-ebic", "ebic"))
        choosing = Rule(criterion, None if gamma is None else checked_gamma(gamma))
        chosen = choosing.choice(problem, past_limit=True)
        check_choice_made(problem, criterion, chosen, real_share_of(problem, chosen))
        if chosen.interrupted:
            raise KeyboardInterrupt
        fit = chosen.fit
        penalty = penalty.at(chosen.alpha)
        if criterion == "ebic" or alpha is not None or repeats_choice(n, source.p):
            rule = choosing
        elif chosen.penalty_weights is not None:
            penalty = replace(penalty, weights=chosen.penalty_weights)
    elif gamma is not None:
        raise ValueError('gamma applies only to alpha="ebic" or "refit-ebic", not to a fixed alpha.')
    else:
        own = penalty_of(source, alpha, penalize_diagonal, zeros)
        if own.weights is not None and penalty.weights is not None:
            raise ValueError("penalty_weights multiply a single alpha; give alpha as a number.")
        penalty = own if penalty.weights is None else penalty.at(own.level)
        options: dict[str, Any] = {"penalize_diagonal": penalize_diagonal, "zeros": zeros, "tol": tol}
        options |= {"max_iter": max_iter, "n_jobs": n_jobs}
        fit = glasso(source, alpha if penalty.weights is None else penalty.level * penalty.weights, **options)
    if rule.criterion != "refit-ebic":  # That has said it.
        tell_of_biases(problem.evidence)
    fit_rows = partial(_lasso_graphs, replace(problem, penalty=penalty).for_workers(), rule)
    batch_size = 20 if source.p <= 100 else 1  # Small problems share a call of the kernels.
    return plan.run(fit, fit_rows, RowUnits.of(problem.evidence), batch_size)


def repeats_choice(n: int, p: int) -> bool:
    """On wide data a path is slow, and a resample's repeated rows would pass for evidence of many edges."""
    return n > p and p <= _MOST_VARIABLES_TO_REPEAT


def _lasso_graphs(whole: GraphProblem, rule: Rule, row_sets: list[Array]) -> list[Graph | Exception]:
    problems = [whole.on_rows(rows) for rows in row_sets]
    return [
        fit
        if isinstance(fit, Exception)
        else graph_of(fit)._replace(at_edge=ended_at_edge(problem, rule, fit))
        for problem, fit in zip(problems, fit_each(problems, rule), strict=True)
    ]
