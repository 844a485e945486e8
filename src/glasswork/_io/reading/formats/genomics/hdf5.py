"""AnnData's h5ad files, and Cell Ranger's h5 files. Only the matrix that is asked for is loaded."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ....._base.types import Rectangle
from ....._base.wording import argument
from ...cells.grid import ArrayGrid
from ..parsing import choose
from ..source import RawFile, RefusedError
from .annotated import chosen_matrix, with_annotation
from .hdf5_file import Hdf5File, decoded, is_group, opened
from .tenx import GENES, cells_in_rows

if TYPE_CHECKING:
    from h5py import Dataset, Group


def biom_refused(name: str) -> RefusedError:
    cause = (
        f"{name} is a BIOM table. Run `biom convert -i FILE -o table.tsv --to-tsv`, and read table.tsv with "
    )
    return RefusedError(cause + argument("transpose", True) + ".")


def hdf5_grid(source: RawFile, sheet: str | None) -> ArrayGrid:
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


def _anndata(file: Hdf5File, asked: str | None) -> ArrayGrid:
    root = file.root
    paths = ("X", "raw/X", *(f"layers/{layer}" for layer in root.get("layers", ())))
    present = [path for path in paths if path in root and getattr(root[path], "shape", True)]
    path = chosen_matrix(file.name, present, asked)
    obs, var = _frame(file, root["obs"]), _frame(file, root["raw/var" if path == "raw/X" else "var"])
    matrix = _matrix(file, root[path])
    if matrix.shape != (len(obs), len(var)):
        raise EOFError
    return with_annotation(file.name, matrix, obs, var)


def _cell_ranger(file: Hdf5File, group: "Group", asked: str | None) -> ArrayGrid:
    values = file.sparse(group, "csc", file.read(group["shape"]))
    paths = ("features/name", "features/id") if "features" in group else ("gene_names", "genes")
    names, ids, barcodes = (file.column(group[path]).tolist() for path in (*paths, "barcodes"))
    kinds = (
        file.column(group["features/feature_type"]).tolist() if "features" in group else [GENES] * len(ids)
    )
    if values.shape != (len(names), len(barcodes)):
        raise EOFError
    return cells_in_rows(ArrayGrid(file.name, values, barcodes, names), ids, kinds, asked)


def _matrix(file: Hdf5File, node: "Group | Dataset") -> Rectangle:
    if not is_group(node):
        return file.dense(node)
    form = decoded(np.array([node.attrs.get("encoding-type") or node.attrs["h5sparse_format"]]))[0]
    return file.sparse(node, form[:3], node.attrs["shape" if "shape" in node.attrs else "h5sparse_shape"])


def _frame(file: Hdf5File, node: "Group | Dataset") -> pd.DataFrame:
    if not is_group(node):  # Before AnnData 0.7: records, with categories kept elsewhere.
        return pd.DataFrame(index=decoded(file.read(node)[node.dtype.names[0]]))
    index = file.column(node[node.attrs["_index"]])
    names = decoded(np.asarray(node.attrs["column-order"]))
    return pd.DataFrame({name: file.column(node[name]) for name in names}, index)
