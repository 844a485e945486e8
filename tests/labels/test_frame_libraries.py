"""Tables of polars and Arrow keep their names and the kinds of their columns, as those of pandas do."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import glasswork as gw

LEVELS = ["tiny", "middling", "big"]


FORMS = {
    "polars": pl.from_pandas,
    "lazy polars": lambda frame: pl.from_pandas(frame).lazy(),
    "arrow": lambda frame: pa.Table.from_pandas(frame, preserve_index=False),
    "arrow batch": lambda frame: pa.RecordBatch.from_pandas(frame, preserve_index=False),
    "arrow-backed": lambda frame: pa.Table.from_pandas(frame).to_pandas(types_mapper=pd.ArrowDtype),
}
each_form = pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)


@pytest.fixture
def X():
    return pd.DataFrame(
        np.random.default_rng(0).standard_normal((200, 5)).cumsum(axis=1), columns=list("abcde")
    )


@each_form
def test_names_are_kept(X, form):
    backwards = form(X.iloc[:, ::-1])
    assert gw.compare(gw.correlation(form(X)), gw.correlation(backwards), n_permutations=99).p_structure == 1
    fit = gw.glasso(gw.correlation(X), 0.2)
    assert fit.log_likelihood(backwards) == pytest.approx(fit.log_likelihood(X))
    assert gw.glasso(form(X.corr().iloc[::-1, ::-1]), 0.2).names == list("edcba")
    for model, y in ((gw.GraphicalLasso(0.2), None), (gw.SparseNet(0.1), X["a"].to_numpy())):
        assert model.fit(form(X), y).score(backwards, y) == pytest.approx(model.fit(X, y).score(X, y))
    np.testing.assert_allclose(gw.SoftImpute(1.0).fit(form(X)).transform(backwards), X)


@each_form
def test_kinds_are_kept(X, form):
    table = X.assign(
        size=pd.Categorical.from_codes(np.digitize(X["e"], [-1, 1]), LEVELS, ordered=True),
        answer=np.where(X["a"] > 0, "Yes", "No"),
        count=pd.array([None, *X["b"].round().astype(int)[1:]], "Int64"),
        flag=pd.array([*(X["c"] > 0)[1:], None], "boolean"),
        site=pd.Categorical(["north", "south"] * 100),
        remark=[f"said {k}" for k in range(200)],
        when=pd.date_range("2020", periods=200),
    )
    # polars does not say whether categories have an order.
    levels = LEVELS if isinstance(form(table), pl.DataFrame | pl.LazyFrame) else ()
    expected = gw.network(table, adjust="site", alpha=0.1)
    found = gw.network(form(table), adjust="site", alpha=0.1, levels=levels)
    assert list(found.fit.names) == [*"abcde", "size", "answer", "count", "flag"]
    pd.testing.assert_frame_equal(found.edges(), expected.edges())
    assert found.findings == expected.findings
