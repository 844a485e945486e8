"""Choosing alpha."""

from dataclasses import fields

from numpy.typing import ArrayLike

from ..._base.checks import check_choice
from ..._solving.api import refit as refit_graph
from ..._solving.inputs import CovarianceLike, DaskClient, PairsLike, PenaltyLike
from ..._solving.running.fitting import DEFAULT_MAX_ITER, DEFAULT_TOL
from .automatic.choice import RefitEbic
from .cross_validation import HeldOutLoss, Splitting
from .ebic import Ebic
from .grid import GridOptions
from .problem import GraphProblem
from .result import Selection
from .stars import Stars
from .way import Criterion, FitOptions
from .without_scoring import EdgeCount, Significance

# An argument implies the first that takes it.
CRITERIA: dict[str, type[Criterion]] = {
    kind.name: kind for kind in (Ebic, RefitEbic, HeldOutLoss, Stars, EdgeCount, Significance)
}


def select_alpha(
    S: CovarianceLike,
    criterion: str = "auto",
    *,
    n: int | None = None,
    alphas: ArrayLike | None = None,
    n_alphas: int | None = None,
    alpha_min_ratio: float | None = None,
    max_component: int | str | None = "auto",
    gamma: float | None = None,
    threshold: bool = False,
    cv: "Splitting | None" = None,
    loss: str | None = None,
    one_se: bool = False,
    n_subsamples: int | None = None,
    subsample_size: int | None = None,
    instability: float | None = None,
    n_edges: int | None = None,
    refit: bool = False,
    method: str = "glasso",
    rule: str | None = None,
    penalty_weights: PenaltyLike | None = None,
    penalize_diagonal: bool = False,
    zeros: PairsLike | None = None,
    tol: float = DEFAULT_TOL,
    max_iter: int = DEFAULT_MAX_ITER,
    seed: int = 0,
    n_jobs: int | None = None,
    client: DaskClient = None,
) -> Selection:
    """Choose alpha, and fit the graph there. Arguments not listed are as in `glasso_path`.

    S: from `correlation` or `covariance`; or a bare matrix, which has no rows for "cv" and "stars".
    criterion: "refit-ebic", "ebic", "cv", "stars", "edges", "significance", or "auto" for the one whose
        arguments are given, else "refit-ebic". Another criterion's arguments are an error.
    n: the number of observations behind a bare matrix.
    alphas, alpha_min_ratio: fix the grid, and a choice at its end gets a warning. Without them it goes on for as
        long as the score improves, except that "ebic" keeps to qgraph's.
    max_component: no alpha is tried that joins more variables than this; None lifts the limit.
        "auto" is 2,000, which "refit-ebic" passes for as long as the larger components can be solved as sparse.
    gamma, threshold: EBIC's weight on the number of variables (0.5; 0 gives BIC), and qgraph's thresholding, which
        zeroes the precision of the correlations below log(p (p - 1) / 2) / sqrt(n), and takes no categories.
        With "refit-ebic", a `gamma` replaces the cost of an edge that adapts to how many there are.
    cv: a number of shuffled folds (5), a scikit-learn splitter, or (train, test) pairs of row positions.
    loss: "likelihood", the default for the graphical lasso, or "regression".
    one_se: take the largest alpha whose loss is within one standard error of the least.
    n_subsamples, subsample_size, instability: for StARS; by default 20 of them, of 10 sqrt(n) rows (0.8 n up to
        144 rows), and 0.05 (R's huge's 0.1).
    n_edges: the wanted number of edges.
    refit: return the unpenalised fit on the chosen graph.
    method: "glasso", or "neighborhood" with its `rule` ("or"), to which `tol` and `max_iter` do not apply.
    seed: fixes the folds and subsamples. The answer does not depend on `n_jobs` or `client`.

    Examples
    --------
    >>> import glasswork as gw
    >>> X = gw.datasets.ar1(500, 4).X  # A chain of four variables.
    >>> chosen = gw.select_alpha(gw.correlation(X))
    >>> chosen.criterion, chosen.fit.n_edges
    ('refit-ebic', 3)
    """
    check_choice("criterion", criterion, ("auto", *CRITERIA))
    if check_choice("method", method, ("glasso", "neighborhood")) == "neighborhood":
        rule = check_choice("rule", "or" if rule is None else rule, ("or", "and"))
    elif rule is not None:
        raise ValueError('rule applies only to method="neighborhood".')
    problem = FitOptions(
        penalty_weights=penalty_weights,
        penalize_diagonal=penalize_diagonal,
        zeros=zeros,
        max_component=max_component,
        rule=rule,
        tol=tol,
        max_iter=max_iter,
        seed=seed,
        n_jobs=n_jobs,
        client=client,
    ).problem(S, n)
    way, preface = _criterion_for(
        problem,
        criterion,
        GridOptions(alphas, n_alphas, alpha_min_ratio),
        n_edges=n_edges,
        cv=cv,
        loss=loss,
        one_se=one_se or None,
        n_subsamples=n_subsamples,
        subsample_size=subsample_size,
        instability=instability,
        gamma=gamma,
        threshold=threshold or None,
    )
    if rule is not None:
        _refuse_for_neighborhood(problem, way, refit)
    choice = way.checked_choice(problem)
    fit = choice.fit
    explanation = preface + choice.explanation
    if refit:
        fit = refit_graph(problem.source, fit, tol=tol, max_iter=max_iter, n_jobs=n_jobs)
        explanation += " The chosen edges were then refitted without a penalty."
    return way.selection(choice._replace(fit=fit, explanation=explanation))


