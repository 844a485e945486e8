"""Several compositions in one table, and log-ratios that came ready."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import glasswork as gw
from glasswork._preparing.compositions import zero_sums
from samples.kinds_of_data import counts

pytestmark = pytest.mark.filterwarnings("ignore::glasswork.DataWarning")


def clr(values):
    logs = np.log(np.asarray(values, float))
    return logs - logs.mean(axis=1, keepdims=True)


@pytest.fixture
def two_tables():
    random = np.random.default_rng(0)
    parts = [pd.DataFrame(counts(random.normal(size=(400, 15)), random)).add_prefix(name) for name in "bf"]
    return pd.concat(parts, axis=1).assign(ph=random.normal(size=400))


def test_each_set_has_its_own_log_ratios_and_pseudocount(two_tables):
    table = two_tables.astype(float)
    table.iloc[:, 15:30] = table.iloc[:, 15:30].div(table.iloc[:, 15:30].sum(axis=1), axis=0)
    expected = np.corrcoef(
        np.column_stack([clr(table.iloc[:, :15] + 1), clr(table.iloc[:, 15:30]), table["ph"]]).T
    )
    by_position = [range(15), range(15, 30)]
    for X, sets in [
        (table, ["b0:b14", list(table.columns[15:30])]),
        (table.to_numpy(), by_position),
        (scipy.sparse.csr_array(table.to_numpy()), by_position),
    ]:
        np.testing.assert_allclose(gw.correlation(X, compositions=sets), expected, atol=1e-10)


def test_independent_taxa_then_get_almost_no_edges(two_tables):
    with pytest.raises(gw.AmbiguousError, match="compositions"):
        gw.network(two_tables.drop(columns="ph"), transform="clr")
    apart = gw.network(two_tables, compositions=["b0:b14", "f0:f14"], fdr=0.05)
    assert apart.fit.n_edges + apart.tests.n_edges <= 1
    assert not [finding for finding in apart.findings if finding.severity == "warning"]
    assert "in 2 sets of 15 and 15 columns" in apart.methods()


def test_the_filter_spares_the_other_columns_and_groups_share_the_sets(two_tables):
    table = two_tables.assign(b3=[5] * 10 + [0] * 390, smoker=[1, 0, 0, 0] * 100)
    options = {"compositions": ["b0:b14", "f0:f14"], "min_prevalence": 0.5}
    assert set(table) - set(gw.correlation(table, **options).names) == {"b3"}
    assert gw.compare(table[:200], table[200:].iloc[:, ::-1], n_permutations=19, **options).p_structure > 0.05


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"compositions": ["b0:b9", "b9:b14"]}, "'b9' is in two compositions"),
        ({"compositions": ["b0,b1"]}, "at least three parts"),
        ({"compositions": "b0:b99"}, "no column 'b0:b99'"),
        ({"compositions": [0, 1, 2]}, "must list sets of columns"),
        ({"compositions": "b0:b14", "transform": "log"}, "takes log-ratios"),
        ({"compositions": "f0:ph"}, "'ph' is -"),
    ],
)
def test_bad_sets_are_named(two_tables, options, said):
    with pytest.raises(ValueError, match=said):
        gw.correlation(two_tables, **options)


@pytest.mark.parametrize("decimals", [2, 4, 20])
def test_log_ratios_that_came_ready_are_noticed(decimals):
    X = clr(np.random.default_rng(0).lognormal(size=(400, 30))).round(decimals)
    assert gw.edge_tests(gw.correlation(X)).n_edges == 0
    found = gw.network(X)
    assert found.fit.n_edges == 0
    assert [finding.severity for finding in found.findings] == ["note"]
    assert "add up to zero" in found.findings[0].message


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(3, 12), st.booleans()), min_size=1, max_size=4), st.integers(0, 1000))
def test_every_run_that_adds_up_to_zero_is_found_and_no_other(runs, seed):
    random = np.random.default_rng(seed)
    parts = [random.normal(size=(60, size)) * 10 ** random.uniform(-1, 1) for size, _ in runs]
    X = np.hstack(
        [clr(np.exp(part)) if closed else part for part, (_, closed) in zip(parts, runs, strict=True)]
    )
    stops = np.cumsum([size for size, _ in runs])
    assert zero_sums(X) == [
        slice(stop - size, stop) for stop, (size, closed) in zip(stops, runs, strict=True) if closed
    ]


@pytest.mark.filterwarnings("ignore::glasswork.DataWarning")
def test_log_ratios_keep_their_edges_under_em():
    logs = np.random.default_rng(1).normal(size=(300, 10))
    logs[:, [1, 6]] += logs[:, [0, 5]]
    logs[:6, 0] = np.nan
    edges = gw.network(np.exp(logs), transform="clr", missing="em").edges()
    assert {(0, 1), (5, 6)} <= set(zip(edges["source"], edges["target"], strict=True))


def test_a_long_table_of_counts_without_its_zeros_is_mended():
    rng = np.random.default_rng(0)
    wide = pd.DataFrame(rng.poisson(np.exp(1 + 1.5 * rng.normal(size=(150, 15))))).add_prefix("taxon")
    long = wide.reset_index().melt("index").query("value > 0")
    options = {"long": "index,variable,value", "transform": "clr"}
    mended = gw.network(long, alpha=0.05, **options).edges()
    np.testing.assert_allclose(
        mended["precision"], gw.network(wide, transform="clr", alpha=0.05).edges()["precision"]
    )
