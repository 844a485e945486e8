"""The one private module that pickles name, so that every class is free to move.

New pickles name `Stable` and `named`, which therefore stay. Those of earlier releases name a class as an attribute of
this module, or of a module that is gone.
"""

import abc
import copyreg
import functools
import importlib
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from . import _migrations

# Where the private classes that pickles hold are today.
_HOMES = {
    "Blocks": "_base.blocks",
    "Message": "_base.wording",
    "Wording": "_base.wording",
    "DataSource": "_covariance.sources.data",
    "DenseSource": "_covariance.sources.dense",
    "HiddenFactors": "_covariance.confounders.hidden",
    "LogRatios": "_covariance.sources.log_ratios",
    "LogRatioSource": "_covariance.sources.log_ratios",
    "ReducedSource": "_covariance.sources.reduced",
    "SparseSource": "_covariance.sources.sparse",
    "SpearmanSource": "_covariance.sources.spearman",
    "Table": "_covariance.table",
    "CrossValidation": "_regression.selection",
    "WeighedPairs": "_statistics.search.pairs",
    # These are only in the results of 0.3.0 and earlier.
    "RowRule": "_completion.new_rows",
    "Scaling": "_completion.scaling",
    "Side": "_completion.scaling",
    "Solutions": "_regression.surface",
    "Analysis": "_report.graph.analysis",
    "Forest": "_solving.screening.forest",
    "LaggedEdges": "_statistics.lags.result",
}


class Stable(abc.ABCMeta):
    """A class of this type is pickled by its name alone, if it is public or in `_HOMES`."""


class Stored(metaclass=Stable):
    """What users may pickle. When its attributes change, `_migrations.py` says how to get there from the old ones."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(_migrations.upgraded(type(self), state))


def named(name: str) -> Any:
    """The class or function that a pickle means by this name."""
    if found := _migrations.FORMER_CLASSES.get(name) or _today(name):
        return found
    raise AttributeError(f"This glasswork has no {name}. If a newer one wrote the pickle, upgrade.")


def name_functions(namespace: dict[str, Any]) -> None:
    """Have pickles name the functions of a public module by that module."""
    for name in namespace["__all__"]:
        if not isinstance(namespace[name], type):
            namespace[name].__module__ = namespace["__name__"]


@functools.cache
def _today(name: str) -> Any:
    root = sys.modules["glasswork"]
    if name in _HOMES:
        return getattr(importlib.import_module(f"glasswork.{_HOMES[name]}"), name)
    return getattr(root, name) if name in root.__all__ else getattr(root.datasets, name, None)


def _by_name(cls: Stable) -> str | tuple[Callable[[str], Stable], tuple[str]]:
    """Text tells pickle to name the class's module as usual, as for a user's subclass."""
    return (named, (cls.__name__,)) if _today(cls.__name__) is cls else cls.__qualname__


def __getattr__(name: str) -> Any:
    if name.startswith("__"):
        raise AttributeError(name)
    return named(name)


class _FormerModules:
    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        former = any(f"{name}.".startswith(f"glasswork.{gone}.") for gone in _migrations.FORMER_MODULES)
        return ModuleSpec(name, self, is_package=True) if former else None  # type: ignore[arg-type]

    def create_module(self, _: ModuleSpec) -> None: ...

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = __getattr__


copyreg.pickle(Stable, _by_name)
sys.meta_path.append(_FormerModules())
