"""With no flags, a series gives the graph of what is new in each row, and a sorted table that of its rows."""

import numpy as np
import pandas as pd
import pytest
from shared_data import shared_path

import glasswork as gw
from glasswork._covariance.handle import table_of
from glasswork._intake.api import Intake
from glasswork._preparing.recipe import Recipe
from glasswork._preparing.series.autoregression import FOREVER, Autoregression
from samples.clean_tables import clean_table
from samples.disguises import prices, yes_no
from samples.kinds_of_data import even_gaps, four_levels, gaussian_rows, phase_randomised
from samples.known_graphs import sample, scores
from samples.series import SERIES, arrow_scores, found_slopes, panel, with_own_past, with_trend

pytestmark = pytest.mark.filterwarnings("ignore::glasswork.DataWarning", "error::RuntimeWarning")
ROWS, PARTIAL = sample("chain", 12, 500)


@pytest.fixture
def random():
    return np.random.default_rng(0)


def f1(X, **options):
    return scores(gw.network(X, n_jobs=1, **options).fit.precision, PARTIAL != 0)[0]


def is_whitened(X, **arguments):
    return any(finding.kind == "series" for finding in gw.check_data(X, **arguments))


@pytest.mark.parametrize("kind", SERIES)
def test_a_series_gives_the_graph_of_its_innovations_and_noise_none(kind, random):
    assert f1(SERIES[kind](ROWS, random)) > 0.9
    assert gw.network(SERIES[kind](random.normal(size=(150, 12)), random), n_jobs=1).fit.n_edges <= 1


def test_the_innovations_are_those_that_made_the_series(random):
    shocks = random.normal(size=(4000, 2))
    X = with_own_past(with_own_past(shocks, [0.8, 0.0]), [-0.5, 0.6])
    steps = np.append(FOREVER, np.ones(len(X) - 1))
    assert np.abs(Autoregression.of(X, steps).innovations(X, steps) - shocks)[2:].mean() < 0.05


def test_the_choice_is_told_and_can_be_overruled(random):
    X = prices(ROWS, random)
    found = gw.network(X)
    assert found.treatments["overruled_by"].str.contains("transform").all()
    assert "own past" in found.methods()
    assert f1(X, transform="none") < f1(X) - 0.3


@pytest.mark.parametrize("options", [{"covariance": True}, {"method": "spearman"}, {"alpha": 0.25}])
def test_other_arguments_go_with_it(options, random):
    assert f1(prices(ROWS, random), **options) >= f1(ROWS, **options) - 0.05


def test_gaps_and_rows_without_weight_break_no_series(random):
    X = prices(ROWS, random)
    assert f1(even_gaps(X, random, 0.05)) > 0.85
    assert f1(X, weights=random.random(len(X)) > 0.2) > 0.9


@pytest.mark.parametrize("as_level", [False, True])
def test_prices_are_adjusted_for_a_market_or_for_its_returns(as_level, random):
    market = random.normal(size=(len(ROWS), 1))
    covariate = prices(market, random) if as_level else market
    assert f1(prices(ROWS + market, random), adjust=covariate, factors=0) > 0.9


