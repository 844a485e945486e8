"""How a network arrives at its graph: by the search, or by the lasso at an alpha that is given or chosen."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._base.checks import check_choice, check_count, check_number
from .._base.types import Array, StrPath
from .._base.wording import ALPHA, MAX_COMPONENT, Message, Wording, argument
from .._covariance.evidence.pairs import Evidence
from .._covariance.handle import Covariance, as_source, table_of
from .._covariance.sources.dense import held
from .._solving.api import glasso
from .._solving.path import glasso_path
from .._solving.problem.penalty import penalty_of
from .._solving.results.fit import GraphFit
from .._statistics.bootstrap.api import lasso_bootstrap, repeats_choice
from .._statistics.bootstrap.plan import Plan
from .._statistics.bootstrap.result import Bootstrap
from .._statistics.search.api import search
from .._statistics.search.pairs import WeighedPairs
from .._statistics.selection.api import select_alpha
from .._statistics.selection.automatic.real_share import real_share
from .._statistics.selection.result import Selection

RULES = ("auto", "search", "refit-ebic", "ebic", "cv", "stars", "significance")
_SELECT = Wording("select", "--select")
_EDGES = Wording("n_edges", "--edges")


class Chosen(NamedTuple):
    """The fields of an `Analysis` that come from choosing."""

    fit: GraphFit
    criterion: str
    how: Message
    selection: Selection | None = None
    real_share: float | None = None
    pairs: WeighedPairs | None = None
    predictability: Array | None = None


Repeat = Callable[[Plan], Bootstrap]


@dataclass(frozen=True, kw_only=True)
class Request:
    """The arguments of `network` that bear on the fit."""

    select: str
    alpha: float | None
    n_edges: int | None
    max_component: int | None
    n_resamples: int | None
    penalize_diagonal: bool
    zeros: Any
    seed: int
    n_jobs: int | None
    client: Any
    checkpoint: StrPath | None

    def __post_init__(self) -> None:
        """Refuse what conflicts, before any file is read."""
        check_choice("select", self.select, RULES)
        if self.n_resamples is not None:
            check_count("bootstrap", self.n_resamples, 2)
        if self.max_component is not None:
            check_count("max_component", self.max_component)
        if self.alpha is not None:
            check_number("alpha", self.alpha)
            if self.select != "auto" or self.n_edges is not None or self.max_component:
                others = _SELECT + ", " + _EDGES + " and " + MAX_COMPONENT
                raise ValueError(Message(ALPHA + " leaves nothing to choose.", "leave out " + others))
        if self.select != "auto" and self.n_edges is not None:
            raise ValueError(Message(_SELECT + " and " + _EDGES + " each choose alpha.", "give one of them"))
        if self.select == "search" and (self.max_component or self.penalize_diagonal):
            others = MAX_COMPONENT + " and " + Wording("penalize_diagonal", "--penalize-diagonal")
            cause = "The search's graph is no lasso's, so " + others + " do not apply."
            raise ValueError(Message(cause, "leave them out", "use " + argument("select", "refit-ebic")))
        if self.checkpoint and self._chooses:
            remedy = (
                "give "
                + Wording("checkpoint", "--checkpoint")
                + " with "
                + ALPHA
                + " or "
                + MAX_COMPONENT
                + " alone"
            )
            raise ValueError(Message("Choosing a graph cannot be resumed.", remedy))

    def check_for_matrix(self, n: int | None) -> None:
        if self.n_resamples or self.select in ("cv", "stars"):
            wanted = (
                Wording("bootstrap", "--bootstrap") if self.n_resamples else argument("select", self.select)
            )
            raise ValueError(
                Message(wanted + " resamples rows, and a matrix has none.", "give the table", "leave it out")
            )
        if self._chooses and self.n_edges is None and n is None:
            cause = "Choosing alpha needs the number of samples behind the matrix."
            raise ValueError(Message(cause, "add " + Wording("n", "--n"), "give " + ALPHA))

    @property
    def _by_size(self) -> bool:
        """Alone, `max_component` sets alpha. Beside a rule or a number of edges it only bounds the choice."""
        return self.max_component is not None and self.select == "auto" and self.n_edges is None

    @property
    def _chooses(self) -> bool:
        return self.alpha is None and not self._by_size

    @property
    def _options(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("penalize_diagonal", "zeros", "n_jobs", "client")}

    @property
    def _beyond_the_lasso(self) -> bool:
        """Any argument about the penalty asks for the lasso's own graph."""
        about_penalty = self.alpha, self.n_edges, self.max_component, self.penalize_diagonal or None
        return self.select in ("auto", "search") and all(given is None for given in about_penalty)

    def chosen(self, S: Covariance) -> tuple[Chosen, Repeat]:
        """The graph, and the way to estimate it again from resamples."""
        if not self._beyond_the_lasso:
            chosen = self._by_lasso(S)
            return chosen, self._lasso_repeat(S, chosen)
        searched = search(S, zeros=self.zeros, seed=self.seed, n_jobs=self.n_jobs, client=self.client)
        fit = searched.found.fit
        pairs = searched.found.pairs
        explained = 1 - 1 / (fit.precision.diagonal() * S.diagonal())
        predictability = np.where(np.diff(fit.precision.indptr) > 1, explained.clip(0, 1), 0.0)
        chosen = Chosen(
            fit, "search", searched.explanation, searched.start, searched.real_share, pairs, predictability
        )
        return chosen, searched.bootstrap

    def _by_lasso(self, S: Covariance) -> Chosen:
        if self._chooses:
            limit: dict[str, Any] = (
                {} if self.max_component is None else {"max_component": self.max_component}
            )
            selection = select_alpha(
                S, self.select, n_edges=self.n_edges, seed=self.seed, **limit, **self._options
            )
            how = Message(Wording(selection.explanation, selection._for_flags))
            return Chosen(selection.fit, selection.criterion, how, selection, selection.real_share)
        found = self._to_size(S) if self._by_size else self._at_alpha(S)
        if S.n is None:
            return found
        source = held(as_source(S))
        penalty = penalty_of(source, found.fit.alpha, False, self.zeros)
        return found._replace(
            real_share=real_share(Evidence(source, table_of(S)), penalty, found.fit.precision)
        )

    def _at_alpha(self, S: Covariance) -> Chosen:
        fit = glasso(S, self.alpha, checkpoint=self.checkpoint, **self._options)
        how = f"You set alpha = {self.alpha:g}."
        if not fit.n_edges:
            how += " A smaller " + ALPHA + " admits weaker edges; without one, it is chosen from the data."
        return Chosen(fit, "given", Message(how))

    def _to_size(self, S: Covariance) -> Chosen:
        most = self.max_component or 0
        if most >= len(S.names):
            cause = (
                MAX_COMPONENT
                + f" {most} rules out no alpha, since there are only {len(S.names):,} variables."
            )
            raise ValueError(Message(cause, "lower it", "leave it out to have alpha chosen"))
        # A path of the empty graph and the wanted one reads the data once, for both the size and the fit.
        path = glasso_path(S, n_alphas=2, max_component=most, checkpoint=self.checkpoint, **self._options)
        if path.failure is not None:
            failure = Wording(path.failure, path._for_flags)
            raise ValueError(f"There is no fit at alpha = {path.failed_alpha:.4g}. " + failure)
        how = f"Alpha = {path[-1].alpha:.4g} is the smallest that leaves no component above size {most:,}."
        return Chosen(path[-1], "max-component", Message(how))

    def _lasso_repeat(self, S: Covariance, chosen: Chosen) -> Repeat:
        repeat = partial(lasso_bootstrap, S, penalize_diagonal=self.penalize_diagonal, zeros=self.zeros)
        selection = chosen.selection
        if selection is None:
            return partial(repeat, chosen.fit.alpha)
        # EBIC is quick enough to repeat, which carries the uncertainty of the choice into the intervals.
        refits = chosen.criterion == "refit-ebic" and repeats_choice(S.n or 0, len(S.names))
        if (refits or chosen.criterion == "ebic") and not self.max_component and not selection.failed_alpha:
            return partial(repeat, chosen.criterion)
        return partial(repeat, chosen.fit.alpha, penalty_weights=selection.penalty_weights)
