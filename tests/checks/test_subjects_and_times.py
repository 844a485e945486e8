"""With no flags, a table with subjects, times or copied rows gives what its clean twin gives, or stops."""

import numpy as np
import pandas as pd
import pytest
from checks.offered import assert_same_graph, chain, edges_of, readings_of
from hypothesis import given, settings
from hypothesis import strategies as st
from shared_data import shared_path

import glasswork as gw
from samples.series import panel

pytestmark = pytest.mark.filterwarnings("error::glasswork.DataWarning", "error::RuntimeWarning")
quick = settings(max_examples=12, deadline=None, derandomize=True)
seeds = st.integers(0, 999)
LABELS = {
    "from 1": lambda k: k + 1,
    "scattered": lambda k: 1000 + 37 * k % 101,
    "codes": lambda k: np.char.add("P", k.astype(str)),
    "names": lambda k: np.array([chr(65 + j % 26) + "aeiou"[j // 26] + "na" for j in k]),
}
ORDERS = {
    "as it is": lambda table: table,
    "newest first": lambda table: table[::-1],
    "shuffled": lambda table: table.sample(frac=1, random_state=0),
}


def repeated(rng, subjects=40, each=6, p=5):
    """A chain within subjects, whose levels are independent. Also each row's subject."""
    who = np.repeat(np.arange(subjects), each)
    return chain(rng, len(who), p) + 1.2 * rng.standard_normal((subjects, p))[who], who


def roles(found):
    return found.treatments["role"].to_dict()


def fitted(table, **arguments):
    return gw.network(table, alpha=0.1, n_jobs=1, **arguments)


@settings(quick, max_examples=25)
@given(
    seeds,
    st.sampled_from(["id", "Participant", "vp", "kod"]),
    st.sampled_from(list(LABELS)),
    st.sampled_from(list(ORDERS)),
    st.sampled_from([(60, 2), (40, 6), (24, 30)]),
    st.sampled_from(["whole", "gaps", "blank rows", "index", "left out"]),
)
def test_an_identifier_that_repeats_is_the_subject(seed, name, labels, order, size, form):
    rng = np.random.default_rng(seed)
    values, who = repeated(rng, *size)
    if form in ("gaps", "blank rows"):
        values = values.mask(
            np.broadcast_to(rng.random((len(who), 5 if form == "gaps" else 1)) < 0.08, values.shape)
        )
    table = ORDERS[order](values.assign(**{name: LABELS[labels](who)})[[name, *values]])
    twin = fitted(table, subject=name)
    chosen = {"columns": "x*"} if form == "left out" else {}
    assert_same_graph(fitted(table.set_index(name) if form == "index" else table, **chosen), twin)


def test_subjects_in_an_array_or_an_unnamed_index_and_in_the_estimator():
    values, who = repeated(np.random.default_rng(0))
    twin = gw.network(values, subject=who)
    assert_same_graph(gw.network(values.set_index(who)), twin)
    assert gw.network(np.column_stack([who, values])).fit.n == twin.fit.n
    assert edges_of(gw.GraphSearch().fit(values.assign(vp=who).set_index("vp"))) == edges_of(twin)
    with pytest.raises(ValueError, match="set_index"):
        gw.GraphSearch().fit(values.assign(vp=who))
    assert gw.GraphSearch(ordinal=["vp"]).fit(values.assign(vp=who)).n_features_in_ == 6


def test_subjects_amid_many_columns():
    table, who = repeated(np.random.default_rng(0), p=30)
    table.insert(15, "vp", who + 1)
    assert roles(fitted(table))["vp"] == "subject"


@pytest.mark.parametrize("overruling", [{"as_is": "repeats"}, {"as_is": "vp"}, {"columns": "vp,x*"}])
def test_a_given_argument_keeps_the_column(overruling):
    values, who = repeated(np.random.default_rng(0))
    assert roles(fitted(values.assign(vp=who), **overruling))["vp"] == "variable"


@quick
@given(seeds, st.sampled_from(["score", "dose", "site", "tissue", "block", "unrelated"]))
def test_measurements_and_categories_are_no_subjects(seed, kind):
    rng = np.random.default_rng(seed)
    values, level = chain(rng, 360, 5), np.arange(360) // (30 if kind in ("dose", "tissue") else 12)
    effects = rng.standard_normal((30, 5))[level]
    column, added = {
        "score": (score := np.sort(rng.binomial(60, 0.5, 360)), score[:, None] / 3),
        "dose": (2**level, 1.5 ** level[:, None] / 15),
        "site": (level, effects),
        "tissue": (np.char.add("t", level.astype(str)), effects),
        "block": (level + 1, rng.standard_normal((360, 5)).cumsum(axis=0)),
        "unrelated": (level + 1, 0),
    }[kind]
    assert not [
        own for own in gw.check_data((values + added).assign(**{kind: column})) if own.kind == "repeats"
    ]


def test_what_describes_the_subjects_is_between_them_or_the_run_stops():
    rng = np.random.default_rng(0)
    values, who = repeated(rng)
    table = values.assign(vp=who, height=rng.integers(150, 200, 40)[who], arm=np.array(["a", "b"])[who % 2])
    found = fitted(table)
    assert {"height", "arm"} <= set(found.between.fit.names)
    assert roles(found) == dict.fromkeys(table, "variable") | {"vp": "subject"}
    few = table[who < 12]
    within, pooled = readings_of(few, fitted)
    assert_same_graph(within, fitted(few[["vp", *values]]))
    assert "height" in pooled.fit.names


def test_numbers_that_may_be_measured_and_polychoric_items_stop_the_run():
    rng = np.random.default_rng(0)
    values, who = repeated(rng, 40, 12)
    uneven = values.assign(k=LABELS["scattered"](who))[rng.random(480) < 0.25 + who / 55]
    within, pooled = readings_of(uneven.sample(frac=1, random_state=0), fitted)
    assert (roles(within)["k"], roles(pooled)["k"]) == ("subject", "variable")
    items = values.round().clip(-2, 2).assign(id=who)
    assert roles(readings_of(items, fitted, method="polychoric")[0])["id"] == "subject"


def test_groups_share_their_subjects():
    rng = np.random.default_rng(0)
    values, who = repeated(rng, 40, 8, 4)
    table = values.assign(vp=who + 1, arm=who // 20)
    expected = gw.compare(table, by="arm", subject="vp", n_permutations=19).edges()
    pd.testing.assert_frame_equal(gw.compare(table, by="arm", n_permutations=19).edges(), expected)
    # The second table alone shows no subjects.
    tables = [table[who < 20].drop(columns="arm"), chain(rng, 160, 4).assign(vp=who[160:] + 1)]
    found, twin = (gw.compare(*tables, n_permutations=19, **own) for own in ({}, {"subject": "vp"}))
    pd.testing.assert_frame_equal(found.edges(), twin.edges())
    visits = repeated(rng, 60, 2, 4)[0].assign(id=np.arange(120) // 2, visit=np.arange(120) % 2)
    assert [fit.n for fit in gw.compare(visits, by="visit", n_permutations=19).fits] == [60, 60]


SERIES = panel("tree", 4, 240).table.iloc[:, 2:]
HOURS = pd.date_range("2023-12-27 05:00", periods=240, freq="h")
DAYS = pd.date_range("2023-11-20", periods=240)
CLOCKS = {
    "date": {"Datum": DAYS.strftime("%d.%m.%Y")},
    "date and hour": {"date": HOURS.date, "hour": HOURS.hour},
    "calendar": {
        "No": range(1, 241),
        "year": HOURS.year,
        "month": HOURS.month,
        "day": HOURS.day,
        "hour": HOURS.hour,
    },
    "day first": {"day": DAYS.day, "month": DAYS.month, "year": DAYS.year},
    "unnamed calendar": {"rok": DAYS.year, "mesic": DAYS.month, "den": DAYS.day},
    "quarters": {"yr": 1960 + np.arange(240) // 4, "qtr": np.arange(240) % 4 + 1},
    "counter": {"lfd": range(1, 241)},
    "seconds": {"time": 0.72 * np.arange(240)},
}


def slopes(table, **arguments):
    found = gw.network(table, lags=1, alpha=0, **arguments)
    return found.temporal.sort_values(["source", "target"], ignore_index=True)


@settings(quick, max_examples=25)
@given(
    st.sampled_from(list(CLOCKS)), st.sampled_from(list(ORDERS)), st.sets(st.integers(1, 238), max_size=20)
)
def test_columns_that_only_order_the_rows_are_the_time(clock, order, missed):
    table = pd.concat([pd.DataFrame(CLOCKS[clock]), SERIES], axis=1).drop(index=list(missed))
    twin = slopes(SERIES.assign(k=range(240)).drop(index=list(missed)), time="k")
    pd.testing.assert_frame_equal(slopes(ORDERS[order](table)), twin)


@quick
@given(
    seeds,
    st.sampled_from(["id day beep", "vp tag piep"]),
    st.sampled_from(list(ORDERS)),
    st.sampled_from([0, 1]),
)
def test_a_diary_needs_no_flags(seed, names, order, lags):
    who, day, beep = names = names.split()
    table = panel("tree", 4, 30, 12, missed=0.15, seed=seed).table
    time = table.pop("time")
    table = ORDERS[order](
        table.rename(columns={"id": who}).assign(**{day: time // 5 + 1, beep: time % 5 + 1})
    )
    left = {"lags": lags, "as_is": "unit-root"}
    assert_same_graph(fitted(table, **left), fitted(table, subject=who, time=[day, beep], **left))


def test_a_few_series_side_by_side_are_subjects():
    table = panel("tree", 4, 60, 3).table
    table = table.assign(
        firm=np.array(["Acme", "Bolt", "Cask"])[table.pop("id")], date=DAYS[table.pop("time")]
    )
    newest_first = table.sort_values("date", ascending=False)
    pd.testing.assert_frame_equal(slopes(newest_first), slopes(table, subject="firm", time="date"))
    with pytest.raises(ValueError, match="several rows"):
        slopes(newest_first.drop(columns="firm"))


def test_a_counter_is_no_variable_but_a_rank_a_duration_and_a_wave_with_effects_are():
    rng = np.random.default_rng(0)
    values = chain(rng, 240, 5)
    assert_same_graph(fitted(values.assign(n=range(1, 241))), fitted(values))
    for column in (
        {"place": (values["x0"] + rng.standard_normal(240)).rank()},
        {"time": rng.permutation(5000)[:240]},
    ):
        assert set(roles(fitted(values.assign(**column))).values()) == {"variable"}
    values, who = repeated(rng, 60, 4)
    wave = np.arange(240) % 4
    found = gw.network(values.add(wave, axis=0).assign(id=who, wave=wave))
    assert {pair for pair in edges_of(found) if "wave" not in pair} == edges_of(
        gw.network(values, subject=who)
    )


def test_rows_that_were_not_chosen_are_missed_occasions():
    task = np.resize(["a", "b", "b", "b"], 240)
    twin = slopes(SERIES.assign(k=range(240))[task == "b"], time="k")
    pd.testing.assert_frame_equal(slopes(SERIES.assign(task=task), rows="task=b"), twin)


def test_short_series_that_wander_stop_the_run():
    walks = np.random.default_rng(0).standard_normal((60, 8, 6)).cumsum(axis=1).reshape(-1, 6)
    changes, _ = readings_of(walks, subject=np.arange(480) // 8, lags=1)
    assert len(changes.temporal.query("source != target")) <= 1


@quick
@given(seeds, st.sampled_from([0.1, 0.5, 2.0]), st.sampled_from(["precise", "answers", "diary"]))
def test_copied_rows_count_once(seed, share, kind):
    rng = np.random.default_rng(seed)
    table = chain(rng, 150, 5)
    if kind == "answers":
        table = table.round().assign(id=range(150))
    elif kind == "diary":
        table = panel("tree", 4, 15, 10, seed=seed).table
    copied = pd.concat([table, table.sample(frac=share, replace=True, random_state=seed)], ignore_index=True)
    assert_same_graph(fitted(copied), fitted(table))


@pytest.mark.parametrize("arguments", [{}, {"subject": "id", "time": "time", "lags": 1}])
def test_imputed_copies_of_a_diary_give_the_diary_with_its_gaps(arguments):
    rng = np.random.default_rng(0)
    table = panel("tree", 4, 40, 10).table
    gaps = (rng.random(table.shape) < 0.05) & table.columns.str.startswith("v")
    copies = [table.mask(gaps, rng.standard_normal(table.shape)).assign(imp=k) for k in range(1, 4)]
    assert_same_graph(
        fitted(pd.concat(copies, ignore_index=True), **arguments), fitted(table.mask(gaps), **arguments)
    )


@pytest.mark.parametrize(
    ("file", "labels", "most_edges"),
    [
        ("exports/diary_subjno.csv", ["subjno", "dayno", "beep"], 1),
        ("unflagged/diary_missed_prompts.csv", ["subjno", "dayno", "beep"], 6),
        ("unflagged/hourly_calendar_columns.csv", ["year", "month", "day", "hour"], 4),
    ],
)
def test_files_in_the_shape_of_real_ones(file, labels, most_edges):
    found = gw.network(shared_path(file))
    assert [name for name, role in roles(found).items() if role != "variable"] == labels
    assert found.fit.n_edges <= most_edges


def test_rows_of_one_identifier_that_differ_in_one_column_of_many_count_once():
    rng = np.random.default_rng(0)
    twin = chain(rng, 200, 12).assign(id=range(500, 700))
    again = twin.sample(300, replace=True, random_state=0).assign(x11=rng.normal(size=300))
    assert_same_graph(gw.network(pd.concat([twin, again], ignore_index=True)), gw.network(twin))
