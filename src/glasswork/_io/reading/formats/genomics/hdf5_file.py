"""An HDF5 file whose datasets are checked before they are read."""

import contextlib
import io
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ....._base.phrases import quoted
from ....._base.types import Array, Rectangle
from ... import limits
from ..arrays import checked_array, compressed_array
from ..parsing import optional, parsing
from ..source import RawFile, RefusedError

if TYPE_CHECKING:
    from h5py import Dataset, File, Group


@contextlib.contextmanager
def opened(source: RawFile) -> Iterator["Hdf5File"]:
    h5py = optional("h5py", source.name)
    with parsing(source.name, "HDF5"), h5py.File(source.mappable or io.BytesIO(source.data), "r") as root:
        outside = root.visititems_links(
            lambda path, link: path if isinstance(link, h5py.ExternalLink) else None
        )
        if outside is not None:
            raise _elsewhere(source.name, outside)
        yield Hdf5File(source, root)


def _elsewhere(name: str, path: str) -> RefusedError:
    return RefusedError(
        f"{name} keeps {quoted(path.lstrip('/'))} in another file, and such links are never followed. "
        "Save it again with all its data inside."
    )


def is_group(node: "Group | Dataset") -> bool:
    return hasattr(node, "keys")


class Hdf5File:
    def __init__(self, source: RawFile, root: "File") -> None:
        self.name = source.name
        self.root = root
        self._allowance = limits.Allowance(source.name, source.size)

    def read(self, dataset: "Dataset") -> Array:
        """A dataset that was never written takes no room in the file, whatever its shape."""
        if dataset.external or dataset.is_virtual:
            raise _elsewhere(self.name, dataset.name)
        label = limits.BYTES_A_LABEL if dataset.dtype.kind in "OSV" else 0
        self._allowance.spend(dataset.size * (dataset.dtype.itemsize + label))
        return dataset[()]

    def dense(self, dataset: "Dataset") -> Rectangle:
        limits.check_shape(self.name, *dataset.shape)
        return checked_array(self.name, self.read(dataset))

    def sparse(self, group: "Group", form: str, shape: Array) -> Rectangle:
        rows, columns = map(int, shape)
        limits.check_shape(self.name, rows, columns, stored=group["data"].size)
        entries, indices, starts = (self.read(group[part]) for part in ("data", "indices", "indptr"))
        return compressed_array(self.name, form, entries, indices, starts, shape)

    def column(self, node: "Group | Dataset") -> Array | pd.Categorical:
        """Numbers, text, or one of AnnData's categorical and nullable columns."""
        if not is_group(node):
            if "categories" not in node.attrs:
                return decoded(self.read(node))
            categories = self.root[node.attrs["categories"]]  # AnnData 0.7.
            return self._categorical(node, categories, categories.attrs.get("ordered"))
        if "codes" in node:
            return self._categorical(node["codes"], node["categories"], node.attrs["ordered"])
        return np.where(self.read(node["mask"]), np.nan, self.column(node["values"]))

    def _categorical(
        self, codes: "Dataset", categories: "Group | Dataset", ordered: bool | None
    ) -> pd.Categorical:
        return pd.Categorical.from_codes(self.read(codes), self.column(categories), bool(ordered))


def decoded(cells: Array) -> Array:
    if cells.dtype.kind not in "OS":
        return cells
    return np.array(
        [cell.decode(errors="replace") if isinstance(cell, bytes) else cell for cell in cells], dtype=object
    )
