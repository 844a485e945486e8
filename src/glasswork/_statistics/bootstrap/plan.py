"""The draws of a bootstrap, and their summary, for any way of fitting a graph to rows."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..._base.checks import check_count, check_number
from ..._base.telling import warn
from ..._base.types import Array
from ..._base.wording import ALPHA, Message
from ..._solving.inputs import DaskClient
from ..._solving.results.communities import find_communities
from ..._solving.results.fit import GraphFit
from ..biases import tell_of_biases
from ..selection.problem import GraphProblem
from ..selection.repeating import LARGEST_BATCHED, Repeatable
from ..units import RowUnits
from .graphs import Graph, graph_of
from .resampling import Resampling
from .result import Bootstrap
from .summary import Summary, summarise_dropping
from .unshrinking import unshrunken

DROPPED_SHARES = (0.05, 0.1, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.75)
# With fewer at a share, one subsample is more than the 5% that may disagree, so they go to the shares that papers cite.
_FEWEST_PER_SHARE = 20
_CITED_SHARES = (0.25, 0.5, 0.75)
_FEW = 0.025  # No more resamples than this lie beyond one end of the usual interval.


@dataclass(frozen=True, kw_only=True)
class BootstrapPlan:
    """Bridges lead between `sides`: each variable's group, or else -1. By default they are the fit's communities."""

    n_resamples: int
    confidence: float = 0.95
    case_dropping: bool = True
    seed: int = 0
    n_jobs: int | None = None
    client: DaskClient = None
    sides: Array | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "n_resamples", check_count("n_resamples", self.n_resamples, 2))
        object.__setattr__(self, "confidence", check_number("confidence", self.confidence, 0, 1, strict=True))
        object.__setattr__(self, "seed", check_count("seed", self.seed, 0))

    def run(
        self, way: Repeatable, problem: GraphProblem, fit: GraphFit, *, is_named: bool = False
    ) -> Bootstrap:
        """`fit` is that of all the rows. If its penalty `is_named` by the user, intervals are for the penalised fit."""
        problem.needs_table("The bootstrap")
        if not way.tells_of_biases:
            tell_of_biases(problem.evidence)
        edges = None if is_named else graph_of(fit).keys
        original = _graph(way, problem, fit, edges)
        subsamples = self._graphs(way, problem, edges)
        resamples = subsamples.pop(0.0)
        if (held_back := sum(graph.at_edge for graph in resamples)) > _FEW * len(resamples):
            cause = (
                f"In {held_back:,} of {len(resamples):,} resamples the search ended at the smallest alpha on offer, "
                "so weak edges may be included too seldom."
            )
            warn(Message(cause, "give a fixed " + ALPHA))
        sides = self.sides
        if sides is None:
            sides = find_communities(fit.partial_correlation(), fit.names).labels
        summary = Summary([original, *resamples], problem.evidence, self.confidence)
        nodes, compared = summary.nodes(sides)
        return Bootstrap(
            fit=fit,
            confidence=self.confidence,
            alphas=np.array([graph.alpha for graph in resamples]),
            _edges=summary.edges(way.is_penalized),
            _nodes=nodes,
            _dropping=summarise_dropping(original, subsamples, sides),
            _for_the_truth=not is_named,
            _compared=(summary.compared_edges(), *compared),
        )

    def _graphs(
        self, way: Repeatable, problem: GraphProblem, edges: Array | None
    ) -> dict[float, list[Graph]]:
        """By the share of the rows dropped: at zero the draws with replacement, and as many at the others in all."""
        units = RowUnits.of(problem.evidence)
        offered = (
            DROPPED_SHARES if self.n_resamples >= _FEWEST_PER_SHARE * len(DROPPED_SHARES) else _CITED_SHARES
        )
        shares = [share for share in offered if self.case_dropping and _left(units.size, share) >= 3]
        draws = [(0.0, number) for number in range(self.n_resamples)]
        draws += [
            (share, number) for number in range(max(self.n_resamples // len(offered), 1)) for share in shares
        ]
        batch_size = way.batch_size if problem.source.p <= LARGEST_BATCHED else 1
        resampling = Resampling(
            "Bootstrap", "resamples", batch_size, self.n_jobs, self.client, survives_interruption=True
        )
        fit_batch = partial(_fit_batch, way, problem.for_workers(), units, self.seed, edges)
        found = resampling.graphs(fit_batch, draws, _give_an_interval)
        return {
            share: [graph for (dropped, _), [graph] in found.items() if dropped == share]
            for share in (0.0, *shares)
        }


def _give_an_interval(draws: Collection[tuple[float, int]]) -> bool:
    return sum(not dropped for dropped, _ in draws) >= 2


def _fit_batch(
    way: Repeatable,
    whole: GraphProblem,
    units: RowUnits,
    seed: int,
    edges: Array | None,
    draws: Sequence[tuple[float, int]],
) -> list[list[Graph] | Exception]:
    # A resample does not estimate the rows' scales anew, and fewer rows make up for that.
    most = round(units.size / whole.needs_table("The bootstrap").cost_of_row_scales)
    problems = [
        whole.on_rows(units.rows(drawn_units(units.size, seed, dropped, number)[: None if dropped else most]))
        for dropped, number in draws
    ]
    return [
        fit if isinstance(fit, Exception) else [_graph(way, one, fit, None if dropped else edges)]
        for one, fit, (dropped, _) in zip(problems, way.fit_each(problems), draws, strict=True)
    ]


def _graph(way: Repeatable, problem: GraphProblem, fit: GraphFit, edges: Array | None) -> Graph:
    """Given the keys of the `edges` of all the rows, it has unshrunken sizes too."""
    # A copy, so that a batch does not keep each resample's evidence.
    sizes = None if edges is None else unshrunken(replace(problem), fit, way.is_penalized, edges)
    shrunken = None if fit._shrunken is None else graph_of(fit._shrunken)
    return graph_of(fit)._replace(
        at_edge=way.ended_at_edge(problem, fit), unshrunken=sizes, shrunken=shrunken
    )


def drawn_units(n: int, seed: int, dropped: float, number: int) -> Array:
    """Each draw has a stream of its own, so it does not matter who makes it, or when."""
    generator = np.random.default_rng([seed, round(100 * dropped), number])
    if dropped:
        return generator.choice(n, _left(n, dropped), replace=False)
    return generator.integers(n, size=n)


def _left(n: int, dropped: float) -> int:
    return min(round(n * (1 - dropped)), n - 1)
