"""Sparse graphs, sparse regression and low-rank completion, each answer with its certificate.

The public interface is what this module lists in ``__all__``. Every name loads on first use.
"""

import importlib as _importlib
import typing as _typing

from ._version import __version__ as __version__

if _typing.TYPE_CHECKING:  # For editors and type checkers, which cannot follow the lazy loading.
    from . import datasets as datasets
    from . import plot as plot
    from ._completion.api import soft_impute as soft_impute
    from ._completion.api import soft_impute_path as soft_impute_path
    from ._completion.result import CompletionFit as CompletionFit
    from ._covariance.estimate import correlation as correlation
    from ._covariance.estimate import covariance as covariance
    from ._covariance.repair import nearest_psd as nearest_psd
    from ._covariance.source import Covariance as Covariance
    from ._errors import ConvergenceWarning as ConvergenceWarning
    from ._errors import DataWarning as DataWarning
    from ._errors import NoOptimumError as NoOptimumError
    from ._errors import TooLargeError as TooLargeError
    from ._estimators.graphical_lasso import GraphicalLasso as GraphicalLasso
    from ._estimators.graphical_lasso import graphical_lasso as graphical_lasso
    from ._estimators.graphical_lasso_cv import GraphicalLassoCV as GraphicalLassoCV
    from ._estimators.graphical_lasso_selected import GraphicalLassoEBIC as GraphicalLassoEBIC
    from ._estimators.graphical_lasso_selected import GraphicalLassoStARS as GraphicalLassoStARS
    from ._estimators.soft_impute import SoftImpute as SoftImpute
    from ._estimators.soft_impute import SoftImputeCV as SoftImputeCV
    from ._estimators.sparsenet import SparseNet as SparseNet
    from ._estimators.sparsenet import SparseNetCV as SparseNetCV
    from ._graph.api import certify as certify
    from ._graph.api import glasso as glasso
    from ._graph.api import refit as refit
    from ._graph.bootstrap.api import bootstrap as bootstrap
    from ._graph.bootstrap.result import Bootstrap as Bootstrap
    from ._graph.neighborhood.api import neighborhood_path as neighborhood_path
    from ._graph.neighborhood.api import neighborhood_selection as neighborhood_selection
    from ._graph.neighborhood.result import NeighborhoodFit as NeighborhoodFit
    from ._graph.neighborhood.result import NeighborhoodPath as NeighborhoodPath
    from ._graph.path import glasso_path as glasso_path
    from ._graph.result import GraphFit as GraphFit
    from ._graph.selection.api import adaptive_glasso as adaptive_glasso
    from ._graph.selection.api import select_alpha as select_alpha
    from ._graph.selection.result import Selection as Selection
    from ._graph.sequence import GraphPath as GraphPath
    from ._graph.tree import ComponentTree as ComponentTree
    from ._graph.tree import alpha_for_size as alpha_for_size
    from ._graph.tree import component_tree as component_tree
    from ._graph.tree import components as components
    from ._io.loading import load as load
    from ._regression.api import sparsenet as sparsenet
    from ._regression.result import RegressionSurface as RegressionSurface

_HOMES = {
    "soft_impute": "_completion.api",
    "soft_impute_path": "_completion.api",
    "CompletionFit": "_completion.result",
    "covariance": "_covariance.estimate",
    "correlation": "_covariance.estimate",
    "nearest_psd": "_covariance.repair",
    "Covariance": "_covariance.source",
    "ConvergenceWarning": "_errors",
    "DataWarning": "_errors",
    "NoOptimumError": "_errors",
    "TooLargeError": "_errors",
    "GraphicalLasso": "_estimators.graphical_lasso",
    "graphical_lasso": "_estimators.graphical_lasso",
    "GraphicalLassoCV": "_estimators.graphical_lasso_cv",
    "GraphicalLassoEBIC": "_estimators.graphical_lasso_selected",
    "GraphicalLassoStARS": "_estimators.graphical_lasso_selected",
    "SoftImpute": "_estimators.soft_impute",
    "SoftImputeCV": "_estimators.soft_impute",
    "SparseNet": "_estimators.sparsenet",
    "SparseNetCV": "_estimators.sparsenet",
    "glasso": "_graph.api",
    "certify": "_graph.api",
    "refit": "_graph.api",
    "bootstrap": "_graph.bootstrap.api",
    "Bootstrap": "_graph.bootstrap.result",
    "neighborhood_selection": "_graph.neighborhood.api",
    "neighborhood_path": "_graph.neighborhood.api",
    "NeighborhoodFit": "_graph.neighborhood.result",
    "NeighborhoodPath": "_graph.neighborhood.result",
    "glasso_path": "_graph.path",
    "GraphFit": "_graph.result",
    "select_alpha": "_graph.selection.api",
    "adaptive_glasso": "_graph.selection.api",
    "Selection": "_graph.selection.result",
    "GraphPath": "_graph.sequence",
    "components": "_graph.tree",
    "component_tree": "_graph.tree",
    "alpha_for_size": "_graph.tree",
    "ComponentTree": "_graph.tree",
    "load": "_io.loading",
    "sparsenet": "_regression.api",
    "RegressionSurface": "_regression.result",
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
