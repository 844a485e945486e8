"""Values that a reader once lost or changed without a word."""

import shutil
import subprocess
import sys

import h5py
import numpy as np
import pandas as pd
import pyreadstat
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from reading_helpers import SEEDS, measurements

import glasswork as gw
from glasswork._io.reading.formats.statistics.variables import Variable, labelled_grid

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
R_NA = np.array([0x7FF00000000007A2], np.uint64).view(np.float64)[0]


def in_r(folder, code):
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed.")
    (folder / "make.R").write_text(code)
    subprocess.run(["Rscript", "make.R"], cwd=folder, check=True)


def twins(seed, cells):
    """With NumPy's NaN in those cells, and with R's."""
    plain = measurements(seed, 40, 5).cumsum(axis=1)
    from_r = plain.copy()
    for cell in cells:
        plain[cell] = np.nan
        from_r[cell] = R_NA
    return plain, from_r


GAPS = st.lists(st.tuples(st.sampled_from([0, 1, 17, 38, 39]), st.integers(0, 4)), min_size=1, max_size=5)
HOLDERS = {
    "array": lambda X: X,
    "by column": np.asfortranarray,
    "frame": pd.DataFrame,
    "beside text": lambda X: pd.DataFrame(X).assign(site="a"),
    "sparse": scipy.sparse.csr_array,
}


@settings(max_examples=15)
@given(SEEDS, GAPS, st.sampled_from(list(HOLDERS)), st.sampled_from(["pairwise", "em", "mean", "complete"]))
def test_r_s_na_is_a_gap_like_any_other(seed, cells, holder, missing):
    plain, from_r = (gw.network(HOLDERS[holder](X), alpha=0.1, missing=missing) for X in twins(seed, cells))
    assert_array_equal(from_r.fit.precision.toarray(), plain.fit.precision.toarray())
    assert from_r.findings == plain.findings


@pytest.mark.parametrize(
    "call",
    [
        lambda X: gw.correlation(X, "spearman", missing="pairwise"),
        lambda X: gw.correlation(X[:, 1:], adjust=X[:, 0], missing="mean"),
        lambda X: gw.GraphicalLassoAuto(missing="pairwise").fit(pd.DataFrame(X)).precision_,
        lambda X: gw.SoftImpute(alpha=1.0).fit_transform(X),
        lambda X: gw.soft_impute(X, 1.0).fill(X),
    ],
    ids=range(5),
)
def test_r_s_na_in_other_calls(call):
    plain, from_r = twins(0, [(39, 0), (39, 2), (0, 3)])
    assert_array_equal(np.asarray(call(from_r)), np.asarray(call(plain)))


@pytest.mark.parametrize(
    "save", [np.save, np.savez, lambda file, X: pd.DataFrame(X).add_prefix("v").to_parquet(file)]
)
def test_r_s_na_in_other_formats(tmp_path, save):
    plain, from_r = twins(0, [(39, 2)])
    with (tmp_path / "input").open("wb") as file:
        save(file, from_r)
    found = gw.network(tmp_path / "input", alpha=0.1).fit
    assert_allclose(found.precision.toarray(), gw.network(plain, alpha=0.1).fit.precision.toarray())


def test_tables_saved_by_r_give_what_their_csv_gives(tmp_path):
    in_r(
        tmp_path,
        """
        set.seed(1)
        for (k in 1:12) {
            n <- 30 + k
            d <- data.frame(a = round(rnorm(n), 3), b = sample(50, n, TRUE), c = runif(n) < 0.5, down = (n + 6):7,
                            wide = as.numeric(-3:(n - 4)), e = sort(round(rexp(n), 3)), f = round(rnorm(n), 3))
            for (j in c("a", "b", "c", "f")) d[[j]][sample(c(1, n - 1, n, sample(n, 3)), 3)] <- NA
            if (k %% 4 == 0) d <- as.matrix(d)
            write.csv(d, paste0(k, ".csv"), row.names = FALSE)
            bytes <- structure(as.raw(1:k), note = "x"); long <- 1:1600000000
            if (k %% 3 == 0) save(bytes, long, d, file = paste0(k, ".r"))
            else saveRDS(d, paste0(k, ".r"), ascii = k %% 5 == 0, version = 2 + (k != 2))
        }
        """,
    )
    for k in range(1, 13):
        saved, written = (gw.network(tmp_path / f"{k}.{end}", alpha=0.1, as_is="all") for end in ("r", "csv"))
        assert list(saved.fit.names) == list(written.fit.names) == ["a", "b", "c", "down", "wide", "e", "f"]
        assert_allclose(saved.fit.precision.toarray(), written.fit.precision.toarray(), atol=1e-9)


