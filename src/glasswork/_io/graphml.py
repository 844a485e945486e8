"""GraphML, for Cytoscape and Gephi."""

from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

from .text import printable

if TYPE_CHECKING:
    import pandas as pd

_TYPES = {"f": "double", "i": "int", "u": "int", "b": "boolean"}


def write_graphml(nodes: "pd.DataFrame", edges: "pd.DataFrame", path: Path) -> None:
    """Write the node and edge tables. Their other columns become attributes. Edges with a lag are directed."""
    is_directed = "lag" in edges
    ids = {name: f"n{position}" for position, name in enumerate(nodes["name"])}
    # Cytoscape shows "name". Gephi shows "label", and its layouts need a positive "weight".
    node_data = nodes.rename(columns={"label": "description"}).assign(label=nodes["name"])
    edge_data = edges.drop(columns=["source", "target"]).assign(
        weight=edges["coefficient" if is_directed else "partial_correlation"].abs()
    )
    with path.open("w", encoding="utf-8", newline="\n") as stream:
        stream.write('<?xml version="1.0" encoding="UTF-8"?>\n')
        stream.write('<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n')
        stream.writelines([*_keys("node", node_data), *_keys("edge", edge_data)])
        stream.write(f'<graph edgedefault="{"directed" if is_directed else "undirected"}">\n')
        for node, data in zip(ids.values(), _data(node_data), strict=True):
            stream.write(f'<node id="{node}">{data}</node>\n')
        for source, target, data in zip(edges["source"], edges["target"], _data(edge_data), strict=True):
            stream.write(f'<edge source="{ids[source]}" target="{ids[target]}">{data}</edge>\n')
        stream.write("</graph>\n</graphml>\n")


def _keys(element: str, table: "pd.DataFrame") -> Iterator[str]:
    for name, dtype in table.dtypes.items():
        kind = _TYPES.get(dtype.kind, "string")
        yield f'<key id="{name}" for="{element}" attr.name="{name}" attr.type="{kind}"/>\n'


def _data(table: "pd.DataFrame") -> Iterator[str]:
    names = list(table.columns)
    for row in table.itertuples(index=False, name=None):
        yield "".join(
            f'<data key="{name}">{_spelled(value)}</data>'
            for name, value in zip(names, row, strict=True)
            if value is not None and value == value  # A missing value has no element.
        )


def _spelled(value: object) -> str:
    return escape(printable(value)) if isinstance(value, str) else str(value).lower()  # XML's True is "true".
