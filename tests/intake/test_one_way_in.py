"""A table is the same table in every file format and data frame library."""

import decimal
import io

import dask.dataframe
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import glasswork as gw

pytestmark = pytest.mark.filterwarnings("ignore::glasswork.DataWarning")

ANSWERS = np.array(["Never", "Rarely", "Sometimes", "Often", "Always"])
SITES = np.array(["north", "south", "east"])
DIETS = np.array(["vegan", "fish", "Vegan ", "-"])
N = 90


def with_gaps(cells, gap):
    return [gap if k % 17 == 3 else cell for k, cell in enumerate(cells)]


# By name: how a Gaussian column is seen, and the role and kind that it should get.
COLUMNS = {
    "height": (lambda z: z.round(3), "variable", "continuous"),
    "patchy": (lambda z: with_gaps(z.round(3), np.nan), "variable", "continuous"),
    "dotted": (lambda z: with_gaps(map(str, z.round(3)), "."), "variable", "continuous"),
    "share": (lambda z: [f"{50 + 9 * x:.1f}%" for x in z], "variable", "continuous"),
    "price": (lambda z: [f"${1500 + 90 * x:,.2f}" for x in z], "variable", "continuous"),
    "visits": (lambda z: np.exp(3 + z / 2).astype(int), "variable", "count"),
    "item": (lambda z: np.digitize(z, [-1, 0, 1]), "variable", "ordered"),
    "worried": (lambda z: ANSWERS[np.digitize(z, [-1, -0.3, 0.3, 1])], "variable", "ordered"),
    "smokes": (lambda z: np.where(z > 0, "Yes", "No"), "variable", "binary"),
    "insured": (lambda z: z > 0, "variable", "binary"),
    "flat": (lambda z: np.full(N, 7), "unused", "constant"),
    "blank": (lambda z: np.full(N, np.nan), "unused", "empty"),
    "sample_id": (lambda z: 10**14 + np.arange(N), "unused", "ID"),
    "seen": (lambda z: pd.date_range("2024-01-01", periods=N), "unused", "date"),
    "born": (
        lambda z: pd.date_range("1970-03-14", periods=N, freq="9D").strftime("%d/%m/%Y"),
        "unused",
        "date",
    ),
    "town": (lambda z: pd.Categorical(SITES[np.arange(N) % 3]), "variable", "nominal"),
    "diet": (lambda z: with_gaps(DIETS[np.digitize(z, [-0.5, 0, 0.5])], None), "variable", "nominal"),
    "remark": (lambda z: [f"said {x:.4f} twice" for x in z], "unused", "text"),
    "group": (lambda z: np.arange(N) % 4, "variable", "nominal"),
}
CLAIMED = {
    "site": (lambda z: SITES[np.digitize(z, [-0.5, 0.5])], "covariate", "categories"),
    "age": (lambda z: (40 + 9 * z).round(1), "covariate", "number"),
    "mass": (lambda z: np.exp(z / 4).round(2), "weight", "number"),
}


def forms(table, folder):
    table.to_csv(folder / "table.csv", index=False)
    table.to_excel(folder / "table.xlsx", index=False)
    table.to_parquet(folder / "table.parquet")
    return {
        **{suffix: folder / f"table.{suffix}" for suffix in ("csv", "xlsx", "parquet")},
        "pandas": table,
        "pandas, from the CSV": pd.read_csv(folder / "table.csv"),
        "polars": pl.from_pandas(table),
        "Arrow": pa.Table.from_pandas(table),
    }


@settings(max_examples=4)
@given(
    st.integers(0, 10**6), st.permutations([*COLUMNS, *CLAIMED]), st.sampled_from([None, "complete", "mean"])
)
def test_every_form_gives_the_same_treatments_and_edges(tmp_path, seed, order, missing):
    kinds = COLUMNS | CLAIMED
    hidden = dict(zip(kinds, gw.datasets.ar1(N, len(kinds), seed=seed).X.T, strict=True))
    table = pd.DataFrame({name: kinds[name][0](hidden[name] / hidden[name].std()) for name in order})
    found = {
        form: gw.network(data, alpha=0.1, adjust=["site", "age"], weights="mass", missing=missing)
        for form, data in forms(table, tmp_path).items()
    }
    expected = found["csv"]
    assert expected.treatments[["role", "kind"]].to_records().tolist() == [
        (name, *kinds[name][1:]) for name in order
    ]
    assert len(expected.edges()) > 3
    for form, network in found.items():
        pd.testing.assert_frame_equal(network.treatments, expected.treatments, obj=form)
        pd.testing.assert_frame_equal(network.edges(), expected.edges(), obj=form)


@pytest.fixture
def X():
    return pd.DataFrame(gw.datasets.ar1(200, 4).X, columns=list("abcd")).round(2)


