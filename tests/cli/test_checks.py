"""The checks as the commands show them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from checks.faulty import named, noise, taxa, walks, with_outliers
from shared_data import shared_path

import glasswork as gw


def test_the_other_shared_files(run):
    def graph(name, flags=""):
        return run(f"graph --force {flags}", shared_path(f"inputs/{name}"))

    assert graph("corr_lower.csv", "--input covariance --n 300").summary["p"] == 6
    rare = graph("otu_rare_independent.tsv", "--transpose").summary
    assert (rare["p"], rare["n_edges"] <= 1) == (34, True)
    assert any("Set aside 167 variables" in note for note in rare["notes"])
    assert graph("otu_rare_independent.tsv", "--transpose --min-prevalence 0").summary["p"] == 201
    assert graph("confounds.tsv").summary["n"] == 40
    assert graph("confounds.tsv", "--min-prevalence 0 --missing complete").summary["n"] == 39
    assert graph("noise_gaps.csv").summary["n_edges"] <= 2
    assert not graph("pairwise_indefinite.csv").summary["warnings"]
    assert pd.read_csv("out/edges.csv")["partial_correlation"].abs().max() < 0.35


def rare_taxa(rng):
    return named(
        rng.poisson(rng.lognormal(0, 1, (200, 1)) * rng.lognormal(rng.normal(1.5, 1.5, 40), 0.5, (200, 40)))
    )


@pytest.mark.parametrize(
    ("make", "flags"),
    [
        (walks, ""),
        (taxa, ""),
        (lambda rng: taxa(rng).pipe(lambda X: X.div(X.sum(axis=1), axis=0)), ""),
        (rare_taxa, ""),
        (rare_taxa, "--transform clr"),
        (with_outliers, "--alpha 0.3"),
    ],
)
def test_independent_columns_need_no_remedy(run, make, flags):
    make(np.random.default_rng(1)).to_csv("data.csv", index=False)
    summary = run(f"graph data.csv {flags}").summary
    assert (summary["warnings"], summary["n_edges"] <= 2) == ([], True)


@pytest.mark.parametrize(
    "file",
    ["inputs/prices_independent.csv", "inputs/qiime.tsv --transpose", "unflagged/few_samples_zeros.csv"],
)
def test_shared_files_of_independent_columns(run, file):
    name, *flags = file.split()
    summary = run("graph", shared_path(name), *flags).summary
    assert (summary["warnings"], summary["n_edges"] <= 1) == ([], True)


def test_a_needless_transpose(run):
    table = noise(np.random.default_rng(0), 40, 8).rename(index="sample{}".format)
    table.to_csv("data.csv")
    assert "leave out --transpose" in run("graph data.csv --transpose").summary["warnings"][0]


@pytest.mark.parametrize("transform", ["log", "clr", "difference", "log-return"])
def test_the_command_and_python_transform_alike(run, transform):
    rng = np.random.default_rng(0)
    table = (taxa(rng, p=10) + 1).assign(age=rng.uniform(20, 60, 80))
    table.iloc[5, 2] = np.nan
    table.to_csv("data.csv", index=False)
    summary = run(f"graph data.csv --alpha 0.1 --adjust age --transform {transform}").summary
    fit = gw.glasso(gw.correlation(table, "auto", transform=transform, adjust="age", missing="auto"), 0.1)
    assert (summary["n"], summary["objective"]) == (fit.n, pytest.approx(fit.objective))
    assert " were taken" in Path("out/methods.txt").read_text(encoding="utf-8")


def test_means_and_deviations_beside_a_plain_matrix(run, data):
    beside = pd.DataFrame({"M": data.mean(), "SD": data.std()})
    for table in (beside.join(data.corr()), pd.concat([data.corr(), beside.T])):
        table.to_csv("matrix.csv")
        assert "--input covariance --n N" in run("graph matrix.csv --force").err
        assert run("graph matrix.csv --force --input covariance --n 120").summary["p"] == 7
    (data.corr() * (1 - np.eye(7))).to_csv("matrix.csv")
    assert "zeros on its diagonal" in run("graph matrix.csv --force --input covariance --n 120").error


def test_what_the_reader_did_is_in_the_methods(run):
    table = taxa(np.random.default_rng(0)).assign(__no_feature=range(2, 82), __ambiguous=range(4, 84)) + 1
    table.to_csv("data.csv", index=False)
    assert run("graph data.csv --log --alpha 0.9").summary["p"] == 30
    assert "Base-2 logarithms" in Path("out/methods.txt").read_text(encoding="utf-8")


def test_groups_are_differenced_apart(run):
    table = walks(np.random.default_rng(0), 120).assign(arm=["x"] * 60 + ["y"] * 60)
    table.to_csv("data.csv", index=False)
    line = "compare data.csv --by arm --permutations 19 --force"
    summary = run(f"{line} --transform log-return").summary
    assert ([group["n"] for group in summary["groups"]], summary["warnings"]) == ([59, 59], [])


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--log --transform clr", "Leave out --log"),
        ("--pseudocount 1", "--transform log"),
        ("--transform log", "--pseudocount"),
        ("--transform log-return", "--transform difference"),
        ("--input covariance --alpha 0.1 --transform log", "need the table itself"),
    ],
)
def test_transforms_that_do_not_apply(run, data, flags, cause):
    assert cause in run(f"graph data.csv {flags}").error


def test_the_gut_counts_with_stars(run):
    summary = run("graph --transform clr --select stars", shared_path("data/american_gut.csv.gz")).summary
    assert (summary["n"], summary["p"]) == (289, 127)
    assert 100 < summary["n_edges"] < 600
