"""`gw.regress` with no flags: the family, the table's faults, the folds, and new rows."""

import pickle

import numpy as np
import pandas as pd
import pytest
from checks.offered import chain, readings_of
from numpy.testing import assert_allclose
from scipy import sparse

import glasswork as gw
from samples.outcomes import repeated_subjects, series


def regress(data, target="y", **arguments):
    """One row of the surface is enough for what the table does."""
    return gw.regress(data, target, **{"lasso": True, "n_jobs": 1} | arguments)


def coefficients(found):
    return found.coefficients().set_index("name")["coefficient"]


def assert_same_fit(found, twin):
    assert_allclose(found.fit.coef(), twin.fit.coef(), atol=1e-6)
    assert found.held_out == pytest.approx(twin.held_out)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def table(rng):
    table = chain(rng, 200, 5, 0.8).round(3)
    table["arm"] = rng.choice(["None", "drug", "placebo"], 200)
    table["group"] = rng.integers(0, 2, 200)
    effects = 2 * table["x1"] + 3 * (table["arm"] == "None") - 2 * table["group"]
    return table.assign(y=effects + 0.3 * rng.standard_normal(200))


@pytest.fixture
def survival(rng):
    table = chain(rng, 150, 3)
    event, censoring = rng.exponential(np.exp(-table["x0"])), rng.exponential(2, 150)
    return table.assign(time=np.minimum(event, censoring), status=1 * (event < censoring))


@pytest.fixture
def claims(rng):
    table = chain(rng, 200, 3).assign(years=rng.uniform(0.2, 9, 200))
    return table.assign(y=rng.poisson(table["years"] * np.exp(0.5 * table["x0"])))


def test_a_file_and_its_frame_give_the_true_model(table, tmp_path):
    table.loc[:19, "arm"] = np.where(table["arm"][:20] == "None", "None", None)
    table.to_csv(tmp_path / "data.csv", index=False)
    found = regress(tmp_path / "data.csv")
    assert_same_fit(found, regress(table))
    assert_allclose(coefficients(found)[["x1", "arm=None", "group"]], [2, 3, -2], atol=0.2)
    assert found.treatments.loc[["y", "group"], "role"].tolist() == ["target", "variable"]


def test_values_go_by_label(table):
    weights = pd.Series(np.linspace(1, 3, 200))
    twin = regress(table.assign(w=weights), weights="w")
    assert_same_fit(regress(table.drop(columns="y"), table["y"][::-1], weights=weights[::-1]), twin)
    assert twin.held_out != regress(table).held_out


@pytest.mark.parametrize("make", [np.asarray, sparse.csr_array])
def test_a_bare_array_goes_by_position(table, make):
    X = table.filter(like="x").to_numpy()
    found = regress(make(X), table["y"].to_numpy())
    assert_allclose(found.predict(make(X[:3])), found.fit.predict(X[:3]))
    with pytest.raises(ValueError, match="the 5 of the fit"):
        found.predict(X[:, :4])


def test_new_rows_are_prepared_as_the_fitted_ones(table, tmp_path):
    found = regress(table, rule="1se")
    found.save(tmp_path / "fit.glasswork")
    new = table[:6].drop(columns=["y", "x4"]).iloc[:, ::-1].set_axis(list("abcdef"))
    clean = found.predict(new)
    assert_allclose(clean, table["y"][:6], atol=1)
    new.loc["a", "x1"], new.loc["b", "x1"], new.loc["c", "arm"] = np.nan, -999, "unheard of"
    new.loc["d", "arm"] = new.loc["d", "arm"].upper()
    new.to_csv(tmp_path / "new.csv")
    for model in (gw.load(tmp_path / "fit.glasswork"), pickle.loads(pickle.dumps(found))):
        for source in (new, tmp_path / "new.csv"):
            predictions = model.predict(source)
            assert predictions.index.tolist() == list("abcdef")
            assert_allclose(predictions[3:], clean[3:])
            assert_allclose(predictions[:3], clean[:3], atol=2.5)
    assert abs(found.predict(new[1:2]).item()) < 9
    with pytest.raises(ValueError, match="no column 'x1'"):
        found.predict(new.drop(columns="x1"))


