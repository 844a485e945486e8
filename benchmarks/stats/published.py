"""The default graph on networks that others published, or that were fitted to real data.

    python -m benchmarks.stats.published [precisions] [causal] [--draws N] [--no-peers]

The peers need R with BDgraph and qgraph. One that is missing shows as nan.
"""

import argparse
import contextlib
import itertools
import warnings

import numpy as np
import pandas as pd

import glasswork as gw
from benchmarks.common import print_table, shared_path
from samples.kinds_of_data import phase_randomised
from samples.known_graphs import drawn_from, scores

from .peers import QGRAPH, ask, bdgraph

ROWS = (150, 600, 2500)
PATH_STEP = 0.97
PEERS = {"BDgraph": bdgraph(), "qgraph": QGRAPH}


def best_point(S, truth):
    """The scores of the path's best graph. The walk ends where even full recall could not beat it."""
    wanted = truth.sum() / 2
    best = (0.0, 0.0)
    top = np.abs(np.triu(S, 1)).max()
    with contextlib.suppress(gw.NoOptimumError):
        for step in range(1, 180):
            fit = gw.glasso(S, top * PATH_STEP**step, tol=1e-6)
            best = max(best, scores(fit.precision, truth), key=lambda pair: pair[0])
            if 2 * wanted / (fit.n_edges + wanted) <= best[0]:
                break
    return best


def each_method(X, truth, peers):
    """The search's estimator, and each method's F1 and false share."""
    S = gw.correlation(X)
    model = gw.GraphSearch().fit(X)
    found = {
        "Search": scores(model.graph_.precision, truth),
        "refit-ebic": scores(gw.select_alpha(S).fit.precision, truth),
        "Path's best": best_point(np.asarray(S), truth),
    }
    for name, peer in peers.items():
        answer = ask(peer, X)
        found[name] = (np.nan, np.nan) if answer is None else scores(answer.graph, truth)
    return model, found


def print_scores(heading, groups):
    """`groups` holds, by the name of a line, what `each_method` found for its tables."""
    methods = list(next(iter(groups.values()))[0])
    lines = [
        [name, *("{:.3f} ({:.3f})".format(*np.mean([one[m] for one in found], axis=0)) for m in methods)]
        for name, found in groups.items()
    ]
    print_table([heading, *methods], lines)


def precisions(draws, peers):
    known = np.load(shared_path("data/known_precisions.npz"))
    results = {}
    pairs = []
    for n, (number, name), draw in itertools.product(ROWS, enumerate(known), range(draws)):
        X, partial = drawn_from(known[name], n, np.random.default_rng([n, number, draw]))
        model, results[n, name, draw] = each_method(X, partial != 0, peers)
        table = model.edges(min_probability=0)
        pairs.append(table.assign(n=n, true=partial[table["source"], table["target"]]))
    by_rows = {f"{n:,}": [one for key, one in results.items() if key[0] == n] for n in ROWS}
    print_scores("Rows", by_rows | {"All": list(results.values())})
    print_scores("Network", {name: [one for key, one in results.items() if key[1] == name] for name in known})
    pairs = pd.concat(pairs)
    calibration(pairs)
    sizes(pairs[(pairs["partial_correlation"] != 0) & (pairs["true"] != 0)])


def calibration(pairs):
    fifths = pairs.groupby(np.minimum(pairs["probability"] // 0.2, 4))
    lines = [
        [
            f"{0.2 * k:.1f} to {0.2 * k + 0.2:.1f}",
            len(part),
            part["probability"].mean(),
            (part["true"] != 0).mean(),
        ]
        for k, part in fifths
    ]
    print_table(["Probability", "Pairs", "Mean stated", "Share real"], lines)


def sizes(edges):
    lines = []
    for n, part in edges.groupby("n"):
        slope = part["partial_correlation"] @ part["true"] / (part["true"] @ part["true"])
        lines.append(
            [f"{n:,}", f"{slope:.2f}", f"{part['true'].between(part['lower'], part['upper']).mean():.1%}"]
        )
    print_table(["Rows", "Slope", "Coverage"], lines)


def causal(_draws, peers):
    netsim = np.load(shared_path("data/netsim.npz"))
    dream = np.load(shared_path("data/dream4.npz"))
    subjects = netsim["X"]
    links = undirected(netsim["edges"])
    tables = {
        "NetSim, each subject": [(X, links) for X in subjects],
        "NetSim, ten subjects together": [(np.concatenate(ten), links) for ten in np.split(subjects, 5)],
        "DREAM4": [(X, undirected(edges)) for X, edges in zip(dream["X"], dream["edges"], strict=True)],
    }
    print_scores(
        "Data", {name: [each_method(*case, peers)[1] for case in cases] for name, cases in tables.items()}
    )
    unrelated = [gw.GraphSearch().fit(subjects[:, :, k].T).graph_.n_edges for k in range(subjects.shape[2])]
    print(f"One region from each NetSim subject, which has no true edge: {np.mean(unrelated):.1f} edges.\n")
    random = np.random.default_rng(0)
    scans = [
        own.drop(columns="subject").to_numpy()
        for _, own in pd.read_csv(shared_path("data/fmri.csv.gz")).groupby("subject")
    ]
    real = [gw.network(X).fit.n_edges for X in scans]
    surrogates = [gw.network(phase_randomised(X, random)).fit.n_edges for X in scans for _ in range(10)]
    print(f"The fMRI scans have {real} edges, and with their phases randomised {np.mean(surrogates):.1f}.\n")


def undirected(edges):
    joined = (edges != 0) | (edges != 0).T
    np.fill_diagonal(joined, False)
    return joined


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", default=["precisions", "causal"])
    parser.add_argument("--draws", type=int, default=2, help="tables of each precision and size")
    parser.add_argument("--no-peers", action="store_true")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    for part in arguments.parts:
        {"precisions": precisions, "causal": causal}[part](
            arguments.draws, {} if arguments.no_peers else PEERS
        )


if __name__ == "__main__":
    main()
