"""How well an estimated graph recovers a true one."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from .._base.arrays import is_sparse, numeric_array
from .._base.pickling import pickled
from .._base.types import Array
from .._graph.results.edge_tables import matrix_of


@pickled
class EdgeScores(NamedTuple):
    precision: float
    recall: float
    false_positive_rate: float
    f1: float


@pickled
class EdgeRoc(NamedTuple):
    false_positive_rate: Array
    true_positive_rate: Array
    area: float


def edge_scores(estimate: Any, truth: Any) -> EdgeScores:
    """Scores over pairs of variables. Each graph is a fit, a simulation, or a matrix whose non-zeros are edges.

    A graph with no edges has precision one, and a true graph with none is fully recalled.
    """
    found, true = edge_mask(estimate), edge_mask(truth)
    if found.shape != true.shape:
        raise ValueError(f"The estimate has {found.shape[0]} variables and the truth has {true.shape[0]}.")
    p, hits = found.shape[0], found.multiply(true).nnz
    absent = p * (p - 1) // 2 - true.nnz
    return EdgeScores(
        precision=hits / found.nnz if found.nnz else 1.0,
        recall=hits / true.nnz if true.nnz else 1.0,
        false_positive_rate=(found.nnz - hits) / absent if absent else 0.0,
        f1=2 * hits / (found.nnz + true.nnz) if found.nnz + true.nnz else 1.0,
    )


def edge_roc(path: Iterable[Any], truth: Any) -> EdgeRoc:
    """The ROC curve along a path, joined by straight lines to (0, 0) and (1, 1), and the area under it."""
    scores = [edge_scores(fit, truth) for fit in path]
    false, true = np.array(
        sorted([(0, 0), *((s.false_positive_rate, s.recall) for s in scores), (1, 1)]), float
    ).T
    return EdgeRoc(false, true, float(np.trapezoid(true, false)))


def edge_mask(graph: Any) -> Any:
    """The edges above the diagonal, as a sparse boolean matrix."""
    matrix = matrix_of(graph)
    if not is_sparse(matrix):
        matrix = numeric_array(matrix, "A graph")[0]
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"A graph must be a fit or a square matrix; got shape {matrix.shape}.")
    mask = scipy.sparse.csr_array(matrix != 0)
    return scipy.sparse.triu(mask + mask.T, 1, format="csr")
