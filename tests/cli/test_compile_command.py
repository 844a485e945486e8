"""After `glasswork compile`, nothing compiles."""

import subprocess
import sys

from glasswork._cli.app import main
from glasswork._kernels import cache

# A process asks the cache once for each kernel and type of argument, whether or not other tests have filled it.
PROGRAM = """
import os
from glasswork._cli.app import main
from glasswork._kernels import cache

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
    "complete data.csv",
):
    assert main([*line.split(), "--force", "--quiet"]) == 0
"""


def test_no_command_needs_another_kernel(run, data):
    result = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert result.stdout == ""


def test_it_refuses_when_nothing_could_be_kept(monkeypatch, capsys):
    monkeypatch.setattr(cache, "is_writable", lambda: False)
    assert main(["compile"]) == 1
    assert "NUMBA_CACHE_DIR" in capsys.readouterr().err
