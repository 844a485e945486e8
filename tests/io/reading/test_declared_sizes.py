"""Files that declare more than they hold, or that point to other files."""

import h5py
import numpy as np
import pytest

import glasswork as gw
from samples.oversized_files import OVERSIZED, anndata


@pytest.mark.parametrize("make", OVERSIZED)
def test_a_declared_size_is_refused_by_the_name_of_its_limit(tmp_path, make):
    make(tmp_path / "input")
    with pytest.raises(gw.TooLargeError, match=OVERSIZED[make]):
        gw.read_table(tmp_path / "input")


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
