"""The time of the search: beside BDgraph's at equal F1, and beside the lasso's default on real tables.

    python -m benchmarks.speed.search [bdgraph] [tables] [genome] [seeds] [cores]

`bdgraph` needs R with BDgraph. `genome` runs whole commands, each in a new process. `seeds` counts the edges
that another seed finds too. `cores` divides one thread's time by how many cores could share it.
"""

import cProfile
import itertools
import os
import pstats
import subprocess
import sys
import tempfile
import time
from functools import partial

import numpy as np

import glasswork as gw
from benchmarks.common import median_time, print_table, run_parts, shared_path
from benchmarks.release.default import CASES as REAL_TABLES
from benchmarks.stats.peers import ask, bdgraph
from glasswork._statistics.search.space import COSTLY_FROM
from samples.known_graphs import drawn_from, sample, scores

from .network import CASES

RULES = ("refit-ebic", "search")
# BDgraph's iterations double until its F1 is within this of ours, or until a run has taken this many seconds.
EQUAL_F1 = 0.01
PATIENCE = 40


def against_bdgraph():
    ecoli = np.load(shared_path("data/known_precisions.npz"))["ecoli70"]
    cases = {
        "ecoli70, 46 x 1,000": drawn_from(ecoli, 1000, np.random.default_rng(0)),
        "Small world, 1,000 x 1,000": sample("small-world", 1000, 1000, seed=1000),
    }
    lines = []
    for name, (X, partial_correlations) in cases.items():
        truth = partial_correlations != 0
        ours, model = median_time(partial(gw.GraphSearch().fit, X))
        score = scores(model.graph_.precision, truth)[0]
        iterations = max(300, 5 * X.shape[1] // 2)  # It changes one edge at a time.
        while answer := ask(bdgraph(iterations), X):
            theirs = scores(answer.graph, truth)[0]
            if theirs >= score - EQUAL_F1 or answer.seconds > PATIENCE:
                lines.append(
                    [name, ours, score, f"{iterations:,}", answer.seconds, theirs, answer.seconds / ours]
                )
                break
            iterations *= 2
        else:
            print("R has no BDgraph.")
    print_table(
        ["Variables x rows", "Search, s", "F1", "BDgraph's iterations", "Its s", "Its F1", "Ratio"], lines
    )


def tables():
    lines = []
    for name, load in REAL_TABLES.items():
        X = load()
        times = [
            median_time(partial(gw.network, X, select=rule), 9 if X.shape[1] < 100 else 1)[0]
            for rule in RULES
        ]
        lines.append([name, *times, times[1] / times[0]])
    print_table(["Data", *(f"{rule}, s" for rule in RULES), "Ratio"], lines)


def genome():
    lines = []
    for rule in RULES:
        with tempfile.TemporaryDirectory() as folder:
            arguments = ["graph", shared_path("data/snps.npz"), "--select", rule, "--quiet", "--out", folder]
            started = time.perf_counter()
            process = subprocess.Popen(
                [sys.executable, "-m", "glasswork", *arguments], stderr=subprocess.DEVNULL
            )
            _, status, usage = os.wait4(process.pid, 0)
            lines.append([rule, time.perf_counter() - started, usage.ru_maxrss / 1e6, status])
    print_table(["--select", "Seconds", "Peak GB", "Exit status"], lines)


def seeds():
    lines = []
    for name in ("fMRI", "stocks", "colon", "riboflavin"):
        X = CASES[name]()
        found = [gw.network(X, seed=seed).edges().set_index(["source", "target"]) for seed in range(4)]
        line = [name]
        for least in (0.0, 0.9):
            again = [
                one.index[one["probability"] >= least].isin(other.index)
                for one, other in itertools.permutations(found, 2)
            ]
            line += [round(np.mean([len(own) for own in again])), f"{np.concatenate(again).mean():.1%}"]
        lines.append(line)
    print_table(["Data", "Edges", "Found again", "Of probability 0.9", "Found again"], lines)


def cores():
    lines = []
    for name in ("fMRI", "stocks", "colon", "riboflavin", "nakayama"):
        X = CASES[name]()
        gw.network(X)
        with cProfile.Profile(time.process_time) as profile:
            gw.network(X, n_jobs=1)
        spent = {
            function: entry[3]
            for (path, _, function), entry in pstats.Stats(profile).stats.items()
            if os.path.basename(os.path.dirname(path)) == "search"
        }
        whole = spent["sample"]
        shared = spent.get("_scan", 0.0), spent["_walk"], spent.get("renew", 0.0) + spent.get("_burn_in", 0.0)
        if X.shape[1] >= COSTLY_FROM:  # There is only one run.
            shared = *shared[:2], 0.0
        lines.append([name, whole, *(f"{part / whole:.0%}" for part in (*shared, whole - sum(shared)))])
    print_table(["Data", "Sampling, s", "Any number of cores", "Eight", "Two", "One"], lines)


if __name__ == "__main__":
    run_parts(
        __doc__,
        {"bdgraph": against_bdgraph, "tables": tables, "genome": genome, "seeds": seeds, "cores": cores},
    )