def test_a_gappy_diary_keeps_its_rows(random):
    levels = 2 * random.normal(size=(20, 12))
    rows = np.vstack([with_own_past(gaussian_rows(PARTIAL, 40, random), 0.7) + own for own in levels])
    diary = pd.DataFrame(rows).add_prefix("v").assign(id=np.arange(800) // 40, t=np.arange(800) % 40)
    diary = diary.sample(frac=0.6, random_state=0)
    S = Intake(Recipe(chooses_transform=True), {}, subject="id", time="t").estimated(diary).S
    assert table_of(S).whitened
    assert len(table_of(S)) == len(diary)
    assert f1(diary, subject="id", time="t") > 0.85


@pytest.mark.parametrize("transform", ["auto", "log-return"])
@pytest.mark.parametrize("spelling", ["%m/%d/%Y", "%d.%m.%Y", "%d-%b-%Y", "%Y-%m-%d"])
def test_dates_sorted_as_text_or_newest_first(spelling, transform, random):
    dates = pd.bdate_range("2020-01-13", periods=len(ROWS)).strftime(spelling)
    X = pd.DataFrame(prices(ROWS, random)).add_prefix("v").assign(date=dates)
    expected, found = (
        gw.network(own, transform=transform).edges() for own in (X, X.sort_values("date", ascending=False))
    )
    pd.testing.assert_frame_equal(found, expected)


def test_columns_that_share_a_past_are_left_as_they_are(random):
    X = gaussian_rows(PARTIAL, 500, random, serial_share=0.4)
    assert not is_whitened(X)
    assert f1(X) > 0.85


def test_answers_beside_a_series_keep_their_ties(random):
    X = np.hstack([prices(ROWS[:, :6], random), yes_no(ROWS[:, 6:], random)])
    assert gw.network(X).treatments["treatment"].str.contains("past").tolist() == [True] * 6 + [False] * 6


SORTINGS = {
    "a column with gaps": lambda X, random: (gappy := even_gaps(X, random), gappy[:, 0]),
    "the total": lambda X, _: (np.exp(X), np.exp(X).sum(axis=1)),
    "a subscale": lambda X, random: (items := four_levels(X, random), items[:, :4].sum(axis=1)),
    "one of 20 absent classes": lambda X, random: (
        X + 1.5 * random.normal(size=(20, 12))[(k := random.integers(20, size=len(X)))],
        k,
    ),
    "an absent class, and a column": lambda X, random: (
        X + random.normal(size=(3, 12))[(k := random.integers(3, size=len(X)))],
        100 * k + X[:, 0],
    ),
}


@pytest.mark.parametrize("sorting", SORTINGS)
def test_a_sorted_table_is_no_series(sorting, random):
    X, key = SORTINGS[sorting](ROWS + random.normal(size=(len(ROWS), 1)), random)
    assert not is_whitened(X[np.argsort(key, kind="stable")])


@pytest.mark.parametrize(("classes", "size", "noise"), [(4, 50, 0.1), (8, 20, 0.4), (3, 200, 0.4)])
def test_nor_is_one_that_is_roughly_sorted_within_classes(classes, size, noise, random):
    k = np.arange(classes * size) // size
    own = random.normal(size=(len(k), 6)) + random.normal(size=(classes, 6))[k]
    X = random.normal(size=(len(k), 1)) + noise * own
    assert not is_whitened(X[np.lexsort((X[:, 0].round(1), k))])


def test_nor_is_a_short_list_that_drifts_but_a_long_one_is(random):
    def drifting(n):
        return random.normal(size=(n, 11)) + np.linspace(-2, 2, n)[:, None] * random.choice([-1, 1], 11)

    assert not is_whitened(drifting(32))
    assert is_whitened(drifting(200))


@pytest.mark.parametrize("p", [2, 5])
def test_a_crash_in_rising_prices_is_no_new_class(p, random):
    returns = 0.01 + 0.02 * random.normal(size=(60, p))
    returns[30] -= 0.4
    assert is_whitened(np.exp(returns.cumsum(axis=0)))


def test_a_clean_table_is_no_series():
    assert not [seed for seed in range(30) if is_whitened(clean_table(seed)[1])]


@pytest.mark.parametrize("name", ["autism.csv.gz", "stocks.csv.gz", "sachs.csv", "colon.csv"])
def test_nor_are_sorted_surveys_batches_or_returns(name):
    assert not is_whitened(shared_path(f"data/{name}"))


@pytest.mark.parametrize("role", ["nominal", "adjust"])
def test_nor_is_a_survey_whose_sort_key_is_a_category_or_a_covariate(role):
    assert not is_whitened(shared_path("data/autism.csv.gz"), **{role: ["Gender"]})


def test_scans_with_random_phases_get_almost_no_edges(random):
    scans = pd.read_csv(shared_path("data/fmri.csv.gz")).query("subject == 's1'").drop(columns="subject")
    assert gw.network(phase_randomised(scans.to_numpy(), random)).fit.n_edges <= 2


@pytest.mark.parametrize(
    "disguise",
    [with_trend, lambda X, _: X.cumsum(axis=0), lambda X, _: np.exp(X)],
    ids=["trend", "walk", "skew"],
)
def test_lags_see_through_trends_walks_and_skew(disguise, random):
    table, slopes, *_ = panel("chain", 12, 800)
    found = gw.network(disguise(table.iloc[:, 2:].to_numpy(), random), lags=1)
    assert arrow_scores(found_slopes(found, 1), slopes)[0] > 0.85
    assert not [finding for finding in found.findings if finding.severity == "warning"]


def test_few_waves_make_no_edges_between_subjects(random):
    rows = gaussian_rows(PARTIAL, 800, random) + 0.5 * np.repeat(random.normal(size=(200, 12)), 4, axis=0)
    assert gw.network(rows, subject=np.arange(800) // 4).between.fit.n_edges <= 1


@pytest.mark.parametrize("closing", ["percentages", "rarefied", "among others"])
def test_parts_that_add_up_get_log_ratios(closing, random):
    shares = np.exp(ROWS) / np.exp(ROWS).sum(axis=1, keepdims=True)
    X = random.multinomial(3000, shares) if closing == "rarefied" else (100 * shares).round(4)
    if closing == "among others":
        X = np.hstack([X, random.normal(size=(len(X), 2))])
    found = gw.network(X)
    assert found.treatments["treatment"].str.contains("clr").sum() == 12
    assert scores(found.fit.precision[:12, :12], PARTIAL != 0)[0] > 0.8


def test_zeros_among_log_ratios_join_no_taxa(random):
    means = (
        random.lognormal(0, 0.6, (300, 1)) * random.lognormal(0.5, 1, 40) * random.lognormal(0, 1, (300, 40))
    )
    assert gw.network(random.poisson(means), transform="clr", factors=0).fit.n_edges <= 1


def test_an_experiment_in_its_standard_order_is_no_series():
    rng = np.random.default_rng(0)
    table = pd.MultiIndex.from_product(
        [range(4), [1.5, 3, 6, 12], [60.5, 66, 70, 76], [10.5, 15, 20]]
    ).to_frame(index=False)
    table = table.set_axis(["block", "dose", "damp", "heat"], axis=1).drop(columns="block")
    table["a"] = table["dose"] / 4 + table["heat"] / 4 + rng.normal(size=192)
    table["b"] = table["a"] + table["damp"] / 5 + rng.normal(size=192)
    found = gw.network(table)
    assert "series" not in [finding.kind for finding in found.findings]
    pairs = set(found.edges()["source"] + "-" + found.edges()["target"])
    assert {"dose-a", "heat-a", "damp-b", "a-b"} <= pairs
