"""Small files that declare more than the limits allow. `OVERSIZED` has each maker, and its limit's name."""

import gzip
import struct
import zipfile
import zlib

import h5py
import numpy as np
import pandas as pd
import pyreadstat


def anndata(path, rows=2):
    """Open, and without its X. Labels that were never written take no room."""
    file = h5py.File(path, "w")
    for name, count in (("obs", rows), ("var", 2)):
        file.create_dataset(f"{name}/_index", (count,), h5py.string_dtype(), chunks=True)
        file[name].attrs.update({"_index": "_index", "column-order": []})
    return file


def h5ad_of_many_labels(path):
    with anndata(path, 10**8) as file:
        file["X"] = np.ones((2, 2))


def h5ad_of_many_cells(path):
    with anndata(path) as file:
        file.create_dataset("X", (10**5, 10**5), "f4", chunks=True)


def h5ad_of_many_annotations(path):
    with anndata(path) as file:
        file["X"] = np.ones((2, 2))
        for k in range(200):
            file.create_dataset(f"obs/c{k}", (10**7,), "f8", chunks=True)
        file["obs"].attrs["column-order"] = [f"c{k}" for k in range(200)]


def h5_of_long_indices(path):
    with h5py.File(path, "w") as file:
        for name, part in {"data": [1], "indices": [0], "shape": [2, 2], "barcodes": [b"a"]}.items():
            file[f"matrix/{name}"] = part
        file.create_dataset("matrix/indptr", (10**10,), "i8", chunks=True)


def _spss(path, rows, **options):
    pyreadstat.write_sav(pd.DataFrame(np.ones((3, 12))).add_prefix("v"), path, **options)
    content = bytearray(path.read_bytes())
    content[80:84] = struct.pack("<i", rows)
    count = struct.pack("<iiiiq", 7, 16, 8, 2, 1)  # The record that repeats it in 64 bits.
    content = content.replace(count + struct.pack("<q", 3), count + struct.pack("<q", rows))
    return content


def sav_of_many_cells(path):
    path.write_bytes(_spss(path, 10**8))


def _zsav(path, rows):
    """A whole file of 1.2e9 ones."""
    content = _spss(path, rows, compress=True)
    start = content.index(struct.pack("<ii", 999, 0)) + 8
    size, count = 0x3FF000, 287
    block = zlib.compress(bytes([101]) * size, 9)
    trailer = struct.pack("<qqii", -100, 0, size, count) + b"".join(
        struct.pack("<qqii", start + k * size, start + 24 + k * len(block), size, len(block))
        for k in range(count)
    )
    header = struct.pack("<qqq", start, start + 24 + count * len(block), len(trailer))
    path.write_bytes(content[:start] + header + count * block + trailer)


def zsav_of_many_cells(path):
    _zsav(path, 10**8)


def zsav_of_unstated_rows(path):
    _zsav(path, -1)


def dta_of_many_cells(path):
    pyreadstat.write_dta(pd.DataFrame(np.ones((3, 12))).add_prefix("v"), path, version=13)
    path.write_bytes(
        path.read_bytes().replace(b"<N>" + struct.pack("<i", 3), b"<N>" + struct.pack("<i", 10**8))
    )


def _rds(path, count):
    """A data frame of the one column 1:count, which R stores as its length, start and step."""

    def integers(*numbers):
        return struct.pack(f">{len(numbers)}i", *numbers)

    def text(word):
        return integers(0x40009, len(word)) + word

    def symbol(word):
        return integers(1) + text(word)

    about = (
        integers(2) + symbol(b"compact_intseq") + integers(2) + symbol(b"base") + integers(2, 13, 1, 13, 254)
    )
    column = integers(238) + about + integers(14, 3) + struct.pack(">3d", count, 1, 1) + integers(254)
    attributes = {
        b"names": integers(16, 1) + text(b"a"),
        b"class": integers(16, 1) + text(b"data.frame"),
        b"row.names": integers(13, 2, -(2**31), -count),
    }
    pairs = b"".join(integers(0x402) + symbol(name) + value for name, value in attributes.items())
    start = b"X\n" + integers(3, 0x40202, 0x30500, 5) + b"UTF-8"
    path.write_bytes(start + integers(0x313, 1) + column + pairs + integers(254))


def rds_of_many_cells(path):
    _rds(path, 1_600_000_000)


def rds_of_a_long_sequence(path):
    _rds(path, 900_000_000)


def npz_of_many_cells(path):
    with zipfile.ZipFile(path, "w") as archive, archive.open("a.npy", "w") as member:
        np.lib.format.write_array_header_1_0(
            member, {"descr": "<f8", "fortran_order": False, "shape": (10**8, 9)}
        )


def parquet_of_many_cells(path):
    """A column of one value takes a few bytes for each group of rows."""
    import pyarrow as pa
    import pyarrow.parquet

    group = pa.table({f"c{j}": pa.nulls(10**7) for j in range(8)})
    with pyarrow.parquet.ParquetWriter(path, group.schema) as writer:
        for _ in range(4):
            writer.write_table(group, row_group_size=len(group))


def xlsx_of_a_far_row(path):
    pd.DataFrame({"a": [1, 2]}).to_excel(path.with_suffix(".xlsx"), index=False)
    with zipfile.ZipFile(path.with_suffix(".xlsx")) as source, zipfile.ZipFile(path, "w") as archive:
        for name in source.namelist():
            archive.writestr(name, source.read(name).replace(b'<row r="3"', b'<row r="2000000000"'))


def gzip_past_the_ratio(path):
    """It begins as an ordinary one does. Members of a gzip file follow one another."""
    ordinary = gzip.compress(np.random.default_rng(0).bytes(2**18), 1)
    path.write_bytes(ordinary + gzip.compress(b"0" * 2**24) * 60)


def csv_of_many_columns(path):
    path.write_bytes(b"# A title\n" + (b"1," * 11_000_000 + b"1\n") * 2)


CELLS, EXPANSION = "cells; the limit is 1,000,000,000", "500 times its size, which is the limit"
OVERSIZED = {
    h5ad_of_many_labels: EXPANSION,
    h5ad_of_many_cells: CELLS,
    h5ad_of_many_annotations: EXPANSION,
    h5_of_long_indices: EXPANSION,
    sav_of_many_cells: CELLS,
    zsav_of_many_cells: f"{CELLS}|{EXPANSION}",
    zsav_of_unstated_rows: EXPANSION,
    dta_of_many_cells: CELLS,
    rds_of_many_cells: CELLS,
    rds_of_a_long_sequence: EXPANSION,
    npz_of_many_cells: EXPANSION,
    parquet_of_many_cells: EXPANSION,
    csv_of_many_columns: "columns; the limit is 10,000,000",
    xlsx_of_a_far_row: "Excel's limit",
}
