"""The graphical lasso against its peers, by the rule of ../shared/BENCHMARK.md.

    python -m benchmarks.speed.peers [--cases NAME ...] [--ours auto dp-glasso ...] [--peers ...] [--patient]

A run counts if it is positive definite and within 1e-6 per variable of the best objective known.
Each solver is timed at the loosest of its tolerances that counts, and at its default. Peers stop at 60 s.
Unless --patient, one also stops once it has taken a tenth longer than the fastest counting peer,
because a tighter tolerance cannot then make it the fastest.
"""

import argparse
import contextlib
import io
import math
import multiprocessing
import os
import signal
import statistics
import sys
import time
import warnings
from typing import NamedTuple

import numpy as np
import scipy.sparse

import glasswork as gw
from benchmarks.common import memory_bytes, print_table, reset_peak_memory

from .cases import CASES, DRAWN_CASES, OTHER_CASES
from .solvers import OURS, PEERS, is_installed

CAP, ACCURACY = 60.0, 1e-6
EVERY_CASE = CASES | OTHER_CASES | DRAWN_CASES


def objectives(S, alphas, precisions):
    """Per variable, by NumPy alone; infinite where the precision is not positive definite."""
    values = []
    for alpha, theta in zip(alphas, precisions, strict=True):
        theta = theta.toarray() if scipy.sparse.issparse(theta) else np.asarray(theta)
        theta = (theta + theta.T) / 2
        try:
            logdet = 2 * np.log(np.linalg.cholesky(theta).diagonal()).sum()
        except np.linalg.LinAlgError:
            logdet = -np.inf
        values.append((np.sum(S * theta) + alpha * np.abs(theta).sum() - logdet) / len(S))
    return np.nan_to_num(values, nan=np.inf)


def serve(name, S, alphas, pipe):
    """Run one solver on request, in a process that can be stopped."""
    os.setsid()
    warnings.simplefilter("ignore")
    solver = (OURS | PEERS)[name]
    with contextlib.redirect_stdout(io.StringIO()):
        small = np.corrcoef(np.random.default_rng(0).standard_normal((160 if name in OURS else 20, 400)))
        for levels in ([0.1, 0.09], [0.02, 0.01]):  # Loads the code for sparse and for dense solutions.
            solver.run((small + small.T) / 2, levels[: len(alphas)], solver.tolerances[0])
        pipe.send("ready")
        while True:
            tolerance, repeats = pipe.recv()
            time.sleep(0.2)  # The scorer's BLAS threads spin for a while after it returns.
            if repeats:
                pipe.send(statistics.median(solver.run(S, alphas, tolerance)[0] for _ in range(repeats)))
                continue
            reset_peak_memory()
            before = memory_bytes("VmRSS")
            try:
                seconds, precisions = solver.run(S, alphas, tolerance)
            except Exception:
                pipe.send(None)
                continue
            output = sum(12 * theta.nnz for theta in precisions if scipy.sparse.issparse(theta))
            pipe.send((seconds, memory_bytes() - before - output))
            pipe.send(objectives(S, alphas, precisions))


class Timing(NamedTuple):
    """`over` means that the solver was stopped at `seconds`."""

    seconds: float = math.inf
    counts: bool = False
    over: bool = False
    tolerance: float | None = None

    def __str__(self):
        if self.seconds == math.inf:
            return "fails"
        return (
            f"over {self.seconds:.2g}"
            if self.over
            else f"{self.seconds:.3g}" + ("" if self.counts else ", short")
        )


