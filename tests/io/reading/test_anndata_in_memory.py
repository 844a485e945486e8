"""An AnnData in memory gives what its file does. The tests do without the package, so a namespace holds its parts."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

from glasswork._base.telling import collected
from glasswork._io.reading import ReadOptions
from glasswork._io.reading.formats.detection import open_content
from glasswork._io.reading.formats.genomics.annotated import annotated_grid

CELLS = Path(__file__).parent / "written_by_anndata/cells.h5ad.gz"
COUNTS = np.array([[0, 2, 1], [3, 0, 0], [0, 0, 4], [5, 1, 0]], dtype=np.float32)
PARTS = SimpleNamespace(
    X=scipy.sparse.csr_matrix(COUNTS),
    layers={"by_column": scipy.sparse.csc_matrix(2 * COUNTS), "dense": COUNTS - 1},
    raw=SimpleNamespace(X=scipy.sparse.csr_matrix(COUNTS[:, :2]), var=pd.DataFrame(index=["A", "B"])),
    obs=pd.DataFrame(
        {
            "batch": pd.Categorical(["b", "a", "b", "a"]),
            "stage": pd.Categorical(["late", "early", "mid", "mid"], ["early", "mid", "late"], ordered=True),
            "depth": pd.array([3, None, 4, 6], dtype="Int64"),
        },
        index=["c1", "c2", "c3", "c4"],
    ),
    var=pd.DataFrame({"feature_name": pd.Categorical(["CD4", "LAT", "CD4"])}, ["ENSG1", "ENSG2", "ENSG3"]),
)


def contents(block):
    values = block.values.toarray() if scipy.sparse.issparse(block.values) else block.values
    about = block.about_rows
    cells = [column.cells().tolist() for column in about.text([0, 1, 2]).values()]
    return (
        values.tolist(),
        block.names_of_columns,
        block.names_of_rows,
        block.labels,
        about.header,
        about.codings,
        cells,
    )


@pytest.mark.parametrize("layer", [None, "raw", "by_column", "dense"])
def test_each_layer_is_read_as_in_the_file(layer):
    with collected() as in_memory:
        given = contents(annotated_grid(PARTS, layer))
    with collected() as in_file:
        assert given == contents(open_content(CELLS, ReadOptions(sheet=layer)))
    assert in_memory == in_file
