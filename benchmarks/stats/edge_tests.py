"""The false discovery rate, power and coverage of `edge_tests` on known graphs.

python -m benchmarks.stats.edge_tests [--quick] [--tuning] [--kinds gaussian ...]
"""

import argparse
import warnings

import numpy as np
import pandas as pd

import glasswork as gw
from samples.known_graphs import HELD_OUT, KINDS, TUNING, sample

FDR = 0.05
# p, n, and how many tables to draw for each family.
SHAPES = [
    *((15, 20, 20), (15, 60, 20), (15, 600, 20), (50, 50, 6), (50, 100, 6), (50, 500, 6), (50, 2000, 6)),
    *((200, 20, 2), (200, 100, 2), (200, 300, 2), (200, 2000, 2), (2000, 200, 1)),
]
WIDEST_PAIR_BY_PAIR = 200
ESTIMATES = {
    "gaussian": {},
    "five-point": {"method": "polychoric"},
    "missing": {"missing": "pairwise"},
    "spearman": {"method": "spearman"},
}


def score(family, p, n, kind, seed):
    X, truth = sample(family, p, n, kind if kind in KINDS else "gaussian", seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gw.DataWarning)
        S = gw.correlation(X, **ESTIMATES[kind])
        try:
            tests = gw.edge_tests(S, fdr=FDR)
        except ValueError:  # They doubt that the graph is sparse.
            return {"refused": 1}
    pairs = tests.edges(all_pairs=True)
    true = truth[pairs["source"], pairs["target"]]
    edge, found = true != 0, pairs["q_value"].to_numpy() <= FDR
    covered = ((pairs["lower"] <= true) & (true <= pairs["upper"])).to_numpy()
    return {
        "refused": 0,
        "exact": tests.method == "exact",
        "false share": (found & ~edge).sum() / max(found.sum(), 1),
        "power": found[edge].mean() if edge.any() else np.nan,
        "coverage, edges": covered[edge].mean() if edge.any() else np.nan,
        "coverage, others": covered[~edge].mean(),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a third of the tables, and p up to 200")
    parser.add_argument("--tuning", action="store_true", help="the families that the method was tuned on")
    parser.add_argument("--kinds", nargs="+", default=list(ESTIMATES), choices=list(ESTIMATES))
    options = parser.parse_args()
    rows = []
    for kind in options.kinds:
        for p, n, count in SHAPES:
            if p > WIDEST_PAIR_BY_PAIR and (options.quick or kind != "gaussian"):
                continue
            for family in (*(TUNING if options.tuning else HELD_OUT), "empty"):
                for seed in range(-(-count // 3) if options.quick else count):
                    case = {"kind": kind, "p": p, "n": n, "family": family}
                    rows.append(case | score(family, p, n, kind, seed))
    scores = pd.DataFrame(rows)
    noise = scores["family"] == "empty"
    by_shape = scores[~noise].groupby(["kind", "p", "n"], sort=False).mean(numeric_only=True)
    print(by_shape.round(3).to_string(), by_shape.groupby("kind").mean().round(3).to_string(), sep="\n\n")
    print("\nShare of tables of pure noise with any discovery")
    print(scores[noise].groupby("kind")["false share"].agg(["mean", "size"]).round(3).to_string())


if __name__ == "__main__":
    main()
