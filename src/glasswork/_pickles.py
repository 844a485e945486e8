"""The one module that pickles name. It also stands in for the private modules that those of 0.1.0 name."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from typing import Any

# Where the private classes that users may store are today. Any other name in a pickle is a public one.
_HOMES = {
    "_base.wording": ("Message", "Wording"),
    "_completion.new_rows": ("RowRule",),
    "_completion.scaling": ("Scaling", "Side"),
    "_covariance.sources.log_ratios": ("LogRatios", "LogRatioSource"),
    "_covariance.sources.data": ("DataSource",),
    "_covariance.sources.dense": ("DenseSource",),
    "_covariance.sources.reduced": ("ReducedSource",),
    "_covariance.sources.sparse": ("SparseSource",),
    "_covariance.sources.spearman": ("SpearmanSource",),
    "_covariance.table": ("Table",),
    "_solving.problem.pairs": ("Pairs",),
    "_solving.problem.penalty": ("Penalty",),
    "_solving.screening.forest": ("Forest",),
    "_solving.screening.scan": ("Screening",),
    "_statistics.selection.problem": ("GraphProblem",),
    "_statistics.lags.result": ("LaggedEdges",),
    "_statistics.search.pairs": ("WeighedPairs",),
    "_solving.solvers.referee": ("Settings",),
    "_report.graph.analysis": ("Analysis",),
    "_regression.selection": ("CrossValidation",),
    "_regression.surface": ("Solutions",),
}
# The modules and packages of 0.1.0 that are gone, and its classes that have changed their form.
_FORMER_MODULES = (
    "_covariance.data",
    "_covariance.dense",
    "_covariance.estimate",
    "_covariance.ranks",
    "_covariance.repair",
    "_covariance.source",
    "_covariance.sparse",
    "_errors",
    "_graph",
    "_io.loading",
)
_FORMER_CLASSES = {
    "DataCovariance": "DataSource",
    "DenseCovariance": "DenseSource",
    "SparseCovariance": "SparseSource",
    "SineOfSpearman": "SpearmanSource",
    "Problem": "GraphProblem",
}
_FORMER_ATTRIBUTES = {"_variances", "_p", "_location", "_matrix"}


def __getattr__(name: str) -> Any:
    if name.startswith("__"):
        raise AttributeError(name)
    if name == "DenseLimit":  # The default `max_component` of 0.2.0.
        return int
    if name in _FORMER_CLASSES:
        return type(name, (_Former,), {})
    root = sys.modules["glasswork"]
    home = next((home for home, names in _HOMES.items() if name in names), "datasets")
    return getattr(root if name in root.__all__ else importlib.import_module(f"glasswork.{home}"), name)


class _Former:
    """Becomes today's class once unpickled. In 0.1.0 a source was itself the `Covariance`."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        covariance, today = __getattr__("Covariance"), __getattr__(_FORMER_CLASSES[type(self).__name__])
        made = object.__new__(today)
        for key, value in state.items():
            key = key[1:] if key in _FORMER_ATTRIBUTES else key
            vars(made)[key] = value._source if isinstance(value, covariance) else value
        made = covariance(made) if hasattr(made, "variances") else made
        vars(self).update(vars(made))
        self.__class__ = type(made)


class _FormerModules:
    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        former = any(f"{name}.".startswith(f"glasswork.{gone}.") for gone in _FORMER_MODULES)
        return ModuleSpec(name, self, is_package=True) if former else None  # type: ignore[arg-type]

    def create_module(self, _: ModuleSpec) -> None: ...

    def exec_module(self, module: Any) -> None:
        module.__getattr__ = __getattr__


sys.meta_path.append(_FormerModules())
