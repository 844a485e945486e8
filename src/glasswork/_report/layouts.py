"""One layout for the pictures of several networks."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from .._base.matching import places_of
from .._base.types import Names
from .._solving.neighborhood.result import NeighborhoodFit
from .._solving.results.fit import GraphFit
from .._statistics.comparison.result import ComparedGroups
from .._statistics.groups.joint.result import JointFit
from .._statistics.inference.result import EdgeTests
from .graph.analysis import Analysis
from .groups.plots import common_scene
from .network.arrows import arrow_sizes
from .network.drawing import weights_of
from .network.layout import ring
from .network.placing import layout_table, union_of
from .network.scene import scene_of
from .plots.style import Fitted, to_plot

if TYPE_CHECKING:
    import pandas as pd

_LARGEST_RING = 30
_KINDS = GraphFit | NeighborhoodFit | EdgeTests | JointFit | ComparedGroups


def layout(*results: Fitted) -> "pd.DataFrame":
    """Each variable's x and y, by name, to give as `layout` to other plots, to `network` or to `compare`.

    For one result it is that of its own picture. For several it suits all their edges together, and their variables
    are matched by name.

    Examples
    --------
    >>> import glasswork as gw
    >>> before, after = (gw.network(gw.datasets.ar1(200, 4, seed=seed).X) for seed in (0, 1))
    >>> shared = gw.plot.layout(before, after)
    >>> axes = [gw.plot.network(one, layout=shared) for one in (before, after)]
    >>> shared.shape
    (4, 2)
    """
    if len(results) == 1 and isinstance(results[0], list | tuple):
        results = tuple(results[0])
    if not results:
        raise ValueError("layout needs at least one network.")
    held = [to_plot(result, _KINDS, "networks, fits or comparisons") for result in results]
    names = list(dict.fromkeys(name for one in held for name in one.names))
    analyses = [getattr(result, "_analysis", None) for result in results]
    if len(held) == 1 and analyses[0] is not None:
        scene = analyses[0].scene
    elif len(held) == 1 and isinstance(held[0], JointFit | ComparedGroups):
        scene = common_scene(held[0])
    else:
        matrices = [
            _among(names, one.names, matrix)
            for one, analysis in zip(held, analyses, strict=True)
            for matrix in (_edges_of(analysis) if analysis else map(weights_of, getattr(one, "fits", [one])))
        ]
        scene = scene_of(union_of(matrices), held[0].names if len(held) == 1 else names)
    return layout_table(names, scene.variables, scene.positions)


def on_one_layout(within: Analysis, between: Analysis | None) -> tuple[Analysis, Analysis | None]:
    """So that the networks at one moment, across lags and between subjects have each variable in one place."""
    names, positions = within.fit.names, within.positions
    if positions is None and (within.lagged is not None or between is not None):
        others = (
            [] if between is None else [_among(names, between.fit.names, between.fit.partial_correlation())]
        )
        scene = scene_of(union_of([*_edges_of(within), *others]), names)
        positions = np.full((len(names), 2), np.nan)
        positions[scene.variables] = scene.positions
        if within.lagged is not None and len(names) <= _LARGEST_RING and not scene.degrees.all():
            positions = ring(len(names))  # Lone nodes stand in a row, which would hide their loops.
    if between is not None and positions is not None:
        places = [-1 if place is None else place for place in places_of(names, between.fit.names)]
        between = replace(between, positions=np.vstack([positions, [np.nan, np.nan]])[places])
    return replace(within, positions=positions), between


def _edges_of(analysis: Analysis) -> list[sparse.csr_array]:
    arrows = [] if analysis.lagged is None else [arrow_sizes(analysis.lagged, len(analysis.fit.names))]
    return [analysis.fit.partial_correlation(), *arrows]


def _among(names: Names, own: Names, matrix: sparse.csr_array) -> sparse.csr_array:
    """A matrix of the variables `own`, as one of `names`."""
    places = np.array([-1 if place is None else place for place in places_of(names, own)])
    known = np.flatnonzero(places >= 0)
    moving = sparse.csr_array((np.ones(len(known)), (places[known], known)), (len(names), len(own)))
    return sparse.csr_array(moving @ matrix @ moving.T)
