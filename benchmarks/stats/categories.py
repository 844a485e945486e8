"""The search on tables of categories: published discrete networks beside R's mgm, generated ones, and noise.

    python -m benchmarks.stats.categories [published] [mgm] [generated] [noise]

`mgm` needs R with that package, and takes minutes.
"""

import itertools
import warnings

import numpy as np
import pandas as pd

import glasswork as gw
from benchmarks.common import median_time, print_table, run_parts, shared_path
from samples.discrete_networks import discrete_network, independent_categories
from samples.known_graphs import scores

from .peers import MGM, ask

NETWORKS = ("child", "alarm", "hepar2", "win95pts")
MEASURES = ["F1", "False share", "Stated"]
# Lower seeds are for tuning.
SEEDS = range(1000, 1005)
NOISE_SHAPES = [(20, 60), (20, 500), (20, 5000), (60, 300), (200, 1000)]


def measured(frame, truth):
    """The edges of a column that is set aside count as missed."""
    found = gw.network(frame)
    positions = frame.columns.get_indexer(found.fit.names)
    graph = np.zeros(truth.shape, bool)
    graph[np.ix_(positions, positions)] = found.fit.precision.toarray() != 0
    return [*scores(graph, truth), 1 - (found.real_share or 1.0)]


def published_network(name):
    table = np.load(shared_path(f"data/truths/bn_{name}.npz"))
    columns = zip(table["names"], table["levels"], table["data"].T, strict=True)
    frame = pd.DataFrame(
        {str(own): np.array(levels.split("|"), object)[codes] for own, levels, codes in columns}
    )
    return frame, table["truth"], table["data"]


def published():
    rows = []
    for name in NETWORKS:
        frame, truth, _ = published_network(name)
        rows.append([*measured(frame, truth), median_time(lambda frame=frame: gw.network(frame))[0]])
    lines = zip([*NETWORKS, "Mean"], [*rows, np.mean(rows, axis=0)], strict=True)
    print_table(
        ["Network", *MEASURES, "Seconds"], [[name, *(f"{x:.2f}" for x in row)] for name, row in lines]
    )


def mgm():
    lines = []
    for name in NETWORKS[:2]:
        _, truth, codes = published_network(name)
        if answer := ask(MGM, codes):
            lines.append([name, *(f"{x:.2f}" for x in scores(answer.graph, truth)), f"{answer.seconds:.0f}"])
    print_table(["mgm on", *MEASURES[:2], "Seconds"], lines)


def generated():
    lines = []
    for levels, sharpness, n in itertools.product((4, 10), (1.5, 4), (500, 5000)):
        means = np.mean(
            [measured(*discrete_network(30, n, levels, sharpness, seed)) for seed in SEEDS], axis=0
        )
        lines.append([str(levels), f"{sharpness:g}", f"{n:,}", *(f"{x:.2f}" for x in means)])
    print_table(["Most levels", "Sharpness", "Rows", *MEASURES], lines)


def noise():
    edges = [
        np.mean([gw.network(independent_categories(p, n, seed=seed)).fit.n_edges for seed in SEEDS])
        for p, n in NOISE_SHAPES
    ]
    print_table(
        ["", *(f"{p} x {n:,}" for p, n in NOISE_SHAPES)], [["Mean edges", *(f"{x:.1f}" for x in edges)]]
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run_parts(__doc__, {"published": published, "mgm": mgm, "generated": generated, "noise": noise})
