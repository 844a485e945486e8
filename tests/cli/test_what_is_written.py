"""The results keep all that was found, and nothing of where the inputs lie."""

import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import glasswork as gw

pytestmark = pytest.mark.filterwarnings("ignore::glasswork.DataWarning")

PRIVATE = "patient-smith"


@pytest.fixture
def home(data, tmp_path):
    """A folder of inputs whose name must stay out of the results."""
    folder = tmp_path / PRIVATE
    (folder / "later").mkdir(parents=True)
    data.to_csv(folder / "data.csv", index=False)
    data[:60].to_csv(folder / "first.csv", index=False)
    data[60:].to_csv(folder / "second.csv", index=False)
    data[60:].to_csv(folder / "later/first.csv", index=False)
    pd.DataFrame({"age": np.cos(np.arange(120))}).to_csv(folder / "covariates.csv", index=False)
    (folder / "groups.csv").write_text("a,one\nb,one\nc,two\nz,two\n")
    (folder / "pairs.csv").write_text("1,a\n")
    return folder


def files_naming_the_folder(results):
    def content(file):
        if not zipfile.is_zipfile(file):
            return file.read_bytes()
        with zipfile.ZipFile(file) as archive:
            return b"".join(map(archive.read, archive.namelist()))

    files = list(Path(results).iterdir())
    assert files
    return [file.name for file in files if PRIVATE.encode() in content(file)]


def test_the_saved_fit_of_graph_is_the_whole_network(run):
    series = gw.datasets.ar1(400, 4).X
    for row in range(1, len(series)):
        series[row] += 0.5 * series[row - 1, ::-1]
    pd.DataFrame(series, columns=list("abcd")).to_csv("series.csv", index=False)
    assert run("graph series.csv --lags 1 --bootstrap 4 --fdr 0.1").code == 0
    saved = gw.load("out/fit.glasswork")
    assert {"probability", "lower", "upper"} <= set(saved.edges())
    tables = {
        "edges": saved.edges(),
        "temporal": saved.temporal,
        "bootstrap": saved.bootstrap.edges(),
        "tests": saved.tests.edges(),
    }
    for name, table in tables.items():
        assert len(table)
        pd.testing.assert_frame_equal(table, pd.read_csv(f"out/{name}.csv"), check_dtype=False, atol=1e-5)
    assert gw.refit(gw.correlation(pd.read_csv("series.csv")), saved).n_edges == saved.fit.n_edges


@pytest.mark.parametrize(
    "line",
    [
        "graph {0}/data.csv --groups {0}/groups.csv --adjust {0}/covariates.csv --alpha 0.2 --checkpoint {0}/kept",
        "graph {0}/data.csv --adjust {0}/covariates.csv:age --alpha 0.2",
        "compare {0}/first.csv {0}/second.csv --permutations 19",
        "compare {0}/first.csv {0}/later/first.csv --permutations 19",
        "screen {0}/data.csv --checkpoint {0}/kept",
        "regress {0}/data.csv --target f",
        "complete {0}/data.csv --alpha 1 --pairs {0}/pairs.csv",
    ],
)
def test_a_command_names_only_the_files(run, home, line):
    assert ".csv" in str(run(line.format(home)).summary["settings"])
    assert files_naming_the_folder("out") == []


@pytest.mark.parametrize("path", [str, Path])
def test_python_names_only_the_files(run, home, path):
    data, groups, covariates, kept, first, second = (
        path(home / name)
        for name in ("data.csv", "groups.csv", "covariates.csv", "kept", "first.csv", "second.csv")
    )
    results = [
        gw.network(data, groups=groups, adjust=covariates, alpha=0.2, checkpoint=kept),
        gw.compare([first, second], n_permutations=19),
        gw.compare(first, second, data, n_permutations=19),
    ]
    for number, result in enumerate(results):
        assert files_naming_the_folder(result.report(f"out{number}").parent) == []


def test_a_report_still_spares_its_input(run, data):
    Path("results").mkdir()
    data.to_csv("results/edges.csv", index=False)
    with pytest.raises(ValueError, match="is an input"):
        gw.network(Path("results/edges.csv").resolve(), alpha=0.2).report("results", force=True)
