"""Arguments that must mean the same for a path, a table and an estimate, or be refused."""

import json

import numpy as np
import pandas as pd
import pytest

import glasswork as gw

pytestmark = pytest.mark.usefixtures("undrawn")


@pytest.fixture
def X(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ids = pd.Index([f"s{k}" for k in range(300)], name="sample")
    return pd.DataFrame(gw.datasets.ar1(300, 5).X, ids, list("abcde"))


@pytest.mark.parametrize("argument", ["adjust", "subject"])
def test_labelled_values_are_matched_with_the_rows_of_a_file(X, argument):
    values = pd.Series(np.arange(300) // 30, X.index, name="about")
    X.add(values, axis=0).to_csv("data.csv")
    expected = gw.network("data.csv", alpha=0.1, **{argument: values.to_numpy()}).fit.objective
    shuffled = values.sample(frac=1, random_state=0)
    assert gw.network("data.csv", alpha=0.1, **{argument: shuffled}).fit.objective == pytest.approx(expected)


def test_weights_in_another_order_are_matched_with_a_file(X):
    X.to_csv("data.csv")
    weights = pd.Series(np.linspace(1, 2, 300), X.index)
    given, turned = (gw.network("data.csv", weights=own).fit.objective for own in (weights, weights[::-1]))
    assert given == turned


@pytest.mark.parametrize("reading", [{"exclude": "a"}, {"columns": ["a", "b"]}, {"n": 50}])
def test_an_estimate_refuses_what_would_change_it(X, reading):
    S = gw.correlation(X)
    with pytest.raises(ValueError, match="this is an estimate"):
        gw.network(S, **reading)
    with pytest.raises(ValueError, match="this is an estimate"):
        gw.compare(S, S, **reading)


def test_a_repaired_matrix_takes_n_and_claims_no_repair_that_was_not_made(X):
    found = gw.network(gw.nearest_psd(X.corr()), n=300)
    assert (found.fit.n, found.fit.n_edges) == (300, 4)
    assert "nearest" not in found.methods()
    impossible = [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]
    assert "nearest" in gw.network(gw.nearest_psd(impossible), alpha=0.1).methods()


def test_numpy_integers_are_settings_too(X):
    found = gw.network(X, n_edges=np.int64(3), seed=np.int32(7))
    assert "3 edges" in found.methods()
    assert json.loads(found.report("out").with_name("summary.json").read_text())["settings"]["seed"] == 7


def test_positions_are_refused_after_a_column_that_is_set_aside(X):
    assert gw.network(X.assign(constant=1), zeros=[(0, 1)]).fit.precision[0, 1] == 0
    with pytest.raises(ValueError, match="Whole numbers in zeros"):
        gw.network(X.reset_index(), zeros=[(1, 2)])


@pytest.mark.parametrize(("n", "p", "held"), [(40, 60, True), (2000, 3, False)])
@pytest.mark.filterwarnings("ignore::glasswork.DataWarning")
def test_the_report_says_whether_the_bootstrap_held_the_edges(tmp_path, n, p, held):
    gw.network(gw.datasets.ar1(n, p).X, bootstrap=10).save(tmp_path / "saved")
    found = gw.load(tmp_path / "saved")
    assert ("the edges held fixed" in found.methods()) == held
    assert ("inclusion" in found._repr_html_().lower()) != held


def test_paired_days_keep_their_order_for_the_lags():
    shocks = np.random.default_rng(0).normal(size=(240, 3))
    table = pd.DataFrame(shocks, columns=list("abc")).assign(
        day=[*range(120)] * 2, arm=np.repeat([*"xy"], 120)
    )
    compared = gw.compare(table, by="arm", paired="day", lags=1, n_permutations=19)
    assert min(fit.n for fit in compared.fits) > 110
