"""Completion with no arguments: 1,000 x 300 tables with gaps, and MovieLens.

python -m benchmarks.completion.defaults [--release RELEASE]

It fails if a table takes over two seconds, if the first takes over a fifth of the release's time, or if
MovieLens misses its targets.
"""

import argparse
import contextlib
import sys
import warnings

import numpy as np

import glasswork as gw
from benchmarks.common import RELEASE_HELP, median_time, own_process, print_table, timed
from samples.low_rank import held_out_scores, low_rank_table

from .accuracy import movielens

# Rank, share of gaps, signal over noise, and whether the values are exponentiated.
TABLES = (
    (5, 0.1, 2, False),
    (5, 0.1, 30, False),
    (5, 0.5, 2, False),
    (5, 0.9, 2, False),
    (20, 0.1, 3, False),
    (50, 0.3, 3, False),
    (100, 0.1, 3, False),
    (5, 0.1, 2, True),
)


def measured(name, runs, rank, missing, snr, is_skewed):
    """Seconds from the table to its filled copy, and the fills' error over the noiseless values' spread."""
    warnings.simplefilter("ignore")
    X, truth = low_rank_table(1000, 300, rank, missing, snr, 0)
    if is_skewed:
        X, truth = np.exp(X / 3), np.exp(truth / 3)
    gw.soft_impute(low_rank_table(60, 40, 2, 0.85, 2, 0)[0])  # Compiles, off the clock.
    ways = {"complete": lambda: gw.complete(X).fill(), "soft_impute": lambda: gw.soft_impute(X).fill(X)}
    seconds, filled = median_time(ways[name], runs, warm_up=False)
    return seconds, float(np.sqrt(np.mean((filled - truth)[np.isnan(X)] ** 2)) / truth.std())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", help=RELEASE_HELP)
    release = parser.parse_args().release
    rows = []
    with own_process(measured, release) if release else contextlib.nullcontext() as old:
        for table in TABLES:
            before = old("soft_impute", 1, *table) if old else (np.nan, np.nan)
            rows.append(
                [*table, measured("complete", 3, *table)[0], *measured("soft_impute", 3, *table), *before]
            )
    header = [
        "Rank",
        "Gaps",
        "SNR",
        "Skewed",
        "complete, s",
        "soft_impute, s",
        "Error",
        "Release, s",
        "Error",
    ]
    print_table(header, rows)

    seconds, scores = timed(lambda: held_out_scores(movielens()))
    print_table(["MovieLens, s", *scores._fields], [[seconds, *(f"{own:.4f}" for own in scores)]])
    is_slow = max(row[4] for row in rows) > 2 or rows[0][5] > rows[0][7] / 5
    sys.exit(int(is_slow or scores.rmse > 0.875 or scores.obscure >= 0.1))
