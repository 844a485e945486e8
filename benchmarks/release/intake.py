"""`network` at a given alpha, where most of the time goes to taking the table in, beside an earlier release's.

    python -m benchmarks.release.intake RELEASE [--cases NAME ...]

Each side has a process of its own, and they take turns. A ratio above 1 means that this code is faster.
"""

import argparse
import functools
import statistics
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import scipy.sparse

import glasswork as gw
from benchmarks.common import RELEASE_HELP, old_and_new, print_table, timed

ROUNDS = 9


def frame(n, p):
    return pd.DataFrame(np.random.default_rng(0).standard_normal((n, p))).add_prefix("v")


def labelled(n, p):
    return frame(n, p).assign(
        name=[f"person {k}" for k in range(n)], seen=pd.date_range("2020", periods=n, freq="h")
    )


def counts(n, p):
    rng = np.random.default_rng(0)
    return rng.poisson(rng.lognormal(0, 1.5, p), (n, p))


def saved(table, method, folder):
    getattr(table, method)(path := Path(folder) / f"{method}-{len(table)}", index=False)
    return path


CASES = {
    "small array": lambda _: frame(200, 10).to_numpy(),
    "small frame": lambda _: labelled(200, 10),
    "wide array": lambda _: frame(100, 20_000).to_numpy(),
    "wide frame": lambda folder: pd.read_csv(saved(frame(100, 10_000), "to_csv", folder)),
    "wide polars": lambda _: pl.from_pandas(labelled(100, 5000)),
    "wide Arrow": lambda _: pa.Table.from_pandas(frame(100, 10_000)),
    "tall frame": lambda _: labelled(300_000, 20),
    "counts": lambda _: counts(200, 10_000),
    "sparse counts": lambda _: scipy.sparse.csr_array(counts(500, 2000)),
    "wide CSV": lambda folder: saved(frame(100, 10_000).round(4), "to_csv", folder),
    "tall CSV": lambda folder: saved(labelled(100_000, 20).round(4), "to_csv", folder),
    "tall Parquet": lambda folder: saved(labelled(300_000, 20), "to_parquet", folder),
}


@functools.lru_cache(maxsize=1)
def table(name, folder):
    return CASES[name](folder)


def measure(name, folder):
    warnings.simplefilter("ignore")
    return timed(functools.partial(gw.network, table(name, folder), alpha=0.6))[0]


def compare(sides, name):
    with tempfile.TemporaryDirectory() as folder:
        rounds = [[side(name, folder) for side in sides] for _ in range(1 + ROUNDS)]
    old, new = map(statistics.median, zip(*rounds[1:], strict=True))
    return name, old, new, old / new


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("release", help=RELEASE_HELP)
    parser.add_argument("--cases", nargs="+", default=list(CASES))
    arguments = parser.parse_args()
    with old_and_new(measure, arguments.release) as sides:
        rows = [compare(sides, name) for name in arguments.cases]
    print_table(["Case", "Release, s", "This code, s", "Ratio"], rows)


if __name__ == "__main__":
    main()
