"""Writes the files of this folder. It needs the anndata package, which the tests do without."""

import gzip
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import scipy.sparse

counts = np.array([[0, 2, 1], [3, 0, 0], [0, 0, 4], [5, 1, 0]], dtype=np.float32)
cells = pd.DataFrame(
    {
        "batch": pd.Categorical(["b", "a", "b", "a"]),
        "stage": pd.Categorical(["late", "early", "mid", "mid"], ["early", "mid", "late"], ordered=True),
        "depth": pd.array([3, None, 4, 6], dtype="Int64"),
    },
    index=["c1", "c2", "c3", "c4"],
)
genes = pd.DataFrame({"feature_name": pd.Categorical(["CD4", "LAT", "CD4"])}, ["ENSG1", "ENSG2", "ENSG3"])
layers = {"by_column": scipy.sparse.csc_matrix(2 * counts), "dense": counts - 1}
data = anndata.AnnData(scipy.sparse.csr_matrix(counts), cells, genes, layers=layers)
data.raw = anndata.AnnData(scipy.sparse.csr_matrix(counts[:, :2]), var=pd.DataFrame(index=["A", "B"]))
plain = Path("cells.h5ad")
data.write_h5ad(plain)
Path("cells.h5ad.gz").write_bytes(gzip.compress(plain.read_bytes(), mtime=0))
plain.unlink()
