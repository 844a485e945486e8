"""How a table is to become an estimate."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from .._base.checks import check_choice, check_count
from .._base.wording import Message, argument
from .transforms import AS_GIVEN, Transform

AUTO = "auto"
METHODS = (AUTO, "mixed", "pearson", "spearman", "kendall", "nonparanormal", "polychoric")
FILLINGS = ("mean", "impute")
MISSING = (AUTO, "pairwise", "em", "complete", "zero", *FILLINGS)


@dataclass(frozen=True)
class Recipe:
    """The arguments of `correlation` that hold for any rows. Without `standardize`, those of `covariance`.

    "auto" leaves a choice to the table. The rest are those of `network`.
    """

    method: str = "pearson"
    standardize: bool = True
    transform: Transform = AS_GIVEN
    missing: str | None = None
    factors: int | str = 0
    by_components: bool = False  # A number of factors means principal components.
    lags: int = 0
    detrend: bool = False
    time_format: str | None = None
    chooses_transform: bool = False
    between: bool = True  # Whether the analysis gives a network between subjects.
    counted: bool = False  # Settled by the table, as in a `Table`,
    answers: bool = False  # as is this.

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> Self:
        """From the arguments of a public function, by name. Those that it lacks keep their defaults."""
        given = arguments.get
        name = None if given("transform") in (AUTO, "none") else given("transform")
        transform = Transform(name, given("pseudocount"), given("min_prevalence"), given("compositions"))
        own = {name: arguments[name] for name in cls.__dataclass_fields__ if name in arguments}
        own.update(
            transform=transform,
            standardize=not given("covariance"),
            factors=given("factors") or 0,
            chooses_transform=given("transform") == AUTO and transform.name is None,
        )
        return cls(**own)

    def __post_init__(self) -> None:
        check_choice("method", self.method, METHODS)
        object.__setattr__(self, "lags", check_count("lags", self.lags, 0))
        if self.missing is not None:
            check_choice("missing", self.missing, MISSING)
        if isinstance(self.factors, str):
            check_choice("factors, if a word,", self.factors, (AUTO,))
        else:
            object.__setattr__(self, "factors", check_count("factors", self.factors, 0))
        if self.method not in (AUTO, "pearson") and not self.standardize:
            cause: str = argument("method", self.method) + " gives correlations."
            raise ValueError(Message(cause, "leave out either it or " + argument("covariance")))
        if self.method == "polychoric" and self.fills:
            cause = "A filled value is not a category of an ordinal item."
            raise ValueError(
                Message(cause, "use " + argument("missing", "pairwise"), argument("missing", "complete"))
            )

    @property
    def chooses_scales(self) -> bool:
        """Covariances are in the data's own units."""
        return self.method in (AUTO, "mixed") and self.standardize

    @property
    def estimator(self) -> str:
        """The `method` of the `Table`. Columns that are on their scales need only their products."""
        return "pearson" if self.method in (AUTO, "mixed") else self.method

    @property
    def keeps_levels(self) -> bool:
        """Whether what is constant within subjects can be in a network. Changes have no level."""
        return self.between and not self.transform.rows_lost

    @property
    def fills(self) -> bool:
        return self.missing in FILLINGS
