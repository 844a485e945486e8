"""SPSS, Stata, R, AnnData, 10x and GCT."""

import gzip
import io
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from reading_helpers import SEEDS, beside, measurements, quoted_text, read_table, saved

from glasswork._io.reading import ReadOptions

NAN = np.nan
FROM_R = Path(__file__).parent / "written_by_r"
CELLS = Path(__file__).parent / "written_by_anndata/cells.h5ad.gz"
COUNTS = np.array([[0, 2, 1], [3, 0, 0], [0, 0, 4], [5, 1, 0]])


@pytest.mark.parametrize("suffix", ["sav", "zsav", "dta", "rds"])
def test_labels_and_declared_missing_values(suffix):
    path = FROM_R / f"survey.{suffix}"
    table = read_table(path)
    assert (table.names, tuple(table.codings)) == (("age", "pain", "mood"), ("mood",))
    assert_array_equal(
        table.values.T, [[21.5, 34, NAN, 58, NAN, 40], [0, 3, 10, 8, 2, NAN], [1, 2, 4, 5, NAN, 4]]
    )
    assert table.labels == {"age": "Age in years", "mood": "I feel well"}
    assert [(column.role, str(column.cells[0]).removesuffix(".0")[:10]) for column in table.described] == [
        ("ID", "1"),
        ("text", "Köln"),
        ("date", "2024-03-01"),
        ("categories", "North"),
    ]


def test_flags_reach_labelled_variables():
    path = FROM_R / "survey.rds"
    assert read_table(path, ReadOptions(columns=["region"])).values[:, 0].tolist() == [1, 2, 3] * 2
    assert read_table(path, ReadOptions(levels=["East,South,North"])).values[:, 1].tolist() == [3, 2, 1] * 2
    assert_array_equal(read_table(path, ReadOptions(na=["4"])).values[:, 2], [1, 2, NAN, 5, NAN, NAN])
    assert list(read_table(path, adjust=["region"]).covariate_columns["region"][:2]) == ["North", "South"]


@pytest.mark.parametrize("suffix", ["rds", "sav", "dta"])
def test_factors(suffix):
    expected = {
        "dose": [3, 4, 1, NAN, 4, 3],
        "mood": [1, 2, 4, 5, 3, 4],
        "count": [3, NAN, 5, 1, 0, 2],
        "well": [1, 0, NAN, 1, 1, 0],
    }
    # Stata cannot say that categories have an order.
    table = read_table(FROM_R / f"factors.{suffix}", ReadOptions(columns=list(expected) * (suffix == "dta")))
    assert table.names == tuple(expected)
    assert_array_equal(table.values.T, list(expected.values()))


def test_r_workspaces_lists_and_matrices():
    for file, sheet in (("several.RData", "expression"), ("one.rda", None), ("nested.rds", None)):
        table = read_table(FROM_R / file, ReadOptions(sheet=sheet, transpose=True))
        assert (table.names, list(table.row_labels)) == (("g1", "g2"), ["s1", "s2", "s3"])
        assert_array_equal(table.values, [[1.5, 2], [3, 4], [NAN, 6]])
    counts = read_table(FROM_R / "several.RData", ReadOptions(sheet="counts"))
    assert counts.values.toarray().tolist() == [[4, 0, 0], [5, 0, 6]]
    assert read_table(FROM_R / "series.rds").names == ("a", "b")
    with pytest.raises(ValueError, match="'factors', 'expression', 'counts' with sheet="):
        read_table(FROM_R / "several.RData")
    with pytest.raises(ValueError, match="no data frame or matrix"):
        read_table(FROM_R / "remark.rds")


def test_text_in_another_encoding_than_stated(read):
    content = (FROM_R / "survey.sav").read_bytes().replace("Köln".encode(), "Kölln".encode("latin1"))
    with pytest.raises(ValueError, match="encoding="):
        read(content)
    assert read(content, encoding="latin1").described[1].cells[0] == "Kölln"


def test_an_old_stata_file_cut_among_its_labels_is_pointed_out(read):
    assert "lacks the value labels of" in " ".join(read((FROM_R / "factors.dta").read_bytes()[:-20]).notes)


