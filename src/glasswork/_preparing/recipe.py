"""How a table is to become an estimate."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from .._base.checks import check_choice, check_count
from .._base.wording import Message, argument
from .transforms import AS_GIVEN, Transform

METHODS = ("pearson", "spearman", "kendall", "nonparanormal", "polychoric")
FILLINGS = ("mean", "impute")
MISSING = ("pairwise", "em", "complete", "zero", *FILLINGS)


@dataclass(frozen=True)
class Recipe:
    """The arguments of `correlation` that hold for any rows. Without `standardize`, those of `covariance`.

    `factors` is None if the user has not said whether to take any out. The rest are those of `network`.
    """

    method: str = "pearson"
    standardize: bool = True
    transform: Transform = AS_GIVEN
    missing: str | None = None
    factors: int | str | None = None
    lags: int = 0
    detrend: bool = False
    time_format: str | None = None

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> Self:
        """From the arguments of a public function, by name. Those that it lacks keep their defaults."""
        given = arguments.get
        transform = Transform(
            given("transform"), given("pseudocount"), given("min_prevalence"), given("compositions")
        )
        own = {name: arguments[name] for name in cls.__dataclass_fields__ if name in arguments}
        own.update(transform=transform, standardize=not given("covariance"))
        return cls(**own)

    def __post_init__(self) -> None:
        check_choice("method", self.method, METHODS)
        object.__setattr__(self, "lags", check_count("lags", self.lags, 0))
        if self.missing is not None:
            check_choice("missing", self.missing, MISSING)
        if isinstance(self.factors, str):
            check_choice("factors, if a word,", self.factors, ("auto",))
        elif self.factors is not None:
            check_count("factors", self.factors, 0)
        if self.method != "pearson" and not self.standardize:
            cause: str = argument("method", self.method) + " gives correlations."
            raise ValueError(Message(cause, "leave out either it or " + argument("covariance")))
        if self.missing == "em" and self.method != "pearson":
            cause = argument("missing", "em") + " gives Pearson's correlations."
            raise ValueError(Message(cause, "leave out either it or " + argument("method")))
        if self.method == "polychoric" and self.fills:
            cause = "A filled value is not a category of an ordinal item."
            raise ValueError(
                Message(cause, "use " + argument("missing", "pairwise"), argument("missing", "complete"))
            )

    @property
    def fills(self) -> bool:
        return self.missing in FILLINGS
