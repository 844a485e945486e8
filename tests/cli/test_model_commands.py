from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from checks.offered import offered_commands

import glasswork as gw


def test_regress_then_predict_matches_columns_by_name(run, data):
    data.loc[:2, "f"] = np.nan
    data.assign(flat=1).to_csv("train.csv", index=False)
    outcome = run("regress train.csv --target f --rule 1se")
    assert outcome.summary["n"] == 117
    assert "3 rows with no value for the target" in outcome.err
    (chosen,) = pd.read_csv("out/coefficients.csv").itertuples()
    assert (chosen.name, chosen.coefficient) == ("e", pytest.approx(1, abs=0.35))

    new = data.head(6).assign(flat=1, a=np.nan).iloc[:, ::-1].set_axis(list("uvwxyz"))
    new.loc["z", "e"] = np.nan
    new.to_csv("new.csv")
    assert run("predict out/fit.glasswork new.csv").code == 0
    found = pd.read_csv("out/predictions.csv")
    assert found["row"].tolist() == list("uvwxyz")
    np.testing.assert_allclose(
        found["prediction"][:5], outcome.summary["intercept"] + chosen.coefficient * new["e"][:5]
    )
    assert found["prediction"].notna().all()

    new.drop(columns="e").to_csv("short.csv")
    assert "no column 'e' (for the fit)" in run("predict out/fit.glasswork short.csv --force").error


def test_predict_repeats_the_logarithms_of_the_fit(run, data):
    (2**data).assign(f=data["f"]).to_csv("raw.csv", index=False)
    assert run("regress raw.csv --target f --log").code == 0
    assert "logarithms" in run("predict out/fit.glasswork raw.csv").err
    expected = gw.load("out/fit.glasswork").fit.predict(data)
    np.testing.assert_allclose(pd.read_csv("out/predictions.csv")["prediction"], expected)


def test_predict_repeats_the_missing_codes_of_the_fit(run, data):
    data.loc[:2, "e"] = 99
    data.to_csv("coded.csv", index=False)
    assert run("regress coded.csv --target f --na 99 --missing complete").code == 0
    assert "--na 99" in run("predict out/fit.glasswork coded.csv").err
    assert pd.read_csv("out/predictions.csv")["prediction"].isna().tolist() == (data["e"] == 99).tolist()


def test_gaps_cost_no_row_even_in_a_column_that_the_usable_rows_leave_empty(run, data):
    data.loc[0, ["f", "z"]] = np.nan, 1
    data.loc[:4, "a"] = np.nan
    data.to_csv("gaps.csv", index=False)
    assert run("regress gaps.csv --target f").summary["n"] == 119
    assert run("regress gaps.csv --target f --missing complete --exclude z --force").summary["n"] == 115


@pytest.mark.parametrize("flags", ["--target days", "--target n --offset years"])
def test_each_command_that_regress_offers_gives_predictions(run, data, flags):
    rng = np.random.default_rng(0)
    table = data.assign(years=rng.uniform(1, 9, 120), status=rng.integers(0, 3, 120))
    rates = np.exp(data["g"] / 2)
    table.assign(days=rng.exponential(1 / rates), n=rng.poisson(table["years"] * rates)).to_csv(
        "data.csv", index=False
    )
    for words in offered_commands(run(f"regress data.csv --lasso --force {flags}").err)[::-1]:
        assert run("", *words).summary["warnings"] == []
        assert run("predict out/fit.glasswork data.csv --force").code == 0
    assert np.corrcoef(pd.read_csv("out/predictions.csv")["prediction"], rates)[0, 1] > 0.3


def test_a_fit_that_an_earlier_command_saved_still_predicts(run):
    fit = Path(__file__).parents[1] / "released" / "0.3.0" / "regress.glasswork"
    Path("new.csv").write_text("site,x\nwest,4\nnorth,2\nnorth,-9\n")
    assert run("predict", fit, "new.csv").code == 0
    np.testing.assert_allclose(pd.read_csv("out/predictions.csv")["prediction"], [7, 1, np.nan], atol=0.1)


def test_complete_fills_a_table_and_keeps_the_rest(run, data):
    hidden = np.random.default_rng(1).random(data.shape) < 0.1
    table = data.mask(hidden)
    table.insert(0, "id", [f"{k:04}" for k in range(len(data))])
    table.to_csv("gaps.csv", index=False)
    summary = run("complete gaps.csv").summary
    filled = pd.read_csv("out/completed.csv", dtype={"id": str})
    assert summary["n_observed"] == (~hidden).sum()
    assert filled.pop("id").equals(table["id"])
    misses = (filled - data).to_numpy()
    assert not misses[~hidden].any()
    assert np.mean(misses[hidden] ** 2) < 0.8 * np.mean((data - data.mean()).to_numpy()[hidden] ** 2)


@pytest.mark.drawn
def test_complete_predicts_pairs_now_or_later(run):
    random = np.random.default_rng(2)
    truth = random.standard_normal((30, 2)) @ random.standard_normal((2, 20))
    cells = pd.DataFrame(
        [(f"u{i}", f"m{j}", truth[i, j]) for i, j in np.ndindex(truth.shape)],
        columns=["user", "film", "rating"],
    ).sample(frac=1, random_state=0)
    cells[100:].to_csv("ratings.csv", index=False)
    cells[:100].to_csv("pairs.csv", index=False, header=False, columns=["user", "film"])
    assert run("complete ratings.csv --alpha 0.2 --pairs pairs.csv").summary["converged"]
    now = pd.read_csv("out/predictions.csv")
    assert np.corrcoef(now["prediction"], cells["rating"][:100])[0, 1] > 0.95
    assert run("predict out/fit.glasswork pairs.csv --out later").code == 0
    pd.testing.assert_frame_equal(pd.read_csv("later/predictions.csv"), now)

    Path("swapped.csv").write_text("item,person\nm1,u1\n")
    assert "row, then column" in run("predict out/fit.glasswork swapped.csv --force").error


def test_pairs_follow_the_headers_of_the_ratings(run):
    cells = pd.DataFrame(
        [(i, j, 10.0 * i + j) for i, j in np.ndindex(6, 6)], columns=["user", "film", "rating"]
    )
    cells.to_csv("ratings.csv", index=False)
    assert run("complete ratings.csv --columns film,user,rating --alpha 1 --pairs ratings.csv").code == 0
    assert run("predict out/fit.glasswork ratings.csv --out later").code == 0
    for folder in ("out", "later"):
        np.testing.assert_allclose(
            pd.read_csv(f"{folder}/predictions.csv")["prediction"], cells["rating"], atol=0.1
        )
    assert "not for a list" in run("predict out/fit.glasswork ratings.csv --log --force").error


def test_the_scale_and_the_counting_of_a_completion_are_stated(run, data):
    (2**data).to_csv("raw.csv", index=False)
    Path("pairs.csv").write_text("1,a\n")
    assert run("complete raw.csv --log --alpha 1").summary["log"] == list(data.columns)
    np.testing.assert_allclose(pd.read_csv("out/completed.csv"), 2**data)
    gw.soft_impute(data.to_numpy(), 1).save("bare.glasswork")
    assert "count from 0" in run("predict bare.glasswork pairs.csv --force").err
