"""A way of choosing a graph, what it is given, and what it gives back."""

import abc
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from ..._base.checks import check_count
from ..._base.types import Array, StrPath
from ..._base.wording import Message
from ..._covariance.handle import Covariance, table_of
from ..._covariance.sources.dense import held
from ..._solving.api import glasso
from ..._solving.inputs import CovarianceLike, DaskClient, PairsLike, PenaltyLike
from ..._solving.problem.penalty import weighted_penalty
from ..._solving.results.fit import GraphFit
from ..._solving.running.fitting import DEFAULT_MAX_ITER, DEFAULT_TOL, checked_settings
from ..bootstrap.plan import BootstrapPlan
from ..bootstrap.result import Bootstrap
from .automatic.caveats import refuse_too_few_rows
from .automatic.real_share import real_share_of
from .doubts import USE_REFITS, warn_if_implausible
from .problem import DEFAULT_MAX_COMPONENT, Choice, GraphProblem, source_with_n
from .repeating import LARGEST_BATCHED, HeldAlpha, Repeatable
from .result import Selection

if TYPE_CHECKING:
    from ..search.pairs import WeighedPairs


@dataclass(frozen=True, kw_only=True)
class FitOptions:
    """The arguments that every way shares, as `select_alpha` and `glasso` document them."""

    penalty_weights: PenaltyLike | None = None
    penalize_diagonal: bool = False
    zeros: PairsLike | None = None
    max_component: int | str | None = "auto"
    rule: str | None = None
    tol: float = DEFAULT_TOL
    max_iter: int = DEFAULT_MAX_ITER
    seed: int = 0
    n_jobs: int | None = None
    client: DaskClient = None
    checkpoint: StrPath | None = None

    def problem(self, S: CovarianceLike, n: int | None = None) -> GraphProblem:
        source = held(source_with_n(S, n))
        is_auto = isinstance(self.max_component, str) and self.max_component == "auto"
        most = DEFAULT_MAX_COMPONENT if is_auto else self.max_component
        return GraphProblem(
            source,
            weighted_penalty(source, self.penalty_weights, self.penalize_diagonal, self.zeros),
            checked_settings("auto", self.tol, self.max_iter),
            table_of(S),
            self.rule,
            None if most is None else check_count("max_component", most),
            self.n_jobs,
            self.client,
            may_pass_limit=is_auto,
            seed=check_count("seed", self.seed, 0),
        )

    def glasso(self, S: CovarianceLike, alpha: PenaltyLike) -> GraphFit:
        return glasso(
            S,
            alpha,
            penalize_diagonal=self.penalize_diagonal,
            zeros=self.zeros,
            tol=self.tol,
            max_iter=self.max_iter,
            n_jobs=self.n_jobs,
            client=self.client,
            checkpoint=self.checkpoint,
        )


class Chosen(NamedTuple):
    """The fields of an `Analysis` that come from choosing."""

    fit: GraphFit
    criterion: str
    how: Message
    selection: Selection | None = None
    real_share: float | None = None
    pairs: "WeighedPairs | None" = None
    predictability: Array | None = None


Repeat = Callable[[BootstrapPlan], Bootstrap]


@dataclass(frozen=True)
class Way(abc.ABC):
    """A subclass is a dataclass of its own arguments, and is listed in `CRITERIA` or in `WAYS`."""

    name: ClassVar[str]  # In `select=`, and in saved results.
    # Ends "The penalty ..." in the methods paragraph. In braces are arguments of `network`.
    in_methods: ClassVar[str]
    needs_n: ClassVar[bool] = True
    needs_rows: ClassVar[bool] = False
    can_resume: ClassVar[bool] = False

    @abc.abstractmethod
    def graph(self, S: Covariance, options: FitOptions) -> tuple[Chosen, Repeat]:
        """The graph, and the means to estimate it again from resamples."""


class Criterion(Way):
    """A way that chooses among the lasso's graphs, and gives a `Selection`."""

    score: ClassVar[str]  # What its curve shows.
    suits_few_rows: ClassVar[bool] = False

    @property
    def needs_likelihood(self) -> bool:
        return False

    @abc.abstractmethod
    def choose(self, problem: GraphProblem) -> Choice: ...

    def on_resamples(self, problem: GraphProblem) -> Repeatable | None:
        """Itself, where choosing is quick enough to repeat. That carries its uncertainty into the intervals."""
        return None

    def warn_of_doubts(self, problem: GraphProblem, choice: Choice) -> None:
        """About a graph that has edges, and a known n."""
        warn_if_implausible(problem, choice.fit, *([USE_REFITS] if problem.rule is None else []))

    def checked_choice(self, problem: GraphProblem) -> Choice:
        if self.needs_n and not self.suits_few_rows and problem.source.n is not None:
            refuse_too_few_rows(problem.source.n, problem.p)
        choice = self.choose(problem)
        choice = choice._replace(real_share=real_share_of(problem, choice))
        if problem.source.n is not None and choice.fit.n_edges:
            self.warn_of_doubts(problem, choice)
        return choice

    def selection(self, choice: Choice) -> Selection:
        return Selection(
            alpha=float(choice.alpha),
            fit=choice.fit,
            criterion=self.name,
            explanation=choice.explanation,
            failed_alpha=choice.failed_alpha,
            real_share=choice.real_share,
            penalty_weights=choice.penalty_weights,
            _curve=choice.curve,
        )

    def graph(self, S: Covariance, options: FitOptions) -> tuple[Chosen, Repeat]:
        problem = options.problem(S)
        choice = self.checked_choice(problem)
        was_held_back = options.max_component != "auto" or choice.failed_alpha
        again = None if was_held_back else self.on_resamples(problem)
        how = Message(choice.explanation)
        chosen = Chosen(choice.fit, self.name, how, self.selection(choice), choice.real_share)
        return chosen, repeat_of(problem, choice, again, is_named=not self.needs_n)


class RepeatedCriterion(Criterion, Repeatable):
    """One that each resample can apply afresh."""

    needs_likelihood = True
    largest_small = LARGEST_BATCHED

    def on_resamples(self, problem: GraphProblem) -> Repeatable | None:
        return self

    def fit(self, problem: GraphProblem) -> GraphFit:
        return self.choose(problem).fit


def repeat_of(problem: GraphProblem, choice: Choice, again: Repeatable | None, *, is_named: bool) -> Repeat:
    """Each resample chooses `again`, or else keeps the penalty that was chosen."""
    if again is None:
        again = HeldAlpha(choice.alpha)
        problem = replace(problem, penalty=choice.penalty(problem))
    problem = replace(problem)  # A copy has nothing cached.
    return partial(BootstrapPlan.run, way=again, problem=problem, fit=choice.fit, is_named=is_named)
