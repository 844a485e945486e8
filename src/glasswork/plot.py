"""Plots of results. All but `layout` draw on the Matplotlib axes `ax`, or on new ones, and return them."""

from ._pickles import name_functions as _name_functions
from ._report.graph.series import temporal
from ._report.groups.plots import edge_differences, networks
from ._report.layouts import layout
from ._report.network.drawing import network
from ._report.plots.centrality import case_dropping, centrality
from ._report.plots.differences import difference_tests
from ._report.plots.fits import component_sizes, convergence, partial_correlation
from ._report.plots.intervals import bootstrap_intervals, edge_intervals
from ._report.plots.loadings import loadings
from ._report.plots.paths import coefficient_paths, cv_surface
from ._report.plots.selection import selection_curve

__all__ = [
    "bootstrap_intervals",
    "case_dropping",
    "centrality",
    "coefficient_paths",
    "component_sizes",
    "convergence",
    "cv_surface",
    "difference_tests",
    "edge_differences",
    "edge_intervals",
    "layout",
    "loadings",
    "network",
    "networks",
    "partial_correlation",
    "selection_curve",
    "temporal",
]

_name_functions(globals())
