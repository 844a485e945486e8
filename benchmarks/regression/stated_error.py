"""The error that `regress` states with no flags, against that on new subjects and on the future of a series.

python -m benchmarks.regression.stated_error [RUNS]

Each figure is a root mean square over the runs. The target is a ratio from 0.85 to 1.15.
"""

import sys
from functools import partial

import numpy as np

import glasswork as gw
from samples.outcomes import repeated_subjects, series

CASES = {
    "30 subjects x 10, unrelated": repeated_subjects,
    "30 subjects x 10, 3 effects": partial(repeated_subjects, effect=0.7),
    "100 subjects x 3, 3 effects": partial(repeated_subjects, subjects=100, visits=3, p=20, effect=0.4),
    "Autocorrelation 0.7, 3 effects": partial(series, persistence=0.7, effect=0.5),
    "Autocorrelation 0.9, unrelated": series,
    "Autocorrelation 0.9, 3 effects": partial(series, effect=0.7),
    "Autocorrelation 0.98, 3 effects": partial(series, persistence=0.98, effect=0.7),
    "Random walks, unrelated": partial(series, persistence=1),
    "Random walks, 3 effects": partial(series, persistence=1, effect=1),
}


def measured(make: partial, seed: int) -> tuple[float, float, int]:
    table, new = make(np.random.default_rng(seed))
    found = gw.regress(table, "y")
    return (
        found.held_out["rmse"] ** 2,
        np.mean((found.predict(new) - new["y"]) ** 2),
        len(found.coefficients()),
    )


def main(runs: int = 40) -> None:
    print("| Rows | Stated | On new rows | Ratio | Predictors kept |\n|---|---|---|---|---|")
    for name, make in CASES.items():
        stated, actual, kept = np.mean([measured(make, seed) for seed in range(runs)], axis=0)
        print(
            f"| {name} | {stated**0.5:.2f} | {actual**0.5:.2f} | {(stated / actual) ** 0.5:.2f} | {kept:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
