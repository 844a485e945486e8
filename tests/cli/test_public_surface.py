"""Every flag, file, column and summary field is a promise, so the manual names each."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import typer

from glasswork._cli.app import app

DOCS = Path(__file__).parents[2] / "docs"


def manual(*pages):
    return "".join((DOCS / page).read_text(encoding="utf-8") for page in pages)


def flags_by_command():
    commands = typer.main.get_command(app).commands
    return {
        name: {flag for option in command.params for flag in (*option.opts, *option.secondary_opts)}
        for name, command in commands.items()
    }


def keys_of(content):
    if isinstance(content, dict):
        for key, value in content.items():
            yield key
            yield from keys_of(value)


def test_the_manual_names_exactly_the_flags():
    flags = {flag for own in flags_by_command().values() for flag in own if flag.startswith("--")}
    named = set(re.findall(r"--[a-z][a-z-]*", manual("command-line.md", "input-files.md")))
    assert named == flags | {"--help", "--version"}


@pytest.mark.drawn
def test_the_manual_names_every_file_column_and_field(run, data):
    Path("groups.csv").write_text("a,one\n")
    Path("pairs.csv").write_text("1,a\n")
    written = set()
    for line in (
        "graph data.csv --bootstrap 5 --groups groups.csv --fdr 0.1",
        "screen data.csv",
        "complete data.csv --pairs pairs.csv",
        "regress data.csv --target f",
        "predict out/fit.glasswork data.csv",
    ):
        summary = json.loads(run(f"{line} --json --force").out)
        own = {flag.lstrip("-").replace("-", "_") for flag in flags_by_command()[summary["command"]]}
        assert set(summary.pop("settings")) <= own
        written |= {*keys_of(summary), *summary["files"]}
        for file in set(summary["files"]) - {"completed.csv"}:
            if file.endswith(".csv"):
                written |= set(pd.read_csv(f"out/{file}"))
    assert written - set(re.findall(r"`([^`\n]+)`", manual("output-files.md"))) == set()


def test_a_graph_imports_no_library_that_it_does_not_use(run, data):
    program = (
        "import sys; from glasswork._cli.app import main; main(['graph', 'data.csv', '--quiet'])\n"
        "print(sorted({'sklearn', 'joblib', 'scipy.stats', 'matplotlib.pyplot', 'distributed'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "[]\n"
