"""Finding the fit in whatever holds one, and its matrices in the order of another's names."""

import contextlib
import dataclasses
from typing import Any

from scipy.sparse import csr_array

from ..._base.frames import column_names
from ..._base.matching import by_name, square_by_name, squared
from ..._base.types import Names
from ..inputs import FitLike, PairsLike
from ..problem.masks import is_networkx, pair_mask

# Where things keep a precision, and where they keep a graph. scikit-learn's own estimators have `precision_`.
PRECISIONS = ("precision", "precision_")
GRAPHS = ("adjacency", *PRECISIONS)


def fit_of(thing: Any) -> Any:
    """The fit of a `Selection`, a `Bootstrap` or a fitted estimator, even in a pipeline or a grid search.

    Anything else as it is.
    """
    if hasattr(thing, "shape"):  # A data frame has an attribute for each of its columns.
        return thing
    if not hasattr(thing, "get_params"):
        return getattr(thing, "fit", thing)
    if hasattr(thing, "steps"):
        return _named_by(thing, fit_of(thing.steps[-1][1]))
    for name in ("best_estimator_", "graph_", "joint_"):
        if hasattr(thing, name):
            return fit_of(getattr(thing, name))
    if not any(name.endswith("_") for name in vars(thing)):
        raise ValueError(f"This {type(thing).__name__} is not fitted yet; call its fit method first.")
    return thing


def _named_by(pipeline: Any, fit: Any) -> Any:
    """Most steps hand on a bare array, though they know its names."""
    if isinstance(getattr(fit, "names", None), range) and hasattr(pipeline, "feature_names_in_"):
        with contextlib.suppress(AttributeError):
            return dataclasses.replace(fit, names=list(pipeline[:-1].get_feature_names_out()))
    return fit


def labelled_matrix(
    thing: FitLike | PairsLike, what: str, attributes: tuple[str, ...]
) -> tuple[Any, Names | None]:
    """The first of those matrices that the thing's fit has, or else the thing itself; and its names, if any."""
    fit = fit_of(thing)
    if hasattr(fit, "shape"):
        return squared(fit), column_names(fit)
    if is_networkx(fit):
        return fit, None
    for name in attributes:
        if hasattr(fit, name):
            names = list(fit.feature_names_in_) if hasattr(fit, "feature_names_in_") else None
            return getattr(fit, name), getattr(fit, "names", names)
    kind = type(fit).__name__
    if hasattr(fit, "fits") or hasattr(fit, "failed_alpha"):
        one = "result.fits[0]" if hasattr(fit, "fits") else "path[0]"
        raise ValueError(f"{what} must be one fit, and a {kind} holds several; pass one, such as {one}.")
    if hasattr(fit, "adjacency"):
        raise ValueError(f"{what} needs a precision, and this {kind} has only a graph; `refit` gives it one.")
    return fit, None


def matrix_by_name(
    names: Names, thing: FitLike | PairsLike, what: str, attributes: tuple[str, ...] = PRECISIONS
) -> Any:
    """That matrix, in the order of `names`."""
    if hasattr(thing, "shape"):
        return by_name(names, thing, what)
    return square_by_name(names, *labelled_matrix(thing, what, attributes), what)


def graph_mask(names: Names, graph: FitLike | PairsLike, what: str) -> csr_array:
    """A symmetric sparse mask, from a fit, whatever holds one, a NetworkX graph, or what `pair_mask` takes."""
    return pair_mask(
        names, graph if hasattr(graph, "shape") else matrix_by_name(names, graph, what, GRAPHS), what
    )
