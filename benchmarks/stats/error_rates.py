"""Every procedure that states a rate or makes a choice, on every kind of data, with no flags.

python -m benchmarks.stats.error_rates [PROCEDURE ...] [--kinds TEXT ...] [--runs SHARE] [--tuning]

A rate in bold is over 1.5 times the stated one, and a count in bold is over one.
"""

import argparse
import warnings
import zlib
from concurrent.futures import ProcessPoolExecutor
from functools import partial as bound

import numpy as np
import pandas as pd

import glasswork as gw
from benchmarks.common import print_table
from samples.kinds_of_data import KINDS, as_drawn, four_levels
from samples.known_graphs import HELD_OUT, TUNING, adjacency, partial_correlations, scores

P, N = 20, 400
COMPARED_P, SMALLER, LARGER = 10, 100, 400
LEVEL = 0.05
NOISE = np.zeros((P, P))


def graph_scores(fit, truth):
    f1, false_share = scores(fit.precision, truth != 0)
    return {"F1": f1, "false": false_share * fit.n_edges, "edges": fit.n_edges}


def chosen_graph(select, kind, truth, random):
    def found(partial):
        X, options = kind.table(partial, N, random)
        return gw.network(X, select=select, n_jobs=1, **options)

    network = found(truth)
    row = graph_scores(network.fit, truth) | {"stated": (1 - (network.real_share or 1)) * network.fit.n_edges}
    if select == "search":
        edges = network.edges()
        row["missed"] = misses(edges[truth[edges["source"], edges["target"]] != 0], truth)
    return row | {"noise": found(NOISE).fit.n_edges}


def misses(pairs, truth):
    true = truth[pairs["source"], pairs["target"]]
    return ((true < pairs["lower"]) | (true > pairs["upper"])).mean()


def tests(kind, truth, random):
    try:
        found = gw.edge_tests(kind.estimate(truth, N, random), fdr=LEVEL)
    except ValueError:  # They doubt that the graph is sparse.
        return {"refused": 1}
    false_share = scores(found.adjacency, truth != 0)[1]
    return {
        "false share": false_share,
        "power": (1 - false_share) * found.n_edges / (np.count_nonzero(truth) / 2),
        "missed": misses(found.edges(all_pairs=True), truth),
        "noise": gw.edge_tests(kind.estimate(NOISE, N, random), fdr=LEVEL).n_edges,
        "refused": 0,
    }


def bootstrap(kind, truth, random):
    S = kind.estimate(truth, N, random)
    edges = gw.bootstrap(S, n_resamples=50, case_dropping=False, n_jobs=1).edges()
    return {"missed": misses(edges[truth[edges["source"], edges["target"]] != 0], truth)}


