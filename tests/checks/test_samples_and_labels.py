"""With no flags, a table in another layout gives its clean twin's result, or stops and offers that reading first."""

import numpy as np
import pandas as pd
import pytest
from checks.faulty import seeds
from checks.offered import assert_same_graph, chain, readings_of
from hypothesis import given, settings
from hypothesis import strategies as st

import glasswork as gw

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
quick = settings(max_examples=15, deadline=None, derandomize=True)
LAYOUT = {"transposed", "long", "matrix", "summary", "labels", "words"}


def fitted(data, **arguments):
    return gw.network(data, alpha=0.2, **arguments)


def first_reading(data):
    try:
        return fitted(data)
    except gw.AmbiguousError as stop:
        return fitted(data, **stop.readings[0])


def as_given(table, folder, in_file, index=True):
    if not in_file:
        return table
    table.to_csv(path := folder.mktemp("layout") / "a.csv", index=index)
    return path


def layout_findings(X, **arguments):
    return [finding for finding in gw.check_data(X, **arguments) if finding.kind in LAYOUT]


def with_gaps(rng, table, share):
    return table.mask(rng.random(table.shape) < share)


def symbol(k):
    return "".join(chr(65 + k * step % 23) for step in (1, 7)) + chr(65 + k // 23) + str(k % 9 + 1)


@quick
@given(
    seeds,
    st.sampled_from(
        [
            (None, "{}_at".format, "c{}"),
            (None, "ENSG000001{:05d}".format, "wt_{}"),
            (None, symbol, "ko{}"),
            ("Gene symbol", "x{}".format, "c{}"),
            ("Protein.Group", "x{}".format, "run {}"),
            (None, "x{}".format, "GSM10{}"),
            (None, "x{}".format, "C:\\data\\{}.raw"),
        ]
    ),
    st.sampled_from([0, 0.05]),
    st.booleans(),
    st.booleans(),
)
def test_abundances_in_rows_are_turned(tmp_path_factory, seed, spelling, gaps, is_logged, in_file):
    rng, (title, variable, sample) = np.random.default_rng(seed), spelling
    logs = chain(rng, 16, 50) + rng.normal(12, 2, 50)
    twin = with_gaps(rng, (logs if is_logged else 2**logs).round(3), gaps)
    twin = twin.set_axis(list(map(variable, range(50))), axis=1).rename(index=sample.format)
    table = as_given(twin.T.rename_axis(title), tmp_path_factory, in_file)
    assert [(own.kind, own.severity) for own in layout_findings(table)] == [("transposed", "note")]
    assert layout_findings(twin) == []
    if in_file:
        np.testing.assert_allclose(gw.read_table(table), twin)
    elif not gaps:
        assert_same_graph(fitted(table), fitted(twin))


@pytest.mark.parametrize("sample", ["{}", "P{:03d}", "Sample {}"])
@pytest.mark.parametrize("spread", [0, 5])
def test_few_named_measures_in_rows(sample, spread):
    rng = np.random.default_rng(0)
    twin = chain(rng, 120, 6) + spread * rng.standard_normal(6)
    twin = twin.set_axis(["sleep", "mood", "pain", "focus", "age", "mass"], axis=1).rename(
        index=sample.format
    )
    assert_same_graph(first_reading(twin.T), fitted(twin))


def test_values_alone_or_names_alone_only_stop():
    rng = np.random.default_rng(0)
    counts = rng.poisson(rng.lognormal(4, 2.5, (200, 1)) * rng.uniform(0.7, 1.4, 12))
    named = chain(rng, 40).rename(index="{}_at".format)
    for table in (counts, 100 * counts[:50] / counts[:50].sum(axis=0), named):
        turned, kept = readings_of(table, fitted)
        assert (turned.fit.n, kept.fit.n) == table.shape[::-1]


def test_rows_that_are_samples_stay():
    rng = np.random.default_rng(0)
    names = [symbol(k)[:3].title() + "land" for k in range(80)]
    by_year = pd.DataFrame(
        rng.lognormal(5, 2, (80, 1)) * rng.uniform(1, 1.2, (80, 9)), names, range(2001, 2010)
    )
    properties = (chain(rng, 80) + 10 * np.arange(8)).set_axis(pd.Index(names, name="compound"))
    genes = chain(rng, 40).rename(index="{}_at".format)
    assert (
        layout_findings(by_year) == layout_findings(properties) == layout_findings(genes, columns="x*") == []
    )


@quick
@given(
    seeds,
    st.sampled_from([("variable", "value"), ("Assay", "NPX"), ("item", "said"), ("Merkmal", "Wert")]),
    st.sampled_from([1.0, 0.95]),
    st.integers(30, 80),
    st.booleans(),
)
def test_a_long_table_is_spread(tmp_path_factory, seed, titles, kept, n, in_file):
    wide = chain(np.random.default_rng(seed), n, 5).round(3).assign(id=[f"s{k}" for k in range(n)])
    long = wide.melt("id", var_name=titles[0], value_name=titles[1]).sample(frac=kept, random_state=0)
    twin = long.pivot(index="id", columns=titles[0], values=titles[1]).loc[
        long["id"].unique(), long[titles[0]].unique()
    ]
    table = as_given(long.reset_index(drop=True), tmp_path_factory, in_file, index=False)
    assert_same_graph(first_reading(table) if titles[0] == "Merkmal" else fitted(table), fitted(twin))


def test_a_sample_of_several_columns_and_a_panel():
    wide = chain(np.random.default_rng(0), 120, 4).assign(id=np.arange(120) // 6, day=np.arange(120) % 6)
    long = wide.melt(["id", "day"], var_name="item", value_name="score")
    assert_same_graph(*(fitted(own, subject="id", time="day") for own in (long, wide)))
    twice = pd.concat([long, long[:3].assign(score=0.0)], ignore_index=True)
    assert [(own.kind, own.severity) for own in layout_findings(twice)] == [("long", "warning")]
    assert layout_findings(wide.assign(day="d" + wide["day"].astype(str))) == []


@quick
@given(
    seeds,
    st.integers(4, 30),
    st.sampled_from(["full", "lower", "upper", "no diagonal", "zeros", "means", "names"]),
    st.booleans(),
)
def test_a_matrix_is_read_as_one_and_needs_its_n(tmp_path_factory, seed, p, form, in_file):
    R = chain(np.random.default_rng(seed), 200, p).corr().round(3)
    lower = R.where(np.tri(p, k=-(form == "no diagonal"), dtype=bool), 0 if form == "zeros" else np.nan)
    forms = {
        "full": R,
        "upper": lower.T,
        "means": R.assign(M=3.1, SD=np.arange(p) + 0.5),
        "names": R.reset_index(),
    }
    table = as_given(forms.get(form, lower), tmp_path_factory, in_file, index=form != "names")
    twin = fitted(R, input="covariance")
    assert_same_graph(fitted(table), twin)
    with pytest.raises(gw.AmbiguousError) as stop:
        gw.network(table)
    assert_same_graph(fitted(table, **stop.value.readings[0] | {"n": 200}), twin)


def test_distances_are_neither_data_nor_covariances():
    places = np.random.default_rng(0).random(12)
    (kept,) = readings_of(np.abs(places - places[:, None]), fitted)
    assert kept.fit.n == 12


SUMMARIES = {
    "total": lambda X: [X.sum()],
    "mean": lambda X: [X.mean()],
    "both": lambda X: [X.sum(), X.mean()],
    "mean and deviation": lambda X: [X.mean(), X.std()],
    "described": lambda X: [row for _, row in X.describe().iterrows()],
    "some of each": lambda X: [X.sum().where(np.arange(X.shape[1]) > 1, X.mean())],
}


@settings(quick, max_examples=80)
@given(
    seeds,
    st.sampled_from(list(SUMMARIES)),
    st.sampled_from(["Total", "Summe", "\u5408\u8a08", "s999", ""]),
    st.sampled_from(["top", "bottom", "middle"]),
    st.sampled_from([(20, 5), (300, 8), (30, 40)]),
    st.sampled_from([0, 0.05]),
    st.sampled_from([0, 50]),
)
def test_rows_that_summarise_the_others(tmp_path_factory, seed, kind, label, place, shape, gaps, level):
    rng = np.random.default_rng(seed)
    twin = with_gaps(rng, level + chain(rng, *shape).round(3), gaps).rename(index="s{}".format)
    rows = pd.DataFrame(SUMMARIES[kind](twin)).round(3)
    rows.index = [label + "'" * k for k in range(len(rows))]
    at = {"top": 0, "middle": 11 if kind in ("total", "mean") else 0, "bottom": len(twin)}[place]
    table = pd.concat([twin[:at], rows, twin[at:]])
    np.testing.assert_array_equal(gw.read_table(as_given(table, tmp_path_factory, True)), twin)


def test_a_total_in_a_frame_an_array_and_a_column_of_years():
    twin = chain(np.random.default_rng(0)).abs()
    table = pd.concat([twin, twin.sum().to_frame("Total").T])
    assert_same_graph(fitted(table), fitted(twin))
    assert_same_graph(fitted(table.to_numpy()), fitted(twin.to_numpy()))
    assert fitted(table.assign(size=[*twin["x0"].round(1) * 7 % 1, "All"])).fit.n == 300
    assert fitted(table, as_is="summary").fit.n == 301


def test_a_total_under_a_transposed_or_a_long_table():
    rng = np.random.default_rng(0)
    twin = (2 ** (chain(rng, 20, 30) + rng.normal(9, 2, 30))).rename(index="s{}".format).rename_axis("id")
    turned = twin.assign(All=twin.sum(axis=1)).T.rename_axis("Gene")
    long = twin.reset_index().melt("id")
    long.loc[len(long)] = "All", None, long["value"].sum()
    for table in (turned, long):
        assert_same_graph(fitted(table), fitted(twin))


def test_subtotals_and_their_total(tmp_path_factory):
    twin = pd.DataFrame(np.random.default_rng(0).integers(10, 500, (40, 5))).add_prefix("x")
    parts = [rows for _, own in twin.groupby(twin.index // 8) for rows in (own, own.sum().to_frame().T)]
    table = pd.concat([*parts, twin.sum().to_frame().T])
    np.testing.assert_array_equal(gw.read_table(as_given(table, tmp_path_factory, True, index=False)), twin)


@pytest.mark.parametrize("label", ["LOD", "Nachweisgrenze"])
def test_limits_of_detection(label):
    twin = chain(np.random.default_rng(0), 60).rename(index="A{}".format)
    table = pd.concat([twin, (twin.quantile(0.02) - 0.1).to_frame(label).T])
    assert_same_graph(fitted(table), fitted(twin))


def test_a_name_alone_sets_no_row_aside():
    table = chain(np.random.default_rng(0), 60).rename(index="A{}".format)
    assert [own.fit.n for own in readings_of(table.rename(index={"A59": "Mean"}), fitted)] == [59, 60]
    assert fitted(table.rename(index={"A59": "Max"})).fit.n == 60


@settings(quick, max_examples=50)
@given(seeds, st.integers(8, 400), st.integers(2, 12), st.integers(0, 2), st.sampled_from([0, 0.9, 0.999]))
def test_no_sample_passes_for_a_summary(tmp_path_factory, seed, n, p, places, strength):
    rng = np.random.default_rng(seed)
    values = chain(rng, n, p, strength)
    table = [values, np.exp(2 * values), values.abs().cumsum()][seed % 3].round(places)
    assert len(gw.read_table(as_given(table, tmp_path_factory, True, index=False), as_is="transposed")) == n


def test_a_row_counter():
    twin = chain(np.random.default_rng(0))
    assert_same_graph(fitted(twin.assign(Nr=range(1, 301))), fitted(twin))


@pytest.mark.parametrize("other", ["CONTROL ", "control*", "'con trol'"])
@pytest.mark.parametrize("role", [{}, {"adjust": "arm"}])
def test_labels_that_differ_only_in_case_or_a_mark(other, role):
    X = chain(np.random.default_rng(0), 120, 3).assign(arm=["control", "control", other, "treated"] * 30)
    X["x0"] += np.arange(120) % 4 == 2
    found = fitted(X, **role)
    assert_same_graph(found, fitted(X.replace(other, "control"), **role))
    assert [own.severity for own in found.findings if own.kind == "labels"] == ["note"]
    assert found.fit.objective != fitted(X, as_is="arm", **role).fit.objective


def test_a_subject_in_two_spellings():
    X = chain(np.random.default_rng(0), 120, 3).assign(who=[f"s{k // 6}" for k in range(120)])
    table = X.assign(who=X["who"].where(X.index % 5 > 0, X["who"].str.upper()))
    assert_same_graph(fitted(table, subject="who"), fitted(X, subject="who"))


@pytest.mark.parametrize(
    "labels", ["AA Aa aa", "A+ A- A", "<5 5 >5", "1.5 15 -15", "s1_11 s11_1 s111", "x7Qp x7qP X7qp"]
)
def test_labels_that_do_differ(labels):
    assert (
        layout_findings(chain(np.random.default_rng(0)).assign(arm=labels.split() * 100), adjust="arm") == []
    )


@pytest.mark.parametrize("labels", ["a A b", "A A* B"])
def test_short_labels_whose_case_or_mark_may_matter(labels):
    assert len(readings_of(chain(np.random.default_rng(0)).assign(arm=labels.split() * 100), fitted)) == 1


@quick
@given(
    seeds, st.sampled_from(["rotary", "n.d.", "#DIV/0!", "<0.01", "a, b"]), st.integers(1, 3), st.booleans()
)
def test_words_among_numbers(tmp_path_factory, seed, word, count, in_file):
    twin = chain(np.random.default_rng(seed), 60, 6).round(3)
    twin.iloc[7, :count] = np.nan
    table = as_given(twin.astype(object).fillna(word), tmp_path_factory, in_file, index=False)
    as_gaps, left_out = readings_of(table, fitted)
    assert_same_graph(as_gaps, fitted(twin))
    assert_same_graph(left_out, fitted(twin.iloc[:, count:]))


@pytest.mark.parametrize("index", [range(20), pd.date_range("2020", periods=20, name="day")])
@pytest.mark.parametrize(
    "levels", [([1, 2], ["L", "R"]), (["a", "b"], [1, 2], ["L", "R"]), ([1, 2], [5], [1, 2])]
)
def test_levels_of_names_that_are_numbers(tmp_path_factory, index, levels):
    columns = pd.MultiIndex.from_product(levels, names=["system", "part", "side"][: len(levels)])
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(20, len(columns))), index, columns)
    found = gw.read_table(as_given(table, tmp_path_factory, True))
    assert list(found) == ["_".join(map(str, name)) for name in columns]
    np.testing.assert_array_equal(found, table)


def test_a_number_of_samples_says_that_a_square_is_a_matrix():
    matrix = chain(np.random.default_rng(0)).corr()
    assert_same_graph(gw.network(matrix, n=300), gw.network(matrix, n=300, input="covariance"))
