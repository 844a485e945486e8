"""Random problems with groups, latents or categories: each must be certified, as CVXPY confirms, or rightly refused.

python -m benchmarks.stress.groups [--count 1000]
"""

import argparse
import collections
import itertools
import warnings
from functools import partial

from benchmarks.common import print_table, timed
from samples import stress_categories, stress_groups


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--count", type=int, default=1000)
    print_table(["Problem", "Outcome", "Count"], tally(parser.parse_args().count))


def tally(count):
    warnings.simplefilter("ignore")
    counts = collections.Counter()
    for family, seed in itertools.product((stress_groups, stress_categories), range(count)):
        problem = family.random_problem(seed)
        seconds, outcome = timed(partial(family.verdict, problem))
        counts[problem.kind, outcome] += 1
        if outcome not in family.GOOD:
            print(f"seed {seed}, {problem.kind}: {outcome} ({seconds:.1f} s)", flush=True)
    return [(*key, number) for key, number in sorted(counts.items())]


if __name__ == "__main__":
    main()
