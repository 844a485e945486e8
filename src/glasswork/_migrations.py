"""How what an earlier release stored, in a pickle or a saved result, becomes today's objects.

Every step also meets today's objects, and must leave them as they are. `tests/released` opens each release's.
"""

import sys
from collections.abc import Callable
from typing import Any, Self

State = dict[str, Any]

# The modules that the pickles of 0.1.0 name. Any that is gone is served by `_pickles.py`.
FORMER_MODULES = (
    *("_completion.result", "_completion.scaling", "_errors", "_graph", "_io.loading"),
    *("_covariance.data", "_covariance.dense", "_covariance.estimate", "_covariance.ranks"),
    *("_covariance.repair", "_covariance.source", "_covariance.sparse"),
    *("_regression.result", "_regression.selection", "_regression.surface"),
)


class InertRecord:
    """An object of a class that pickles no longer hold. It has only its attributes, for a step below to read."""

    def __new__(cls, *_: object) -> Self:
        return super().__new__(cls)


class _FormerCovariance(InertRecord):
    """In 0.1.0 a source was itself the `Covariance`."""

    source: str

    def __setstate__(self, state: State) -> None:
        named = sys.modules["glasswork._pickles"].named
        source = object.__new__(named(self.source))
        vars(source).update(upgraded(type(source), state))
        made = named("Covariance")(source)
        vars(self).update(vars(made))
        self.__class__ = type(made)


def _former_covariance(source: str) -> type:
    return type(source, (_FormerCovariance,), {"source": source})


FORMER_CLASSES: dict[str, type] = {
    **dict.fromkeys(("GraphProblem", "Pairs", "Penalty", "Problem", "Screening", "Settings"), InertRecord),
    "DataCovariance": _former_covariance("DataSource"),
    "DenseCovariance": _former_covariance("DenseSource"),
    "SparseCovariance": _former_covariance("SparseSource"),
    "SineOfSpearman": _former_covariance("SpearmanSource"),
    "DenseLimit": int,  # The default `max_component` of 0.2.0.
}

# The tables below go by the name of today's class, or of one of its bases.
_RENAMED_ATTRIBUTES = {
    "Source": {"_variances": "variances", "_p": "p", "_location": "location", "_matrix": "matrix"},
    "Table": {
        "spent": "degrees_used",
        "lost": "null_directions",
        "mean_filled_covariates": "filled_covariates",
    },
}
# What older objects lack. A field of a dataclass needs no entry if it has a plain default.
_ADDED_ATTRIBUTES: dict[str, State] = {
    "Covariance": {"_steps": (), "_findings": ()},
    "RegressionSurface": {
        "classes": None,
        "ridge": 0.0,
        "_codings": {},
        "_family": "gaussian",
        "_has_offset": False,
    },
    "GraphEstimator": {"_variances": None, "_codings": {}},
    "SelectingEstimator": {"_shrunken": None, "_loadings": None},
    "LinearModel": {"_labels": None, "_codings": {}},
    "_Imputer": {"_codings": {}, "shrink_means": None, "log": False},
}


def upgraded(cls: type, state: State) -> State:
    """The attributes that an object of today's `cls` has, from those that any release stored for it."""
    for name in (base.__name__ for base in cls.__mro__ if base.__module__.startswith("glasswork.")):
        if renamed := _RENAMED_ATTRIBUTES.get(name):
            state = {renamed.get(key, key): value for key, value in state.items()}
        if added := _ADDED_ATTRIBUTES.get(name):
            state = added | state
        if step := _STEPS.get(name):
            state = step(dict(state))
    return state


def _as_source(stored: object) -> object:
    """In 0.1.0, what is now a source opens as the `Covariance` around it."""
    return getattr(stored, "_source", stored)


def _spearman_source(state: State) -> State:
    return state | {"_ranks": _as_source(state["_ranks"])}


def _table(state: State) -> State:
    """Up to 0.3.0 each rule for gaps had fields of its own."""
    if "pairwise" not in state:
        return state
    pairwise, em, filled, means, imputed = (
        state.pop(name, None) for name in ("pairwise", "em", "filled", "mean_filled", "imputed")
    )
    rules = {"em": em, "pairwise": pairwise, "mean": means is not None, "impute": filled}
    missing = next((rule for rule, applies in rules.items() if applies), None)
    return state | {"missing": missing, "filled_cells": imputed if means is None else means}


def _penalised_estimator(state: State) -> State:
    """Up to 0.3.0 it kept the solver's whole problem, for `costs_`."""
    if problem := state.pop("_problem", None):
        source, settings = _as_source(problem.source), problem.settings
        state["_solved"] = source, problem.penalty.zeros, settings.tol, settings.max_iter
    return state


def _graph_search(state: State) -> State:
    """Up to 0.3.0 it took the columns as they stood."""
    fitted = {"loadings_": None, "treatments_": None} if "graph_" in state else {}
    return (
        {"method": "auto", "transform": "none", "factors": 0, "nominal": None, "ordinal": None, "as_is": None}
        | fitted
        | state
    )


def _comparison(state: State) -> State:
    """0.2.0 did not count each group's rows."""
    return state | {"_rows": state.get("_rows") or tuple(fit.n for fit in state["fits"])}


_STEPS: dict[str, Callable[[State], State]] = {
    "SpearmanSource": _spearman_source,
    "Table": _table,
    "PenalisedCovariance": _penalised_estimator,
    "GraphSearch": _graph_search,
    "Comparison": _comparison,
}