def _criterion_for(
    problem: GraphProblem, name: str, grid: GridOptions, **arguments: object
) -> tuple[Criterion, str]:
    """The criterion with those of its `arguments` that are given, and a sentence on why unless they imply it."""
    given = {argument: value for argument, value in arguments.items() if value is not None}
    for argument in given:
        takers = _taking(argument)
        name = takers[0] if name == "auto" else name
        if name not in takers:
            raise ValueError(f"{argument} applies only to criterion={takers[0]!r}, not to {name!r}.")
    kind, preface = _suited_criterion(problem, grid) if name == "auto" else (CRITERIA[name], "")
    if grid.is_given:
        if kind.name not in _taking("grid"):
            raise ValueError(
                f"criterion={kind.name!r} finds its own alpha; leave out alphas, n_alphas and alpha_min_ratio."
            )
        given["grid"] = grid
    return kind(**given), preface


def _taking(argument: str) -> list[str]:
    return [name for name, kind in CRITERIA.items() if argument in (field.name for field in fields(kind))]


def _suited_criterion(problem: GraphProblem, grid: GridOptions) -> tuple[type[Criterion], str]:
    n = problem.needs_n()
    p = problem.source.p
    shape = f"With {n:,} observations of {p:,} variable{'s' * (p > 1)}, "
    if problem.rule is None:
        return RefitEbic, ""
    if problem.table is not None and (grid.is_given or n > p):
        return Stars, shape + "subsamples can show which neighbourhoods are stable. "
    return Significance, shape + "many pairs are correlated by chance, and alpha must rule those out. "


def _refuse_for_neighborhood(problem: GraphProblem, way: Criterion, refit: bool) -> None:
    if way.needs_likelihood:
        raise ValueError(
            'Neighbourhood selection has no likelihood; use "stars", or "cv" with loss="regression".'
        )
    if refit or problem.penalty.weights is not None or problem.penalty.zeros is not None:
        raise ValueError('refit, penalty_weights and zeros need method="glasso".')


def criterion_in(alpha: object, gamma: float | None) -> Ebic | RefitEbic | None:
    """Where `alpha` may be a word, for a criterion that every resample repeats."""
    if not isinstance(alpha, str):
        if gamma is not None:
            raise ValueError('gamma applies only to alpha="ebic" or "refit-ebic".')
        return None
    if check_choice("alpha, if a word,", alpha, (RefitEbic.name, Ebic.name)) == RefitEbic.name:
        return RefitEbic(gamma)
    return Ebic() if gamma is None else Ebic(gamma)
