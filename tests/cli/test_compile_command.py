"""After `glasswork compile`, nothing compiles."""

import subprocess
import sys

import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse

from glasswork._cli.app import main
from glasswork._kernels import cache

# A process asks the cache once for each kernel and type of argument, whether or not other tests have filled it.
PROGRAM = """
import os
from glasswork._cli.app import main
from glasswork._kernels import cache
from glasswork._report.figures import Picture

Picture.rendered = lambda *_: b""  # Drawing is most of a small command's time.
os.environ["OMP_NUM_THREADS"] = "1"  # Without helpers, so that it is this process that meets each kernel.
assert main(["compile", "--quiet"]) == 0
del os.environ["OMP_NUM_THREADS"]
load = cache.KernelEntries.load
cache.KernelEntries.load = lambda entries, key: print("unrehearsed", entries.name, key) or load(entries, key)
for line in (
    "demo",
    "graph data.csv --bootstrap 5 --fdr 0.1",
    "graph data.csv --method kendall --select stars",
    "screen data.csv",
    "regress data.csv --target f",
    "regress counts.csv --target a --family poisson",
    "regress counts.csv --target f --event sick",
    "graph counts.csv",
    "graph tenx",
    "complete data.csv",
):
    assert main([*line.split(), "--force", "--quiet"]) == 0
"""


def test_no_command_needs_another_kernel(run, data, tmp_path):
    counts = (data + 2).clip(0).round().astype(int)
    words = pd.qcut(data["e"], 3, ["ash", "elm", "oak"])
    counts.assign(e=words, f=np.exp(data["f"]), sick=1 * (data["b"] > -1)).to_csv("counts.csv", index=False)
    (folder := tmp_path / "tenx").mkdir()
    scipy.io.mmwrite(folder / "matrix.mtx", scipy.sparse.coo_array(counts.T.to_numpy()))
    (folder / "genes.tsv").write_text("".join(f"ENSG{j}\t{name}\n" for j, name in enumerate(counts)))
    result = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert result.stdout == ""


def test_it_refuses_when_nothing_could_be_kept(monkeypatch, capsys):
    monkeypatch.setattr(cache, "is_writable", lambda: False)
    assert main(["compile"]) == 1
    assert "NUMBA_CACHE_DIR" in capsys.readouterr().err
