"""Doubts about a chosen graph, whichever criterion chose it."""

from ...._base.wording import Message, Wording, argument
from ...._covariance.evidence.pairs import too_few_rows
from ..problem import Choice, GraphProblem
from .caveats import SLIGHTLY_INDEFINITE, few_rows

# Among a few variables, any graph is plausible.
_FEWEST_VARIABLES = 12
_MOST_PAIRS = 0.6
# A variable's neighbours take a few rows each to find, though a handful is never suspect.
_ROWS_A_NEIGHBOUR = 3
_ALWAYS_PLAUSIBLE_DEGREE = 4
# Rows that are worth less than this share of their number add half as much again to a variance.
_FEWER = 2 / 3
_MANY_EDGES = 15  # The real share of fewer is too rough to warn of.
_TESTS = "test the pairs one by one with " + Wording("edge_tests", "--fdr 0.05")
_REFITS = "use " + argument("criterion", "refit-ebic", flag="select")
_FACTORS = "remove any common factor with " + Wording('correlation(X, factors="auto")', "--factors auto")


def check_choice_made(problem: GraphProblem, criterion: str, choice: Choice, real: float | None) -> None:
    """Warn of a graph that should not be believed. Refuse one that an unbounded likelihood has filled."""
    n = problem.source.n
    p = problem.source.p
    fit = choice.fit
    if n is None or criterion == "edges" or choice.disowned or not fit.n_edges:
        return
    others = [] if criterion == "refit-ebic" or problem.rule is not None else [_REFITS]
    factors = [] if problem.table is None else [_FACTORS]
    degree = 2 * fit.n_edges / p
    crowded = p >= _FEWEST_VARIABLES and degree > _MOST_PAIRS * (p - 1)
    dense = crowded or degree > max(n / _ROWS_A_NEIGHBOUR, _ALWAYS_PLAUSIBLE_DEGREE)
    found = f"{fit.n_edges:,} of the {p * (p - 1) // 2:,} pairs"
    evidence = problem.evidence
    if criterion == "ebic" and evidence.shortfall > SLIGHTLY_INDEFINITE:
        cause = (
            f"The estimate is indefinite (least eigenvalue {-evidence.shortfall:.2g}), so the likelihood has no "
            f"bound, and the extended BIC can be lowered by false edges: it joins {found}."
        )
        if dense:
            raise ValueError(Message(cause, _REFITS))
        problem.caution(Message(cause, _REFITS))
    elif criterion == "ebic" and evidence.weights is not None:
        cause = "Some pairs have far less evidence than others, and the extended BIC credits them all alike."
        problem.caution(Message(cause, _REFITS))
    elif criterion == "ebic" and evidence.gaussian_rows < _FEWER * n:
        cause = (
            f"Heavy tails, or rows that follow one another, make the {n:,} rows worth about "
            f"{evidence.gaussian_rows:,}. The extended BIC counts them all, and so admits false edges."
        )
        problem.caution(Message(cause, _REFITS))
    if too_few_rows(n, p):
        problem.caution(few_rows(n, p))
    elif dense:
        cause = (
            f"The graph joins {found}, from {n:,} rows, which is implausibly dense for direct associations."
        )
        problem.caution(Message(cause, *others, *factors))
    elif criterion == "refit-ebic" and real is not None and real < 0.5 and fit.n_edges >= _MANY_EDGES:
        cause = (
            "Most edges cannot be told from chance once each variable's other neighbours are allowed for. "
            "That happens when many variables move together, or rows are few."
        )
        problem.caution(Message(cause, *factors, _TESTS))
