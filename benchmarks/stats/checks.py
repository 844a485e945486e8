"""How often the checks on a table raise a false alarm, and what they add to reading a wide one.

python -m benchmarks.stats.checks [alarms] [counts] [time]
"""

import sys
import tempfile
import time
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

import glasswork as gw
from benchmarks.common import SHARED
from glasswork._base.telling import collected
from glasswork._intake.claims import Claims
from glasswork._intake.reading import read
from glasswork._preparing.checks.examination import Examination
from glasswork._preparing.preparation import Preparation
from glasswork._preparing.recipe import Recipe
from samples.clean_tables import false_alarms


def alarms(first=10_000, count=500):
    found = false_alarms(range(first, first + count))
    print(f"{len({seed for seed, *_ in found})} of {count} clean tables get a warning")
    print(Counter((margin, finding.kind) for _, margin, finding in found))


def counts(repeats=5):
    """Edges among independent taxa, whose samples differ in depth."""
    warnings.simplefilter("ignore", gw.DataWarning)
    for n, p, level in [(100, 40, 4), (300, 100, 4), (2000, 20, 4), (300, 100, 1.5)]:
        found = []
        for seed in range(repeats):
            rng = np.random.default_rng([n, p, seed])
            means = rng.lognormal(0, 0.7, (n, 1)) * rng.lognormal(level, 1.2, p)
            X = rng.poisson(means * rng.lognormal(0, 0.7, (n, p)))
            ways = (X, {}), (X / X.sum(axis=1, keepdims=True), {}), (X, {"transform": "clr"})
            stars = gw.select_alpha(gw.correlation(X, transform="clr", min_prevalence=0.1), "stars")
            found.append([*(gw.network(table, **own).fit.n_edges for table, own in ways), stars.fit.n_edges])
        print(
            f"{n} x {p}, median count {np.exp(level):.0f}: counts, proportions, clr, StARS on clr",
            np.mean(found, axis=0),
        )


def times():
    with tempfile.TemporaryDirectory() as folder:
        rng, folder = np.random.default_rng(0), Path(folder)
        made = {
            "gaussian.csv": rng.standard_normal((200, 20_000)).round(4),
            "counts.csv": rng.poisson(rng.lognormal(2, 2, 20_000), (200, 20_000)),
        }
        for name, values in made.items():
            pd.DataFrame(values).add_prefix("g").to_csv(folder / name, index=False)
        np.save(folder / "gaussian.npy", made["gaussian.csv"])
        names = "nakayama.csv.gz", "riboflavin.csv.gz", "colon.csv", "snps.npz"
        shared = [SHARED / "data" / name for name in names]
        for path in [*sorted(folder.iterdir()), *filter(Path.exists, shared)]:
            reading, checking = np.median([_time(path) for _ in range(5)], axis=0)
            print(f"{path.name:20} read {reading:.3f} s, checks {checking:.4f} s: {checking / reading:.1%}")


def _time(path):
    started = time.perf_counter()
    sheet = read(path, {}, Claims()).sheet
    # Finding the constant columns needs the ends, with or without the checks.
    assert len(sheet.ends) == 2
    finished = time.perf_counter()
    with collected(pass_on=False):
        Preparation(sheet, Recipe(), Examination(Recipe())).up_to_rows()
    return finished - started, time.perf_counter() - finished


if __name__ == "__main__":
    for part in sys.argv[1:] or ("alarms", "counts", "time"):
        {"alarms": alarms, "counts": counts, "time": times}[part]()