def test_a_byte_that_crashes_the_parser_is_an_error(read):
    content = bytearray((FROM_R / "survey.sav").read_bytes())
    content[content.index(b"REGION  ") + 12] = 69  # The next variable's type.
    with pytest.raises(ValueError, match="damaged"):
        read(content)


def test_anndata(tmp_path):
    path = saved(tmp_path, gzip.decompress(CELLS.read_bytes()))
    for layer, expected in ((None, COUNTS), ("by_column", 2 * COUNTS), ("raw", COUNTS[:, :2])):
        table = read_table(path, ReadOptions(sheet=layer))
        assert_array_equal(table.values.toarray(), expected)
        assert table.names == (("A", "B") if layer == "raw" else ("CD4", "LAT", "CD4.1"))
    table = read_table(
        CELLS, ReadOptions(sheet="dense", transpose=True), target="stage", adjust=["batch,depth,LAT"]
    )
    assert_array_equal(table.values, COUNTS[:, ::2] - 1)
    assert (table.target.values.tolist(), list(table.row_labels)) == ([3, 1, 2, 2], ["c1", "c2", "c3", "c4"])
    assert list(table.covariate_columns["batch"]) == list("baba")
    assert_array_equal(table.covariate_columns[["depth", "LAT"]].T, [[3, NAN, 4, 6], COUNTS[:, 1] - 1])
    table = read_table(path, labels={"by": "batch"})
    assert (list(table.labelling["by"].cells), table.values.nnz) == (list("baba"), 6)


def tenx_folder(folder, version=3, packed=False, prefix=""):
    scipy.io.mmwrite(matrix := io.BytesIO(), scipy.sparse.coo_array(COUNTS.T), comment="cellranger-7.0.0")
    kinds = ["\tGene Expression", "\tGene Expression", "\tAntibody Capture"] if version == 3 else [""] * 3
    features = "".join(f"ENSG{j}\t{name}{kinds[j]}\n" for j, name in enumerate(["CD4", "NA", "1-Mar"]))
    side = "features.tsv" if version == 3 else "genes.tsv"
    for name, data in {
        "matrix.mtx": matrix.getvalue(),
        side: features.encode(),
        "barcodes.tsv": b"A\nC\nG\nT\n",
    }.items():
        (folder / (prefix + name + ".gz" * packed)).write_bytes(gzip.compress(data) if packed else data)
    return folder / (prefix + "matrix.mtx" + ".gz" * packed)


@given(st.sampled_from([2, 3]), st.booleans(), st.sampled_from(["", "GSM1_"]), st.booleans(), st.booleans())
def test_tenx_has_cells_in_rows(tmp_path_factory, version, packed, prefix, by_folder, transpose):
    matrix = tenx_folder(tmp_path_factory.mktemp("run"), version, packed, prefix)
    table = read_table(matrix.parent if by_folder else matrix, ReadOptions(transpose=transpose))
    assert table.names == ("CD4", "NA", "1-Mar")[: 5 - version]
    assert_array_equal(table.values.toarray(), COUNTS[:, : 5 - version])
    assert (list(table.row_labels), table.labels["CD4"]) == (list("ACGT"), "ENSG0")
    assert table.grid.rows_are_variables is False
    assert ("transpose=True was not needed" in " ".join(table.notes)) == transpose


def test_tenx_folders_that_need_a_choice_or_are_incomplete(tmp_path):
    matrix, _ = tenx_folder(tmp_path, prefix="a_"), tenx_folder(tmp_path, prefix="b_")
    with pytest.raises(ValueError, match="Name one of them"):
        read_table(tmp_path)
    assert read_table(matrix, ReadOptions(sheet="Antibody Capture")).names == ("1-Mar",)
    (tmp_path / "a_barcodes.tsv").write_text("A\nC\n")
    with pytest.raises(ValueError, match=r"barcodes.tsv has 2 lines.*4 columns"):
        read_table(matrix)
    (tmp_path / "a_features.tsv").unlink()
    assert [
        read_table(matrix, ReadOptions(transpose=turn)).grid.rows_are_variables for turn in (False, True)
    ] == [
        True,
        None,
    ]


