"""The plan is data: replayed, it gives the rows that were analysed, and the treatments say what it did."""

import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

import glasswork as gw
from glasswork._base.telling import collected
from glasswork._covariance.kinds import Kind, kinds_of
from glasswork._intake.claims import Claims
from glasswork._intake.reading import opened
from glasswork._intake.settling import settled
from glasswork._preparing.checks.examination import Examination
from glasswork._preparing.preparation import Preparation
from glasswork._preparing.recipe import Recipe
from glasswork._preparing.transforms import Transform

pytestmark = pytest.mark.filterwarnings("ignore::glasswork.DataWarning")


def diary(seed=0):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(np.exp(gw.datasets.ar1(240, 4, seed=seed).X), columns=list("abcd"))
    table.loc[rng.choice(240, 9), "b"] = np.nan
    labels = {"who": np.arange(240) // 20, "day": np.arange(240) % 20, "arm": np.repeat(["x", "y"], 120)}
    return table.assign(flat=1.0, rare=np.eye(240)[5] + 1, **labels).sample(frac=1, random_state=seed)


@given(
    st.integers(0, 99),
    st.sampled_from([None, "log", "clr", "difference"]),
    st.sampled_from([None, "complete", "mean"]),
    st.sampled_from([{}, {"subject": "who", "time": "day"}]),
)
def test_a_replay_gives_the_rows_that_were_estimated_from(seed, transform, missing, labels):
    recipe = Recipe(transform=Transform(transform), missing=missing)
    with collected(pass_on=False):
        table = opened(diary(seed), {"exclude": [] if labels else ["who", "day"]})
        sheet = settled(*table, Claims(labels=labels), ()).sheet
        preparation = Preparation(sheet, recipe, Examination(recipe)).up_to_rows()
        S = preparation.estimate()
        again = pickle.loads(pickle.dumps(preparation.plan)).apply(sheet)
    assert list(again.names) == list(S.names) == list("abcd")
    np.testing.assert_array_equal(again.values, S._table.values)


def test_treatments_have_a_row_for_each_column_and_are_saved(tmp_path):
    table = diary().assign(skipped=np.arange(240) ** 0.5)
    found = gw.network(table, alpha=0.1, transform="log", subject="who", time="day", exclude="skipped")
    treatments = found.treatments
    assert list(treatments.index) == list(table)
    assert list(treatments.index[treatments["role"] == "variable"]) == list(found.fit.names)
    assert treatments["overruled_by"].to_dict() == {
        **dict.fromkeys("acd", "transform=, subject="),
        **{"b": "transform=, subject=, missing=", "flat": "", "rare": "min_prevalence="},
        **{"who": "subject=", "day": "time=", "arm": "transform=, subject=", "skipped": "columns="},
    }
    found.save(tmp_path / "saved")
    for copy in (gw.load(tmp_path / "saved"), pickle.loads(pickle.dumps(found))):
        pd.testing.assert_frame_equal(copy.treatments, treatments)


@pytest.mark.parametrize(
    "labels", [[3, 1, 2], [("a", 1), ("a", 2), ("b", 1)], pd.date_range("2020", periods=3)]
)
def test_treatments_keep_labels_of_any_type(labels, tmp_path):
    table = pd.DataFrame(gw.datasets.ar1(100, 3).X * [1, 0, 1], columns=pd.Index(labels))
    gw.network(table, alpha=0.1).save(tmp_path / "saved")
    assert list(gw.load(tmp_path / "saved").treatments.index) == list(labels)


def test_the_argument_that_overrules_does():
    table = diary().drop(columns=["who", "day"]).assign(sample_id=np.arange(240) ** 2)
    aside = gw.network(table, alpha=0.1).treatments.loc[["rare", "sample_id"], "overruled_by"]
    assert list(aside) == ["min_prevalence=", "columns="]
    kept = gw.network(table, alpha=0.1, min_prevalence=0, columns=["a", "rare", "sample_id"])
    assert list(kept.fit.names) == ["a", "rare", "sample_id"]


def test_groups_share_their_treatments(tmp_path):
    table = diary().drop(columns=["who", "day"])
    table.loc[table["arm"] == "x", "a"] *= np.arange(120) % 5 > 0  # Only this group needs a pseudocount.
    compared = gw.compare(table, by="arm", transform="log", n_permutations=19)
    assert len([step for step in compared._steps if "logarithms" in step]) == 1
    assert list(compared.treatments["role"]) == [*["variable"] * 4, "unused", "unused", "group"]
    compared.save(tmp_path / "saved")
    pd.testing.assert_frame_equal(gw.load(tmp_path / "saved").treatments, compared.treatments)


def test_arrays_and_matrices_have_treatments():
    X = gw.datasets.ar1(100, 4).X * [1, 1, 0, 1]
    for data, arguments in ((X, {}), (scipy.sparse.csr_array(X), {}), (np.cov(X.T), {"input": "covariance"})):
        roles = gw.network(data, alpha=0.1, **arguments).treatments["role"]
        assert roles.to_dict() == {0: "variable", 1: "variable", 2: "unused", 3: "variable"}


@given(st.integers(0, 10**6), st.integers(2, 400))
def test_kinds_follow_their_definition(seed, n):
    rng = np.random.default_rng(seed)
    steps = rng.choice([0.5, 1, 25], 30)
    values = (rng.poisson(rng.lognormal(0, 2, 30), (n, 30)) - rng.choice([0, 3], 30)) * steps
    values[1:][rng.random((n - 1, 30)) < 0.05] = np.nan
    for column, kind in zip(
        values.T, kinds_of(values, np.nanmin(values, 0), np.nanmax(values, 0)), strict=True
    ):
        levels = np.unique(column[~np.isnan(column)])
        expected = Kind.COUNT if levels[0] >= 0 else Kind.CONTINUOUS
        expected = Kind.BINARY if len(levels) == 2 else Kind.ORDERED if len(levels) <= 11 else expected
        assert kind == (
            Kind.CONSTANT if len(levels) == 1 else Kind.CONTINUOUS if (levels % 1).any() else expected
        )


def test_the_label_of_an_outlying_row_is_written_nowhere(tmp_path):
    table = pd.DataFrame(gw.datasets.ar1(200, 5).X, columns=list("abcde"))
    table.loc[150, ["a", "e"]] = 90
    table.insert(0, "name", [f"Person {k} Doe" for k in range(200)])
    table.assign(day=np.arange(200)[::-1]).to_csv(tmp_path / "table.csv", index=False)
    found = gw.network(tmp_path / "table.csv", alpha=0.1, time="day")
    assert "wild" in found.treatments.loc["a", "treatment"]
    found.report(tmp_path / "out")
    assert not any(b"Doe" in file.read_bytes() for file in (tmp_path / "out").iterdir())
