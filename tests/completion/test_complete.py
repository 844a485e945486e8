"""`complete`: what it chooses, what comes back, and what a fit keeps."""

import pickle

import numpy as np
import pandas as pd
import pytest
from shared_data import shared_table

import glasswork as gw
from samples.low_rank import low_rank_table

pytestmark = pytest.mark.filterwarnings("error")
WHOLE = low_rank_table(120, 8, 2, 0, 6, 0)[0]
GAPS = np.random.default_rng(0).random(WHOLE.shape) < 0.15
NAMES = list("hgfedcba")


def with_gaps(table):
    return np.where(GAPS, np.nan, table)


def error(filled, table):
    """Relative to that of the columns' means, with every column counting alike."""
    return np.sqrt(np.mean(((np.asarray(filled, float) - table) / table.std(axis=0))[GAPS] ** 2))


@pytest.fixture(scope="module")
def survey():
    table = pd.DataFrame(with_gaps(np.exp(WHOLE)).round(3), columns=NAMES)
    answers = np.array(["never", "rarely", "sometimes", "often"], object)[
        np.digitize(WHOLE[:, 0], [-1, 0, 1])
    ]
    table.insert(0, "id", [f"{k:04}" for k in range(120)])
    table.insert(3, "remark", ["=1+1", "fine", None] * 40)
    return table.assign(tired=np.where(GAPS[:, 1], None, answers), age=np.arange(120) * 7 % 50 + 20)


@pytest.fixture(scope="module")
def done(survey):
    return gw.complete(survey)


@pytest.mark.parametrize(
    "way",
    [gw.complete, gw.soft_impute, lambda X: gw.SoftImpute().fit(X).completion_],
    ids=["complete", "function", "estimator"],
)
@pytest.mark.parametrize(
    "table",
    [
        WHOLE * np.geomspace(1e-3, 1e5, 8) + 1e3,
        np.exp(WHOLE / 2),
        np.digitize(WHOLE, [-1.5, -0.5, 0.5, 1.5]) + 1.0,
    ],
    ids=["units", "skew", "stars"],
)
def test_scale_and_range_need_no_argument(way, table):
    filled = way(with_gaps(table)).fill(with_gaps(table))
    assert error(filled, table) < 0.55
    if table.max() == 5:
        assert (filled.min(), filled.max()) == (1, 5)
    elif table.min() > 0:
        assert filled.min() > 0


def test_the_rows_of_a_wide_table_may_have_the_units():
    table = WHOLE * np.geomspace(1e-3, 1e5, 8)
    assert error(gw.soft_impute(with_gaps(table).T).fill(with_gaps(table).T).T, table) < 0.55


def test_a_skewed_file_gets_positive_fills():
    assert (gw.complete(shared_table("unflagged/complete_negative.csv")).fill().to_numpy() >= 0).all()


def test_given_arguments_are_obeyed():
    off = {"center": None, "scale": None, "log": False, "unshrink": None, "clip": None}
    table = with_gaps(np.exp(WHOLE))
    fit = gw.complete(table, **off)
    assert not any(fit.choices.values())
    assert fit.objective == pytest.approx(gw.soft_impute(table, fit.alpha, scale=None).objective)
    assert gw.complete(table, alpha=3).alpha == 3
    assert len(gw.complete(with_gaps(WHOLE + 20), log=True).choices["log"]) == 8
    with pytest.raises(ValueError, match="logarithm"):
        gw.complete(with_gaps(WHOLE), log=True)


def test_all_but_the_gaps_comes_back_untouched(survey, done):
    filled = done.fill()
    assert filled.drop(columns="remark").notna().all(axis=None)
    pd.testing.assert_frame_equal(filled.mask(survey.isna()), survey.mask(survey.isna()), check_exact=True)
    assert set(filled["tired"]) == set(survey["tired"].dropna())
    assert done.treatments.loc[["id", "remark", "h"], "role"].tolist() == ["unused", "unused", "variable"]
    assert "logarithm" in done.treatments.loc["h", "treatment"]