def measure(name, S, alphas, best, cap):
    """(at the loosest tolerance that counts, at the default, peak bytes of the first call)"""
    solver, context = (OURS | PEERS)[name], multiprocessing.get_context("spawn")
    pipe, far_end = context.Pipe()
    worker = context.Process(target=serve, args=(name, S, alphas, far_end))
    worker.start()
    far_end.close()
    pipe.recv()
    loosest, default, peak = Timing(), None, None
    try:
        for tolerance in solver.tolerances:
            if loosest.counts and name in OURS and name != "auto":
                break
            if loosest.counts and tolerance != solver.default:
                continue
            pipe.send((tolerance, 0))
            if not pipe.poll(cap + (0.5 if name.startswith("R ") else 0)):  # R has to start first.
                stopped = Timing(cap, over=True)
                return loosest if loosest.counts else stopped, default or stopped, peak
            timing, outcome = Timing(), pipe.recv()
            if outcome is not None:
                seconds, peak = outcome[0], peak or outcome[1]
                counts = bool((pipe.recv() <= best + ACCURACY).all())
                if seconds < 10 and (counts or tolerance == solver.default):
                    pipe.send((tolerance, 3 if seconds > 0.3 else 21))
                    seconds = pipe.recv()
                timing = Timing(seconds, counts, tolerance=tolerance)
            loosest = loosest if loosest.counts else timing
            default = timing if tolerance == solver.default else default
        return loosest, default, peak
    finally:
        os.killpg(worker.pid, signal.SIGKILL)
        worker.join()


def run_case(case, arguments):
    S, alphas = EVERY_CASE[case]()
    reference = gw.glasso_path(S, alphas, penalize_diagonal=True, tol=1e-11)
    best = objectives(S, alphas, [fit.precision for fit in reference])
    results = {name: measure(name, S, alphas, best, CAP) for name in arguments.ours}
    ours = max(timing.seconds for name, (timing, _, _) in results.items() if name != "p-glasso")
    fastest = CAP
    for name in arguments.peers:
        rival = max(fastest, ours) if name == "R glasso" else fastest  # R is also DP-GLASSO's rival.
        cap = CAP if arguments.patient else min(CAP, max(1.1 * rival, 1.0))
        results[name] = measure(name, S, alphas, best, cap)
        if results[name][0].counts:
            fastest = min(fastest, results[name][0].seconds)
    for name, (timing, default, _) in results.items():
        print(
            f"{case}: {name}: {timing} (tolerance {timing.tolerance}); default {default}",
            file=sys.stderr,
            flush=True,
        )
    return results, np.bincount(reference[-1].labels).max()


def report(title, measured, column):
    """The speed-up is over the fastest counting peer, or at defaults over the fastest that returns anything."""
    rows, ratios = [], []
    for case, (results, _) in measured.items():
        timings = {
            name: result[column]
            for name, result in results.items()
            if name == "auto" or name in PEERS or not column
        }
        rivals = [t for name, t in timings.items() if name in PEERS and (t.counts or t.over or column)]
        row = [case, *timings.values()]
        if rivals:
            rival = min(rivals)
            ratios.append(rival.seconds / timings["auto"].seconds)
            row.append(f"{'over ' if rival.over else ''}{ratios[-1]:.1f}x")
        rows.append(row)
    print(title + "\n")
    print_table(["Case", *timings, *["Speed-up"] * bool(ratios)], rows)
    if ratios:
        print(f"Geometric mean {statistics.geometric_mean(ratios):.1f}x, least {min(ratios):.1f}x\n")


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--cases", nargs="+", choices=EVERY_CASE, default=list(CASES))
    parser.add_argument("--ours", nargs="+", choices=OURS, default=[])
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=list(PEERS))
    parser.add_argument("--patient", action="store_true")
    arguments = parser.parse_args()
    arguments.ours = list(dict.fromkeys(["auto", *arguments.ours]))
    for lacking in [peer for peer in arguments.peers if not is_installed(peer)]:
        print(f"{lacking} is not installed, so it is left out.\n")
        arguments.peers.remove(lacking)
    measured = {case: run_case(case, arguments) for case in arguments.cases}
    report("Seconds at the loosest tolerance that counts", measured, 0)
    report("Seconds at defaults", measured, 1)
    print("Our peak memory, beyond input, output and the interpreter\n")
    peaks = [(case, size, results["auto"][2]) for case, (results, size) in measured.items()]
    rows = [(case, size, peak / 1e6, peak / (8 * size**2)) for case, size, peak in peaks]
    print_table(["Case", "Largest component", "MB", "Float64 matrices"], rows)


if __name__ == "__main__":
    main()
