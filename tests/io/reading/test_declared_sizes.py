"""Files that declare more than they hold, or that point to other files."""

import tracemalloc

import h5py
import numpy as np
import pandas as pd
import pytest

import glasswork as gw
from glasswork._io.reading import ReadOptions
from glasswork._io.reading.formats.detection import open_content
from glasswork._io.reading.lists.ratings import ratings_from_sparse
from samples.oversized_files import OVERSIZED, anndata, csv_of_many_columns, gzip_past_the_ratio


@pytest.mark.parametrize("make", OVERSIZED)
def test_a_declared_size_is_refused_by_the_name_of_its_limit(tmp_path, make):
    make(tmp_path / "input")
    with pytest.raises(gw.TooLargeError, match=OVERSIZED[make]):
        gw.read_table(tmp_path / "input")


@pytest.mark.parametrize("make", [gzip_past_the_ratio, csv_of_many_columns])
def test_a_limit_is_met_before_the_memory_is_taken(tmp_path, make):
    make(tmp_path / "input")
    tracemalloc.start()
    with pytest.raises(gw.TooLargeError, match="limit"):
        gw.read_table(tmp_path / "input")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e8


def test_a_file_too_large_for_the_memory_is_named_with_its_size(tmp_path, monkeypatch):
    monkeypatch.setenv("GLASSWORK_MEMORY_GB", "0.1")
    pd.DataFrame(np.zeros((10**6, 9), np.int32)).add_prefix("v").to_parquet(path := tmp_path / "input")
    with pytest.raises(gw.TooLargeError, match="input has 1,000,000 x 9 cells"):
        gw.read_table(path)
    path.write_text("%%MatrixMarket matrix coordinate real general\n99000000 50 1\n1 1 1.5\n")
    with pytest.raises(gw.TooLargeError, match="input has 99,000,000 rows"):
        ratings_from_sparse(open_content(path, ReadOptions()), ReadOptions())


@pytest.mark.parametrize("way", ["link", "link by way of another", "storage", "virtual"])
def test_data_in_another_file_is_not_read(tmp_path, way):
    other = str(tmp_path / "other")
    with h5py.File(other, "w") as file:
        file["X"] = np.ones((2, 2))
    with anndata(tmp_path / "input") as file:
        if way == "link":
            file["X"] = h5py.ExternalLink(other, "X")
        elif way == "link by way of another":
            file["uns/far"] = h5py.ExternalLink(other, "/")
            file["X"] = h5py.SoftLink("/uns/far/X")
        elif way == "storage":
            file.create_dataset("X", (2, 2), "u1", external=[(other, 0, 4)])
        else:
            layout = h5py.VirtualLayout((2, 2), "f8")
            layout[:] = h5py.VirtualSource(other, "X", (2, 2))
            file.create_virtual_dataset("X", layout)
    with pytest.raises(ValueError, match="in another file"):
        gw.read_table(tmp_path / "input")
