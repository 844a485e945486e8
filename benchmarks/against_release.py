"""This code beside an earlier release, turn and turn about in one run.

    python -m benchmarks.against_release OLD_ENV/bin/python [--cases NAME ...]

OLD_ENV has that release installed, such as by `pip install git+file://$PWD@4f2e418`. Each side has a process of
its own. Times are medians of whole calls at the default tol, after an untimed one.
"""

import argparse
import statistics
import subprocess
import sys
from functools import cache, partial

from .common import print_table, timed
from .graph_cases import CASES, OTHER_CASES
from .graph_solvers import glasswork

SECONDS_A_CASE, FEWEST_RUNS, MOST_RUNS = 4, 3, 101


@cache
def call_for(name):
    return partial(glasswork, *(CASES | OTHER_CASES)[name](), 1e-8)


def serve():
    for name in sys.stdin:
        print(timed(call_for(name.strip()))[0], flush=True)


def seconds(side, name):
    print(name, file=side.stdin, flush=True)
    return float(side.stdout.readline())


def compare(sides, name):
    for side in sides:
        seconds(side, name)
    rounds = []
    while len(rounds) < FEWEST_RUNS or (len(rounds) < MOST_RUNS and sum(map(sum, rounds)) < SECONDS_A_CASE):
        rounds.append([seconds(side, name) for side in sides])
    old, new = map(statistics.median, zip(*rounds, strict=True))
    return name, old, new, old / new


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("python")
    parser.add_argument("--cases", nargs="+", default=list(CASES))
    arguments = parser.parse_args()
    command = ["-c", f"from {__spec__.name} import serve; serve()"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with (
        subprocess.Popen([arguments.python, *command], **pipes) as old,
        subprocess.Popen([sys.executable, *command], **pipes) as new,
    ):
        rows = [compare((old, new), name) for name in arguments.cases]
    print_table(["Case", "Release, s", "This code, s", "Ratio"], rows)
    ratios = [row[-1] for row in rows]
    print(f"Geometric mean {statistics.geometric_mean(ratios):.3g}, least {min(ratios):.3g}")


if __name__ == "__main__":
    main()
