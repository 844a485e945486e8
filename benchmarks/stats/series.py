"""Networks of series and repeated measures, on known vector autoregressions.

python -m benchmarks.stats.series [unflagged] [recovery] [noise] [peer] [speed] [growth]
"""

import tracemalloc
from functools import partial

import numpy as np
import pandas as pd

import glasswork as gw
from benchmarks.common import median_time, print_table, run_parts, shared_path
from benchmarks.stats.peers import GRAPHICAL_VAR, ask
from samples.known_graphs import HELD_OUT, sample, scores
from samples.series import SERIES, arrow_scores, found_slopes, panel

FIRST_SEED = 1000
# Variables, rows for each subject, subjects, lags, and the share of prompts that are missed.
DESIGNS = [
    (6, 400, 1, 1, 0.0),
    (20, 400, 1, 1, 0.0),
    (40, 400, 1, 1, 0.0),
    (6, 400, 1, 2, 0.0),
    (40, 400, 1, 2, 0.0),
    (100, 400, 1, 1, 0.0),
    (20, 400, 1, 1, 0.2),
    (20, 400, 1, 2, 0.2),
    (8, 150, 1, 1, 0.0),
    (10, 60, 10, 1, 0.2),
    (10, 20, 100, 1, 0.2),
    (10, 20, 100, 2, 0.2),
    (100, 50, 40, 2, 0.2),
]
WITH_PEER = [(6, 400, 1, 1, 0.0), (6, 400, 1, 2, 0.0), (8, 150, 1, 1, 0.0), (8, 20, 50, 1, 0.2)]


def fitted(table, lags):
    return gw.network(table, subject="id", time="time", lags=lags)


def named(design):
    p, rows, subjects, lags, missed = design
    return f"VAR({lags}), {p} variables, {subjects} x {rows} rows" + f", {missed:.0%} missed" * (missed > 0)


def cells(rows):
    means = np.mean(rows, axis=0)
    return ["" if np.isnan(f1) else f"{f1:.2f} ({false:.2f})" for f1, false in means]


def own_scores(drawn, lags):
    found = fitted(drawn.table, lags)
    truth = drawn.at_one_moment != 0
    return [
        arrow_scores(found_slopes(found, lags), drawn.slopes),
        scores(found.fit.precision, truth),
        scores(fitted(drawn.table, 0).fit.precision, truth),
        scores(found.between.fit.precision, drawn.between != 0) if found.between else (np.nan, np.nan),
    ]


def unflagged(p=20, n=400):
    """Independent rows of known graphs, and noise, hidden in series."""
    lines = []
    for name, hidden in {"Independent rows": lambda X, _: X, **SERIES}.items():
        found, false_edges = [], []
        for seed, family in enumerate(2 * HELD_OUT, FIRST_SEED):
            random = np.random.default_rng(seed)
            X, truth = sample(family, p, n, seed=seed)
            series = hidden(X / X.std(axis=0), random)
            fits = (gw.network(series, transform=transform).fit for transform in ("auto", "none"))
            found.append([scores(fit.precision, truth != 0) for fit in fits])
            false_edges.append(gw.network(hidden(random.normal(size=(n, p)), random)).fit.n_edges)
        lines.append([name, *cells(found), f"{np.mean(false_edges):.1f}"])
    print_table(["The series", "No flags", 'transform="none"', "Edges in noise"], lines)


def recovery():
    lines = []
    for design in DESIGNS:
        draws = [panel(family, *design, FIRST_SEED + k) for family in HELD_OUT for k in range(3)]
        lines.append([named(design), *cells([own_scores(drawn, design[3]) for drawn in draws])])
    print_table(
        ["Design", "Across lags", "At one moment", "The same, without lags", "Between subjects"], lines
    )


def noise():
    lines = []
    for design in [
        (20, 400, 1, 1, 0.0),
        (100, 400, 1, 2, 0.0),
        (10, 20, 10, 1, 0.0),
        (10, 20, 100, 1, 0.0),
        (20, 20, 100, 2, 0.2),
    ]:
        found = [fitted(panel("empty", *design, FIRST_SEED + k).table, design[3]) for k in range(30)]
        false_arrows = np.mean([len(one.temporal.query("source != target or lag > 1")) for one in found])
        lines.append(
            [named(design), f"{false_arrows:.2f}", f"{np.mean([one.fit.n_edges for one in found]):.2f}"]
        )
    print_table(["Independent autoregressions", "False arrows", "Edges at one moment"], lines)


def asked(table, lags):
    return ask(
        GRAPHICAL_VAR._replace(call=GRAPHICAL_VAR.call.format(lags=lags)),
        table.assign(time=table["time"] + 1),
    )


def peer():
    lines = []
    for design in WITH_PEER:
        p, lags = design[0], design[3]
        rows = []
        for drawn in (panel(family, *design, FIRST_SEED) for family in HELD_OUT):
            if (answer := asked(drawn.table, lags)) is None:
                print("Skipped: R has no graphicalVAR, or it failed.")
                return
            precision, *slopes = np.split(answer.graph, lags + 1, axis=1)
            theirs = (
                arrow_scores(np.array(slopes), drawn.slopes),
                scores(precision - np.eye(p), drawn.at_one_moment != 0),
            )
            rows.append([*own_scores(drawn, lags)[:2], *theirs])
        lines.append([named(design), *cells(rows)])
    print_table(
        ["Design", "Across lags", "At one moment", "graphicalVAR, across lags", "At one moment"], lines
    )


def speed():
    lines = []
    for family in HELD_OUT[:3]:
        table = panel(family, 8, 150, seed=FIRST_SEED).table
        own = median_time(partial(gw.network, table.iloc[:, 2:], lags=1), runs=9)[0]
        answer = asked(table, 1)
        lines.append(
            [
                f"150 x 8, {family}",
                own,
                *((answer.seconds, answer.seconds / own) if answer else ("Absent", "")),
            ]
        )
    scans = pd.read_csv(shared_path("data/fmri.csv.gz"))
    lines.append(["fMRI", median_time(partial(gw.network, scans, subject="subject", lags=1))[0], "", ""])
    print_table(["Table", "Seconds", "graphicalVAR", "Ratio"], lines)


def growth():
    lines = []
    for subjects in (1_000, 10_000):
        table = panel("lattice", 20, 30, subjects).table
        for lags in (0, 1):
            seconds = median_time(partial(fitted, table, lags))[0]
            tracemalloc.start()
            fitted(table, lags)
            lines.append([f"{len(table):,}", lags, seconds, round(tracemalloc.get_traced_memory()[1] / 1e6)])
            tracemalloc.stop()
    print_table(["Rows of 20 variables", "Lags", "Seconds", "Peak MB"], lines)


if __name__ == "__main__":
    run_parts(__doc__, {part.__name__: part for part in (unflagged, recovery, noise, peer, speed, growth)})
