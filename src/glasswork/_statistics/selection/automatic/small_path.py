"""The "refit-ebic" choice for a small problem, whose whole path is scored in one kernel."""

from typing import NamedTuple

import numpy as np

from ...._base.arrays import read_only
from ...._base.types import Array
from ...._covariance.evidence.pairs import too_few_rows
from ...._kernels.compilation import kernel
from ...._solving.running.small_problems import weight_matrices
from ...._solving.solvers.small.levels import FIGURES, solve_level
from ...._solving.solvers.small.workspace import THETA, Workspace, load_problem
from .criterion import has_lost
from .refits import NeighbourLists, refit_nodes
from .walk import RefitSearch, best_level, has_improved


class _Scoring(NamedTuple):
    """The matrix and the evidence that `refit_nodes` takes, with a row of `pairs` for every entry; and the prices."""

    S: Array
    pairs: Array
    noise: Array
    overlap: Array
    costs: Array
    most_edges: int
    noise_level: float


def best_refitted_level(search: RefitSearch) -> float | None:
    """The alpha that `RefitEbic` takes from its default grid; None to leave it to that."""
    problem = search.problem
    evidence = search.evidence
    p = problem.source.p
    if too_few_rows(evidence.n, p):
        return None
    solving = Workspace.new(p), read_only(problem.source.whole()), *weight_matrices(problem.penalty, p)
    accuracy = problem.settings.tol, problem.settings.max_iter
    pairs = evidence.of_pairs(*np.divmod(np.arange(p * p), p))
    refitting = read_only(evidence.scored.whole()), pairs, evidence.noise, evidence.overlap
    pricing = search.prices.up_to(p * (p - 1) // 2), search.prices.most_edges, search.noise_level
    scoring = _Scoring(*refitting, *pricing)
    levels = search.default_grid()
    scores, solved = _walk(*solving, np.array(levels, np.float64), *accuracy, scoring)
    if not solved or (len(scores) == len(levels) and has_improved(scores.tolist())):  # The grid would go on.
        return None
    tried = levels[: len(scores)]
    near = search.around(best_level(scores.tolist(), tried), levels)
    near_scores, solved = _walk(*solving, np.array(near, np.float64), *accuracy, scoring)
    return best_level([*scores, *near_scores], tried + near[: len(near_scores)]) if solved else None


@kernel
def _walk(
    space: Workspace,
    S: Array,
    weights: Array,
    own: Array,
    levels: Array,
    tol: float,
    most_sweeps: int,
    scoring: _Scoring,
) -> tuple[Array, bool]:
    """The scores down to where they are hopeless, and whether every fit on the way was solved."""
    scored, pairs, noise, overlap, costs, most, noise_level = scoring
    p = len(S)
    theta = space.planes[THETA]
    figures = np.empty(FIGURES)
    scores = np.empty(len(levels))
    edges = np.zeros(len(levels))
    nodes = np.arange(p)
    entries = NeighbourLists(np.zeros(p + 1, np.int64), np.empty(p * p, np.int64), np.empty((p * p, 4)))
    statistics = np.empty(p * p)
    for step in range(len(levels)):
        loaded = step > 0 or load_problem(space, S, weights, own, levels[0])
        if not (loaded and solve_level(space, levels, step, tol, most_sweeps, figures)):
            return scores[:step], False
        count = 0
        for j in range(p):
            for k in range(p):
                if theta[j, k] != 0:
                    entries.columns[count] = k
                    for part in range(4):
                        entries.evidence[count, part] = pairs[j * p + k, part]
                    count += 1
            entries.starts[j + 1] = count
        count = (count - p) // 2
        edges[step] = count
        scores[step] = costs[count] - refit_nodes(scored, nodes, nodes, entries, noise, overlap, statistics)
        if count > most or (levels[step] < noise_level and has_lost(scores[: step + 1], edges[: step + 1])):
            return scores[: step + 1], True
    return scores, True
