import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from shared_data import shared_path

import glasswork as gw


@pytest.fixture
def X(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return pd.DataFrame(gw.datasets.ar1(300, 5).X, columns=list("abcde"))


def kinds(found):
    return [finding.kind for finding in found.findings]


def test_warnings_are_raised_at_the_callers_line_and_kept():
    random = np.random.default_rng(0)
    X = random.standard_normal((300, 30)) + random.standard_normal((300, 1))
    with pytest.warns(gw.DataWarning) as caught:
        found = gw.network(X, select="ebic", factors=0)
    assert [str(one.message) for one in caught] == [str(finding) for finding in found.findings]
    assert {one.filename for one in caught} == {__file__}
    assert kinds(found) == ["fit"]
    assert 'factors="auto"' in found.findings[0].remedy
    assert "Warnings" in found._repr_html_()
    assert "<img" in found._repr_html_()
    assert {finding.severity for finding in gw.network(X, factors="auto").findings} == {"note"}


def test_columns_that_measure_nothing_are_set_aside_unless_named(X):
    table = X.assign(id=range(300), site="here", flat=1.0, group=np.arange(300) % 7)
    found = gw.network(table)
    assert list(found.fit.names) == [*"abcde", "group"]
    assert list(found.treatments["kind"][5:]) == ["ID", "text", "constant", "nominal"]
    assert list(gw.network(table, columns=["group", "a", "b"], exclude="b").fit.names) == ["group", "a"]
    assert gw.network(table, adjust="category:group").fit.n == 300 - 6


@pytest.mark.parametrize(
    "form",
    [
        np.asarray,
        scipy.sparse.csr_array,
        lambda X: X.set_axis([5, 4, 3, 2, 1000], axis=1),
        lambda X: X.set_axis([("l", k) for k in range(5)], axis=1),
    ],
)
def test_any_table_is_reported_saved_and_pickled(X, form):
    found = gw.network(form(X), bootstrap=3, fdr=0.1)
    assert found.report("out").exists()
    found.save("saved")
    for again in (gw.load("saved"), pickle.loads(pickle.dumps(found))):
        pd.testing.assert_frame_equal(again.edges(), found.edges())
        assert (again.findings, again.methods()) == (found.findings, found.methods())
    assert gw.refit(gw.correlation(form(X)), found).n_edges == found.fit.n_edges


def test_an_estimate_or_a_matrix_gives_the_graph_of_its_table(X):
    expected = gw.network(X).fit.precision.toarray()
    X.cov().to_csv("matrix.csv")
    matrices = (X.cov(), "matrix.csv", gw.read_table("matrix.csv", input="covariance"))
    for found in (
        gw.network(gw.correlation(X)),
        *(gw.network(S, input="covariance", n=300) for S in matrices),
    ):
        np.testing.assert_allclose(found.fit.precision.toarray(), expected, atol=1e-6)
    assert (
        "Differences were taken" in gw.network(gw.correlation(X.cumsum(), transform="difference")).methods()
    )


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda X: gw.network(X, alpha=0.1, select="cv"), "Leave out select"),
        (lambda X: gw.network(X, select="best"), "select must be"),
        (lambda X: gw.network(gw.correlation(X), method="kendall"), "method= need the table itself"),
        (lambda X: gw.network(X.corr(), input="covariance"), "Add n"),
        (lambda X: gw.network(X, delimiter=";"), "Give the path"),
        (lambda X: gw.network(X, weights="mass"), "no column 'mass'.*weights"),
        (lambda X: gw.network(X.set_axis(list("aabcd"), axis=1)), "Several columns are named 'a'"),
        (lambda X: gw.network(X.assign(a=np.inf)), "row 1, column 'a'.*infinite"),
        (lambda X: gw.network("absent.csv"), "absent.csv"),
    ],
)
def test_bad_input_is_refused_in_pythons_words(X, call, words):
    with pytest.raises((ValueError, OSError), match=words) as caught:
        call(X)
    assert "--" not in str(caught.value)


def test_a_misspelt_argument_is_a_type_error(X):
    with pytest.raises(TypeError, match="'metod'"):
        gw.network(X, metod="kendall")


def test_read_table_keeps_what_describes_the_rows_in_its_index(X):
    X.assign(
        id=[f"s{k}" for k in range(300)], arm=["x", "y", ""] * 100, a=X["a"].mask(X["a"] > 1.5, -99)
    ).to_csv("data.csv", index=False, sep=";", decimal=",")
    table = gw.read_table("data.csv", na=[-99])
    np.testing.assert_allclose(table, X.assign(a=X["a"].mask(X["a"] > 1.5)))
    assert (list(table.columns), table.index.names) == (list("abcde"), ["id", "arm"])
    assert "'id' (ID)" in " ".join(table.attrs["notes"])
    assert gw.correlation(table, missing="complete", adjust="arm").shape == (5, 5)
    assert gw.compare(table, by="arm", n_permutations=9).groups == ["x", "y"]
    with pytest.raises(ValueError, match=r"no column 'z' \(for columns=\)"):
        gw.read_table("data.csv", columns="z")


def test_levels_are_a_list_of_answers(X):
    Path("words.csv").write_text("a,b\nnie,oft\noft,oft\nmal,nie\n")
    assert gw.read_table("words.csv", levels=["nie", "mal", "oft"])["a"].tolist() == [1, 3, 2]


@pytest.mark.filterwarnings("ignore::glasswork.DataWarning")
@pytest.mark.parametrize(
    "name", ["qualtrics_words.csv", "yfinance.csv", "sosci.csv", "prices_independent.csv", "code_999.csv"]
)
def test_a_real_export_gives_one_network_by_its_path_and_by_its_frame(name):
    path = shared_path(f"inputs/{name}")
    by_path = gw.network(path, alpha=0.2)
    by_frame = gw.network(gw.read_table(path), alpha=0.2)
    pd.testing.assert_frame_equal(by_frame.nodes(), by_path.nodes())
    assert list(map(str, by_frame.findings)) == list(map(str, by_path.findings))
