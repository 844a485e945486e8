"""Every public feature at a usual size, and at ten times the rows, the columns, and both.

python -m benchmarks.speed.features [PATTERN ...]

Each cell is the seconds of processor time on one thread, after a small run that loads the kernels. A pattern, such
as "plot.*" or "glasswork graph*", picks cases by name. The table is a chain with two hidden factors.
"""

import fnmatch
import functools
import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import scipy.signal

import glasswork as gw
from benchmarks.common import print_table

WARM_UP, SIZES = (120, 12), ((500, 30), (5000, 30), (500, 300), (5000, 300))
CAP = 20  # Seconds. A case that passes it at one size is not tried at the last.
TICK = 0.004  # Of the clock. No time is given as less.
DRAWS = 100  # Resamples or permutations.


class Table:
    """The forms of one table, and results for the cases that need one. Each is made on first use, untimed."""

    def __init__(self, n, p, folder):
        self.n, self.p, self.folder = n, p, Path(folder)
        self.making = 0.0

    def __getattr__(self, name):
        started, before = time.process_time(), self.making
        vars(self)[name] = made = INPUTS[name](self, np.random.default_rng(0))
        self.making = before + time.process_time() - started
        return made

    def written(self, form):
        if form == "model":
            self.regression.save(self.folder / "model.glasswork")
            return self.folder / "model.glasswork"
        path = self.folder / f"{form}{self.n}x{self.p}.csv"
        if not path.exists():
            frame, started = getattr(self, form), time.process_time()
            frame.to_csv(path, index=False, float_format="%.5g")
            self.making += time.process_time() - started
        return path


def chain(t, random):
    own = scipy.signal.lfilter([1], [1, -0.5], random.normal(size=(t.n, t.p)))
    common = random.normal(size=(t.n, 2)) @ random.normal(0, 0.5, (2, t.p))
    return pd.DataFrame(own + common).add_prefix("x")


def outcome(t, random):
    return t.X.iloc[:, :5].sum(axis=1) / 5 + np.random.default_rng(1).normal(size=t.n)


