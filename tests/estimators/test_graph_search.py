"""The estimator that makes the choices of `network`."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import glasswork as gw
from samples.disguises import DISGUISES
from samples.known_graphs import sample

X = sample("chain", 12, 400).X


@pytest.mark.parametrize("kind", ["Six kinds, with gaps", "One factor", "Prices"])
def test_it_makes_the_choices_of_network(kind):
    table = pd.DataFrame(DISGUISES[kind](X, np.random.default_rng(0))).add_prefix("x")
    found = gw.network(table)
    model = pickle.loads(pickle.dumps(gw.GraphSearch().fit(table)))
    pd.testing.assert_frame_equal(model.edges(0.1), found.edges(0.1))
    pd.testing.assert_frame_equal(model.treatments_, found.treatments)
    assert (model.loadings_ is None) == (kind != "One factor")
    np.testing.assert_allclose(model.location_, table.mean())
    np.testing.assert_allclose(model.covariance_.diagonal(), table.var(ddof=0))
    assert np.isfinite(model.score(table))


def test_its_parameters_are_obeyed():
    prices = DISGUISES["Prices"](X, np.random.default_rng(0))
    model = clone(gw.GraphSearch(correlation="spearman").set_params(transform="difference")).fit(prices)
    assert set(model.treatments_["treatment"]) == {"difference; spearman"}
    with pytest.raises(ValueError, match="another name"):
        model.set_params(method="kendall").fit(prices)


@pytest.mark.filterwarnings("ignore::glasswork.DataWarning")
def test_it_sets_no_column_aside():
    table = pd.DataFrame(X).add_prefix("x").assign(id=np.random.default_rng(0).permutation(400))
    assert gw.GraphSearch().fit(table.assign(rare=np.arange(400) == 7)).precision_.shape == (14, 14)
    with pytest.raises(ValueError, match="constant under 'x3'"):
        gw.GraphSearch().fit(table.assign(x3=1.0))
