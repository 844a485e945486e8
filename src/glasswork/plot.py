"""Plots of results. Each draws on the Matplotlib axes `ax`, or on new ones, and returns them."""

from ._report.graph_plots import component_sizes, convergence, partial_correlation
from ._report.groups.plots import edge_differences, loadings, networks
from ._report.interval_plot import edge_intervals
from ._report.network_plot import network
from ._report.path_plots import coefficient_paths, cv_surface
from ._report.selection_plots import bootstrap_intervals, selection_curve

__all__ = [
    "bootstrap_intervals",
    "coefficient_paths",
    "component_sizes",
    "convergence",
    "cv_surface",
    "edge_differences",
    "edge_intervals",
    "loadings",
    "network",
    "networks",
    "partial_correlation",
    "selection_curve",
]
