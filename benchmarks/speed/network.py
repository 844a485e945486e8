"""The time and the peak memory of `network(X)` with no arguments, beside an earlier release's.

    python -m benchmarks.speed.network RELEASE [--cases NAME ...] [--scan FILE]

Each side has a new process for each case. A ratio above 1 means that this code is faster, or leaner.
The case "scan" needs a band-passed scan with a row for each region, such as any `timeseries_aal.csv` of
github.com/mdschirmer/2019_CNI_TrainingRelease.
"""

import argparse
import os
import resource
import statistics
import time
import warnings

import numpy as np
import pandas as pd

import glasswork as gw
from benchmarks.common import RELEASE_HELP, old_and_new, print_table, shared_path
from samples.known_graphs import sample

from .cases import snps, table

REPEATED_UNDER = 20.0  # Seconds. A first run may compile, or load kernels.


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
    "fMRI": lambda: pd.read_csv(shared_path("data/fmri.csv.gz")).drop(columns="subject")[:355],
    "stocks": lambda: table("stocks.csv.gz"),
    "colon": lambda: np.log2(table("colon.csv")),
    "riboflavin": lambda: table("riboflavin.csv.gz"),
    "3,000 genes": lambda: np.log2(table("nakayama.csv.gz")[:, :3000]),
    "nakayama": lambda: np.log2(table("nakayama.csv.gz")),
    "twenty factors": twenty_factors,
    "spectra": smooth_spectra,
    "genome": snps,
    # The search was not tuned on these.
    "pbmc": lambda: np.load(shared_path("data/pbmc.npz"))["X"],
    "gut": lambda: pd.read_csv(shared_path("data/american_gut.csv.gz")),
    "dream4": lambda: np.concatenate(np.load(shared_path("data/dream4.npz"))["X"], axis=1),
    "5,000 snps": lambda: snps()[:, 30_000:35_000],
    "small world": lambda: sample("small-world", 1000, 1000, seed=1000).X,
}


def measure(name, scan):
    """(seconds, peak MB, edges)"""
    warnings.simplefilter("ignore")
    X = np.loadtxt(scan, delimiter=",").T if name == "scan" else CASES[name]()
    gw.network(gw.datasets.ar1(200, 150).X)
    times = []
    while not times or (len(times) < 3 and min(times) < REPEATED_UNDER):
        started = time.perf_counter()
        edges = gw.network(X).fit.n_edges
        times.append(time.perf_counter() - started)
    return min(times), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1000, int(edges)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("release", help=RELEASE_HELP)
    parser.add_argument("--cases", nargs="+", choices=[*CASES, "scan"])
    parser.add_argument("--scan", type=os.path.abspath)
    arguments = parser.parse_args()
    lines = []
    for name in arguments.cases or [*CASES, *["scan"] * bool(arguments.scan)]:
        with old_and_new(measure, arguments.release) as sides:
            old, new = (side(name, arguments.scan) for side in sides)
        lines.append([name, old[0], new[0], old[0] / new[0], old[1], new[1], old[1] / new[1], old[2], new[2]])
    header = ["Release, s", "This code, s", "Ratio", "Release, MB", "This code, MB", "Ratio"]
    print_table(["Case", *header, "Release's edges", "This code's"], lines)
    ratios = [line[3] for line in lines]
    print(f"The geometric mean of the ratios of times is {statistics.geometric_mean(ratios):.2f}.")


if __name__ == "__main__":
    main()
