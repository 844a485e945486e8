"""How well an estimated graph recovers a true one."""

from collections.abc import Iterable, Sized
from typing import NamedTuple, TypeAlias

import numpy as np
import scipy.sparse

from .._base.arrays import is_sparse, numeric_array
from .._base.matching import square_by_name
from .._base.types import Array, Names
from .._pickles import Stable
from .._solving.inputs import FitLike, PairsLike
from .._solving.problem.masks import is_edge_table, is_networkx, non_zeros, pair_mask
from .._solving.results.holders import GRAPHS, labelled_matrix
from .models import NoisyBlocks, Simulation

GraphLike: TypeAlias = FitLike | Simulation | NoisyBlocks


# A named tuple takes no metaclass, so the fields are in bases.
class _Scores(NamedTuple):
    precision: float
    recall: float
    false_positive_rate: float
    f1: float


class _Curve(NamedTuple):
    false_positive_rate: Array
    true_positive_rate: Array
    area: float


class EdgeScores(_Scores, metaclass=Stable):
    """The shares of found edges that are true, of true edges found and of absent pairs found; and F1.

    Examples
    --------
    >>> import glasswork as gw
    >>> gw.datasets.edge_scores([[1, 0], [0, 1]], [[1, 1], [1, 1]])
    EdgeScores(precision=1.0, recall=0.0, false_positive_rate=0.0, f1=0.0)
    """


class EdgeRoc(_Curve, metaclass=Stable):
    """The points of an ROC curve, and the area under it.

    Examples
    --------
    >>> import glasswork as gw
    >>> truth = gw.datasets.ar1(500, 4)
    >>> gw.datasets.edge_roc([truth], truth).true_positive_rate.tolist()
    [0.0, 1.0, 1.0]
    """


def edge_scores(estimate: GraphLike, truth: GraphLike | PairsLike) -> EdgeScores:
    """Scores over pairs of variables. Labelled graphs are matched by name.

    estimate: a fit or whatever holds one, or a matrix whose non-zeros are edges.
    truth: the same, a simulation, a list of pairs, a table like `edges()` or a NetworkX graph.

    A graph with no edges has precision one, and a true graph with none is fully recalled.

    Examples
    --------
    >>> import glasswork as gw
    >>> truth = gw.datasets.ar1(500, 4)
    >>> gw.datasets.edge_scores(gw.select_alpha(gw.correlation(truth.X)), truth).f1
    1.0
    """
    found, names = _mask_and_names(estimate, "estimate")
    listed = (
        isinstance(truth, list | set)
        and len(names) != 2
        and all(isinstance(pair, Sized) and len(pair) == 2 for pair in truth)
    )
    if listed or is_networkx(truth) or is_edge_table(truth, names):
        true = pair_mask(names, truth, "truth")
    else:
        true, labels = _mask_and_names(truth, "truth")
        if found.shape != true.shape:
            raise ValueError(
                f"The estimate has {found.shape[0]} variables and the truth has {true.shape[0]}."
            )
        true = square_by_name(names, true, labels, "truth")
    found, true = (scipy.sparse.triu(mask, 1, format="csr") for mask in (found, true))
    p, hits = found.shape[0], found.multiply(true).nnz
    absent = p * (p - 1) // 2 - true.nnz
    return EdgeScores(
        precision=hits / found.nnz if found.nnz else 1.0,
        recall=hits / true.nnz if true.nnz else 1.0,
        false_positive_rate=(found.nnz - hits) / absent if absent else 0.0,
        f1=2 * hits / (found.nnz + true.nnz) if found.nnz + true.nnz else 1.0,
    )


def edge_roc(path: Iterable[GraphLike], truth: GraphLike | PairsLike) -> EdgeRoc:
    """The ROC curve along a path, joined by straight lines to (0, 0) and (1, 1), and the area under it.

    Examples
    --------
    >>> import glasswork as gw
    >>> truth = gw.datasets.ar1(500, 4)
    >>> round(gw.datasets.edge_roc(gw.glasso_path(gw.correlation(truth.X)), truth).area, 6)
    1.0
    """
    if not np.iterable(path):
        raise ValueError(
            "path must be a sequence of fits, as from glasso_path. For one fit, use edge_scores."
        )
    scores = [edge_scores(fit, truth) for fit in path]
    false, true = np.array(
        sorted([(0, 0), *((s.false_positive_rate, s.recall) for s in scores), (1, 1)]), float
    ).T
    return EdgeRoc(false, true, float(np.trapezoid(true, false)))


def _mask_and_names(graph: GraphLike | PairsLike, what: str) -> tuple[scipy.sparse.csr_array, Names]:
    matrix, names = labelled_matrix(graph, what, GRAPHS)
    if is_networkx(matrix) or is_edge_table(matrix, names or ()):
        raise ValueError(
            f"{what} must be a fit or a square matrix: a list of edges does not count the variables."
        )
    if not is_sparse(matrix):
        matrix = numeric_array(matrix, "A graph")[0]
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"A graph must be a fit or a square matrix; got shape {matrix.shape}.")
    return non_zeros(matrix, what), range(matrix.shape[0]) if names is None else names
