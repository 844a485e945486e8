"""AnnData's h5ad files, and Cell Ranger's h5 files. Only the matrix that is asked for is loaded."""

from typing import Any

import numpy as np
import pandas as pd

from ....._base.wording import argument
from ...cells.grid import CellBlock, FrameGrid, spelled
from ..parsing import RefusedError, choose, note_choice
from ..source import RawFile
from .hdf5_file import Hdf5File, decoded, is_group, opened
from .tenx import GENES, cells_in_rows

_SYMBOLS = ("feature_name", "gene_symbols", "gene_symbol", "gene_name", "gene_names", "symbol")


def biom_refused(name: str) -> RefusedError:
    cause = (
        f"{name} is a BIOM table. Run `biom convert -i FILE -o table.tsv --to-tsv`, and read table.tsv with "
    )
    return RefusedError(cause + argument("transpose", True) + ".")


def hdf5_block(source: RawFile, sheet: str | None) -> CellBlock:
    with opened(source) as file:
        root = file.root
        if "obs" in root and "var" in root:
            return _anndata(file, sheet)
        if "observation" in root and "sample" in root:
            raise biom_refused(file.name)
        # Version 2 of Cell Ranger has a group for each genome.
        genomes = [title for title, group in root.items() if is_group(group) and "barcodes" in group]
        if len(genomes) == 1:
            return _cell_ranger(file, root[genomes[0]], sheet)
        if genomes:
            return _cell_ranger(file, root[choose(file.name, "genome", genomes, sheet)], None)
        raise RefusedError(
            f"{file.name} is an HDF5 file, but neither AnnData nor 10x. Save the table as CSV, Parquet or npy."
        )


def _anndata(file: Hdf5File, asked: str | None) -> CellBlock:
    paths = _layers(file.root)
    chosen = choose(file.name, "layer", list(paths), asked or ("X" if "X" in paths else None))
    cells, about_cells = _frame(file, file.root["obs"])
    genes, about_genes = _frame(file, file.root["raw/var" if paths[chosen] == "raw/X" else "var"])
    block = _matrix(file, file.root[paths[chosen]])
    if block.values.shape != (len(cells), len(genes)):
        raise EOFError
    block.names, block.row_names, block.oriented = genes, cells, True
    symbols = next((about_genes[column] for column in _SYMBOLS if column in about_genes), None)
    if symbols is not None and (genes[0].startswith("ENS") or genes[0].isdigit()):
        block.names = [spelled(symbol) or gene for symbol, gene in zip(symbols, genes, strict=True)]
        block.labels = genes
    if about_cells:
        block.about_rows = FrameGrid(file.name, pd.DataFrame(about_cells), list(about_cells), block.notes)
    note_choice(block.notes, "layer", chosen, paths)
    return block


def _layers(root: Any) -> dict[str, str]:
    """Each matrix's path by its title. A layer whose name is taken goes by its path."""

    def is_present(path: str) -> bool:
        return path in root and bool(getattr(root[path], "shape", True))

    paths = {title: path for title, path in (("X", "X"), ("raw", "raw/X")) if is_present(path)}
    for layer in root.get("layers", ()):
        if is_present(path := f"layers/{layer}"):
            paths[path if layer in paths else layer] = path
    return paths


def _cell_ranger(file: Hdf5File, group: Any, asked: str | None) -> CellBlock:
    block = file.sparse(group, "csc", file.read(group["shape"]))
    paths = ("features/name", "features/id") if "features" in group else ("gene_names", "genes")
    names, ids, barcodes = (file.column(group[path]).tolist() for path in (*paths, "barcodes"))
    kinds = (
        file.column(group["features/feature_type"]).tolist() if "features" in group else [GENES] * len(ids)
    )
    if block.values.shape != (len(names), len(barcodes)):
        raise EOFError
    return cells_in_rows(block, names, ids, kinds, barcodes, asked)


def _matrix(file: Hdf5File, node: Any) -> CellBlock:
    if not is_group(node):
        return file.dense(node)
    form = decoded(np.array([node.attrs.get("encoding-type") or node.attrs["h5sparse_format"]]))[0]
    return file.sparse(node, form[:3], node.attrs["shape" if "shape" in node.attrs else "h5sparse_shape"])


def _frame(file: Hdf5File, node: Any) -> tuple[list[str], dict[str, Any]]:
    """The index, and the columns by name."""
    if not is_group(node):  # Before AnnData 0.7: records, with categories kept elsewhere.
        return list(map(spelled, decoded(file.read(node)[node.dtype.names[0]]))), {}
    index = list(map(spelled, file.column(node[node.attrs["_index"]])))
    return index, {name: file.column(node[name]) for name in decoded(np.asarray(node.attrs["column-order"]))}
