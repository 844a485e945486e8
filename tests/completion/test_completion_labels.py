"""Lists of ratings, and matching by name."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import glasswork as gw
from samples.low_rank import low_rank_table

pytestmark = pytest.mark.filterwarnings("error::glasswork.DataWarning")
TABLE = pd.DataFrame(
    low_rank_table(40, 8, 2, 0.2, 3, 0)[0], index=[f"user {i:02}" for i in range(40)]
).add_prefix("f")
LONG = TABLE.rename_axis(index="user", columns="film").stack().dropna().rename("stars").reset_index()
TRIPLES = LONG["user"], LONG["film"], LONG["stars"]


@pytest.mark.parametrize(
    "form",
    [
        TRIPLES,
        tuple(map(list, TRIPLES)),
        LONG.sample(frac=1, random_state=0),
        LONG.astype({"user": "category", "film": "category"}),
        LONG.set_index(["user", "film"])["stars"],
    ],
)
def test_every_list_of_ratings_gives_the_choice_of_its_table(form):
    expected, imputer = gw.SoftImputeCV(center="both").fit(TABLE), gw.SoftImputeCV(center="both").fit(form)
    fit = gw.soft_impute(form, center="both")
    assert fit.alpha == imputer.alpha_ == expected.alpha_
    np.testing.assert_array_equal(fit.curve["rmse"], expected.rmse_path_)
    assert imputer.completion_.predict("user 03", "f2") == expected.completion_.predict(3, "f2")
    assert expected.completion_.predict(3, 2) == expected.completion_.predict(3, "f2")
    filled = expected.set_output(transform="pandas").transform(TABLE)
    for completed in (imputer.transform(form), imputer.set_output(transform="pandas").transform(TABLE)):
        pd.testing.assert_frame_equal(completed, filled, check_index_type=False, check_column_type=False)


@pytest.mark.parametrize(
    "change", [{"film": np.arange(len(LONG)) % 8}, {"user": LONG.index.astype(str) + "x"}]
)
def test_a_frame_that_could_be_a_table_is_not_taken_for_a_list(change):
    with pytest.raises(ValueError, match=r"such as \(X\['user'\], X\['film'\], X\['stars'\]\)"):
        gw.soft_impute(LONG.assign(**change), 1.0)


def test_ratings_that_were_not_centred_are_noticed():
    random = np.random.default_rng(0)
    users, films = np.nonzero(random.random((150, 60)) < 0.1)
    stars = (
        3.5
        + random.normal(size=150)[users]
        + random.normal(size=60)[films]
        + random.normal(size=len(users)) / 2
    )
    centred = gw.soft_impute((users, films, stars), center="both")
    assert gw.soft_impute((users, films, stars)).objective == centred.objective
    plain = gw.soft_impute((users, films, stars), center=False)
    assert centred.curve["rmse"].min() < plain.curve["rmse"].min()


def test_a_new_users_ratings_are_filled_by_name():
    fit = gw.soft_impute(LONG, 2.0, center="columns")
    filled = fit.fill((["new"] * 3, ["f5", "unseen", "f1"], [1.0, 9.0, -1.0]))
    row = pd.DataFrame({"f1": -1.0, "f5": 1.0}, index=["new"]).reindex(columns=TABLE.columns)
    np.testing.assert_array_equal(filled, fit.fill(row))
    assert (list(filled.index), list(filled.columns)) == (["new"], list(TABLE.columns))


def test_further_columns_pass_through_and_a_missing_one_is_named():
    fit, wider = gw.soft_impute(TABLE, 2.0), TABLE.iloc[:, ::-1].assign(town="Oslo")
    pd.testing.assert_frame_equal(fit.fill(wider), fit.fill(TABLE).iloc[:, ::-1].assign(town="Oslo"))
    for fill in (fit.fill, gw.SoftImpute().fit(TABLE).transform):
        with pytest.raises(ValueError, match="such as 'f3'"):
            fill(wider.drop(columns="f3"))


def test_a_label_matches_its_text():
    fit = gw.soft_impute((["7", "7", "8"], ["1", "2", "1"], [1.0, 2.0, 3.0]), 0.1)
    assert fit.predict([8], [2]) == fit.predict(["8"], ["2"])


@settings(max_examples=15)
@given(
    order=st.permutations(range(8)),
    other=st.permutations(range(8)),
    names=st.sampled_from(
        [
            list("hgfedcba"),
            [5, 3, 80, 1, 2, 0, 7, 6],
            ["a", 1, 2.5, "b", 4, "c", 6, 7],
            [3.0, 1.0, np.nan, 2.0, 9.0, 0.5, 7.0, 6.0],
        ]
    ),
    options=st.sampled_from([{}, {"gamma": 2.0}, {"rank": 1}, {"center": "both", "scale": "both"}]),
)
def test_the_order_of_labelled_columns_changes_nothing(order, other, names, options):
    table = TABLE.set_axis(names, axis=1)
    moved, new = table.iloc[:, order], table.iloc[:5, other]
    fits = [gw.soft_impute(own, **options) for own in (table, moved)]
    pd.testing.assert_frame_equal(fits[0].curve, fits[1].curve, check_exact=True)
    pd.testing.assert_frame_equal(fits[0].fill(table)[:5].iloc[:, other], fits[1].fill(new), atol=1e-12)
    assert fits[0].predict("user 01", names).tolist() == fits[1].predict("user 01", names).tolist()
    if len(set(map(type, names))) == 1:  # scikit-learn refuses names of mixed types.
        first, second = (gw.SoftImputeCV(random_state=4, **options).fit(own) for own in (table, moved))
        np.testing.assert_array_equal(first.rmse_path_, second.rmse_path_)
        np.testing.assert_allclose(first.transform(table[:5])[:, order], second.transform(new), atol=1e-12)


def test_a_filled_frame_in_another_order_is_right_however_it_is_read():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(30, 3)) + np.array([0, 100, 1000]), columns=list("abc"))
    fit = gw.soft_impute(X := X.mask(rng.random(X.shape) < 0.2), 1, center="columns")
    filled = fit.fill(X[["c", "a", "b"]])
    np.testing.assert_allclose(filled.to_numpy(), fit.fill(X.to_numpy())[:, [2, 0, 1]])
    assert filled.mean().round(-2).to_dict() == {"c": 1000, "a": 0, "b": 100}
