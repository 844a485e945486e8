"""Where features meet, each step of the recipe comes in its place, and every resample repeats it."""

import numpy as np
import pandas as pd
import pytest

import glasswork as gw
from glasswork._statistics.bootstrap.plan import drawn_units

pytestmark = pytest.mark.usefixtures("undrawn")
DAYS = {
    "numbers": lambda n: np.arange(1, n + 1),
    "words": lambda n: [f"day {k}" for k in range(1, n + 1)],
    "dates": lambda n: pd.date_range("2020-01-01", periods=n).strftime("%d/%m/%Y"),
}


def walks(seed, n=300):
    return pd.DataFrame(np.random.default_rng(seed).standard_normal((n, 5)).cumsum(axis=0)).add_prefix("v")


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize("days", DAYS)
def test_paired_series_are_differenced_in_the_order_of_time(run, days, shuffled):
    groups = {"A": walks(0), "B": walks(1)}
    for seed, (name, table) in enumerate(groups.items()):
        table = table.assign(day=DAYS[days](len(table)))
        (table.sample(frac=1, random_state=seed) if shuffled else table).to_csv(f"{name}.csv", index=False)
    summary = run(
        "compare A.csv B.csv --paired day --transform difference --alpha 0.02 --permutations 99"
    ).summary
    changes = {name: gw.correlation(table.diff().dropna()) for name, table in groups.items()}
    expected = gw.compare(changes, paired=True, alpha=0.02, n_permutations=99)
    assert [group["strength"] for group in summary["groups"]] == pytest.approx(expected.strengths)
    assert summary["p_structure"] == expected.p_structure > 0.05


@pytest.mark.parametrize("command", ["graph", "compare --by arm --permutations 19"])
def test_no_difference_spans_a_row_that_lacks_a_covariate(run, command):
    table = walks(0).assign(dose=np.random.default_rng(5).normal(size=300))
    table.loc[100:119, "dose"] = np.nan
    pd.concat([table.assign(arm="x"), table.assign(arm="y")][: 1 + ("by" in command)]).to_csv(
        "data.csv", index=False
    )
    assert run(f"{command} data.csv --adjust dose --transform difference --alpha 0.01").code == 0
    changes = table.diff().assign(level=table["dose"]).dropna()
    S = gw.correlation(changes, adjust=["dose", "level"])
    saved = gw.load("out/fit.glasswork")
    fit = saved.fits[0] if "by" in command else saved.fit
    assert fit.n == S.n == 299 - 21 - 2
    assert fit.objective == pytest.approx(gw.glasso(S, 0.01).objective)


@pytest.mark.parametrize("missing", ["pairwise", "complete", "mean", "impute"])
def test_a_comparison_tells_of_each_groups_gaps(run, missing):
    table = walks(0).diff().dropna().assign(arm=["x", "y"] * 149 + ["x"])
    table.iloc[:20:2, 0] = np.nan
    table.to_csv("data.csv", index=False)
    notes = run(f"compare data.csv --by arm --missing {missing} --permutations 19").summary["notes"]
    assert any(note.startswith("In group 'x': Found 10 missing values") for note in notes)


@pytest.mark.parametrize("weighted", [False, True])
def test_each_resample_has_its_own_means(weighted):
    random = np.random.default_rng(0)
    X = random.standard_normal((60, 4)).cumsum(axis=1)
    X[random.random(X.shape) < 0.3] = np.nan
    weights = random.uniform(0.5, 2, 60) if weighted else np.ones(60)

    def estimate(rows):
        return gw.correlation(X[rows, 1:], missing="mean", adjust=X[rows, 0], weights=weights[rows])

    found = gw.bootstrap(estimate(slice(None)), 0.0, n_resamples=5, case_dropping=False).edges()
    each = [
        gw.glasso(estimate(drawn_units(60, 0, 0.0, k)), 0.0).partial_correlation().toarray() for k in range(5)
    ]
    np.testing.assert_allclose(
        found["mean"], np.mean(each, axis=0)[found["source"], found["target"]], atol=1e-6
    )


def test_check_data_takes_what_correlation_takes():
    table = walks(0).assign(w=np.linspace(0, 1, 300))
    table.iloc[5, 1] = np.nan
    assert [finding.kind for finding in gw.check_data(table, missing="pairwise", weights="w")] == ["series"]
    assert gw.check_data(table.iloc[:, :5], missing="mean", weights=table["w"], transform="difference") == []
    with pytest.raises(ValueError, match="missing must be"):
        gw.check_data(table, missing="guess")


def test_a_pseudocount_that_nobody_asked_for_hides_no_negative_value():
    table = np.exp(walks(0).diff().dropna())
    table.iloc[:2, 0] = 0.0, -1e-9
    for analyse in (gw.correlation, gw.network):
        with pytest.raises(ValueError, match="has no logarithm"):
            analyse(table, transform="log")
