import numpy as np
import pandas as pd
import pytest

import glasswork as gw


@pytest.mark.drawn
def test_a_target_of_two_words_goes_logistic(run, data):
    table = data.assign(f=np.where(data["f"] > 0, "ill", "well"))
    table.loc[0, "f"] = None
    table.to_csv("train.csv", index=False)
    summary = run("regress train.csv --target f").summary
    assert (summary["family"], summary["classes"], summary["n"]) == ("binomial", ["ill", "well"], 119)
    assert summary["selection"]["deviance"] < summary["selection"]["baseline_deviance"]

    table.loc[1, "e"] = np.nan
    expected = gw.load("out/fit.glasswork").predict(table)
    table.to_csv("new.csv", index=False)
    assert "that of 'well'" in run("predict out/fit.glasswork new.csv").err
    found = pd.read_csv("out/predictions.csv")
    np.testing.assert_allclose(found["probability"], expected)
    assert ((found["prediction"] == "well") == (expected > 0.5)).all()
    assert "needs numbers" in run("regress train.csv --target f --family gaussian --force").error


def test_a_target_of_zeros_and_ones_goes_logistic_unless_a_family_is_named(run, data):
    data.to_csv("numbers.csv", index=False)
    assert "two values" in run("regress numbers.csv --target f --family binomial").error
    data.assign(f=1 * (data["f"] > 0)).to_csv("train.csv", index=False)
    assert run("regress train.csv --target f").summary["classes"] == [0, 1]
    assert run("regress train.csv --target f --family gaussian --force").summary["classes"] is None


def test_the_search_goes_on_past_a_giant_coefficient(run, data):
    data.assign(f=data["f"] + 1e4 * data["a"]).to_csv("train.csv", index=False)
    assert run("regress train.csv --target f --as-is giveaway").summary["warnings"] == []
    assert {"a", "e"} <= set(pd.read_csv("out/coefficients.csv")["name"])
