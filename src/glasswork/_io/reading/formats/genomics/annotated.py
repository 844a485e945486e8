"""AnnData, in a file or in memory: which matrix to take, and what to call its rows and columns."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ....._base.arrays import is_sparse
from ....._base.types import Rectangle
from ...cells.grid import ArrayGrid, FrameGrid, spelled
from ..arrays import checked_array
from ..parsing import choose, note_choice

if TYPE_CHECKING:
    from anndata import AnnData

_SYMBOLS = ("feature_name", "gene_symbols", "gene_symbol", "gene_name", "gene_names", "symbol")


def annotated_grid(data: "AnnData", layer: str | None) -> ArrayGrid:
    """What its h5ad file would give."""
    import scipy.sparse

    name = "the AnnData"
    paths = ["X"] * (data.X is not None) + ["raw/X"] * (data.raw is not None)
    path = chosen_matrix(name, paths + [f"layers/{own}" for own in data.layers if own], layer)
    holder = data.raw if path == "raw/X" else data
    values = data.layers[path.removeprefix("layers/")] if path.startswith("layers/") else holder.X
    for loading in ("to_memory", "compute"):  # From a backed file, and from Dask.
        values = getattr(values, loading)() if hasattr(values, loading) else values
    values = scipy.sparse.csr_array(values) if is_sparse(values) else np.asarray(values)
    return with_annotation(name, checked_array(name, values), data.obs, holder.var)


def chosen_matrix(name: str, paths: Iterable[str], asked: str | None) -> str:
    """Its path in the file. A layer whose name is taken goes by that path."""
    titled: dict[str, str] = {}
    for path in paths:
        title = "raw" if path == "raw/X" else path.removeprefix("layers/")
        titled[path if title in titled else title] = path
    chosen = choose(name, "layer", list(titled), asked or ("X" if "X" in titled else None))
    note_choice("layer", chosen, titled)
    return titled[chosen]


def with_annotation(name: str, values: Rectangle, obs: pd.DataFrame, var: pd.DataFrame) -> ArrayGrid:
    cells, genes = ([spelled(label) for label in frame.index.tolist()] for frame in (obs, var))
    names, descriptions = genes, []
    symbols = next((var[column] for column in _SYMBOLS if column in var), None)
    if symbols is not None and (genes[0].startswith("ENS") or genes[0].isdigit()):
        names = [spelled(symbol) or gene for symbol, gene in zip(symbols, genes, strict=True)]
        descriptions = genes
    about = FrameGrid(name, obs.reset_index(drop=True), list(map(str, obs))) if len(obs.columns) else None
    return ArrayGrid(name, values, names, cells, descriptions, about, rows_are_variables=False)
