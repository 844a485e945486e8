"""Every way in which `network` can arrive at its graph, and the one that its arguments ask for."""

from dataclasses import dataclass, replace

from .._base.checks import check_choice, check_count, check_number
from .._base.errors import NoOptimumError
from .._base.wording import ALPHA, MAX_COMPONENT, Message, Wording, argument
from .._covariance.handle import Covariance, estimated_again, table_of
from .._solving.path import glasso_path
from .._solving.results.fit import GraphFit
from .search.api import search
from .selection.api import CRITERIA
from .selection.automatic.choice import RefitEbic
from .selection.automatic.real_share import real_share_of
from .selection.problem import Choice
from .selection.way import Chosen, FitOptions, Repeat, Way, repeat_of
from .selection.without_scoring import EdgeCount

_SELECT = Wording("select", "--select")
_EDGES = Wording("n_edges", "--edges")
_WIDEST_BY_EM = 200  # Beyond this, with so many gaps, it takes minutes.


@dataclass(frozen=True)
class BayesianSearch(Way):
    name = "search"
    in_methods = RefitEbic.in_methods  # Its alpha is that of its start.

    def graph(self, S: Covariance, options: FitOptions) -> tuple[Chosen, Repeat]:
        try:
            searched = search(
                S, zeros=options.zeros, seed=options.seed, n_jobs=options.n_jobs, client=options.client
            )
        except NoOptimumError:
            table = table_of(S)
            if table is None or table.missing != "gated" or len(S.names) > _WIDEST_BY_EM:
                raise
            why = "No network fits the pairwise estimate, so the gaps are taken by maximum likelihood."
            return self.graph(estimated_again(S, replace(table, missing="em"), why), options)
        fit = searched.found.fit
        pairs = searched.found.pairs
        chosen = Chosen(
            fit,
            self.name,
            searched.explanation,
            searched.start,
            searched.real_share,
            pairs,
            searched.prediction.predictability,
        )
        return chosen, searched.bootstrap


class _WithoutCriterion(Way):
    """Alpha follows from an argument, and resamples keep it."""

    needs_n = False
    can_resume = True

    def _at(self, fit: GraphFit, how: str, S: Covariance, options: FitOptions) -> tuple[Chosen, Repeat]:
        problem = options.problem(S)
        choice = Choice(fit.alpha, fit, {}, how)
        chosen = Chosen(fit, self.name, Message(how), real_share=real_share_of(problem, choice))
        return chosen, repeat_of(problem, choice, None, is_named=True)


@dataclass(frozen=True)
class GivenAlpha(_WithoutCriterion):
    alpha: float

    name = "given"
    in_methods = "was set by the analyst"

    def graph(self, S: Covariance, options: FitOptions) -> tuple[Chosen, Repeat]:
        try:
            fit = options.glasso(S, self.alpha)
        except NoOptimumError:
            if (table := table_of(S)) is None or table.missing != "gated" or not self.alpha:
                raise
            why = "No network fits the pairwise estimate at this alpha, so each gap counts as its expected value."
            return self.graph(estimated_again(S, table.with_gaps_as_expected(), why), options)
        how = f"You set alpha = {self.alpha:g}."
        if not fit.n_edges:
            how += " A smaller " + ALPHA + " admits weaker edges; without one, it is chosen from the data."
        return self._at(fit, how, S, options)


@dataclass(frozen=True)
class ComponentSize(_WithoutCriterion):
    most: int

    name = "max-component"
    in_methods = (
        "was the smallest that left no connected component with over {max_component:,} variables "
        "(Mazumder & Hastie, 2012)"
    )

    def graph(self, S: Covariance, options: FitOptions) -> tuple[Chosen, Repeat]:
        most = self.most
        if most >= len(S.names):
            cause = f" {most} rules out no alpha, since there are only {len(S.names):,} variables."
            raise ValueError(Message(MAX_COMPONENT + cause, "lower it", "leave it out to have alpha chosen"))
        # A path of the empty graph and the wanted one reads the data once, for both the size and the fit.
        path = glasso_path(
            S,
            n_alphas=2,
            max_component=most,
            penalize_diagonal=options.penalize_diagonal,
            zeros=options.zeros,
            n_jobs=options.n_jobs,
            client=options.client,
            checkpoint=options.checkpoint,
        )
        if path.failure is not None:
            raise ValueError(f"There is no fit at alpha = {path.failed_alpha:.4g}. " + path.failure)
        how = f"Alpha = {path[-1].alpha:.4g} is the smallest that leaves no component above size {most:,}."
        return self._at(path[-1], how, S, options)


_KINDS: list[type[Way]] = [BayesianSearch, *CRITERIA.values(), GivenAlpha, ComponentSize]
WAYS = {kind.name: kind for kind in _KINDS}
# The others follow from an argument of their own.
SELECTABLE = [kind.name for kind in _KINDS if kind not in (EdgeCount, GivenAlpha, ComponentSize)]


def way_for(select: str, alpha: float | None, n_edges: int | None, options: FitOptions) -> Way:
    """What conflicts is refused."""
    is_named = check_choice("select", select, ("auto", *SELECTABLE)) != "auto"
    most = None if options.max_component == "auto" else check_count("max_component", options.max_component)
    way: Way
    if alpha is not None:
        way = GivenAlpha(check_number("alpha", alpha))
        if is_named or n_edges is not None or most:
            others = _SELECT + ", " + _EDGES + " and " + MAX_COMPONENT
            raise ValueError(Message(ALPHA + " leaves nothing to choose.", "leave out " + others))
    elif n_edges is not None:
        way = EdgeCount(n_edges)
        if is_named:
            raise ValueError(Message(_SELECT + " and " + _EDGES + " each choose alpha.", "give one of them"))
    elif is_named:
        way = WAYS[select]()
    elif most:  # Alone it sets alpha. Beside a criterion it only bounds the choice.
        way = ComponentSize(most)
    else:
        way = RefitEbic() if options.penalize_diagonal else BayesianSearch()
    if isinstance(way, BayesianSearch) and (most or options.penalize_diagonal):
        others = MAX_COMPONENT + " and " + Wording("penalize_diagonal", "--penalize-diagonal")
        cause = "The search's graph is no lasso's, so " + others + " do not apply."
        raise ValueError(Message(cause, "leave them out", "use " + argument("select", RefitEbic.name)))
    if options.checkpoint and not way.can_resume:
        remedy = Wording("checkpoint", "--checkpoint") + " with " + ALPHA + " or " + MAX_COMPONENT
        raise ValueError(Message("Choosing a graph cannot be resumed.", "give " + remedy + " alone"))
    return way
