"""AnnData's h5ad files, and Cell Ranger's h5 files. Only the matrix that is asked for is loaded."""

import io
from typing import Any

import numpy as np
import pandas as pd

from ....._base.phrases import listed, quoted
from ... import limits
from ...cells.grid import CellBlock, FrameGrid, spelled
from ..arrays import checked_block, compressed_block
from ..parsing import RefusedError, choose, optional, parsing
from ..source import RawFile
from .tenx import GENES, cells_in_rows

_SYMBOLS = ("feature_name", "gene_symbols", "gene_symbol", "gene_name", "gene_names", "symbol")


def hdf5_block(source: RawFile, sheet: str | None) -> CellBlock:
    h5py, name = optional("h5py", source.name), source.name
    with parsing(name, "HDF5"), h5py.File(source.mappable or io.BytesIO(source.data), "r") as file:
        if "obs" in file and "var" in file:
            return _anndata(name, file, sheet)
        counts = [group for group in file.values() if hasattr(group, "keys") and "barcodes" in group]
        if len(counts) == 1:
            return _cell_ranger(name, counts[0], sheet)
        raise RefusedError(
            f"{name} is an HDF5 file, but neither AnnData nor 10x. Save the table as CSV, Parquet or npy."
        )


def _anndata(name: str, file: Any, asked: str | None) -> CellBlock:
    paths = {"X": "X", "raw": "raw/X"} | {layer: f"layers/{layer}" for layer in file.get("layers", ())}
    present = [title for title, path in paths.items() if path in file and getattr(file[path], "shape", True)]
    chosen = choose(name, "layer", present, asked or ("X" if "X" in present else None))
    block = _matrix(name, file[paths[chosen]])
    cells, about_cells = _frame(file["obs"])
    genes, about_genes = _frame(file["raw/var" if paths[chosen] == "raw/X" else "var"])
    if block.values.shape != (len(cells), len(genes)):
        raise EOFError
    block.names, block.row_names, block.oriented = genes, cells, True
    symbols = next((about_genes[column] for column in _SYMBOLS if column in about_genes), None)
    if symbols is not None and (genes[0].startswith("ENS") or genes[0].isdigit()):
        block.names = [spelled(symbol) or gene for symbol, gene in zip(symbols, genes, strict=True)]
        block.labels = genes
    if about_cells:
        block.about_rows = FrameGrid(name, pd.DataFrame(about_cells), list(about_cells), block.notes)
    if others := [title for title in present if title != chosen]:
        block.notes.append(f"Read the layer {quoted(chosen)}, not {listed(others)}. Choose with --sheet.")
    return block


def _cell_ranger(name: str, group: Any, asked: str | None) -> CellBlock:
    block = compressed_block(name, "csc", group["data"], group["indices"], group["indptr"], group["shape"])
    paths = ("features/name", "features/id") if "features" in group else ("gene_names", "genes")
    names, ids, barcodes = (_column(group[path]).tolist() for path in (*paths, "barcodes"))
    kinds = _column(group["features/feature_type"]).tolist() if "features" in group else [GENES] * len(ids)
    if block.values.shape != (len(names), len(barcodes)):
        raise EOFError
    return cells_in_rows(block, names, ids, kinds, barcodes, asked)


def _matrix(name: str, node: Any) -> CellBlock:
    if not hasattr(node, "keys"):
        limits.check_shape(name, *node.shape)
        return checked_block(name, node[:])
    form = _decoded(np.array([node.attrs.get("encoding-type") or node.attrs["h5sparse_format"]]))[0]
    shape = node.attrs["shape" if "shape" in node.attrs else "h5sparse_shape"]
    return compressed_block(name, form[:3], node["data"], node["indices"], node["indptr"], shape)


def _frame(node: Any) -> tuple[list[str], dict[str, Any]]:
    """The index, and the columns by name."""
    if not hasattr(node, "keys"):  # Before AnnData 0.7: records, with categories kept elsewhere.
        return list(map(spelled, _decoded(node[node.dtype.names[0]]))), {}
    columns = {name: _column(node[name]) for name in _decoded(np.asarray(node.attrs["column-order"]))}
    return list(map(spelled, _column(node[node.attrs["_index"]]))), columns


def _column(node: Any) -> Any:
    if not hasattr(node, "keys"):
        if "categories" not in node.attrs:
            return _decoded(node[:])
        categories = node.file[node.attrs["categories"]]  # AnnData 0.7.
        return pd.Categorical.from_codes(node[:], _column(categories), bool(categories.attrs.get("ordered")))
    if "codes" in node:
        return pd.Categorical.from_codes(
            node["codes"][:], _column(node["categories"]), bool(node.attrs["ordered"])
        )
    return np.where(node["mask"][:], np.nan, _column(node["values"]))


def _decoded(cells: Any) -> Any:
    if cells.dtype.kind not in "OS":
        return cells
    return np.array(
        [cell.decode(errors="replace") if isinstance(cell, bytes) else cell for cell in cells], dtype=object
    )