def test_a_code_stays_in_its_column(table, rng):
    table["x1"], table["item"] = 50 + 10 * table["x1"], rng.integers(1, 6, 200)
    table.loc[:9, "item"] = 99
    found, new = regress(table, na="item=99"), table[:3].assign(x1=99)
    assert_allclose(found.predict(new), found.predict(new.assign(x1=99.001, item=np.nan)), atol=1e-3)


def test_gaps_cost_no_row_and_leave_the_coefficients(rng):
    whole = chain(rng, 600, 10, 0.8)
    whole["y"] = 2 * whole["x3"] + 0.5 * rng.standard_normal(600)
    table = whole.mask((rng.random(whole.shape) < 0.15) & (whole.columns != "y"))
    found, by_means = regress(table), regress(table, missing="mean")
    assert coefficients(found)["x3"] == pytest.approx(2, abs=0.1)
    assert found.held_out["rmse"] < 0.85 * by_means.held_out["rmse"]
    assert found.predict(table).notna().all()
    assert regress(table, missing="complete").predict(table)[table["x3"].isna()].isna().all()


@pytest.mark.parametrize(
    "form",
    [
        lambda y: (2.2046 * y).round(1),
        np.exp,
        lambda y: 1 * (y < 0),
        lambda y: pd.qcut(y, 3, ["b", "c", "a"]).astype(str),
        lambda y: y.mask(y.index % 3 == 0),
    ],
)
def test_another_form_of_the_target_is_set_aside(table, form):
    leaky = table.assign(leak=form(table["y"]))
    found = regress(leaky)
    assert_same_fit(found, regress(table))
    assert found.treatments.loc["leak", "role"] == "unused"
    assert regress(leaky, as_is="leak").treatments.loc["leak", "role"] == "variable"


def test_what_a_class_was_cut_from_is_set_aside_and_a_real_margin_is_not(table):
    table["high"] = table["y"] > 1
    assert "y" not in regress(table, "high").fit.names
    table["y"] += 9 * table["high"]
    assert "y" in regress(table, "high").fit.names


@pytest.mark.parametrize(
    ("make", "family"),
    [
        (lambda x, rng: 1 * (x > rng.logistic(size=200)), "binomial"),
        (lambda x, rng: np.where(x > rng.logistic(size=200), "ill", "well"), "binomial"),
        (lambda x, rng: rng.poisson(np.exp(0.7 * x)), "poisson"),
        (lambda x, rng: rng.negative_binomial(2, 1 / (1 + np.exp(1 + x / 2))), "poisson"),
        (lambda x, rng: np.rint(45 + 8 * x + rng.normal(0, 8, 200)), "gaussian"),
        (lambda x, rng: np.rint(2 + x + rng.normal(0, 1, 200)).clip(1, 5), "gaussian"),
        (lambda x, rng: np.rint(np.exp(10 + x + rng.normal(0, 0.5, 200))), "gaussian"),
    ],
)
def test_the_target_decides_the_family(rng, make, family):
    table = chain(rng, 200, 3)
    found = regress(table, make(table["x0"], rng))
    assert (found.family, found.coefficients()["name"][0]) == (family, "x0")


def test_counts_that_rise_with_a_size_get_least_squares_and_stay_positive(rng):
    table = chain(rng, 200, 3).assign(size=rng.lognormal(2, 1.3, 200))
    found = regress(table, rng.poisson(table["size"]))
    assert (found.family, found.predict(table.assign(size=-5.5)).min()) == ("gaussian", 0)


