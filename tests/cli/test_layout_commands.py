"""Tables in other layouts, as the commands meet them. Each command that a stop offers is run."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from checks.offered import offered_commands
from numpy.testing import assert_allclose
from shared_data import shared_path


def after_each_offer(run, *words):
    stopped = run(*words)
    assert stopped.error
    commands = [[word if word != "N" else 300 for word in own] for own in offered_commands(stopped.err)]
    return [run("", *command, "--force").summary for command in commands]


@pytest.mark.parametrize(
    ("file", "n", "p"),
    [
        ("unflagged/diann_matrix.tsv", 16, None),
        ("unflagged/footer_rows.xlsx", 60, 80),
        ("unflagged/three_header_rows.csv", 120, 6),
        ("unflagged/sas_formats.xpt", 40, 4),
        ("inputs/matrix.mtx", 20, None),
        ("inputs/metaboanalyst.csv", 20, 41),
        ("inputs/metaboanalyst_dose.csv", 20, 41),
        ("inputs/qiime.tsv", 30, 60),
        ("inputs/counts_length.txt", 8, 60),
        ("exports/olink_long.csv", 40, 12),
        ("exports/prices_long.csv", 72, 4),
    ],
)
def test_shared_files_that_need_no_flag(run, file, n, p):
    summary = run("graph --alpha 0.9", shared_path(file)).summary
    assert 0.6 * n < summary["n"] <= n
    assert p in (None, summary["p"])
    assert not any("copied in full" in note for note in summary["notes"])


@pytest.mark.parametrize(
    ("file", "sizes"),
    [
        ("inputs/featurecounts_mixed.txt --alpha 0.9", [30]),
        ("inputs/otu_rare_independent.tsv --alpha 0.9", [34, 20]),
        ("exports/proteinGroups.txt --alpha 0.9", [40, 40, 40]),
        ("inputs/corr_lower.csv", [6]),
        ("inputs/corr_apa.csv", [6]),
    ],
)
def test_shared_files_that_stop(run, file, sizes):
    name, *flags = file.split()
    assert [own["p"] for own in after_each_offer(run, "graph", shared_path(name), *flags)] == sizes


def test_a_printed_matrix_that_states_its_n(run):
    Path("r.csv").write_text("Variable,1,2,3\n1. a,-\n2. b,.65**,-\n3. c,.37*,.57**,-\n\nNote. N = 1,204.\n")
    summary = run("graph r.csv").summary
    assert (summary["n"], summary["p"], summary["n_edges"]) == (1204, 3, 2)
    assert run("screen r.csv --force").summary["p"] == 3
    assert run("regress r.csv --target a --force").error


def test_a_row_of_words_and_a_header_of_numbers(run, data):
    rows = pd.concat(
        [pd.DataFrame([["u", "v"] * 3 + ["u"]], ["diet"], data.columns), data[:30].rename(index="m{}".format)]
    )
    rows.to_csv("words.csv", index_label="name")
    assert [own["n"] for own in after_each_offer(run, "graph words.csv --alpha 0.5")] == [7, 30]
    data.set_axis([7157, 1956, 672, 5290, 44, 3, 12], axis=1).to_csv("codes.csv", index=False)
    assert after_each_offer(run, "graph codes.csv --alpha 0.5 --force")[0]["n"] == 120


@pytest.mark.parametrize(
    "command", ["screen", "compare --by arm --permutations 19", "regress --target a", "complete"]
)
def test_every_command_sets_a_total_aside(run, data, command):
    pd.concat([data.assign(arm=["x", "y"] * 60), data.sum().to_frame().T]).to_csv("data.csv", index=False)
    assert any("line 122" in note for note in run(f"{command} data.csv").summary["notes"])


def test_none_is_a_category_and_case_does_not_count(run, data):
    arms = np.resize(["None", "drug", "Drug", "None", "diet", ""], 120)
    data["y"] = 5.0 * (arms == "None") - 5.0 * np.isin(arms, ["drug", "Drug"]) + data["a"] / 100
    data.assign(arm=arms).to_csv("data.csv", index=False)
    assert "Left out 20 rows" in run("compare data.csv --by arm --exclude y --permutations 19").err
    assert run("graph data.csv --adjust arm --missing complete --force").summary["n"] > 90
    assert run("regress data.csv --target y --out fit").code == 0
    data.assign(arm=np.char.upper(arms)).to_csv("new.csv", index=False)
    assert run("predict fit/fit.glasswork new.csv --force").code == 0
    assert_allclose(pd.read_csv("out/predictions.csv")["prediction"], data["y"], atol=0.3)


def test_a_target_in_two_spellings(run, data):
    data.assign(y=np.where(data["a"] > 0, ["case", "Case"] * 60, "None")).to_csv("data.csv", index=False)
    assert len(run("regress data.csv --target y").summary["classes"]) == 2


def test_a_doubtful_decimal_mark(run):
    Path("a.csv").write_text("a;b\n" + "".join(f"{k % 7 + 1},{k}00;{k % 4}\n" for k in range(10)))
    assert [own["n"] for own in after_each_offer(run, "graph a.csv --alpha 0.5")] == [10, 10]


def test_arguments_may_name_variables_that_are_not_yet_columns(run):
    turned, long = shared_path("inputs/metaboanalyst.csv"), shared_path("exports/olink_long.csv")
    assert run("compare --by Class --permutations 19 --alpha 0.9", turned).summary["p"] == 40
    assert run("regress --target PROT0 --force", long).summary["n"] == 40
    assert run("predict out/fit.glasswork --out new", long).code == 0
    assert "Did you mean" in run("regress --target PROD0 --force", long).error
