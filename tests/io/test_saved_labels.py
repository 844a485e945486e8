"""Dates and times keep their type through a saved file."""

import datetime

import numpy as np
import pandas as pd
import pytest

import glasswork as gw

DAYS = pd.date_range("2020-10-23", periods=5)
LABELS = {
    "naive": DAYS + pd.Timedelta(1, "ns"),
    "zoned": DAYS.tz_localize("Europe/Paris"),
    "utc": DAYS.tz_localize("UTC"),
    "dates": pd.Index([day.date() for day in DAYS]),
    "weeks": pd.period_range("2020", periods=5, freq="W"),
    "quarters": pd.period_range("2020", periods=5, freq="Q"),
    "durations": pd.Index([datetime.timedelta(days=k - 2, seconds=0.5) for k in range(5)]),
    "levels": pd.MultiIndex.from_arrays([list("aabbc"), DAYS]),
}


@pytest.mark.parametrize("labels", LABELS.values(), ids=LABELS)
def test_labels_come_back_as_they_were(labels, tmp_path):
    table = pd.DataFrame(np.random.default_rng(0).standard_normal((12, 5)), columns=labels)
    gw.glasso(gw.correlation(table), 0.2).save(tmp_path / "graph")
    names = gw.load(tmp_path / "graph").names
    assert names == list(labels)
    assert list(map(str, names)) == list(map(str, labels))

    fit = gw.soft_impute(table.T.mask(table.T > 1), 0.5)
    fit.save(tmp_path / "completion")
    assert gw.load(tmp_path / "completion").predict([labels[1]], [3]) == fit.predict([labels[1]], [3])
