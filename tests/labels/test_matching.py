"""The one rule by which labelled things are matched."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import glasswork as gw
from glasswork._base.matching import (
    by_name,
    columns_by_name,
    each_by_name,
    order_of,
    rows_by_name,
    square_by_name,
)

pytestmark = pytest.mark.filterwarnings("error")
ABC = list("abc")
SQUARE = pd.DataFrame([[1, 2, 3], [2, 4, 5], [3, 5, 6]], ABC, ABC)


@pytest.mark.parametrize(
    "vector",
    [
        pd.Series([3, 1, 2], list("cab")),
        pd.Series([3, 9, 1, 9, 2], list("czazb")),
        pd.Series([1, 2, 3]),
        {"c": 3, "b": 2, "a": 1},
        [1, 2, 3],
    ],
)
def test_vectors(vector):
    assert list(by_name(ABC, vector, "v")) == [1, 2, 3]


def test_numbers_match_their_text():
    assert list(by_name(["7", "5"], pd.Series([1, 2], [5, 7]), "v")) == [2, 1]
    assert list(by_name([7, 5], {"5": 1, "7": 2}, "v")) == [2, 1]
    assert list(order_of([1, "1"], ["1", 1], "v")) == [1, 0]


def test_a_mapping_may_have_a_default():
    assert by_name(ABC, {"b": 0}, "v", default=1) == [1, 0, 1]
    assert by_name(range(3), {2: 0}, "v", default=1) == [1, 1, 0]
    with pytest.raises(ValueError, match="v mentions 'z'"):
        by_name(ABC, {"z": 0}, "v", default=1)


@pytest.mark.parametrize(
    ("labels", "message"), [("abz", "it lacks 1, such as 'c'"), ("aabc", "Names repeat"), ("ab", "lacks 1")]
)
def test_labels_that_cannot_be_matched(labels, message):
    with pytest.raises(ValueError, match=message):
        by_name(ABC, pd.Series(1, list(labels)), "v")


def test_each_axis_of_a_square_is_matched():
    for square in (SQUARE.iloc[::-1, ::-1], SQUARE.iloc[:, ::-1], SQUARE.iloc[[1, 2, 0], ::-1]):
        assert by_name(ABC, square, "m").equals(SQUARE)
    assert np.array_equal(by_name(ABC, SQUARE.iloc[::-1, ::-1].reset_index(drop=True), "m"), SQUARE)
    sparse = scipy.sparse.csr_array(SQUARE.to_numpy()[::-1, ::-1])
    assert np.array_equal(square_by_name(ABC, sparse, ABC[::-1], "m").toarray(), SQUARE)


def test_a_default_index_is_positions_unless_it_could_be_names():
    with pytest.raises(ValueError, match="by name or by position"):
        by_name([2, 0, 1], pd.Series([5, 6, 7]), "v")
    assert by_name([2, 0, 1], pd.Series([5, 6, 7]).to_dict(), "v") == [7, 5, 6]
    assert list(by_name([1, 2, 3], pd.Series([5, 6, 7]), "v")) == [5, 6, 7]


def test_columns_of_new_rows():
    assert columns_by_name(ABC, SQUARE.assign(id="x").iloc[:, ::-1]).equals(SQUARE)
    assert list(columns_by_name([2, 0], pd.DataFrame(np.eye(3))).columns) == [2, 0]
    with pytest.raises(ValueError, match="labels of X differ"):
        columns_by_name(ABC, SQUARE.rename(columns={"a": "A"}))


def test_rows_pair_by_label():
    y = SQUARE["a"]
    assert rows_by_name(SQUARE, y[::-1], "y").equals(y)
    assert rows_by_name(SQUARE[:2], y, "y").equals(y[:2])
    assert list(rows_by_name(SQUARE, y.reset_index(drop=True), "y")) == [1, 2, 3]
    with pytest.raises(ValueError, match="labels of y differ"):
        rows_by_name(SQUARE, y.set_axis(list("xyz")), "y")
    assert list(rows_by_name(pd.DataFrame(np.eye(3)), pd.Series([1, 2, 3], [2, 1, 0]), "y")) == [3, 2, 1]


LABELS = {
    "default": np.arange,
    "numbers": lambda n: 7 * np.arange(n) + 100,
    "words": lambda n: [f"s{i}" for i in range(n)],
    "dates": lambda n: pd.date_range("2020", periods=n),
}


@settings(max_examples=20)
@given(
    seed=st.integers(0, 999),
    n=st.integers(60, 3000),
    labels=st.sampled_from(list(LABELS)),
    words=st.booleans(),
)
def test_shuffled_rows_find_their_own_values(seed, n, labels, words):
    """Also where the table has lost its labels, and where cross-validation has then cut it."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.normal(size=(n, 4)), LABELS[labels](n))
    y = X[0] + rng.normal(size=n) / 3
    y, weights = (y > 0).map({True: "yes", False: "no"}) if words else y, pd.Series(rng.random(n), X.index)
    order = rng.permutation(n)
    shuffled = {"y": y.iloc[order], "weights": weights.iloc[order]}
    assert all(map(pd.Series.equals, each_by_name(X, shuffled), (y, weights)))
    anew = X.iloc[order].reset_index(drop=True)
    for rows in (slice(None), slice(10, None)):
        matched = each_by_name(anew.iloc[rows], {name: own.iloc[rows] for name, own in shuffled.items()})
        assert [list(own) for own in matched] == [list(own.iloc[rows]) for own in shuffled.values()]
    with pytest.raises(ValueError, match="labels of y differ"):
        rows_by_name(X.iloc[10:], y.iloc[order].iloc[10:], "y")
    with pytest.raises(ValueError, match="labels of y differ"):
        rows_by_name(X.drop(X.index[n // 2]), y.drop(X.index[-5]), "y")


def test_other_labels_beside_columns_named_by_numbers_are_refused():
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 3)).cumsum(axis=1), columns=[1, 2, 3])
    given = pd.Series([0.1, 0.2, 0.3], list("xyz"))
    for model in (gw.GraphicalLasso(given), gw.SparseNet(penalty_factor=given)):
        with pytest.raises(ValueError, match="differ from the names"):
            model.fit(X, X.sum(axis=1))
