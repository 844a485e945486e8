"""The time and the F1 of each package at its defaults: `network`, and R's BDgraph, mgm and qgraph.

    python -m benchmarks.speed.defaults

Each gets 1,000 Gaussian rows from each of the nine known networks. A peer's time leaves out starting R, loading the
package and reading the table. Ours is the median of three calls after an untimed one.
"""

import statistics
import sys
import warnings
from functools import partial

import numpy as np

import glasswork as gw
from benchmarks.common import median_time, print_table, shared_path
from benchmarks.stats.peers import GAUSSIAN_MGM, QGRAPH, ask, bdgraph
from samples.known_graphs import drawn_from, scores

PEERS = {"BDgraph": bdgraph(), "mgm": GAUSSIAN_MGM, "qgraph": QGRAPH}


def each_package(X, truth):
    """By name: (seconds, F1, false share)."""
    seconds, found = median_time(partial(gw.network, X))
    measured = {"glasswork": (seconds, *scores(found.fit.precision, truth))}
    for name, peer in PEERS.items():
        answer = ask(peer, X) or sys.exit(f"R's {name} is missing, or refused a table.")
        measured[name] = (answer.seconds, *scores(answer.graph, truth))
    return measured


def main():
    warnings.simplefilter("ignore")
    tables = {}
    for number, (name, precision) in enumerate(np.load(shared_path("data/known_precisions.npz")).items()):
        X, partials = drawn_from(precision, 1000, np.random.default_rng(number))
        tables[f"{name}, {len(precision)} columns"] = each_package(X, partials != 0)
    packages = ["glasswork", *PEERS]
    cell = "{:.3g} s, {:.2f} ({:.2f})".format
    print_table(
        ["Network", *packages], [[name, *(cell(*own[p]) for p in packages)] for name, own in tables.items()]
    )
    lines = []
    for package in packages:
        seconds, f1, false = zip(*(own[package] for own in tables.values()), strict=True)
        lines.append([package, statistics.geometric_mean(seconds), np.mean(f1), np.mean(false)])
    print_table(["Package", "Seconds, geometric mean", "Mean F1", "False share"], lines)


if __name__ == "__main__":
    main()
