"""The default number of threads against one, while other processes keep every core busy.

python -m benchmarks.speed.busy [--idle]
"""

import contextlib
import os
import statistics
import subprocess
import sys
import time

import numpy as np

import glasswork as gw
from benchmarks.common import print_table, timed

from .cases import chain

ROUNDS = 25


def problems():
    random = np.random.default_rng(0)
    for p, alpha in ((450, 0.1), (1000, 0.15)):
        X = random.normal(size=(600, p)) + random.normal(size=(600, 3)) @ random.normal(0, 0.6, (3, p))
        yield f"Three factors, p = {p:,}", np.corrcoef(X.T), alpha
    yield "Chain, p = 1,500", np.corrcoef(chain(300, 1500).T), 0.2
    yield "Random graph, p = 2,000", np.corrcoef(gw.datasets.random_graph(300, 2000).X.T), 0.15


@contextlib.contextmanager
def busy_cores(count):
    others = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(count)]
    try:
        time.sleep(0.2)
        yield
    finally:
        for other in others:
            other.kill()
            other.wait()


def main():
    rows = []
    for name, S, alpha in problems():
        gw.glasso(S, alpha)
        times = {1: [], None: []}
        with busy_cores(0 if "--idle" in sys.argv else os.cpu_count()):
            for _ in range(ROUNDS):
                for n_jobs, own in times.items():
                    own.append(timed(lambda: gw.glasso(S, alpha, n_jobs=n_jobs))[0])  # noqa: B023
        one, default = map(statistics.mean, times.values())
        rows.append((name, one, default, f"{default / one:.2f}"))
    print_table(["Problem", "One thread", "Default", "Ratio"], rows)


if __name__ == "__main__":
    main()
