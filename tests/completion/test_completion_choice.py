"""Choosing alpha, reaching a rank, clipping, and the warnings about a table."""

import numpy as np
import pandas as pd
import pytest
from sklearn import datasets

import glasswork as gw
from samples.low_rank import low_rank_table

pytestmark = pytest.mark.filterwarnings("error::glasswork.DataWarning")
X, TRUTH = low_rank_table(80, 20, 3, 0.2, 3, 0)
GAPS = np.isnan(X)
WAYS = {
    "function": lambda X, **options: gw.soft_impute(X, 3.0, **options),
    "search": lambda X, **options: gw.soft_impute(X, **options),
    "path": lambda X, **options: gw.soft_impute_path(X, n_alphas=3, **options)[-1],
    "estimator": lambda X, **options: gw.SoftImpute(**options).fit(X).completion_,
    "searching estimator": lambda X, **options: gw.SoftImputeCV(**options).fit(X).completion_,
}
each_way = pytest.mark.parametrize("way", WAYS.values(), ids=WAYS)


def miss(filled, truth, gaps):
    return np.sqrt(np.mean((np.asarray(filled) - truth)[gaps] ** 2))


@pytest.mark.parametrize(
    ("shape", "missing"), [((200, 50), 0.3), ((100, 20), 0.2), ((50, 10), 0.1), ((30, 300), 0.3)]
)
def test_an_exactly_low_rank_table_is_recovered(shape, missing):
    table, truth = low_rank_table(*shape, 3, missing, np.inf, 0)
    for options in ({}, {"rank": 3}, {"scale": "columns"}):
        assert miss(gw.SoftImputeCV(**options).fit_transform(table + 5) - 5, truth, np.isnan(table)) < 1e-3


def test_a_cap_on_the_rank_does_not_make_noise_pass_for_none():
    imputer = gw.SoftImputeCV(rank=3).fit(low_rank_table(100, 20, 3, 0.2, 10, 0)[0])
    assert imputer.alpha_ == imputer.alphas_[imputer.rmse_path_.argmin()]


def test_a_narrow_table_is_recovered_though_its_held_out_entries_are_not():
    table, truth = low_rank_table(100, 10, 3, 0.1, np.inf, 2)
    imputer = gw.SoftImputeCV(center="columns", scale=None, unshrink=None).fit(table)
    assert imputer.rmse_path_.min() > 0.01
    assert miss(imputer.transform(table), truth, np.isnan(table)) < 1e-3


@pytest.mark.parametrize("snr", [100, 3000])
def test_the_default_grid_goes_on_to_the_level_of_the_noise(snr):
    table, truth = low_rank_table(100, 30, 3, 0.2, snr, 1)
    with pytest.warns(gw.DataWarning, match="smallest alpha of its grid.*alpha_min_ratio"):
        held_back = gw.SoftImputeCV(alpha_min_ratio=0.01, scale=None).fit(table)
    chosen = gw.SoftImputeCV(scale=None).fit(table)
    np.testing.assert_array_equal(chosen.alphas_[:20], held_back.alphas_)
    assert chosen.alpha_ < held_back.alpha_
    assert miss(chosen.transform(table), truth, np.isnan(table)) < 1.5 * np.sqrt(3) / snr


@pytest.mark.parametrize(("alphas", "end"), [([30, 20], "smallest"), ([3, 1], "largest")])
def test_a_given_grid_warns_at_either_end(alphas, end):
    with pytest.warns(gw.DataWarning, match=f"{end} alpha of its grid"):
        gw.SoftImputeCV(alphas).fit(low_rank_table(80, 20, 3, 0.2, 1, 0)[0])


def test_noise_gets_means_and_no_warning():
    noise = np.where(GAPS, np.nan, np.random.default_rng(0).normal(size=X.shape))
    assert np.std(gw.SoftImputeCV().fit_transform(noise)[GAPS]) < 0.25
    assert gw.SoftImputeCV([100, 2, 1]).fit(noise).rank_ == 0


def test_a_count_is_not_taken_for_a_penalty():
    for search in (gw.SoftImputeCV(100).fit, lambda X: gw.soft_impute_path(X, 100)):
        with pytest.raises(ValueError, match="n_alphas=100"):
            search(X)


@each_way
def test_a_rank_that_is_not_reached_is_explained(way):
    table = low_rank_table(80, 20, 3, 0.2, 30, 0)[0] if way is not WAYS["search"] else X
    with pytest.warns(gw.DataWarning, match="not rank=20: rank is a cap"):
        assert way(X if way is WAYS["searching estimator"] else table, rank=20).rank < 20
    with pytest.warns(gw.DataWarning, match="table has at most 20"):
        way(X, rank=21)
    assert way(X, rank=2).rank == 2


@pytest.mark.parametrize("name", [name for name in WAYS if name != "path"])
@pytest.mark.parametrize("rank", [2, 19])
def test_exact_rank_gives_that_rank(name, rank):
    fit = WAYS[name](X, rank=rank, exact_rank=True, center="columns", scale=None)
    assert fit.rank == rank
    again = gw.soft_impute(X, fit.alpha, rank=rank, center="columns")
    assert again.objective == pytest.approx(fit.objective, rel=1e-3)