def test_an_exposure_gives_rates(claims):
    found = regress(claims, exposure="years")
    assert found.coefficients()["rate_ratio"][0] == pytest.approx(np.exp(0.5), rel=0.1)
    assert_allclose(found.predict(claims), claims["years"] * found.predict(claims, exposure=1))
    by_values = regress(claims.drop(columns="years"), offset=np.log(claims["years"]))
    assert_same_fit(by_values, found)
    assert_same_fit(readings_of(claims, regress, offset="years")[0], found)
    with pytest.raises(ValueError, match="offset="):
        by_values.predict(claims)


@pytest.mark.parametrize(
    "codes",
    [
        (1, 2),
        ("no", "yes"),
        (False, True),
        ("Alive", "Dead"),
        ("0:LIVING", "1:DECEASED"),
        ("None", "relapse"),
    ],
)
def test_events_in_any_spelling(survival, codes):
    twin = regress(survival, "time", event="status")
    assert twin.coefficients()["hazard_ratio"][0] == pytest.approx(np.e, rel=0.25)
    assert twin.held_out["concordance"] > 0.65
    assert_same_fit(
        regress(survival.assign(status=np.take(codes, survival["status"])), "time", event="status"), twin
    )


def test_a_code_among_the_events_is_a_gap(survival):
    coded = survival.assign(status=survival["status"].mask(survival.index < 9, -999))
    assert_same_fit(regress(coded, "time", event="status"), regress(survival[9:], "time", event="status"))


def test_events_that_are_in_doubt_stop(survival):
    twin = regress(survival[["x0", "x1", "x2"]], survival[["time", "status"]], family="cox")
    three = survival.assign(status=np.where(survival["status"], 2, survival.index % 2))
    for table, arguments in (
        (survival, {}),
        (three, {}),
        (three, {"event": "status"}),
        (survival.rename(columns={"status": "censor"}), {"event": "censor"}),
        (survival.replace({"status": {0: "A", 1: "B"}}), {"event": "status"}),
    ):
        assert_same_fit(readings_of(table, regress, target="time", **arguments)[0], twin)


def test_codes_without_an_order_are_categories(table):
    table["region"], table["dose"] = np.random.default_rng(1).integers(1, 5, (2, 200))
    table["y"] += 5 * (table["region"] == 2) + table["dose"]
    assert_allclose(coefficients(regress(table))[["region=2", "dose"]], [5, 1], atol=0.2)
    assert "region" in regress(table, as_is="region").fit.names


def test_a_table_that_is_sorted_by_group_is_no_series(rng):
    levels = np.repeat(rng.normal(0, 3, 8), 20)
    table = chain(rng, 160, 3).add(levels, axis=0)
    assert not regress(table, table["x0"] + rng.standard_normal(160)).findings


def test_a_repeated_row_leaves_the_folds_in_time():
    table = series(np.random.default_rng(0), 300, 10, 0.85, 0.7)[0].assign(day=np.arange(300))
    found = regress(pd.concat([table, table[-1:]], ignore_index=True), time="day")
    assert "series" in [finding.kind for finding in found.findings]
    assert found.held_out["rmse"] == pytest.approx(regress(table, time="day").held_out["rmse"], rel=0.05)


def test_covariates_are_in_every_model(table):
    table["site"] = np.arange(200) % 3
    found = regress(table, adjust="x4,site", ridge=0.1)
    assert found.fit.n_nonzero[0, 0] == 3
    assert {"x4", "site=1", "site=2"} <= set(found.coefficients()["name"])


@pytest.mark.parametrize(
    "make", [lambda rng: repeated_subjects(rng, 40, 5, 15, 0.7), lambda rng: series(rng, 300, 10, 0.85, 0.7)]
)
def test_the_stated_error_is_that_of_new_subjects_and_of_the_future(make):
    errors = []
    for table, new in map(make, np.random.default_rng(0).spawn(5)):
        found = gw.regress(table, "y", n_jobs=1)
        errors.append([found.held_out["rmse"] ** 2, np.mean((found.predict(new) - new["y"]) ** 2)])
    stated, actual = np.mean(errors, axis=0) ** 0.5
    assert stated == pytest.approx(actual, rel=0.15)
