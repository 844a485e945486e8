"""The stability approach to regularisation selection, StARS (Liu, Roeder and Wasserman 2010)."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._base.checks import check_count, check_number
from ..._base.types import Array
from ..._base.wording import Message, Wording, argument
from ..._covariance.evidence.pairs import chance_correlation, too_few_rows
from ..._solving.neighborhood.result import NeighborhoodFit
from ..._solving.results.edge_tables import upper_entries
from ..._solving.results.fit import GraphFit
from ..units import RowUnits
from .automatic.caveats import few_rows
from .automatic.real_share import penalty_pairs
from .doubts import USE_REFITS
from .grid import USUAL_GRID, GridOptions
from .problem import Choice, GraphProblem
from .subset_paths import Subset, SubsetPaths
from .way import Criterion

# The grid is that of R's huge.
N_ALPHAS = 20
ALPHA_MIN_RATIO = 0.1
# Graphs have stopped growing if, over the steps that halve alpha, they gain less than this.
_STEPS_TO_HALVE = 6
_STILL_GROWING = 1.1
# However small alpha is, graphs of n rows disagree on under 4 n / p of the pairs. Noise gives 2.5 to 3.5.
_MOST_DISAGREEMENT = 4


class _Stability(NamedTuple):
    instability: float
    standard_error: float
    n_edges: float


@dataclass(frozen=True)
class Stars(Criterion):
    """The subsamples are those of R's huge, and the instability that of the paper."""

    n_subsamples: int = 20
    subsample_size: int | None = None
    instability: float = 0.05
    grid: GridOptions = USUAL_GRID

    name = "stars"
    in_methods = (
        f"was chosen by StARS (Liu et al., 2010), with {n_subsamples} subsamples and an instability of at most "
        f"{instability:g}"
    )
    score = "instability of the edges"
    needs_rows = True

    def choose(self, problem: GraphProblem) -> Choice:
        count = check_count("n_subsamples", self.n_subsamples, 2)
        limit = check_number("instability", self.instability, 0, 0.5, strict=True)
        grid = self.grid.of(problem, N_ALPHAS, ALPHA_MIN_RATIO)
        n = len(problem.needs_table("StARS"))
        p = problem.p
        size = _subsample_size(problem, self.subsample_size)
        if grid.further and not problem.lowest and _MOST_DISAGREEMENT * size < limit * p:
            raise _never_unstable(problem, size, limit)
        generator = np.random.default_rng(problem.seed)
        units = RowUnits.of(problem.evidence)
        taken = min(max(round(size * units.size / n), 1), units.size - 1)
        draws = (np.sort(generator.choice(units.size, taken, replace=False)) for _ in range(count))
        subsets = [Subset(units.rows(drawn), edge_keys) for drawn in draws]
        subsamples = SubsetPaths(problem, subsets, "StARS", lambda graphs: _stability(graphs, p))

        def unstable() -> bool:
            return subsamples.points[-1].instability > limit

        def complete() -> bool:
            return subsamples.points[-1].n_edges == penalty_pairs(problem.penalty, p)

        def saturated() -> bool:
            """Few rows allow each variable only so many edges, and those may be too few of the pairs to be unstable."""
            edges = [point.n_edges for point in subsamples.points[-_STEPS_TO_HALVE - 1 :]]
            has_stopped = len(edges) > _STEPS_TO_HALVE and edges[-1] < _STILL_GROWING * edges[0]
            return has_stopped and p > size and 2 * edges[-1] > p * size

        stride = max(2, len(grid.levels) // 5)
        grid_size = subsamples.down(
            grid, stride, unstable, lambda: not (unstable() or complete() or saturated())
        )
        ending = subsamples.report_failure()
        levels = subsamples.alphas
        scores, errors, edges = np.array(subsamples.points).T
        chosen = max(len(levels) - 1 - unstable(), 0)
        explanation = (
            f"Alpha = {levels[chosen]:.4g} is the smallest, on a grid of {grid_size}, down to which the graphs "
            f"of {count} subsamples of {size:,} rows disagree on at most {limit:.1%} of the pairs (StARS)."
        )
        if scores[0] > limit:
            explanation = (
                f"Alpha = {levels[0]:.4g} is the largest of the grid, and even there the graphs of {count} "
                f"subsamples disagree on over {limit:.1%} of the pairs (StARS), so no graph is stable."
            )
            _warn_if_edges_are_plain(problem, levels[0])
        explanation += ending
        if saturated() and not (unstable() or complete()):
            raise _never_unstable(problem, size, limit)
        # Otherwise the second alpha is unstable, and the first is the answer.
        if scores[0] > limit or chosen:
            explanation += grid.at_an_end(problem, levels[chosen], settled=complete())
        curve = {"alpha": np.array(levels), "score": scores, "standard_error": errors, "n_edges": edges}
        fit = problem.fit(levels[chosen])
        return Choice(levels[chosen], fit, curve, explanation, subsamples.failed_alpha)


def _subsample_size(problem: GraphProblem, size: int | None) -> int:
    table = problem.needs_table("StARS")
    n = len(table)
    p = problem.p
    if size is None:
        samples = n / table.copies
        size = int(table.copies * (10 * math.sqrt(samples) if samples > 144 else 0.8 * samples))
    elif check_count("subsample_size", size, 3) >= n:
        raise ValueError(f"subsample_size must be below the {n:,} rows of the table; got {size}.")
    by_edges = "choose by " + Wording("n_edges", "--edges")
    if size < 3:  # Two rows correlate perfectly, and would agree on any graph.
        raise ValueError(Message(f"StARS needs at least 4 rows, and the table has {n}.", by_edges))
    if p > n and too_few_rows(size, p):
        cause = f"StARS cannot work here. Subsamples of {few_rows(size, p)}"
        raise ValueError(Message(cause, "gather more rows", by_edges))
    return size


def _never_unstable(problem: GraphProblem, size: int, limit: float) -> ValueError:
    cause = (
        f"StARS cannot choose here: graphs of {size:,} rows stop growing before they disagree on {limit:.1%} "
        f"of the pairs of {problem.p:,} variables, and most of their edges are false."
    )
    return ValueError(Message(cause, _use_another(problem)))


def _warn_if_edges_are_plain(problem: GraphProblem, level: float) -> None:
    """Among a few variables, the first edge to come and go is enough to end the search."""
    source = problem.source
    top = problem.forest.top()
    if level >= top > source.variances.max() * chance_correlation(problem.needs_n(), problem.p**2, 0.01):
        cause = "StARS ended at the largest alpha of its grid, with no edge, though some pairs are clearly related."
        problem.caution(Message(cause, _use_another(problem)))


def _use_another(problem: GraphProblem) -> str:
    return USE_REFITS if problem.rule is None else "use " + argument("criterion", "cv", flag="select")


def edge_keys(problem: GraphProblem, fit: GraphFit | NeighborhoodFit) -> Array:
    rows, columns, _ = upper_entries(fit.precision if isinstance(fit, GraphFit) else fit.adjacency)
    return rows * problem.p + columns


def _stability(graphs: list[Array], p: int) -> _Stability:
    """The mean over pairs of 2 f (1 - f), for inclusion frequencies f, is the instability."""
    count = len(graphs)
    pairs = max(p * (p - 1) // 2, 1)
    keys = np.concatenate(graphs)
    if p * p <= 16 * len(keys):
        frequency = np.bincount(keys)[keys] / count
    else:
        _, place, times = np.unique(keys, return_inverse=True, return_counts=True)
        frequency = times[place] / count
    # Each graph's mean share of pairs on which it differs from the graphs; their mean is the instability.
    owner = np.repeat(np.arange(count), [len(graph) for graph in graphs])
    distances = (len(keys) / count + np.bincount(owner, 1 - 2 * frequency, count)) / pairs
    error = float(2 * distances.std(ddof=1) / math.sqrt(count))
    return _Stability(float(distances.mean()), error, len(keys) / count)
