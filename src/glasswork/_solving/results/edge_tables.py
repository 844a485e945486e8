"""What every kind of graph result shares: naming its edges."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array

from ..._base.types import Array, Names

if TYPE_CHECKING:
    import networkx
    import pandas as pd


def upper_entries(matrix: csr_array) -> tuple[Array, Array, Array]:
    """Rows, columns and values of a CSR matrix above its diagonal."""
    rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    kept = matrix.indices > rows
    return rows[kept], matrix.indices[kept], matrix.data[kept]


def symmetric(rows: Array, columns: Array, values: Array, p: int) -> csr_array:
    """The matrix with those entries, given once each, in both triangles."""
    half = csr_array((values, (rows, columns)), shape=(p, p))
    return csr_array(half + half.T).sorted_indices()


def edge_frame(names: Names, rows: Array, columns: Array, strength: Array, **values: Array) -> "pd.DataFrame":
    """A data frame of edges, strongest first."""
    import pandas as pd

    order = np.argsort(-np.abs(strength), kind="stable")
    labels = pd.Index(names, tupleize_cols=False)
    ends = {"source": labels[rows[order]], "target": labels[columns[order]]}
    return pd.DataFrame(ends | {name: column[order] for name, column in values.items()})


def kinds_of(is_category: Array) -> list[str]:
    return ["category" if own else "number" for own in is_category]


def have_signs(is_category: Array | None, rows: Array, columns: Array) -> Array:
    """Only a pair of numbers has one."""
    if is_category is None:
        return np.ones(len(rows), bool)
    return np.asarray(~(is_category[rows] | is_category[columns]))


def sign_column(is_category: Array | None, rows: Array, columns: Array) -> dict[str, Array]:
    """For `edge_frame`. Only a graph with categories has it."""
    return {} if is_category is None else {"signed": have_signs(is_category, rows, columns)}


def networkx_graph(
    names: Names, edges: "pd.DataFrame", weight: str, is_category: Array | None = None
) -> "networkx.Graph":
    """A NetworkX graph whose edges carry the columns of `edges`, and one of them again as "weight"."""
    try:
        import networkx
    except ImportError:
        raise ImportError("to_networkx needs NetworkX: pip install networkx") from None
    graph = networkx.Graph()
    graph.add_nodes_from(names)
    if len(graph) < len(names):
        raise ValueError(
            "Some variables share a name, and NetworkX would merge them; make the names distinct."
        )
    if is_category is not None:
        networkx.set_node_attributes(graph, dict(zip(names, kinds_of(is_category), strict=True)), "kind")
    attributes = edges.drop(columns=["source", "target"]).assign(weight=edges[weight]).to_dict("records")
    graph.add_edges_from(zip(edges["source"].tolist(), edges["target"].tolist(), attributes, strict=True))
    return graph
