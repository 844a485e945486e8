import numpy as np
import pandas as pd
import pytest

import glasswork as gw


@pytest.fixture
def ratings():
    random = np.random.default_rng(2)
    truth = np.clip(3 + random.standard_normal((40, 2)) @ random.standard_normal((2, 15)), 1, 5).round(2)
    cells = [(f"u{i:02}", f"m{j:02}", truth[i, j]) for i, j in np.ndindex(truth.shape)]
    return pd.DataFrame(cells, columns=["user", "film", "rating"])


def test_the_range_holds_now_and_later_and_python_chooses_alike(run, ratings):
    known = ratings[np.random.default_rng(0).random(len(ratings)) < 0.8]
    known.to_csv("ratings.csv", index=False)
    ratings[["user", "film"]].to_csv("pairs.csv", index=False)
    summary = run("complete ratings.csv --clip 1,5 --pairs pairs.csv").summary
    assert summary["clip"] == [1, 5]
    assert summary["alpha"] == pytest.approx(gw.complete(known, clip=(1, 5)).alpha)
    assert run("predict out/fit.glasswork pairs.csv --out later").code == 0
    for folder in ("out", "later"):
        predictions = pd.read_csv(f"{folder}/predictions.csv")["prediction"]
        assert (predictions.min(), predictions.max()) == (1, 5)
    assert run("complete ratings.csv --alpha 1 --clip 1, --force").summary["clip"] == [1, None]
    for bad in ("5,1", "5", "a,b", "1,2,3"):
        assert "such as 1,5" in run(f"complete ratings.csv --clip {bad} --force").error


def test_a_list_in_mixed_units_is_scaled(run, ratings):
    ratings.loc[ratings["film"] == "m03", "rating"] *= 1e4
    ratings.to_csv("measures.csv", index=False)
    assert run("complete measures.csv --alpha 1").summary["scale"] == "columns"
    scaled, kept = (
        run(f"complete measures.csv --force {flags}").summary for flags in ("", "--no-scale --no-log")
    )
    assert scaled["selection"]["rmse"] < 0.5 < kept["selection"]["rmse"]
    assert not scaled["warnings"]


def test_a_table_is_completed_alike_in_any_order_and_an_empty_column_stays_empty(run, data):
    table = data.mask(np.random.default_rng(1).random(data.shape) < 0.1).assign(blank=np.nan)
    filled = []
    for own in (table, table.iloc[:, ::-1]):
        own.to_csv("gaps.csv", index=False)
        assert "blank" in run("complete gaps.csv --force").err
        assert pd.read_csv("out/completed.csv")["blank"].isna().all()
        filled.append(pd.read_csv("out/completed.csv")[data.columns])
    pd.testing.assert_frame_equal(*filled, atol=1e-10)


def test_predict_fills_new_rows(run, data):
    table = data.mask(np.random.default_rng(1).random(data.shape) < 0.1)
    table.to_csv("gaps.csv", index=False)
    table[:9].to_csv("new.csv", index=False)
    assert (
        run("complete gaps.csv --center columns").code == run("predict out/fit.glasswork new.csv").code == 0
    )
    pd.testing.assert_frame_equal(pd.read_csv("out/predictions.csv"), pd.read_csv("out/completed.csv")[:9])


def test_whole_numbers_are_written_as_they_were_read(run, data):
    table = (10 * data).round().astype("Int64").mask(np.random.default_rng(1).random(data.shape) < 0.1)
    table.to_csv("gaps.csv", index=False)
    run("complete gaps.csv")
    given, filled = (pd.read_csv(name, dtype=str) for name in ("gaps.csv", "out/completed.csv"))
    pd.testing.assert_frame_equal(filled.where(given.notna()), given)
