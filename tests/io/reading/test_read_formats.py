"""Binary formats, standard input, damaged files and limits."""

import gzip
import io
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from numpy.testing import assert_array_equal
from reading_helpers import read_table, saved

from glasswork._base.errors import TooLargeError
from glasswork._io.reading import ReadOptions, limits

X = np.array([[1.5, 0, 3], [4, 5, 0], [0, 8, 9], [1, 1, 2]])
FRAME = pd.DataFrame(X, columns=list("abc"))
WRITERS = {
    "npy": lambda stream: np.save(stream, X),
    "npz": lambda stream: np.savez(stream, X),
    "sparse npz": lambda stream: scipy.sparse.save_npz(stream, scipy.sparse.csc_array(X)),
    "sparse market": lambda stream: scipy.io.mmwrite(stream, scipy.sparse.coo_array(X)),
    "dense market": lambda stream: scipy.io.mmwrite(stream, X),
    "xlsx": lambda stream: FRAME.to_excel(stream, startrow=2, startcol=1),
    "parquet": FRAME.to_parquet,
    "gzip": lambda stream: FRAME.to_csv(stream, compression="gzip"),
    "zip": lambda stream: FRAME.to_csv(stream, compression="zip"),
}


def written(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def dense(values):
    return values.toarray() if scipy.sparse.issparse(values) else values


@pytest.mark.parametrize("kind", WRITERS)
def test_each_format_from_a_file_and_from_standard_input(tmp_path, monkeypatch, kind):
    content = written(WRITERS[kind])
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    for path in (saved(tmp_path, content), "-"):
        values = read_table(path).values
        assert scipy.sparse.issparse(values) == kind.startswith("sparse")
        assert_array_equal(dense(values), X)
    assert_array_equal(dense(read_table(tmp_path / "input", ReadOptions(transpose=True)).values), X.T)


@pytest.mark.parametrize("kind", WRITERS)
def test_a_truncated_file_says_so(tmp_path, kind):
    with pytest.raises(ValueError, match="cut short"):
        read_table(saved(tmp_path, written(WRITERS[kind])[:-9]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n", "is empty"),
        (gzip.compress(b"", mtime=0), "is empty"),
        (b"$FL2@(#)", "SPSS"),
        (b"\x01\x00\x00\x02\x07\x09", "cannot be read"),
        (written(lambda stream: np.save(stream, np.array([{}]))), "pickled"),
        (written(lambda stream: np.save(stream, np.ones((2, 2, 2)))), "two-dimensional"),
        (written(lambda stream: np.save(stream, np.array([[1, np.inf]]))), "row 1, column 'V2'.*infinite"),
        (b"%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1\n1 1 2\n", "twice"),
    ],
)
def test_unusable_content(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        read_table(saved(tmp_path, content))


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(ValueError, match="does not exist"):
        read_table(tmp_path / "absent.csv")
    with pytest.raises(ValueError, match="is a folder"):
        read_table(tmp_path)


def test_npy_stays_on_disk(tmp_path):
    values = read_table(saved(tmp_path, written(lambda stream: np.save(stream, X.astype("f4"))))).values
    assert isinstance(values, np.memmap)
    assert values.dtype == np.float32


def test_a_sparse_design_gives_up_its_target(tmp_path):
    table = read_table(saved(tmp_path, written(WRITERS["sparse npz"])), target="V1")
    assert_array_equal(table.target.values, X[:, 0])
    assert_array_equal(table.values.toarray(), X[:, 1:])


def test_a_parquet_index_labels_the_rows(tmp_path):
    table = read_table(saved(tmp_path, written(FRAME.set_axis(list("wxyz")).to_parquet)))
    assert (list(table.row_labels), table.names) == (list("wxyz"), tuple("abc"))


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    return written(book.save)


def test_sheets(tmp_path):
    first, second = [["a", "b"], [1, 2], [3, 4]], [["c", "d"], [5, 6], [7, 8]]
    table = read_table(saved(tmp_path, workbook(about=[["Read me"]], first=first)))
    assert table.names == ("a", "b")
    assert "'about'" in table.notes[0]
    path = saved(tmp_path, workbook(first=first, second=second))
    with pytest.raises(ValueError, match="'first', 'second' with sheet="):
        read_table(path)
    assert read_table(path, ReadOptions(sheet="second")).names == ("c", "d")


def test_an_uncalculated_formula_is_not_a_missing_cell(tmp_path):
    with pytest.raises(ValueError, match=r"cell B2.*formula"):
        read_table(saved(tmp_path, workbook(data=[["a", "b"], [1, "=A2*2"], [3, 4]])))


@pytest.mark.parametrize(("kind", "module"), [("xlsx", "openpyxl"), ("parquet", "pyarrow.parquet")])
def test_a_missing_library_is_named(tmp_path, monkeypatch, kind, module):
    path = saved(tmp_path, written(WRITERS[kind]))
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ValueError, match=f"pip install {module.split('.')[0]}$"):
        read_table(path)


@pytest.mark.parametrize("kind", [kind for kind in WRITERS if kind != "npy"])
@pytest.mark.parametrize("limit", ["MAX_CELLS", "MAX_BYTES"])
def test_limits(tmp_path, monkeypatch, kind, limit):
    monkeypatch.setattr(limits, limit, 5)
    with pytest.raises(TooLargeError, match="limit"):
        read_table(saved(tmp_path, written(WRITERS[kind])))


def test_extreme_compression_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "EXPANSION_CHECKED_FROM", 1000)
    with pytest.raises(TooLargeError, match="times its size"):
        read_table(saved(tmp_path, gzip.compress(b"0,0\n" * 10**6)))
