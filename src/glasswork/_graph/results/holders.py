"""Finding the fit in whatever holds one, and its matrices in the order of another's names."""

from typing import Any

from ..._base.matching import by_name, square_by_name
from ..._base.types import Names


def fit_of(thing: Any) -> Any:
    """The fit of a `Selection`, a `Bootstrap` or a fitted estimator, even in a pipeline or a grid search.

    Anything else as it is.
    """
    if hasattr(thing, "shape"):  # A data frame has an attribute for each of its columns.
        return thing
    if not hasattr(thing, "get_params"):
        return getattr(thing, "fit", thing)
    if hasattr(thing, "best_estimator_"):
        return fit_of(thing.best_estimator_)
    if hasattr(thing, "steps"):
        return fit_of(thing.steps[-1][1])
    if hasattr(thing, "graph_"):
        return thing.graph_
    if not any(name.endswith("_") for name in vars(thing)):
        raise ValueError(f"This {type(thing).__name__} is not fitted yet; call its fit method first.")
    return thing


def matrix_by_name(names: Names, thing: Any, what: str, attributes: tuple[str, ...] = ("precision",)) -> Any:
    """The first of those matrices that the thing's fit has, in the order of `names`. Else the thing, likewise."""
    fit = fit_of(thing)
    held = [] if hasattr(fit, "shape") else [name for name in attributes if hasattr(fit, name)]
    if not held:
        return by_name(names, fit, what)
    return square_by_name(names, getattr(fit, held[0]), getattr(fit, "names", None), what, lenient=True)
