"""Simulated data with a known graph, and scores of an estimate against it."""

from ._pickles import name_functions as _name_functions
from ._simulation.edge_scores import EdgeRoc, EdgeScores, edge_roc, edge_scores
from ._simulation.models import (
    NoisyBlocks,
    Simulation,
    ar1,
    dense,
    hub,
    noisy_blocks,
    random_graph,
    scale_free,
    type1,
    type2,
    witten,
)

__all__ = [
    "EdgeRoc",
    "EdgeScores",
    "NoisyBlocks",
    "Simulation",
    "ar1",
    "dense",
    "edge_roc",
    "edge_scores",
    "hub",
    "noisy_blocks",
    "random_graph",
    "scale_free",
    "type1",
    "type2",
    "witten",
]

_name_functions(globals())