def test_r_s_short_forms_of_vectors(tmp_path):
    in_r(
        tmp_path,
        """
        m <- matrix(as.numeric(1:18), 3); colnames(m) <- 2006:2001; saveRDS(m, "years.rds")
        saveRDS(data.frame(a = 3:1, b = as.character(c(1.5, NA, 1e5)), c = sort(c(2, 1, 3))), "forms.rds")
        """,
    )
    assert list(gw.read_table(tmp_path / "years.rds")) == [str(year) for year in range(2006, 2000, -1)]
    assert_array_equal(gw.read_table(tmp_path / "forms.rds").T, [[3, 2, 1], [1.5, np.nan, 1e5], [1, 2, 3]])


@given(st.sampled_from([np.nan, -np.inf, -1e308]), st.booleans(), st.integers(-3, 3))
def test_a_missing_range_may_be_open_at_either_end(far, is_below, edge):
    values = np.append(np.arange(-5.0, 6), np.nan)
    variable = Variable("a", values, missing=[(far, edge) if is_below else (edge, -far)])
    read = labelled_grid("file", [variable]).plain_numbers([0])[0][:, 0]
    assert_array_equal(read, np.where(values > edge if is_below else values < edge, values, np.nan))


def test_layers_named_as_the_main_matrices_stay_apart(tmp_path):
    path = tmp_path / "cells.h5ad"
    with h5py.File(path, "w") as file:
        for k, name in enumerate(["X", "raw/X", "layers/X", "layers/raw"]):
            file[name] = np.full((2, 2), float(k))
        for name in ("obs", "var", "raw/var"):
            file[f"{name}/_index"] = [b"a", b"b"]
            file[name].attrs.update({"_index": "_index", "column-order": []})
    for expected, sheet in enumerate([None, "raw", "layers/X", "layers/raw"]):
        assert (gw.read_table(path, sheet=sheet) == expected).all(axis=None)


@pytest.mark.parametrize("version", [5, 8])
def test_sas_transport_files(tmp_path, version):
    frame = pd.DataFrame({"A": [1.5, np.nan, 3], "B": [2.0, 0, -1]})
    path = tmp_path / "input"
    pyreadstat.write_xport(frame, path, column_labels=["Age", "Dose"], file_format_version=version)
    table = gw.read_table(path)
    assert_array_equal(table, frame)
    assert table.attrs["labels"] == {"A": "Age", "B": "Dose"}
    path.write_bytes(path.read_bytes()[:-50])
    with pytest.raises(ValueError, match="cut short"):
        gw.read_table(path)


@pytest.mark.parametrize("python", [None, "absent", shutil.which("false"), shutil.which("true")])
def test_a_parser_that_cannot_start_does_not_blame_the_file(tmp_path, monkeypatch, python):
    pyreadstat.write_sav(pd.DataFrame({"a": [1.0, 2]}), tmp_path / "input")
    monkeypatch.setattr(sys, "executable", python)
    with pytest.raises(ValueError, match="process that parses SPSS files could not start"):
        gw.read_table(tmp_path / "input")


def test_each_genome_of_a_10x_file_can_be_chosen(tmp_path):
    with h5py.File(tmp_path / "input", "w") as file:
        for count, genome in enumerate(["hg19", "mm10"], 1):
            parts = {"data": [count, 5], "indices": [0, 1], "indptr": [0, 1, 2], "shape": [2, 2]}
            for name, part in (
                parts | dict.fromkeys(["genes", "gene_names", "barcodes"], (b"a", b"b"))
            ).items():
                file[f"{genome}/{name}"] = part
    with pytest.raises(ValueError, match=r"several genomes. Choose from 'hg19', 'mm10'"):
        gw.read_table(tmp_path / "input")
    assert gw.read_table(tmp_path / "input", sheet="mm10").iloc[0, 0] == 2


def test_biom_is_named_in_both_its_forms(tmp_path):
    with h5py.File(tmp_path / "hdf5", "w") as file:
        file["observation/ids"] = file["sample/ids"] = [b"a"]
    (tmp_path / "json").write_text('{"id": null,\n "format": "Biological Observation Matrix 1.0.0"}')
    for name in ("hdf5", "json"):
        with pytest.raises(ValueError, match=r"BIOM.*biom convert -i FILE -o table.tsv --to-tsv"):
            gw.read_table(tmp_path / name)
