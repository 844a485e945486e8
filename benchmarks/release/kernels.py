"""Kernels that `glasswork compile` leaves out. Each needs a warm-up in `_cli/warm_ups.py`.

python -m benchmarks.release.kernels

After `compile` it runs every feature, on tables of several forms, and the manual's examples. A process asks the cache
once for each kernel and type of argument, so this works whatever the cache holds.
"""

import contextlib
import io
import os
import re
import sys
import tempfile
import warnings
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import scipy.io
import scipy.sparse

import glasswork as gw
from benchmarks.common import ROOT
from benchmarks.speed.features import CASES, WARM_UP, Table
from glasswork._cli.app import main as command
from glasswork._kernels.cache import KernelEntries

WIDE = 60, 2200  # Its correlations are not held.


def tenx(table):
    scipy.io.mmwrite(table.folder / "matrix.mtx", scipy.sparse.coo_array(table.counts.T.values))
    (table.folder / "genes.tsv").write_text("".join(f"ENSG{j}\tgene{j}\n" for j in range(table.p)))
    return table.folder


def mapped(table):
    np.save(table.folder / "table.npy", table.X.to_numpy(np.float32))
    return table.folder / "table.npy"


FORMS = {
    "10x": tenx,
    "mapped": mapped,
    "sparse": lambda table: scipy.sparse.csr_array(table.X.where(table.X > 1, 0).values),
    "gapped": lambda table: table.gapped,
    "counts": lambda table: table.counts,
}


def runs(folder):
    small, wide = Table(*WARM_UP, folder), Table(*WIDE, folder)
    for name, case in CASES.items():
        if not name.startswith(("glasswork", "plot")):
            yield name, partial(case, small)
    for table in (small, Table(200, 150, folder), wide):
        for name, form in FORMS.items():
            yield f"network, {name}, {table.p} columns", partial(gw.network, form(table))
    for name, X in (("dense", small.X), ("sparse", FORMS["sparse"](small)), ("wide", wide.X)):
        y = np.arange(1, X.shape[0] + 1) * 7 % 5
        outcomes = {"gaussian": y, "binomial": y > 2, "poisson": y, "cox": np.c_[y + 1, y % 2]}
        for family, outcome in outcomes.items():
            yield f"{family}, {name}", partial(gw.sparsenet, X, outcome, family=family, n_alphas=4, cv=2)
    for page in sorted((ROOT / "docs").glob("*.md")):
        blocks = re.findall(r"^```python\n(.*?)^```", page.read_text(), re.M | re.S)
        yield page.name, partial(exec, "\n".join(blocks), {})


def main():
    os.environ["OMP_NUM_THREADS"] = "1"  # Without helpers, so that it is this process that meets each kernel.
    warnings.simplefilter("ignore")
    plt.switch_backend("Agg")
    command(["compile", "--quiet"])
    load, missed = KernelEntries.load, []

    def record(entries, key):
        missed.append(entries.name)
        print(f"{running}: {entries.name} {key}", file=sys.stderr, flush=True)
        return load(entries, key)

    KernelEntries.load = record
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for running, run in runs(folder):  # noqa: B007
            with contextlib.redirect_stdout(io.StringIO()):
                run()
    sys.exit(f"Left out: {', '.join(sorted(set(missed)))}" if missed else 0)


if __name__ == "__main__":
    main()
