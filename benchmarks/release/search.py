"""The time and the peak memory of `network(X)` with no arguments, beside an earlier release's.

    python -m benchmarks.release.search RELEASE [--cases NAME ...]

Each side has a new process for each case. A ratio above 1 means that this code is faster, or leaner.
"""

import argparse
import resource
import time
import warnings

import numpy as np
import pandas as pd

import glasswork as gw
from benchmarks.common import RELEASE_HELP, old_and_new, print_table, shared_path
from benchmarks.speed.cases import table

REPEATED_UNDER = 3.0  # Seconds. A longer run dwarfs the loading of kernels.


def twenty_factors():
    random = np.random.default_rng(0)
    return random.normal(size=(5000, 20)) @ random.normal(size=(20, 200)) + 2 * random.normal(
        size=(5000, 200)
    )


def smooth_spectra():
    random = np.random.default_rng(0)
    bumps = np.exp(-0.5 * ((np.arange(100) - np.linspace(0, 99, 15)[:, None]) / 6) ** 2)
    return random.normal(size=(2000, 15)) @ bumps + random.normal(0, 0.01, (2000, 100))


CASES = {
    "bfi": lambda: table("bfi.csv"),
    "fMRI": lambda: pd.read_csv(shared_path("data/fmri.csv.gz")).drop(columns="subject")[:355],
    "stocks": lambda: table("stocks.csv.gz"),
    "colon": lambda: np.log2(table("colon.csv")),
    "riboflavin": lambda: table("riboflavin.csv.gz"),
    "nakayama": lambda: np.log2(table("nakayama.csv.gz")),
    "twenty factors": twenty_factors,
    "spectra": smooth_spectra,
    "genome": lambda: np.load(shared_path("data/snps.npz"))["X"],
}


def measure(name):
    """(seconds, peak MB, edges)"""
    warnings.simplefilter("ignore")
    X = CASES[name]()
    gw.network(gw.datasets.ar1(200, 150).X)
    times = []
    while not times or (len(times) < 4 and min(times) < REPEATED_UNDER):
        started = time.perf_counter()
        edges = gw.network(X).fit.n_edges
        times.append(time.perf_counter() - started)
    return min(times), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1000, int(edges)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("release", help=RELEASE_HELP)
    parser.add_argument("--cases", nargs="+", default=list(CASES))
    arguments = parser.parse_args()
    lines = []
    for name in arguments.cases:
        with old_and_new(measure, arguments.release) as sides:
            old, new = (side(name) for side in sides)
        lines.append([name, old[0], new[0], old[0] / new[0], old[1], new[1], old[1] / new[1], old[2], new[2]])
    header = ["Release, s", "This code, s", "Ratio", "Release, MB", "This code, MB", "Ratio"]
    print_table(["Case", *header, "Release's edges", "This code's"], lines)


if __name__ == "__main__":
    main()
