"""One giant component: from the array to a certified graph.

    python -m benchmarks.scale.giant [--cases NAME ...] [--release RELEASE]

Each row runs in a new process, and peak memory is all of that process. "Multiply" is what the machine's float32 matrix
multiply needs for n p^2 operations. With --release, an earlier release solves each case too.
"""

import argparse
import contextlib
import sys
from unittest import mock

import numpy as np
import scipy.fft

import glasswork as gw
from benchmarks.common import RELEASE_HELP, memory_bytes, own_process, print_table, reset_peak_memory, timed
from benchmarks.speed.cases import chain, snps, table

from .components import multiply_rate


def lattice(n, side):
    """From a precision with 4.2 on its diagonal and -1 for each neighbour, which sines diagonalise."""
    random, waves = np.random.default_rng(0), 2 * np.cos(np.pi * np.arange(1, side + 1) / (side + 1))
    deviations, X = (4.2 - waves[:, None] - waves) ** -0.5, np.empty((n, side * side), np.float32)
    for row in X:
        row[:] = scipy.fft.dstn(random.standard_normal((side, side)) * deviations, 1, norm="ortho").ravel()
    return X


def nakayama():
    return np.log2(table("nakayama.csv.gz"))


CASES = {
    "snps": (snps, 0.3),
    "grid": (lambda: lattice(500, 500), 0.22),
    "chain-20k": (lambda: chain(500, 20_000), 0.22),
    "chain-60k": (lambda: chain(500, 60_000), 0.25),
    "chain-200k": (lambda: chain(500, 200_000), 0.25),
    "chain-million": (lambda: chain(100, 1_000_000), 0.45),
    "nakayama-0.5": (nakayama, 0.5),
    "nakayama-0.4": (nakayama, 0.4),
}
HEADER = [
    "Case",
    "p",
    "Largest",
    "Edges",
    "Objective",
    "Gap",
    "Seconds",
    "Past screening",
    "Multiply",
    "Ratio",
    "Data GB",
    "Peak GB",
]


def measure(name):
    (make, alpha), rate = CASES[name], multiply_rate()
    X = make()
    # To compile.
    gw.glasso(gw.correlation(X[:, : {"snps": 8000, "nakayama": 12_000}.get(name.split("-")[0], 3000)]), alpha)
    reset_peak_memory()
    with screening_timer() as screening:
        seconds, fit = timed(lambda: gw.glasso(gw.correlation(X), alpha))
    assert fit.converged
    peak, (n, p) = memory_bytes() / 1e9, X.shape
    multiply = n * p**2 / max(rate, multiply_rate())
    found = p, int(np.bincount(fit.labels).max()), fit.n_edges, f"{fit.objective:.4f}", fit.gap
    past_screening = seconds - sum(screening) if screening else ""
    return [*found, seconds, past_screening, multiply, seconds / multiply, X.nbytes / 1e9, peak]


@contextlib.contextmanager
def screening_timer():
    """A list that gets the seconds of each pass over S. An earlier release's stays empty."""
    seconds, scan = [], sys.modules.get("glasswork._solving.screening.scan")
    screen = getattr(scan, "screen", None)

    def timed_screen(*arguments, **options):
        taken, found = timed(lambda: screen(*arguments, **options))
        seconds.append(taken)
        return found

    with mock.patch.object(scan, "screen", timed_screen) if scan else contextlib.nullcontext():
        yield seconds


def row(name, release=None):
    with own_process(measure, release) as call:
        found = [f"{name}, release" if release else name, *call(name)]
    print(*found, file=sys.stderr)
    return found


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--cases", nargs="+", choices=CASES, default=["snps", "chain-20k", "nakayama-0.5"])
    parser.add_argument("--release", help=RELEASE_HELP)
    arguments, rows = parser.parse_args(), []
    for name in arguments.cases:
        rows.append(row(name))
        rows += [row(name, arguments.release)] if arguments.release else []
    print_table(HEADER, rows)


if __name__ == "__main__":
    main()