def test_a_file_with_codes_and_a_total_comes_back_in_its_own_shape(tmp_path):
    table = pd.DataFrame(np.where(GAPS, -999, WHOLE.round(2)), columns=NAMES)
    table.insert(0, "name", [f"s{k}" for k in range(120)])
    table.loc[120] = ["Total", *table[NAMES].sum().round(2)]
    table.assign(zip="00123").to_csv(tmp_path / "gaps.csv", index=False)
    gw.complete(tmp_path / "gaps.csv", exclude="zip").report(tmp_path / "out")
    filled = pd.read_csv(tmp_path / "out" / "completed.csv", dtype={"zip": str})
    assert set(filled.pop("zip")) == {"00123"}
    pd.testing.assert_frame_equal(filled.mask(table == -999), table.mask(table == -999))
    assert error(filled[NAMES][:120], WHOLE) < 0.4


@pytest.mark.parametrize("form", ["file", "frame", "array"])
def test_a_transposed_table_is_turned_back(form, tmp_path):
    table = pd.DataFrame(with_gaps(WHOLE).T, pd.Index(NAMES, name="gene")).add_prefix("s")
    table.to_csv(tmp_path / "genes.csv")
    data = {"file": tmp_path / "genes.csv", "frame": table, "array": table.to_numpy()}[form]
    fit = gw.complete(data, transpose=True)
    for filled in (fit.fill(), fit.fill(data)):
        assert error(np.asarray(filled.set_index("gene") if form == "file" else filled).T, WHOLE) < 0.4


def test_a_saved_or_pickled_fit_fills_raw_new_rows(survey, done, tmp_path):
    new = survey.iloc[[7, 3, 40], ::-1].assign(extra="x")
    expected = done.fill().iloc[[7, 3, 40], ::-1].assign(extra="x")
    new.fillna({"h": -999, "c": -999}).to_csv(tmp_path / "new.csv", index=False)
    done.save(tmp_path / "fit")
    for fit in (gw.load(tmp_path / "fit"), pickle.loads(pickle.dumps(done))):
        pd.testing.assert_frame_equal(fit.fill(new), expected)
        pd.testing.assert_frame_equal(fit.fill(new[:1]), expected[:1])
        np.testing.assert_allclose(fit.fill(tmp_path / "new.csv")[NAMES], expected[NAMES])
        assert fit.findings == done.findings
        assert fit.treatments.equals(done.treatments)


def test_a_list_has_its_blanks_predicted_also_for_a_new_user():
    users, films = np.indices(WHOLE.shape).reshape(2, -1)
    ratings = pd.DataFrame({"userId": users + 1, "movieId": 10 * films, "rating": with_gaps(WHOLE).ravel()})
    fit = gw.complete(ratings[users < 100])
    filled = fit.fill(ratings)
    pd.testing.assert_frame_equal(filled.mask(ratings.isna()), ratings)
    assert error(filled["rating"].to_numpy().reshape(WHOLE.shape), WHOLE) < 0.4
    blank = ratings[ratings["rating"].isna() & (users < 100)]
    np.testing.assert_allclose(fit.fill(blank)["rating"], fit.predict(blank["userId"], blank["movieId"]))
    assert fit.fill(ratings[users == 110].dropna()).shape == (1, 8)


def test_a_mean_of_one_rating_is_shrunk_and_saved(tmp_path):
    random = np.random.default_rng(0)
    users, films = np.nonzero(random.random((200, 300)) < 0.5 / np.sqrt(1 + np.arange(300)) ** 1.7)
    quality = random.normal(size=300) / 2
    stars = 3 + random.normal(size=200)[users] / 2 + quality[films] + random.normal(size=len(users))
    gw.complete((users, films, stars)).save(tmp_path / "fit")
    fit, plain = (
        gw.load(tmp_path / "fit"),
        gw.soft_impute((users, films, stars), center="both", shrink_means=0),
    )
    means = [own.predict(own.row_labels[:, None], own.column_labels).mean(axis=0) for own in (fit, plain)]
    shrunken, unshrunken = (np.std(own - quality[fit.column_labels]) for own in means)
    assert shrunken < 0.8 * unshrunken
    given = users == 5
    filled = fit.fill((users[given], films[given], stars[given])).iloc[0].drop(films[given])
    np.testing.assert_allclose(filled, fit.predict(5, filled.index), atol=1e-3)
