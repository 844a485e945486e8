"""The bootstrap's intervals and difference tests, against a known truth.

python -m benchmarks.stats.resampling [intervals] [differences]
"""

import warnings

import numpy as np
import pandas as pd

import glasswork as gw
from benchmarks.common import print_table, run_parts, shared_path
from samples.known_graphs import HELD_OUT, drawn_from, sample
from samples.ties import GROUPS, TIED, P, centralities, true_differences

LEVEL = 0.05
RESAMPLES = 40
MEASURES = ("edge", "strength", "expected_influence", "bridge_strength", "bridge_expected_influence")
HEADINGS = [measure.replace("_", " ") for measure in MEASURES]
QUESTIONNAIRES = ("ptsd", "dass21", "bfi")


def resampled(X, groups, select="search"):
    with warnings.catch_warnings(action="ignore"):
        found = gw.network(X, select=select, groups=groups, n_jobs=1)
        return gw.bootstrap(found, n_resamples=RESAMPLES, case_dropping=False, n_jobs=1)


def coverage(X, partial, select):
    """Of the true edges, of which one that no resample has is missed; and of each centrality."""
    groups = 2 * np.arange(len(partial)) // len(partial)
    result = resampled(X, groups, select)
    edges, nodes = result.edges(), result.nodes()
    true = partial[edges["source"], edges["target"]]
    covered = (edges["lower"] <= true) & (true <= edges["upper"])
    shares = [covered[true != 0].mean()]
    for name, values in centralities(partial, groups).items():
        shares.append(np.mean((nodes[f"{name}_lower"] <= values) & (values <= nodes[f"{name}_upper"])))
    return shares


def intervals(selects=("search", "refit-ebic", "ebic", "cv", "stars", "significance"), runs=2):
    known = np.load(shared_path("data/known_precisions.npz"))
    tables = {
        "sparse": [sample(family, 20, 200, seed=run) for family in HELD_OUT for run in range(runs)],
        "questionnaires": [
            drawn_from(known[name], 200, np.random.default_rng(run))
            for name in QUESTIONNAIRES
            for run in range(runs)
        ],
    }
    rows = [
        [
            f"{select}, {kind}",
            *map("{:.2f}".format, np.mean([coverage(*one, select) for one in drawn], axis=0)),
        ]
        for select in selects
        for kind, drawn in tables.items()
    ]
    print_table(["95% intervals that cover", *HEADINGS], rows)


def rejections(partial, n, runs, select="search"):
    """For each measure, the share rejected of the pairs that are equal, and of those that differ by 0.1 or more."""
    tests = []
    for run in range(runs):
        result = resampled(
            drawn_from(np.eye(P) - partial, n, np.random.default_rng([n, run])).X, GROUPS, select
        )
        for measure in MEASURES:
            table = result.difference_tests(measure)
            tests.append(
                table.assign(measure=measure, true=np.abs(true_differences(table, measure, partial)))
            )
    pooled = pd.concat(tests).eval("rejected = p_value <= @LEVEL")
    return [
        pooled.query(which).groupby("measure")["rejected"].mean().reindex(MEASURES)
        for which in ("true < 1e-6", "true > 0.099")
    ]


def differences(runs=20, select="search"):
    rows = []
    for name, partial in TIED.items():
        for n in (250, 2000):
            level, power = rejections(partial, n, runs, select)
            cells = [
                f"{one:.3f} ({other:.2f})".removesuffix(" (nan)")
                for one, other in zip(level, power, strict=True)
            ]
            rows.append([f"{name}, {n:,} rows", *cells])
    print_table(["Level (power)", *HEADINGS], rows)


if __name__ == "__main__":
    run_parts(__doc__, {"intervals": intervals, "differences": differences})