def test_exact_rank_says_when_the_data_have_no_more():
    with pytest.warns(gw.DataWarning, match="rank 3, not rank=5: even at"):
        gw.soft_impute(TRUTH, 1e9, rank=5, exact_rank=True)
    with pytest.raises(ValueError, match="give rank too"):
        gw.soft_impute(X, 1, exact_rank=True)


@each_way
def test_predictions_are_clipped_and_the_range_is_saved(way, tmp_path):
    stars = np.clip(X, -1, 1)
    way(stars, clip=(-1, 1)).save(tmp_path / "fit")
    fit = gw.load(tmp_path / "fit")
    free = gw.soft_impute(stars, fit.alpha, center=fit._scaling.center)
    assert fit.clip == (-1, 1)
    assert np.abs(free.predict(*np.indices(X.shape))).max() > 1
    np.testing.assert_allclose(fit.fill(stars), np.clip(free.fill(stars), -1, 1), atol=0.01)
    assert np.abs(fit.predict(*np.indices(X.shape))).max() == 1


def test_the_search_scores_clipped_predictions(tmp_path):
    stars = np.clip(X, -1, None)
    gw.soft_impute(stars, clip=(-1, None)).save(tmp_path / "fit")
    clipped, free = gw.load(tmp_path / "fit").curve, gw.soft_impute(stars).curve
    assert clipped["rmse"].min() < free["rmse"].min()
    assert gw.soft_impute(stars, 1.0).curve is None


def test_values_outside_the_range_are_kept():
    filled = gw.soft_impute(X, 5.0, clip=(0, None)).fill(X)
    np.testing.assert_array_equal(filled[~GAPS], X[~GAPS])
    assert filled[GAPS].min() == 0


@pytest.mark.parametrize("clip", [(5, 1), (1, 1), (1, np.nan), 5, True, "15", ("1", "5"), (1, 2, 3)])
def test_a_bad_range_is_refused(clip):
    with pytest.raises(ValueError, match="clip must be"):
        gw.soft_impute(X, 5.0, clip=clip)


def test_mixed_units_are_scaled_unless_alpha_is_in_those_units():
    units = np.where(np.arange(20) == 7, 1e4, 1)
    frame = pd.DataFrame(X * units).add_prefix("c")
    for fit in (
        gw.soft_impute(frame),
        *(own().fit(frame).completion_ for own in (gw.SoftImpute, gw.SoftImputeCV)),
    ):
        assert miss(fit.fill(frame) / units, TRUTH, GAPS) < 0.5 * TRUTH.std()
    with pytest.warns(gw.DataWarning, match='column .c7. has.*scale="columns"'):
        gw.soft_impute(frame, 5.0)
    gw.soft_impute(frame, 5.0, scale=False)


@pytest.mark.parametrize(
    "family", ["iris", "digits", "items", "counts", "yes or no", "rank one", "heavy tails"]
)
def test_ordinary_tables_raise_no_alarm(family):
    random = np.random.default_rng(3)
    table = {
        "iris": lambda: datasets.load_iris().data,
        "digits": lambda: datasets.load_digits().data[:100],
        "items": lambda: np.clip(np.round(3 + TRUTH), 1, 5),
        "counts": lambda: random.poisson(np.exp(TRUTH / 3 + random.normal(size=20) / 2)),
        "yes or no": lambda: random.random((200, 20)) < np.linspace(0.01, 0.6, 20),
        "rank one": lambda: low_rank_table(60, 30, 1, 0, 20, 5)[0],
        "heavy tails": lambda: random.standard_t(3, size=(100, 30)),
    }[family]()
    gaps = random.random(table.shape) < 0.15
    assert np.isfinite(gw.SoftImputeCV().fit_transform(np.where(gaps, np.nan, table))).all()


def test_a_column_that_is_held_out_whole_does_not_swamp_the_score():
    rare = np.where(np.eye(80, 20, dtype=bool), 1e6, np.nan)
    assert gw.SoftImputeCV(scale="columns").fit(np.hstack([X, rare])).rmse_path_.min() < 0.7


@each_way
def test_a_narrow_complete_table_is_not_taken_for_a_list(way):
    assert way(TRUTH[:, :3]).shape == way(np.round(TRUTH[:, :3])).shape == (80, 3)


def test_fills_from_logarithms_have_the_right_mean():
    rng = np.random.default_rng(0)
    whole = np.exp(
        0.5 * rng.normal(size=(1500, 2)) @ rng.normal(size=(2, 8)) + 0.8 * rng.normal(size=(1500, 8))
    )
    gaps = rng.random(whole.shape) < 0.15
    filled = gw.complete(np.where(gaps, np.nan, whole), log=True).fill()
    assert np.mean((filled * gaps).sum(axis=0) / (whole * gaps).sum(axis=0)) == pytest.approx(1, abs=0.1)