INPUTS = {
    "X": chain,
    "gapped": lambda t, _: t.X.mask(np.random.default_rng(1).random(t.X.shape) < 0.1),
    "items": lambda t, _: (t.X + 3).round().clip(1, 5).astype(int),
    "counts": lambda t, random: pd.DataFrame(random.poisson(np.exp(t.X + 1))).add_prefix("x"),
    "words": lambda t, _: t.X.assign(
        **{c: pd.qcut(t.X[c], 3, ["ash", "elm", "oak"]).astype(str) for c in t.X.columns[::3]}
    ),
    "series": lambda t, _: t.X.ewm(alpha=0.5).mean(),
    "panel": lambda t, _: t.series.assign(who=np.arange(t.n) // 20, day=np.arange(t.n) % 20),
    "grouped": lambda t, _: t.X.assign(arm=np.where(np.arange(t.n) < t.n // 2, "a", "b")),
    "y": outcome,
    "with_y": lambda t, _: t.X.assign(y=t.y),
    "S": lambda t, _: gw.correlation(t.X),
    "halves": lambda t, _: [gw.correlation(t.X[half::2]) for half in (0, 1)],
    "fit": lambda t, _: gw.glasso(t.S, 0.2, history=True),
    "path": lambda t, _: gw.glasso_path(t.S),
    "network": lambda t, _: gw.network(t.X),
    "lagged": lambda t, _: gw.network(t.series, lags=1),
    "resampled": lambda t, _: gw.bootstrap(t.S, 0.2, n_resamples=20),
    "comparison": lambda t, _: gw.compare(*t.halves, n_permutations=19),
    "selection": lambda t, _: gw.select_alpha(t.S),
    "tests": lambda t, _: gw.edge_tests(t.S),
    "tree": lambda t, _: gw.component_tree(t.S),
    "surface": lambda t, _: gw.sparsenet(t.X, t.y, cv=3),
    "regression": lambda t, _: gw.regress(t.with_y, "y"),
}


def drawn(plot, result):
    def case(t):
        getattr(gw.plot, plot)(getattr(t, result))
        plt.gcf().savefig(t.folder / "plot.png")
        plt.close("all")

    return case


def command(line):
    """Its {forms} are files. A command's time is that of its whole process."""

    def case(t):
        words = [t.written(word[1:-1]) if word[0] == "{" else word for word in line.split()]
        limit = functools.partial(resource.setrlimit, resource.RLIMIT_CPU, (CAP, CAP))
        program = [sys.executable, "-m", "glasswork", *words, "--out", tempfile.mkdtemp(dir=t.folder)]
        ended = subprocess.run(program, cwd=t.folder, capture_output=True, text=True, preexec_fn=limit)
        if ended.returncode:
            raise Capped if ended.returncode < 0 else ValueError(ended.stderr)

    return case


def saved_and_loaded(t):
    t.network.save(t.folder / "fit.npz")
    gw.load(t.folder / "fit.npz")


METHODS = ("pearson", "mixed", "spearman", "kendall", "nonparanormal", "polychoric")
FORMS = ("X", "gapped", "items", "counts", "words", "series", "panel")
GRAPH_ESTIMATORS = ("GraphSearch", *(f"GraphicalLasso{way}" for way in ("", "Auto", "CV", "EBIC", "StARS")))
PLOTS = {
    "network": ("layout", "network", "centrality", "partial_correlation", "loadings"),
    "resampled": ("bootstrap_intervals", "case_dropping", "difference_tests"),
    "comparison": ("networks", "edge_differences"),
    "surface": ("coefficient_paths", "cv_surface"),
    "fit": ("convergence",),
    "tree": ("component_sizes",),
    "tests": ("edge_intervals",),
    "selection": ("selection_curve",),
    "lagged": ("temporal",),
}
COMMANDS = (
    "graph {X}",
    "graph {items}",
    "graph {panel} --lags 1",
    f"compare {{grouped}} --by arm --permutations {DRAWS}",
    "screen {X}",
    "regress {with_y} --target y",
    "predict {model} {X}",
    "complete {gapped}",
)
CASES = {
    "read_table": lambda t: gw.read_table(t.written("X")),
    "check_data": lambda t: gw.check_data(t.X),
    **{f"correlation {m}": lambda t, m=m: np.asarray(gw.correlation(t.items, m)) for m in METHODS},
    "correlation kendall, no ties": lambda t: np.asarray(gw.correlation(t.X, "kendall")),
    **{
        f"correlation {m}": lambda t, m=m: np.asarray(gw.correlation(t.gapped, missing=m))
        for m in ("pairwise", "em")
    },
    "correlation factors": lambda t: np.asarray(gw.correlation(t.X, factors="auto")),
    "covariance": lambda t: np.asarray(gw.covariance(t.X)),
    "nearest_psd": lambda t: gw.nearest_psd(np.asarray(t.S).round(1) - 0.3 * np.eye(t.p)),
    "glasso": lambda t: gw.glasso(t.S, 0.1),
    "graphical_lasso": lambda t: gw.graphical_lasso(np.asarray(t.S), 0.1),
    "glasso_path": lambda t: gw.glasso_path(t.S),
    "adaptive_glasso": lambda t: gw.adaptive_glasso(t.S, 0.1),
    "refit": lambda t: gw.refit(t.S, t.fit),
    "certify": lambda t: gw.certify(t.S, t.fit.precision, 0.2),
    "components": lambda t: (
        gw.components(t.S, 0.3),
        gw.component_tree(t.S).table(),
        gw.alpha_for_size(t.S, 5),
    ),
    "neighborhood_selection": lambda t: gw.neighborhood_selection(t.S, 0.1),
    "neighborhood_path": lambda t: gw.neighborhood_path(t.S),
    **{
        f"select_alpha {c}": lambda t, c=c: gw.select_alpha(t.S, c)
        for c in ("auto", "ebic", "cv", "stars", "significance")
    },
    "edge_tests": lambda t: gw.edge_tests(t.S).edges(),
    "bootstrap lasso": lambda t: gw.bootstrap(t.S, n_resamples=DRAWS).edges(),
    "bootstrap search": lambda t: gw.bootstrap(t.network, n_resamples=DRAWS // 10).edges(),
    "difference_tests": lambda t: t.resampled.difference_tests(),
    "compare": lambda t: gw.compare(t.grouped, by="arm", n_permutations=DRAWS).edges(),
    "joint_glasso given": lambda t: gw.joint_glasso(t.halves, 0.1, 0.05),
    "joint_glasso chosen": lambda t: gw.joint_glasso(t.halves),
    "latent_glasso given": lambda t: gw.latent_glasso(t.S, 0.1, t.p / 100),
    "latent_glasso chosen": lambda t: gw.latent_glasso(t.S),
    **{f"network {form}": lambda t, form=form: gw.network(getattr(t, form)) for form in FORMS},
    "network lags": lambda t: gw.network(t.series, lags=1),
    "network impute": lambda t: gw.network(t.gapped, missing="impute"),
    "Network tables": lambda t: (
        t.network.edges(),
        t.network.nodes(),
        t.network.precision(),
        t.fit.to_networkx(),
    ),
    "Network.report": lambda t: t.network.report(tempfile.mkdtemp(dir=t.folder)),
    "Comparison.report": lambda t: t.comparison.report(tempfile.mkdtemp(dir=t.folder)),
    "load": saved_and_loaded,
    **{name: lambda t, name=name: getattr(gw, name)().fit(t.X).score(t.X) for name in GRAPH_ESTIMATORS},
    **{
        name: lambda t, name=name: getattr(gw, name)().fit([t.X.values[::2], t.X.values[1::2]])
        for name in ("GroupSparseCovariance", "GroupSparseCovarianceCV")
    },
    "datasets": lambda t: gw.datasets.edge_roc(t.path, gw.datasets.random_graph(t.n, t.p).precision),
    **{f"plot.{plot}": drawn(plot, result) for result, plots in PLOTS.items() for plot in plots},
    "sparsenet": lambda t: gw.sparsenet(t.X, t.y),
    "regress": lambda t: gw.regress(t.with_y, "y"),
    "Regression.predict": lambda t: t.regression.predict(t.X),
    **{name: lambda t, name=name: getattr(gw, name)().fit(t.X, t.y) for name in ("SparseNet", "SparseNetCV")},
    **{
        name: lambda t, name=name: getattr(gw, name)().fit(t.X, t.y > 0)
        for name in ("SparseNetClassifier", "SparseNetClassifierCV")
    },
    **{
        name: lambda t, name=name: getattr(gw, name)(t.gapped)
        for name in ("soft_impute", "soft_impute_path", "complete")
    },
    **{
        name: lambda t, name=name: getattr(gw, name)().fit_transform(t.gapped)
        for name in ("SoftImpute", "SoftImputeCV")
    },
    **{f"glasswork {line}": command(line) for line in COMMANDS},
}


class Capped(BaseException):
    pass


def _stop(*_):
    raise Capped


def seconds(case, table):
    """Infinite past the cap."""

    def clock():
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.process_time() + children.ru_utime + children.ru_stime - table.making

    signal.signal(signal.SIGPROF, _stop)
    signal.setitimer(signal.ITIMER_PROF, CAP)
    started = clock()
    try:
        case(table)
    except Capped:
        return np.inf
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    return clock() - started


def main():
    os.environ["OMP_NUM_THREADS"] = "1"
    warnings.simplefilter("ignore")
    plt.switch_backend("Agg")
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        small, *tables = (Table(*size, folder) for size in (WARM_UP, *SIZES))
        for name, case in CASES.items():
            if any(fnmatch.fnmatchcase(name, pattern) for pattern in sys.argv[1:] or "*"):
                seconds(case, small)
                times = [seconds(case, table) for table in tables[:-1]]
                times.append(seconds(case, tables[-1]) if max(times) < np.inf else np.inf)
                rows.append(
                    [name, *(f"{max(one, TICK):.2g}" if one < np.inf else f"over {CAP}" for one in times)]
                )
                print(rows[-1], file=sys.stderr, flush=True)
    print_table(["Feature", *(f"{n:,} x {p}" for n, p in SIZES)], rows)


if __name__ == "__main__":
    main()
