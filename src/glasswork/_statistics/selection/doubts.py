"""Doubts about a chosen graph, whichever criterion chose it."""

import math

from ..._base.wording import Message, Wording, argument
from ..._solving.results.fit import GraphFit
from .problem import GraphProblem

# Among a few variables, any graph is plausible.
_FEWEST_VARIABLES = 12
_MOST_PAIRS = 0.6
# A variable's neighbours take a few rows each to find, though a handful is never suspect.
_ROWS_A_NEIGHBOUR = 3
_ALWAYS_PLAUSIBLE_DEGREE = 4
USE_REFITS = "use " + argument("criterion", "refit-ebic", flag="select")
_FACTORS = "remove any common factor with " + Wording('correlation(X, factors="auto")', "--factors 1")


def is_too_dense(problem: GraphProblem, fit: GraphFit) -> bool:
    p = problem.p
    degree = 2 * fit.n_edges / p
    crowded = p >= _FEWEST_VARIABLES and degree > _MOST_PAIRS * (p - 1)
    return crowded or degree > max(problem.needs_n() / _ROWS_A_NEIGHBOUR, _ALWAYS_PLAUSIBLE_DEGREE)


def pairs_joined(fit: GraphFit) -> str:
    return f"{fit.n_edges:,} of the {math.comb(len(fit.names), 2):,} pairs"


def against_factors(problem: GraphProblem) -> list[str]:
    """The remedy, if there are rows to apply it to."""
    return [] if problem.table is None else [_FACTORS]


def warn_if_implausible(problem: GraphProblem, fit: GraphFit, *remedies: str) -> bool:
    """Returns whether it warned."""
    if too_dense := is_too_dense(problem, fit):
        cause = (
            f"The graph joins {pairs_joined(fit)}, from {problem.needs_n():,} rows, which is implausibly dense for "
            "direct associations."
        )
        problem.caution(Message(cause, *remedies, *against_factors(problem)))
    return too_dense