def edges(data, **arguments):
    return gw.network(data, alpha=0.1, **arguments).edges()


@pytest.mark.parametrize(
    "retyped",
    [
        lambda column: column.fillna(-999).astype(object).replace(-999, pd.NA),
        lambda column: [None if np.isnan(x) else decimal.Decimal(str(x)) for x in column],
        lambda column: column.astype("Float64"),
    ],
)
def test_numbers_in_an_object_column_are_a_variable(X, retyped):
    X.loc[::9, "b"] = np.nan
    pd.testing.assert_frame_equal(edges(X.assign(b=retyped(X["b"]))), edges(X))
    np.testing.assert_array_equal(
        *(gw.correlation(own, missing="pairwise") for own in (X, X.assign(b=retyped(X["b"]))))
    )


def test_decimal_commas_in_a_frame_are_read_as_in_its_file(X):
    worded = pd.read_csv(io.StringIO(X.to_csv(sep=";", decimal=",", index=False)), sep=";")
    pd.testing.assert_frame_equal(edges(worded), edges(X))


@pytest.mark.parametrize("library", [pl.DataFrame, pa.table])
@pytest.mark.parametrize("first", [10**17, None])
def test_long_identifiers_tell_subjects_apart(X, library, first):
    numbers = [first, *(10**17 + k // 10 for k in range(1, 200))]
    worded = X.assign(who=[number and f"s{number}" for number in numbers])
    table = library({"who": numbers, **X.to_dict("list")})
    pd.testing.assert_frame_equal(edges(table, subject="who"), edges(worded, subject="who"))


@pytest.mark.parametrize(
    ("form", "others"),
    [
        (lambda X: dask.dataframe.from_pandas(X, npartitions=3), {}),
        (lambda X: pa.Table.from_pandas(X.set_axis(np.arange(200) ** 2 % 201)), {}),
        (
            lambda X: pa.Table.from_pandas(X.set_axis(pd.Index(np.arange(200.0) ** 0.5, name="dose"))),
            {"dose": "row names"},
        ),
        (
            lambda X: pl.from_pandas(X).with_columns(pair=pl.concat_list("a", "b"), both=pl.struct("a", "b")),
            {"pair": "text", "both": "text"},
        ),
        (
            lambda X: pa.Table.from_pandas(X).append_column("pair", pa.array([[k] for k in range(200)])),
            {"pair": "text"},
        ),
    ],
)
def test_names_are_kept_and_the_rest_is_set_aside(X, form, others):
    found = gw.network(form(X), alpha=0.1)
    pd.testing.assert_frame_equal(found.edges(), edges(X))
    assert found.treatments["kind"].drop(list(X)).to_dict() == others


def test_a_stored_index_is_no_variable(X, tmp_path):
    X.set_axis(pd.Index(np.arange(200.0) ** 0.5, name="dose")).to_parquet(tmp_path / "table")
    pd.testing.assert_frame_equal(edges(tmp_path / "table"), edges(X))


@pytest.mark.parametrize("library", [pl.from_pandas, pa.Table.from_pandas, lambda frame: frame])
def test_zoned_working_days_follow_one_another(X, library):
    days = pd.bdate_range("2024-01-01", periods=200, tz="Asia/Tokyo")
    shuffled = library(X.assign(day=days).sample(frac=1, random_state=0).reset_index(drop=True))
    pd.testing.assert_frame_equal(
        edges(shuffled, time="day", transform="difference"), edges(X, transform="difference")
    )


def test_a_format_settles_times_that_read_in_two_ways(X):
    days = pd.date_range("2001-01-01", periods=200)
    shuffled = X.assign(day=days.strftime("%y-%d-%m")).sample(frac=1, random_state=0)
    found = edges(shuffled, time="day", time_format="%y-%d-%m", transform="difference")
    pd.testing.assert_frame_equal(found, edges(X, transform="difference"))
    with pytest.raises(ValueError, match="time_format"):
        edges(X, time_format="%Y")


@pytest.mark.parametrize(
    "arguments",
    [{"na": 0.5}, {"rows": "arm=x"}, {"columns": "a:c"}, {"exclude": "b,d"}, {"levels": ["x", "y"]}],
)
def test_reading_arguments_apply_to_a_frame_as_to_its_file(X, arguments, tmp_path):
    table = X.assign(arm=["x", "y"] * 100)
    table.to_csv(tmp_path / "table", index=False)
    pd.testing.assert_frame_equal(edges(table, **arguments), edges(tmp_path / "table", **arguments))


def test_a_mask_chooses_columns(X):
    expected = edges(X[["a", "b", "d"]])
    for mask in ([True, True, False, True], pd.Series({"d": True, "c": False, "b": True, "a": True})):
        pd.testing.assert_frame_equal(edges(X, columns=mask), expected)
    pd.testing.assert_frame_equal(edges(X, exclude=X.columns == "c"), expected)
    with pytest.raises(ValueError, match="mask of 2"):
        edges(X, columns=[True, False])


@pytest.mark.parametrize("name", ["columns", "exclude"])
def test_a_mask_is_refused_where_it_cannot_apply(name, tmp_path):
    table = pd.DataFrame(gw.datasets.ar1(200, 3).X, columns=list("abc"))
    table.corr().to_csv(tmp_path / "matrix.csv")
    mask = {name: [True, True, False]}
    with pytest.raises(ValueError, match=name):
        gw.network(gw.correlation(table), alpha=0.1, **mask)
    for matrix in (table.corr(), tmp_path / "matrix.csv"):
        with pytest.raises(ValueError, match="mask"):
            gw.network(matrix, alpha=0.1, input="covariance", **mask)


@pytest.mark.parametrize("names", [["a", "a"], [1, "1"]])
def test_no_column_is_chosen_by_a_name_that_two_have(names):
    table = pd.DataFrame(gw.datasets.ar1(100, 4).X, columns=[*names, "b", "c"])
    for choice in ({"columns": [True, False, True, True]}, {"exclude": names[:1]}, {"adjust": names[:1]}):
        with pytest.raises(ValueError, match="Several columns"):
            gw.network(table, alpha=0.1, **choice)


def test_a_column_under_levels_of_names_goes_by_its_first():
    plain = pd.DataFrame(gw.datasets.ar1(120, 4).X)
    levelled = plain.set_axis(pd.MultiIndex.from_product([["u", "v"], [0, 1]]), axis=1)
    more = {"who": np.arange(120) // 10, "w": np.linspace(1, 2, 120), "age": np.arange(120) % 7}
    fits = [
        gw.network(table.assign(**more), alpha=0.1, subject="who", weights="w", adjust="age").fit
        for table in (plain, levelled)
    ]
    assert fits[0].objective == pytest.approx(fits[1].objective)


def test_a_labelled_mask_must_fit_and_rows_take_none(X):
    with pytest.raises(ValueError, match="lacks"):
        edges(X, columns=pd.Series([True, True, False, True], list("dcbz")))
    with pytest.raises(ValueError, match="mask"):
        edges(X, rows=X["a"] > 0)


def test_rows_of_a_frame_go_by_its_index(X):
    weights = pd.Series(np.linspace(1, 2, 200))
    expected = edges(X.drop(index=5), weights=weights.drop(index=5))
    pd.testing.assert_frame_equal(edges(X, exclude_rows=[5], weights=weights), expected)


@pytest.mark.parametrize(
    "spelled",
    [
        lambda k: 123456789012345678 + k,
        lambda k: (123456789012345678 + k).astype(str),
        lambda k: (100 + k).astype(str),
        lambda k: pd.Categorical((100 + k).astype(str)),
        lambda k: np.array(["None", "NA", *"ABCDEFGH"])[k],
        lambda k: pd.Timestamp("2024") + pd.to_timedelta(k, "D"),
    ],
)
def test_a_covariate_of_codes_is_one_of_categories(X, spelled):
    clinic = np.arange(200) % 10
    X = X.add(3 * np.sin(clinic), axis=0)
    codes = spelled(clinic)
    name = "clinic_id" if codes.dtype.kind == "i" else "clinic"
    pd.testing.assert_frame_equal(
        edges(X.assign(**{name: codes}), adjust=name), edges(X, adjust=pd.Categorical(clinic))
    )


@pytest.mark.parametrize("form", ["pandas", "polars", "parquet"])
def test_categories_of_digits_are_no_numbers(X, form, tmp_path):
    table = X.assign(clinic=pd.Categorical(np.array(["101", "205", "317"])[np.digitize(X["a"], [0, 1])]))
    enumerated = pl.from_pandas(table).with_columns(pl.col("clinic").cast(pl.Enum(["317", "101", "205"])))
    enumerated.write_parquet(tmp_path / "table")
    data = {"pandas": table, "polars": enumerated, "parquet": tmp_path / "table"}[form]
    pd.testing.assert_frame_equal(edges(data), edges(table.astype({"clinic": int}), nominal="clinic"))


def test_words_labels_and_factors_give_one_graph(X, tmp_path):
    import pyreadstat
    import rdata

    codes = pd.DataFrame({"site": np.digitize(X["a"], [0, 1]), "sex": 1 * (X["d"] > X["c"])})
    labels = {"site": dict(enumerate(SITES.tolist())), "sex": {0: "male", 1: "female"}}
    table = X.join(codes.replace(labels))
    pyreadstat.write_sav(X.join(codes), tmp_path / "t.sav", variable_value_labels=labels)
    pyreadstat.write_dta(X.join(codes), tmp_path / "t.dta", variable_value_labels=labels)
    rdata.write_rds(tmp_path / "t.rds", table.astype(dict.fromkeys(labels, "category")))
    table[["site", "sex", *X]].to_csv(tmp_path / "t.csv", index=False)
    expected = edges(table)
    assert {"site", "sex"} <= {*expected["source"], *expected["target"]}
    for suffix in ("sav", "dta", "rds"):
        pd.testing.assert_frame_equal(edges(tmp_path / f"t.{suffix}"), expected, obj=suffix)
    pd.testing.assert_frame_equal(edges(X.join(codes), nominal=list(codes)), expected)
    pd.testing.assert_frame_equal(edges(gw.correlation(table, "auto")), expected)
    pd.testing.assert_frame_equal(edges(gw.read_table(tmp_path / "t.csv")), edges(tmp_path / "t.csv"))


def test_a_date_for_each_row_is_adjusted_for_as_a_time(X, tmp_path):
    table = X.add(np.arange(200) / 20, axis=0).assign(seen=pd.date_range("2024", periods=200))
    table.to_csv(tmp_path / "table", index=False)
    for data in (table, tmp_path / "table"):
        pd.testing.assert_frame_equal(edges(data, adjust="seen"), edges(X, adjust=np.arange(200.0)))


@pytest.mark.parametrize("kind", [pl.Int64, pl.Int128, pl.Decimal(20, 0)])
def test_long_identifiers_of_any_type_by_name_or_as_values(X, kind):
    numbers = pl.Series("who", [None, *(10**17 + k // 10 for k in range(1, 200))]).cast(kind)
    expected = edges(X, subject=[None, *(f"s{k // 10:02}" for k in range(1, 200))])
    pd.testing.assert_frame_equal(edges(pl.from_pandas(X).with_columns(numbers), subject="who"), expected)
    pd.testing.assert_frame_equal(edges(X, subject=numbers), expected)


def test_a_code_for_gaps_leaves_the_order_of_times(X):
    waves = pd.Categorical.from_codes(
        np.arange(200) % 5, ["pre", "mid", "post", "late", "last"], ordered=True
    )
    table = X.assign(who=np.arange(200) // 5, wave=waves).sample(frac=1, random_state=0)
    arguments = {"subject": "who", "time": "wave", "transform": "difference"}
    pd.testing.assert_frame_equal(edges(table, na=-999, **arguments), edges(table, **arguments))


def test_the_checks_take_the_remedies_that_they_name(X):
    table = X.assign(a=X["a"].astype(object).where(X.index != 3, "lost"))
    assert 'na="lost"' in gw.check_data(table)[0].remedy
    assert [finding.kind for finding in gw.check_data(table, na="lost")] == ["gaps"]


def test_a_frame_with_attributes_and_tuples_for_labels(X):
    odd = X.set_axis(pd.Index([(k, "x") for k in range(200)], tupleize_cols=False))
    odd.attrs = {"notes": "mine", "labels": [1, 2]}
    assert gw.network(odd, alpha=0.1).findings == gw.network(X, alpha=0.1).findings


@pytest.mark.parametrize("form", [scipy.sparse.csr_matrix, scipy.sparse.coo_matrix])
def test_the_older_sparse_classes_give_what_the_arrays_do(X, form):
    values = X.to_numpy()
    fits = [
        gw.regress(own(values[:, 1:]), values[:, 0], lasso=True) for own in (form, scipy.sparse.csr_array)
    ]
    np.testing.assert_array_equal(*(fit.predict(form(values[:, 1:])) for fit in fits))


def test_a_total_among_the_subjects_is_doubted_wherever_its_label_is(X):
    who = [*(f"s{k // 4}" for k in range(199)), "Grand  Total"]
    for table, subject, left_out in ((X.assign(who=who), "who", True), (X, who, False)):
        with pytest.raises(gw.AmbiguousError) as stop:
            edges(table, subject=subject)
        assert ("exclude_rows" in stop.value.readings[0]) == left_out
        for reading in stop.value.readings:
            assert len(edges(table, subject=subject, **reading)) >= 3


def test_a_sparse_table_of_truth_values_is_one_of_zeros_and_ones(X):
    present = scipy.sparse.csr_array(X > 0.5)
    pd.testing.assert_frame_equal(edges(present), edges(present.astype(float)))


def test_a_file_of_groups_finds_names_that_are_numbers(X, tmp_path):
    (tmp_path / "groups.csv").write_text("gene,group\n7157,x\n672,y\n44,x\n")
    found = gw.network(X.set_axis([672, 7157, 44, 3], axis=1), alpha=0.1, groups=tmp_path / "groups.csv")
    assert found.nodes()["group"].dropna().tolist() == ["y", "x", "x"]
