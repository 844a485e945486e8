"""Which columns become categories, and that the numbers are judged given them."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from shared_data import shared_path

import glasswork as gw
from samples import disguises
from samples.categories import habitats, shifted, with_words
from samples.known_graphs import sample

pytestmark = pytest.mark.filterwarnings("ignore::glasswork.DataWarning")


def tissues(n=600, p=8, disguise=disguises.as_drawn, seed=0, spread=1.5):
    random = np.random.default_rng(seed)
    X, level, truth = shifted("chain", p, n, random, spread=spread)
    return with_words(disguise(X, random), level), truth


def pairs(found, without=("tissue",)):
    edges = found.edges()
    return {
        frozenset(own)
        for own in zip(edges["source"], edges["target"], strict=True)
        if not {*own} & {*without}
    }


def assert_finds(found, truth, false=1):
    real = {frozenset((f"x{i}", f"x{j}")) for i, j in np.argwhere(truth)}
    assert len(real - pairs(found)) <= 1
    assert len(pairs(found) - real) <= false


def neighbours(found, name="tissue"):
    return {other for pair in pairs(found, ()) if name in pair for other in pair - {name}}


def kinds(table, **arguments):
    return gw.network(table, alpha=0.2, **arguments).treatments["kind"]


@pytest.mark.parametrize("disguise", [disguises.as_drawn, disguises.skewed, disguises.five_point])
@pytest.mark.parametrize("form", ["words", "sorted", "codes", "gaps"])
def test_groups_make_no_edges_among_the_numbers(disguise, form):
    table, truth = tissues(disguise=disguise, spread=0.8 if disguise is disguises.five_point else 1.5)
    if form == "sorted":
        table = table.sort_values("tissue", ignore_index=True)
    elif form == "codes":
        table["tissue"] = table["tissue"].factorize()[0] + 1
    elif form == "gaps":
        table = table.mask(np.random.default_rng(0).random(table.shape) < 0.03)
    found = gw.network(table)
    assert_finds(found, truth)
    assert len(neighbours(found)) >= 6
    assert found.loadings is None
    assert list(found.treatments.query("kind == 'nominal'").index) == ["tissue"]
    assert not [finding for finding in found.findings if finding.kind == "series"]


def test_names_codes_and_spellings_of_levels_have_no_say():
    table, _ = tissues()
    level = table["tissue"].factorize()[0]
    expected = gw.network(table).edges()
    spellings = np.array([["Zed", "zed "], ["None", "none"], ["-", "-"]])
    for cells in (
        spellings[level, np.arange(600) % 2],
        pd.Categorical(level, [2, 0, 1]),
        np.array([7, 9, 3])[level],
    ):
        pd.testing.assert_frame_equal(
            gw.network(table.assign(tissue=cells), nominal="tissue").edges(), expected
        )


def test_a_factor_is_found_beside_a_category():
    table, truth = tissues(1000, 16, disguises.with_factor)
    found = gw.network(table, bootstrap=4)
    assert_finds(found, truth)
    assert found.loadings.shape == (17, 1)
    assert found.loadings.loc["tissue"].item() == 0


def test_a_number_that_a_category_determines():
    table, truth = tissues(1000, 16, disguises.with_factor)
    found = gw.network(table.assign(size=table["tissue"].factorize()[0] ** 0.5))
    assert len(pairs(found, ("tissue", "size"))) <= truth.sum() / 2 + 1
    assert "size" in neighbours(found)


def test_taxa_that_habitats_lack_are_not_joined():
    found = gw.network(with_words(*habitats(30, 300, np.random.default_rng(5), levels=4)))
    assert len(pairs(found)) <= 3
    assert len(neighbours(found)) >= 27


def test_months_in_a_series_are_a_node():
    X, partial = sample("chain", 8, 600)
    random, month = np.random.default_rng(0), np.arange(600) // 10 % 12
    for t in range(1, 600):
        X[t] += 0.7 * X[t - 1]
    X[:, :4] += random.normal(0, 2, (12, 4))[month]
    found = gw.network(with_words(X, month))
    assert_finds(found, partial != 0)
    assert {"x0", "x1", "x2", "x3"} <= neighbours(found)
    assert not {"x6", "x7"} & neighbours(found)


def test_a_subjects_own_category_is_a_node_between_them(tmp_path):
    table, truth = tissues(720, 6)
    who = np.arange(720) // 8
    table["x0"] += np.array([0, 3, -3])[who % 3]
    table = table.assign(who=who, arm=np.array(["pill", "talk", "wait"])[who % 3])
    found = gw.network(table, subject="who")
    assert_finds(found, truth)
    assert "arm" not in found.fit.names
    assert neighbours(found.between, "arm") == {"x0"}
    assert "arm" in found.report(tmp_path).read_text()


def test_a_table_sorted_by_its_categories_keeps_their_edges_though_neighbours_are_alike():
    rng = np.random.default_rng(0)
    species = np.arange(360) // 120
    island = np.where(np.arange(360) % 120 < 90, species, (species + 1) % 3)
    nests = 0.7 * rng.normal(size=(180, 4)).repeat(2, axis=0)
    table = pd.DataFrame(nests + rng.normal(size=(360, 4)) + 3 * species[:, None] * [1, -1, 0, 0]).add_prefix(
        "x"
    )
    words = np.array(["north", "south", "east"])
    table = table.assign(species=words[species], island=words[island])
    found = gw.network(table, transform="none")
    assert neighbours(found, "species") == {"x0", "x1", "island"}
    assert neighbours(found, "island") == {"species"}


def test_remarks_on_a_few_rows_are_no_category():
    table, _ = tissues(300, 4)
    remarks = ["Nest not seen."] * 30 + ["No blood."] * 8 + ["Lost.", "Wet.", "Late."] + [None] * 259
    assert "Comments" not in gw.network(table.assign(Comments=remarks)).fit.names


def test_labels_that_are_no_categories_stay_out():
    random = np.random.default_rng(0)
    table = pd.DataFrame(random.normal(size=(800, 3))).add_prefix("x")
    forty = np.array([f"k{k:02}" for k in range(40)])
    labels = {
        "place": forty[random.integers(40, size=800)],
        "site_id": np.arange(800) // 10,
        "hour": [f"{k:02}:00" for k in random.integers(24, size=800)],
        "volunteer": forty[np.arange(800) // 20],
        "person": forty[np.arange(800) % 10],
        "remark": ["fine" if k % 2 else f"saw {k} birds" for k in range(800)],
        "seen": [f"2024-03-1{k % 5}" for k in range(800)],
    }
    assert list(gw.network(table.assign(**labels), alpha=0.5).fit.names[3:]) == ["place", "site_id", "hour"]
    assert kinds(table.assign(**labels), nominal="person")["person"] == "nominal"


def test_rare_levels_are_pooled():
    table, _ = tissues()
    table.loc[:11, "tissue"] = list("aaaabbbbcccc")
    table["odd"] = ["usual"] * 599 + ["unusual"]
    found = gw.network(table, alpha=0.1)
    assert "pooled" in found.treatments.loc["tissue", "treatment"]
    assert found.treatments.loc["odd", "role"] == "unused"
    S = gw.correlation(table.drop(columns="odd"))
    assert (S.shape, len(S.variables)) == ((11, 11), 9)
    np.testing.assert_allclose(S.block(slice(8, None)), np.eye(3), atol=1e-6)


@pytest.mark.parametrize(
    "disguise",
    [
        disguises.five_point,
        disguises.floored_items,
        disguises.six_kinds,
        lambda X, r: r.poisson(np.exp(X - 1.5)),
    ],
)
def test_ordered_numbers_stay_ordered(disguise):
    assert "nominal" not in {*kinds(disguise(sample("hub", 18, 3000).X, np.random.default_rng(0)))}


def test_real_items_stay_ordered_and_kinds_of_work_do_not():
    for name in ("bfi.csv", "mood.csv.gz"):
        assert "nominal" not in {*kinds(shared_path(f"data/{name}"))}
    autism = pd.read_csv(shared_path("data/autism.csv.gz"))
    assert list(kinds(autism).loc[lambda kind: kind == "nominal"].index) == ["Type of work"]
    assert kinds(autism, ordinal="Type of work")["Type of work"] == "ordered"


@pytest.mark.parametrize("arguments", [{"lags": 1}, {"method": "kendall"}])
def test_where_it_cannot_be_a_node_it_is_adjusted_for(arguments):
    table, _ = tissues()
    found, expected = (
        gw.network(table, alpha=0.1, **arguments, **more) for more in ({}, {"adjust": "tissue"})
    )
    pd.testing.assert_frame_equal(found.edges(), expected.edges())
    with pytest.raises(ValueError, match="tissue"):
        gw.network(table[["tissue"]].assign(other=table["tissue"][::-1].to_numpy()), lags=1)


def test_a_sparse_table_stays_sparse():
    random = np.random.default_rng(0)
    X = random.poisson(0.3, (300, 9)).astype(float)
    X[:, 4] = random.integers(3, size=300)
    S = gw.correlation(scipy.sparse.csr_array(X), nominal=[4])
    assert scipy.sparse.issparse(S._table.values)
    np.testing.assert_allclose(
        S, gw.correlation(np.delete(X, 4, 1), adjust=pd.Categorical(X[:, 4])), atol=1e-6
    )


@pytest.mark.parametrize("arguments", [{"adjust": "batch"}, {"missing": "complete"}, {"weights": "weight"}])
def test_a_level_may_vanish(arguments):
    table, _ = tissues()
    is_last = table["tissue"] == table["tissue"].value_counts().index[-1]
    columns = {"adjust": {"batch": table["tissue"]}, "missing": {"x0": table["x0"].mask(is_last)}}
    table = table.assign(**columns.get(*arguments, {"weight": 1.0 - is_last}))
    assert np.isfinite(gw.network(table, **arguments).fit.precision.data).all()


def test_groups_share_their_levels():
    first, second = tissues(seed=0)[0], tissues(seed=0)[0][::-1]
    second = second.assign(tissue=second["tissue"].str.upper())[[*second][::-1]]
    compared = gw.compare(first, second, n_permutations=19)
    assert compared.p_structure > 0.9
    assert "tissue" in compared.fits[1].names


def test_the_estimator_takes_words_and_scores_new_rows():
    table, _ = tissues(900)
    model = gw.GraphSearch().fit(table[:600])
    pd.testing.assert_frame_equal(model.edges(), gw.network(table[:600]).edges())
    assert model.precision_.shape == (10, 10)
    new = table[600:]
    assert model.mahalanobis(new).mean() == pytest.approx(10, rel=0.15)
    assert model.score(new) > model.score(new.assign(tissue=new["tissue"][::-1].to_numpy())) + 1


def test_categories_may_have_more_levels_than_there_are_rows():
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 70)))
    table = table.T.ewm(alpha=0.25, adjust=False).mean().T.add_prefix("x")  # A chain.
    words = {name: pd.qcut(table[name], 3, ["ash", "elm", "oak"]).astype(str) for name in table.columns[::2]}
    edges = gw.network(table.assign(**words)).edges()
    steps = edges["source"].str[1:].astype(int) - edges["target"].str[1:].astype(int)
    assert len(edges) > 40
    assert np.mean(abs(steps) == 1) > 0.7
