"""The joint graphical lasso, at given penalties, at chosen ones, or along a path."""

import math
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...._base.arrays import numeric_array
from ...._base.checks import check_choice, check_count, check_number
from ...._base.matching import by_name
from ...._base.types import Array
from ...._covariance.handle import as_source
from ...._covariance.sources.dense import held
from ...._solving.inputs import CovariancesLike, PenaltyLike
from ...._solving.joint.problem import JointProblem, JointSolution
from ...._solving.joint.proximal import PENALTIES, JointPenalty
from ...._solving.path import collect_path, refuse_by_variable
from ...._solving.results.fit import GraphFit
from ...._solving.running.fitting import DEFAULT_MAX_ITER, DEFAULT_TOL
from ...._solving.screening.blocks import components_of
from ..matching import Groups, matched_groups
from ..tuning import evidence_behind, path_points, warn_if_short
from .choice import chosen_solution
from .result import JointFit, JointPath


def joint_glasso(
    list_of_S: CovariancesLike,
    alpha: ArrayLike | None = None,
    beta: ArrayLike | None = None,
    *,
    penalty: str = "group",
    weights: PenaltyLike | None = None,
    tol: float = DEFAULT_TOL,
    max_iter: int = DEFAULT_MAX_ITER,
    n_jobs: int | None = None,
) -> Any:
    """Minimise sum_k w_k (-log det Theta_k + tr S_k Theta_k) + alpha sum_k |Theta_k|_1 + beta T, for a `JointFit`.

    list_of_S: a list or a dict of what `glasso` takes, one for each group. Variables are matched by name.
    alpha, beta: numbers; both act off the diagonal. One that is None is chosen. Lists give a warm-started
        `JointPath`: two lists pair up, and a number goes with every value of a list.
    penalty: what T adds for each pair of variables. "group": the Euclidean norm across groups, which shares
        edges. "fused": the absolute differences of all pairs of groups, which shares their values.
        "ordered": those of consecutive groups, for times or doses.
    weights: the w_k, ones by default. "n" makes them proportional to the sample sizes, with a mean of one.
    tol: the duality gap, per variable and group, at which to stop.
    max_iter: the most steps for any one component.
    n_jobs: threads; every core by default. The answer does not depend on it.

    Raises `NoOptimumError` if the problem has no solution and `TooLargeError` if it would not fit in memory.

    Examples
    --------
    >>> import glasswork as gw
    >>> groups = {
    ...     "chain": gw.correlation(gw.datasets.ar1(500, 4).X),
    ...     "star": gw.correlation(gw.datasets.hub(500, 4).X),
    ... }
    >>> joint = gw.joint_glasso(groups, 0.1, 1.0, penalty="fused")
    >>> bool(joint.edges()["tied"].all())
    True
    """
    groups, kind = matched_groups(list_of_S), PENALTIES.index(check_choice("penalty", penalty, PENALTIES))
    sources, tol = [held(source) for source in groups.sources], check_number("tol", tol)
    for given in groups.given:
        as_source(given).refuse_categories("The joint graphical lasso")
    problem = JointProblem(
        sources, _checked_weights(weights, groups), check_count("max_iter", max_iter), n_jobs
    )

    def fits(points: list[JointPenalty], solution: JointSolution | None = None) -> Iterator[JointFit]:
        for point in points:
            solution = problem.solve(point, tol, solution)
            yield _fit(problem, solution, groups.labels, tol)

    if points := path_points(alpha, beta):
        refuse_by_variable(sources[0], alpha)
        penalties = [JointPenalty(kind, *point) for point in points]
        return JointPath(*collect_path(fits(penalties), [point[0] for point in points]))
    alpha = None if alpha is None else check_number("alpha", alpha)
    beta = None if beta is None else check_number("beta", beta)
    if alpha is None or beta is None:
        evidence = [
            evidence_behind(source, table) for source, table in zip(sources, groups.tables(), strict=True)
        ]
        chosen = chosen_solution(problem, evidence, kind, alpha, beta)
        return next(fits([chosen.penalty], chosen))
    return next(fits([JointPenalty(kind, alpha, beta)]))


def _checked_weights(weights: PenaltyLike | None, groups: Groups) -> Array:
    count = len(groups.labels)
    if weights is None:
        return np.ones(count)
    if isinstance(weights, str):
        check_choice("weights, if a word,", weights, ("n",))
        if any(source.n is None for source in groups.sources):
            raise ValueError(
                'weights="n" needs sample sizes, which bare matrices do not carry; give numbers.'
            )
        sizes = np.array([source.n for source in groups.sources])
        return sizes / sizes.mean()
    values = np.array(numeric_array(by_name(groups.labels, weights, "weights"), "weights")[0], np.float64)
    if values.shape != (count,) or not (np.isfinite(values) & (values > 0)).all():
        raise ValueError(
            f"weights must be {count} finite numbers above zero, one for each group; got {weights!r}."
        )
    return values


def _fit(problem: JointProblem, solution: JointSolution, groups: list[Hashable], tol: float) -> JointFit:
    answers, (kind, alpha, beta) = solution.answers, solution.penalty
    alone = problem.weights @ problem.losses(solution._replace(answers=[]))
    gap = math.fsum(answer.gap for answer in answers) / (problem.p * len(groups))
    whole: dict[str, Any] = {
        "alpha": alpha,
        "objective": float(alone) + math.fsum(answer.primal.objective for answer in answers),
        "gap": gap,
        "converged": gap <= tol,
        "n_iter": max((answer.steps for answer in answers), default=0),
    }
    warn_if_short(alpha, beta, gap, tol, whole["n_iter"] >= problem.max_iter)
    fits = [
        GraphFit(
            precision=precision,
            labels=components_of(precision),
            names=source.names,
            n=source.n,
            penalize_diagonal=False,
            solver="joint",
            _location=source.location,
            **whole,
        )
        for source, precision in zip(problem.sources, problem.precisions(solution), strict=True)
    ]
    return JointFit(
        fits=fits, groups=groups, penalty=PENALTIES[kind], beta=beta, weights=problem.weights, **whole
    )
