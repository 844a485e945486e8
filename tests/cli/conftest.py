import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from glasswork._cli.app import main


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def summary(self):
        assert self.code == 0, self.err
        return json.loads(Path("out/summary.json").read_text())

    @property
    def error(self):
        """The one line that a failed command ends with, before any commands that it offers."""
        assert self.code != 0
        assert "Traceback" not in self.err
        assert "Unexpected" not in self.err
        last = [line for line in self.err.splitlines() if not line.startswith(("If ", "  "))][-1]
        assert last.startswith("Error: ")
        return last


@pytest.fixture
def run(tmp_path, monkeypatch, capsys, request):
    """Run a command line in an empty folder, by default with --out out. It draws only in a test marked `drawn`."""
    monkeypatch.chdir(tmp_path)
    if not request.node.get_closest_marker("drawn"):
        request.getfixturevalue("undrawn")

    def command(line, *more):
        words = [*line.split(), *map(str, more)]
        code = main(words if "--out" in words else [*words, "--out", "out"])
        return Outcome(code, *capsys.readouterr())

    return command


@pytest.fixture
def data(tmp_path):
    """data.csv: a chain a-b-c-d, a pair e-f, and g alone."""
    values = np.random.default_rng(0).standard_normal((120, 7))
    for column in (1, 2, 3, 5):
        values[:, column] += values[:, column - 1]
    frame = pd.DataFrame(values, columns=list("abcdefg")).round(4)
    frame.to_csv(tmp_path / "data.csv", index=False)
    return frame
