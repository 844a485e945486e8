"""What scikit-learn pairs by position without anyone having chosen the labels, we pair so too."""

import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import glasswork as gw

VALUES = np.random.default_rng(0).normal(size=(60, 4)).cumsum(axis=1)
Y = VALUES[:, 0] - VALUES[:, 2] + np.random.default_rng(1).normal(size=60)
INDEXES = {
    "words": [f"s{i}" for i in range(60)],
    "dates": pd.date_range("2020-01-01", periods=60),
    "filtered": np.arange(0, 120, 2),
    "shuffled": np.random.default_rng(2).permutation(60),
}


@pytest.mark.parametrize("index", INDEXES)
def test_a_fresh_index_on_y_survives_cross_validation_of_a_pipeline(index):
    X = pd.DataFrame(VALUES, INDEXES[index], list("abcd"))
    model = make_pipeline(StandardScaler(), gw.SparseNet()).set_output(transform="pandas")
    options = {"cv": KFold(3, shuffle=True, random_state=0), "error_score": "raise"}
    expected = cross_val_score(model, X, Y, **options)
    np.testing.assert_array_equal(cross_val_score(model, X, pd.Series(Y), **options), expected)
    np.testing.assert_array_equal(model.fit(X, pd.Series(Y)).predict(X), model.fit(X, Y).predict(X))


@pytest.mark.filterwarnings("ignore:X .*feature names")
@pytest.mark.parametrize(
    ("model", "method"),
    [(gw.SparseNet(), "predict"), (gw.GraphicalLasso(), "mahalanobis"), (gw.SoftImpute(), "transform")],
)
def test_a_frame_made_from_a_bare_array_goes_by_position(model, method):
    named, bare = pd.DataFrame(VALUES, columns=list("abcd")), pd.DataFrame(VALUES)
    for fitted, new in ((bare, named), (named, bare)):
        answer = getattr(model.fit(fitted, Y), method)
        np.testing.assert_array_equal(answer(new), answer(fitted))
    with pytest.raises(ValueError, match="labels of X differ"):
        answer(named.rename(columns={"a": "A"}))