def joint(kind, truth, random):
    def fits(partial):
        return gw.joint_glasso([kind.estimate(partial, N // 2, random) for _ in range(2)], n_jobs=1).fits

    return graph_scores(fits(truth)[0], truth) | {"noise": np.mean([fit.n_edges for fit in fits(NOISE)])}


def latent(kind, truth, random):
    fit, in_noise = (
        gw.latent_glasso(kind.estimate(one, N, random, factors=0), n_jobs=1) for one in (truth, NOISE)
    )
    return graph_scores(fit, truth) | {"rank": (fit.rank + in_noise.rank) / 2, "noise": in_noise.n_edges}


def usual_group(kind):
    """A larger group without the kind's fault. Its items have as many levels."""
    ordinal = {"floor": four_levels, "rare": lambda X, _: 1.0 * (X > 0)}
    return kind._replace(observe=ordinal.get(kind.observe.__name__, as_drawn), serial_share=0.0)


def as_frame(X, arguments):
    frame = pd.DataFrame(X).add_prefix("v")
    return frame.assign(weight=arguments["weights"]) if arguments else frame


def comparison(alike, kind, truth, random):
    """Of raw tables. One in which a rare answer never occurs would be refused, and is drawn again."""
    larger, weights = (kind if alike else usual_group(kind)).table(truth, LARGER, random)

    def compared(partial):
        groups = [as_frame(*kind.table(partial, SMALLER, random)), as_frame(larger, weights)]
        if groups[0].nunique().min() < 2:
            return compared(partial)
        options = {"weights": "weight"} if "weight" in groups[0] else {}
        if options and not weights:
            groups[1]["weight"] = 1.0
        return gw.compare(groups, n_permutations=19, seed=int(random.integers(1 << 30)), n_jobs=1, **options)

    same = compared(truth)
    row = {"structure": same.p_structure <= LEVEL, "strength": same.p_strength <= LEVEL}
    if random.random() < 0.2:
        lacking = np.where(np.abs(truth) == np.abs(truth).max(), 0.0, truth)
        if np.linalg.eigvalsh(lacking)[-1] < 1:
            row["power"] = compared(lacking).p_structure <= LEVEL
    return row


# Each with its number of runs, and of variables.
PROCEDURES = {
    "default": (bound(chosen_graph, "search"), 120, P),
    "refit-ebic": (bound(chosen_graph, "refit-ebic"), 120, P),
    "edge_tests": (tests, 300, P),
    "bootstrap": (bootstrap, 18, P),
    "joint": (joint, 24, P),
    "latent": (latent, 24, P),
    "compare": (bound(comparison, True), 500, COMPARED_P),
    "compare-unlike": (bound(comparison, False), 500, COMPARED_P),
}


def cell(procedure, name, runs, families=HELD_OUT):
    """The means over the runs. The graphs' `false share` and `stated share` pool the edges of all."""
    measure, _, p = PROCEDURES[procedure]
    rows = []
    for run in range(runs):
        family = families[run % len(families)]
        random = np.random.default_rng([zlib.crc32(f"{family} {name}".encode()), run])
        truth = partial_correlations(adjacency(family, p, random), random)
        with warnings.catch_warnings(action="ignore"):
            rows.append(measure(KINDS[name], truth, random))
    means = pd.DataFrame(rows).astype(float).mean().to_dict()
    edges = means.pop("edges", None)
    for count in ("false", "stated"):
        if count in means:
            means[f"{count} share"] = means.pop(count) / max(edges, 1e-9)
    return means


def limits(procedure, means):
    """For each figure that has one, the most that it may be."""
    most = {"noise": 1.0} | dict.fromkeys(("missed", "structure", "strength"), 1.5 * LEVEL)
    if procedure == "edge_tests" or "stated share" in means:
        most["false share"] = 1.5 * means.get("stated share", LEVEL)
    return {figure: limit for figure, limit in most.items() if figure in means}


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("procedures", nargs="*", default=list(PROCEDURES))
    parser.add_argument(
        "--kinds", nargs="+", default=[""], help="only the kinds whose names hold such a text"
    )
    parser.add_argument("--runs", type=float, default=1.0, help="a share of the usual number of runs")
    parser.add_argument("--tuning", action="store_true", help="the families that the methods were tuned on")
    options = parser.parse_args()
    names = [name for name in KINDS if any(text in name for text in options.kinds)]
    with ProcessPoolExecutor() as pool:
        for procedure in options.procedures:
            runs = round(options.runs * PROCEDURES[procedure][1])
            families = TUNING if options.tuning else HELD_OUT
            cells = list(pool.map(bound(cell, procedure, runs=runs, families=families), names))
            figures = list(cells[0])
            rows = []
            for name, means in zip(names, cells, strict=True):
                most = limits(procedure, means)
                texts = [
                    ("**{:.3f}**" if means[figure] > most.get(figure, np.inf) else "{:.3f}").format(
                        means[figure]
                    )
                    for figure in figures
                ]
                rows.append([name, *texts])
            print_table([f"{procedure}, {runs} runs", *figures], rows)


if __name__ == "__main__":
    main()
