"""This code beside an earlier release, turn and turn about in one run.

    python -m benchmarks.release.graphs RELEASE [--cases NAME ...] [--tol TOL]

Each side has a process of its own. Times are medians of whole calls, after an untimed one.
A ratio above 1 means that this code is faster.
"""

import argparse
import statistics
from functools import cache, partial

import glasswork as gw
from benchmarks.common import RELEASE_HELP, old_and_new, print_table, timed
from benchmarks.speed.cases import CASES, DRAWN_CASES, OTHER_CASES, THIN_CASES

SECONDS_A_CASE, FEWEST_RUNS, MOST_RUNS = 2, 3, 101


@cache
def call_for(name):
    S, alphas = (CASES | OTHER_CASES | THIN_CASES | DRAWN_CASES)[name]()
    options = {
        "penalize_diagonal": not name.startswith(("snps-8000", "ar1")),
        "n_jobs": 1 if name == "chain-4096" else None,
    }
    if len(alphas) > 1:
        return partial(gw.glasso_path, S, alphas, **options)
    return partial(gw.glasso, S, alphas[0], **options)


def seconds(case):
    name, tol = case
    return timed(partial(call_for(name), tol=tol))[0]


def compare(sides, name, tol):
    for side in sides:
        side((name, tol))
    rounds = []
    while len(rounds) < FEWEST_RUNS or (len(rounds) < MOST_RUNS and sum(map(sum, rounds)) < SECONDS_A_CASE):
        rounds.append([side((name, tol)) for side in sides])
    old, new = map(statistics.median, zip(*rounds, strict=True))
    return name, old, new, old / new


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("release", help=RELEASE_HELP)
    parser.add_argument("--cases", nargs="+", default=list(CASES), help="names, or `drawn` for all twenty")
    parser.add_argument("--tol", type=float, default=1e-8)
    arguments = parser.parse_args()
    names = [name for case in arguments.cases for name in (DRAWN_CASES if case == "drawn" else [case])]
    with old_and_new(seconds, arguments.release) as sides:
        rows = [compare(sides, name, arguments.tol) for name in names]
    print_table(["Case", "Release, s", "This code, s", "Ratio"], rows)
    ratios = [row[-1] for row in rows]
    print(f"Geometric mean {statistics.geometric_mean(ratios):.3g}, least {min(ratios):.3g}")


if __name__ == "__main__":
    main()