def test_cell_ranger_h5(tmp_path):
    matrix = scipy.sparse.csc_array(COUNTS.T)
    parts = {part: getattr(matrix, part) for part in ("data", "indices", "indptr", "shape")}
    text = {
        "barcodes": "ACGT",
        "features/id": "123",
        "features/name": "xyz",
        "features/feature_type": ["Peaks"] * 3,
    }
    with h5py.File(tmp_path / "counts.h5", "w") as file:
        for part, values in (
            parts | {part: np.array(list(cells), "S") for part, cells in text.items()}
        ).items():
            file[f"matrix/{part}"] = values
    table = read_table(tmp_path / "counts.h5")
    assert (table.names, table.values.toarray().tolist()) == (tuple("xyz"), COUNTS.tolist())
    with h5py.File(tmp_path / "counts.h5", "r+") as file:
        file["matrix/indices"][0] = 99
    with pytest.raises(ValueError, match="damaged"):
        read_table(tmp_path / "counts.h5")


def gct(values, version, gene_fields=1, padded=False):
    genes, samples = values.shape
    fields = [
        ["dose", *["na"] * gene_fields, *range(samples)],
        ["plate", *["na"] * gene_fields, *np.resize(["p", "q"], samples)],
    ]
    rows = [[f"#{version}"], [genes, samples, *[gene_fields, 2] * (version == 1.3)]]
    rows += [
        ["id", *["Description", "entrez"][:gene_fields], *(f"s{j}" for j in range(samples))],
        *fields * (version == 1.3),
    ]
    rows += beside([[100 + k, f"gene {k}", 7][: 1 + gene_fields] for k in range(genes)], values)
    return quoted_text([row + [""] * padded * (len(rows[-1]) - len(row)) for row in rows], "\t")


@given(
    st.sampled_from([(1.2, 1), (1.3, 0), (1.3, 1), (1.3, 2)]),
    st.integers(1, 9),
    st.integers(2, 9),
    st.booleans(),
    st.booleans(),
    SEEDS,
)
def test_gct_has_samples_in_rows(tmp_path, form, genes, samples, padded, transpose, seed):
    values = measurements(seed, genes, samples)
    values[-1, -1] = NAN
    path, adjust = saved(tmp_path, gct(values, *form, padded)), ["dose"] * (form[0] == 1.3)
    table = read_table(path, ReadOptions(transpose=transpose), adjust=adjust)
    assert_array_equal(table.values, values.T)
    assert (table.names[0], table.row_labels[1], table.labels.get("100")) == (
        "100",
        "s1",
        "gene 0" if form[1] else None,
    )
    assert not adjust or table.covariate_columns["dose"].tolist() == list(range(samples))


def test_gct_is_checked_against_its_sizes(read):
    content = gct(measurements(0, 5, 3), 1.2)
    with pytest.raises(ValueError, match="says that it has 5 rows of 3 samples, but has 4 of 3"):
        read(content[: content.index("104")])
    with pytest.raises(ValueError, match="says that it has 5 rows of 2 samples, but has 5 of 3"):
        read(content.replace("5\t3", "5\t2", 1))
    with pytest.raises(ValueError, match="line 9, column 's1'"):
        read(content.replace("5\t3", "6\t3", 1) + "x\ty\t1\toops\t2\n")


@pytest.mark.parametrize(
    ("path", "package"),
    [
        (FROM_R / "survey.sav", "pyreadstat"),
        (FROM_R / "survey.dta", "pyreadstat"),
        (FROM_R / "survey.rds", "rdata"),
        (CELLS, "h5py"),
    ],
)
def test_a_cut_file_and_an_absent_package_are_named(read, monkeypatch, path, package):
    content = path.read_bytes()
    content = gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content
    for share in (0.3, 0.98):
        with pytest.raises(ValueError, match="cut short or damaged"):
            read(content[: int(share * len(content))])
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(ValueError, match=f"pip install {package}"):
        read(content)
