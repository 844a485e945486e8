"""How the time grows with p on strongly correlated, one-factor and few-row problems.

python -m benchmarks.speed.cliffs [LARGEST_P]

Each cell is the seconds, and in brackets the sweeps. The last column is the steepest power of p between two sizes.
"""

import math
import sys
from itertools import pairwise

import numpy as np
import scipy.ndimage
import scipy.signal

import glasswork as gw
from benchmarks.common import print_table, timed

SIZES = (250, 500, 1000, 2000, 4000)
REPEATED_UP_TO = 2000  # The first run may load kernels.
SLOWEST = 20.0  # Seconds, after which no larger size is tried.


def smooth_field(random, p):
    noise = random.normal(size=(200, p // 25, 25))
    return scipy.ndimage.gaussian_filter(noise, (0, 3, 3)).reshape(200, p)


def near_copies(random, p):
    return np.repeat(random.normal(size=(100, p // 10)), 10, axis=1) + 0.05 * random.normal(size=(100, p))


KINDS = {
    "`datasets.ar1`": (lambda _, p: gw.datasets.ar1(200, p, seed=3).X, 0.3),
    "Chain, rho = 0.98": (
        lambda random, p: scipy.signal.lfilter([1], [1, -0.98], random.normal(size=(200, p))),
        0.3,
    ),
    "Random walk": (lambda random, p: random.normal(size=(100, p)).cumsum(axis=1), 0.1),
    "Smooth field": (smooth_field, 0.2),
    "Near copies": (near_copies, 0.1),
    "One factor": (
        lambda random, p: (
            random.normal(size=(200, p)) + np.outer(random.normal(size=200), random.normal(size=p))
        ),
        0.1,
    ),
    "All correlated at 0.9": (
        lambda random, p: random.normal(size=(200, p)) + 3 * random.normal(size=(200, 1)),
        0.3,
    ),
    "15 rows": (lambda random, p: random.normal(size=(15, p)), 0.05),
    "4 rows": (lambda random, p: random.normal(size=(4, p)), 0.1),
}


def main():
    sizes = [p for p in SIZES if p <= int(sys.argv[1] if sys.argv[1:] else SIZES[-1])]
    rows = []
    for name, (table, alpha) in KINDS.items():
        times, cells = [], []
        for p in sizes:
            if times and times[-1] > SLOWEST:
                cells.append("")
                continue
            S = gw.correlation(table(np.random.default_rng(p), p))
            seconds, fit = timed(lambda: gw.glasso(S, alpha))  # noqa: B023
            if p <= REPEATED_UP_TO:
                seconds = timed(lambda: gw.glasso(S, alpha))[0]  # noqa: B023
            times.append(seconds)
            cells.append(f"{seconds:.2g} ({fit.n_iter})" + ("" if fit.converged else ", short"))
        power = max(math.log2(later / earlier) for earlier, later in pairwise(times))
        rows.append([name, *cells, f"{power:.1f}"])
        print(rows[-1], file=sys.stderr, flush=True)
    print_table(["Problem", *(f"{p:,}" for p in sizes), "Power"], rows)


if __name__ == "__main__":
    main()
