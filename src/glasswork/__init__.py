"""Sparse graphs, sparse regression and low-rank completion, each answer with its certificate.

The public interface is what this module lists in ``__all__``. Every name loads on first use.
"""

import importlib as _importlib
import typing as _typing

from ._version import __version__ as __version__

if _typing.TYPE_CHECKING:
    from ._errors import ConvergenceWarning as ConvergenceWarning
    from ._errors import DataWarning as DataWarning

_HOMES = {
    "covariance": "_covariance.estimate",
    "correlation": "_covariance.estimate",
    "Covariance": "_covariance.source",
    "nearest_psd": "_covariance.repair",
    "glasso": "_graph.api",
    "certify": "_graph.api",
    "refit": "_graph.api",
    "glasso_path": "_graph.path",
    "GraphFit": "_graph.result",
    "GraphPath": "_graph.sequence",
    "components": "_graph.tree",
    "component_tree": "_graph.tree",
    "alpha_for_size": "_graph.tree",
    "ComponentTree": "_graph.tree",
    "neighborhood_selection": "_graph.neighborhood.api",
    "neighborhood_path": "_graph.neighborhood.api",
    "NeighborhoodFit": "_graph.neighborhood.result",
    "NeighborhoodPath": "_graph.neighborhood.result",
    "load": "_io.loading",
    "GraphicalLasso": "_estimators.graphical_lasso",
    "graphical_lasso": "_estimators.graphical_lasso",
    "GraphicalLassoCV": "_estimators.graphical_lasso_cv",
    "GraphicalLassoEBIC": "_estimators.graphical_lasso_selected",
    "GraphicalLassoStARS": "_estimators.graphical_lasso_selected",
    "select_alpha": "_graph.selection.api",
    "adaptive_glasso": "_graph.selection.api",
    "Selection": "_graph.selection.result",
    "bootstrap": "_graph.bootstrap.api",
    "Bootstrap": "_graph.bootstrap.result",
    "ConvergenceWarning": "_errors",
    "DataWarning": "_errors",
    "NoOptimumError": "_errors",
    "TooLargeError": "_errors",
    "sparsenet": "_regression.api",
    "RegressionSurface": "_regression.result",
    "SparseNet": "_estimators.sparsenet",
    "SparseNetCV": "_estimators.sparsenet",
    "soft_impute": "_completion.api",
    "soft_impute_path": "_completion.api",
    "CompletionFit": "_completion.result",
    "SoftImpute": "_estimators.soft_impute",
    "SoftImputeCV": "_estimators.soft_impute",
}
_SUBMODULES = ("datasets", "plot")

__all__ = sorted([*_HOMES, *_SUBMODULES])


def __getattr__(name: str) -> _typing.Any:
    if name in _SUBMODULES:
        return _importlib.import_module(f".{name}", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(_importlib.import_module(f".{_HOMES[name]}", __name__), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
