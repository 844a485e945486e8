"""What a release lets users store and call, and the numbers that each stored thing gives.

Run this file with a release installed to write its folder here. A released folder is never rewritten.
"""

import copy
import enum
import inspect
import json
import pickle
import tempfile
import typing
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.sparse
import typer

import glasswork as gw
from glasswork._cli.app import app

# A formula, since a random stream may change with NumPy. Two groups of columns, and one alone.
_NOISE = np.sin(np.arange(1, 541).reshape(60, 9) ** 2)
VALUES = np.hstack([_NOISE[:, :4].cumsum(axis=1), _NOISE[:, 4:8].cumsum(axis=1), _NOISE[:, 8:]])
X = pd.DataFrame(VALUES, columns=list("abcdefghi"))
GAPPED = X.mask(np.eye(60, 9, dtype=bool))
WITH_WORDS = X.assign(
    tree=np.array(["ash", "elm", "oak"])[np.digitize(VALUES[:, 1] + VALUES[::-1, 8], [-0.5, 0.5])]
)
WIDE = np.sin(np.arange(1, 18001).reshape(60, 300) ** 2).reshape(60, 100, 3).cumsum(axis=2).reshape(60, 300)
# Whole numbers, so that the matrix, and with it a checkpoint's fingerprint, is the same on any machine.
EXACT = (np.round(8 * WIDE).T @ np.round(8 * WIDE)) / 4096
RUNS = {
    "fit": lambda **where: gw.glasso(EXACT, 0.75, **where).precision,
    "path": lambda **where: gw.glasso_path(EXACT, [0.9, 0.75], **where)[-1].precision,
    "tree": lambda **where: gw.component_tree(EXACT, **where).table().to_numpy(),
}


def things():
    S, y = gw.correlation(X), VALUES[:, 0] - VALUES[:, 5] + _NOISE[::-1, 0]
    halves, counts = [X[:30], X[30:]], np.round(np.exp(VALUES) - 0.4)
    groups, tables = [gw.correlation(half) for half in halves], [half.to_numpy() for half in halves]
    return {
        "pearson": S,
        "spearman": gw.correlation(X, "spearman"),
        "kendall": gw.correlation(X, "kendall"),
        "sparse": gw.covariance(scipy.sparse.csr_array(VALUES * (VALUES > 0.5))),
        "graph": gw.glasso(S, 0.2, history=True),
        "path": gw.glasso_path(S, [0.5, 0.2]),
        "tree": gw.component_tree(S),
        "neighborhood": gw.neighborhood_selection(S, 0.2),
        "neighborhood-path": gw.neighborhood_path(S, [0.5, 0.2]),
        "selection": gw.select_alpha(S, "ebic", alphas=[0.5, 0.2, 0.1]),
        "bootstrap": gw.bootstrap(S, 0.2, n_resamples=5),
        "regression": gw.sparsenet(X, y, alphas=[0.3, 0.1], gammas=[np.inf, 3], cv=3),
        "completion": gw.soft_impute(GAPPED, 1.0, center="columns"),
        "simulation": gw.datasets.ar1(5, 3),
        "blocks": gw.datasets.noisy_blocks(2, 2),
        "scores": gw.datasets.edge_scores(np.ones((3, 3)), np.tri(3)),
        "roc": gw.datasets.edge_roc([np.eye(3)], np.tri(3)),
        "function": partial(gw.glasso, alpha=0.2),
        "repair": gw.nearest_psd,
        "error": gw.NoOptimumError("none"),
        "GraphicalLasso": gw.GraphicalLasso(0.1, zeros=[(0, 1)]).fit(VALUES),
        "GraphicalLassoCV": gw.GraphicalLassoCV(cv=3).fit(VALUES),
        "GraphicalLassoEBIC": gw.GraphicalLassoEBIC(n_alphas=10).fit(VALUES),
        "GraphicalLassoStARS": gw.GraphicalLassoStARS(n_alphas=5, n_subsamples=4).fit(VALUES),
        "SparseNet": gw.SparseNet(0.1).fit(VALUES, y),
        "SparseNetCV": gw.SparseNetCV(cv=3, n_alphas=5).fit(VALUES, y),
        "SoftImpute": gw.SoftImpute(1.0).fit(GAPPED.to_numpy()),
        "SoftImputeCV": gw.SoftImputeCV().fit(GAPPED.to_numpy()),
        # From 0.2.0.
        "log-ratios": gw.correlation(scipy.sparse.csr_array(counts), transform="clr"),
        "reduced": gw.correlation(scipy.sparse.csr_array(counts), adjust=y, factors=1),
        "finding": gw.check_data(X.cumsum())[0],
        "default-selection": gw.select_alpha(S),
        "edge-tests": gw.edge_tests(S),
        "joint": gw.joint_glasso(groups, 0.1, 0.1),
        "joint-path": gw.joint_glasso(groups, [0.3, 0.1], 0.1),
        "latent": gw.latent_glasso(S, 0.1, 0.2),
        "latent-path": gw.latent_glasso(S, 0.1, [0.4, 0.2]),
        "comparison": gw.compare(groups, n_permutations=5),
        "logistic": gw.sparsenet(X, y > 0, family="binomial", alphas=[0.3, 0.1], gammas=[np.inf, 8], cv=3),
        "clipped": gw.soft_impute(GAPPED, center="columns", clip=(-1, 1)),
        "GraphicalLassoAuto": gw.GraphicalLassoAuto().fit(VALUES),
        "GroupSparseCovariance": gw.GroupSparseCovariance(0.1).fit(tables),
        "GroupSparseCovarianceCV": gw.GroupSparseCovarianceCV(n_refinements=1).fit(tables),
        "SparseNetClassifier": gw.SparseNetClassifier(0.1).fit(VALUES, y > 0),
        "SparseNetClassifierCV": gw.SparseNetClassifierCV(cv=3, n_alphas=5).fit(VALUES, y > 0),
        # From 0.3.0.
        "em": gw.correlation(GAPPED, missing="em"),
        **{rule: gw.correlation(GAPPED, missing=rule, factors=1) for rule in ("pairwise", "mean", "impute")},
        "compositions": gw.correlation(counts, compositions=[[0, 1, 2], [4, 5, 6]]),
        "network": gw.network(X, bootstrap=5, fdr=0.1),
        "lagged-network": gw.network(WIDE.reshape(-1, 6)[:200], subject=np.arange(200) // 10, lags=1),
        "GraphSearch": gw.GraphSearch().fit(VALUES),
        # From 0.4.0.
        "mixed": gw.correlation(counts, "mixed"),
        "categories": gw.correlation(WITH_WORDS),
        "network-with-categories": gw.network(WITH_WORDS, factors=1),
        "poisson": gw.sparsenet(X, counts[:, 8], family="poisson", alphas=[0.3, 0.1], cv=3),
        "cox": gw.sparsenet(
            X, pd.DataFrame({"time": np.exp(y), "died": VALUES[:, 8] < 0.5}), family="cox", n_alphas=3, cv=3
        ),
        "regress": gw.regress(WITH_WORDS.assign(y=y), "y", lasso=True),
        "complete": copy.deepcopy(gw.complete(GAPPED)),  # Only the original has the table's own cells.
    }


def numbers(thing):
    """What a user would go on to compute from it."""
    kinds = {
        gw.Covariance: lambda S: [np.asarray(S), S.n, S.block([1], [2]), gw.glasso(S, 0.1).objective],
        gw.Finding: lambda finding: [len(finding.columns), len(finding.problem), len(finding.remedy)],
        gw.EdgeTests: lambda tests: [tests.edges(all_pairs=True).iloc[:, 2:]],
        gw.JointFit: lambda joint: [joint.objective, *map(numbers, joint.fits)],
        gw.JointPath | gw.LatentPath: lambda path: list(map(numbers, path)),
        gw.Comparison: lambda result: [result.p_structure, result.strengths, result.edges().iloc[:, 2:]],
        gw.Network: lambda found: [
            found.edges().iloc[:, 2:].select_dtypes("number").fillna(0),
            len(found.findings),
            *([] if found.between is None else [found.temporal.iloc[:, 2:], numbers(found.between)]),
        ],
        gw.GraphSearch: lambda e: [e.precision_, e.probability_.toarray(), e.real_share_],
        gw.GraphicalLassoAuto: lambda e: [e.precision_, numbers(e.selection_)],
        gw.GroupSparseCovariance | gw.GroupSparseCovarianceCV: lambda e: [e.precisions_],
        gw.SparseNetClassifier | gw.SparseNetClassifierCV: lambda e: [e.predict_proba(VALUES)],
        gw.GraphFit: lambda fit: [fit.precision.toarray(), fit.gap, fit.log_likelihood(VALUES)],
        gw.GraphPath | gw.NeighborhoodPath: lambda path: [path.alphas, *map(numbers, path[1:])],
        gw.ComponentTree: lambda tree: [tree.table()],
        gw.NeighborhoodFit: lambda fit: [fit.coef.toarray(), fit.n_edges],
        gw.Selection: lambda chosen: [chosen.curve, numbers(chosen.fit)],
        gw.Bootstrap: lambda result: [result.edges().iloc[:, 2:], list(result.stability.values())],
        gw.RegressionSurface: lambda surface: [surface.predict(X), surface.cv.mean_error],
        gw.Regression: lambda found: [found.predict(WITH_WORDS)],
        gw.Completion: lambda done: [done.fill(GAPPED)],
        gw.CompletionFit: lambda fit: [fit.fill(GAPPED), fit.predict([0, 1], ["a", "b"])],
        gw.datasets.Simulation | gw.datasets.NoisyBlocks: lambda model: [model.precision],
        tuple: list,
        gw.NoOptimumError: lambda error: [len(str(error))],
        gw.GraphicalLasso | gw.GraphicalLassoCV: lambda e: [e.covariance_, e.score(VALUES), e.costs_[-1][0]],
        gw.GraphicalLassoEBIC | gw.GraphicalLassoStARS: lambda e: [e.precision_, numbers(e.selection_)],
        gw.SparseNet | gw.SparseNetCV: lambda e: [e.predict(VALUES)],
        gw.SoftImpute | gw.SoftImputeCV: lambda e: [e.transform(GAPPED.to_numpy())],
        object: lambda function: [numbers(function(gw.correlation(X)))],
    }
    parts = next(how for kind, how in kinds.items() if isinstance(thing, kind))(thing)
    return np.concatenate([np.ravel(np.asarray(part, float)) for part in parts])


def surface(instances):
    """Each public name with its parameters, each member of a result, and each flag."""
    found = {}

    def add(name, value):
        found[name] = []
        if inspect.isfunction(value) or (inspect.isclass(value) and hasattr(value, "fit")):
            parameters = inspect.signature(value).parameters.values()
            found[name] = [[one.name, one.kind.name, repr(one.default)] for one in parameters]

    for module in (gw, gw.plot, gw.datasets):
        for name in module.__all__:
            add(f"{module.__name__}.{name}", getattr(module, name))
    for thing in instances:
        kind = gw.Covariance if isinstance(thing, gw.Covariance) else type(thing)
        for name in dir(thing) if kind.__module__.startswith("glasswork") else ():
            value = inspect.getattr_static(thing, name)
            if name[0] != "_" and not str(getattr(value, "__module__", "")).startswith("sklearn"):
                add(f"{kind.__name__}.{name}", value)
    for name, command in typer.main.get_command(app).commands.items():
        for option in command.params:
            for flag in (*option.opts, *option.secondary_opts):
                found[f"{name} {flag}"] = []
    for command in app.registered_commands:
        for name, parameter in inspect.signature(command.callback).parameters.items():
            kind = (*typing.get_args(parameter.annotation), None)[0]
            for choices in (one for one in (kind, *typing.get_args(kind)) if isinstance(one, enum.EnumType)):
                found |= {f"{command.callback.__name__} {name}={choice}": [] for choice in choices}
    return found


def write(folder):
    from distributed import Client

    folder.mkdir()
    made = things()
    pickles = {name: pickle.dumps(thing) for name, thing in made.items()}
    lines = ",\n".join(
        f"{json.dumps(name)}: {json.dumps(value)}" for name, value in surface(made.values()).items()
    )
    (folder / "surface.json").write_text(f"{{\n{lines}\n}}\n")
    answers = {name: numbers(thing) for name, thing in made.items()}
    with (
        zipfile.ZipFile(folder / "stored.zip", "w", zipfile.ZIP_DEFLATED) as archive,
        tempfile.TemporaryDirectory() as work,
    ):
        for name, content in pickles.items():
            archive.writestr(f"{name}.pickle", content)
        for name, run in RUNS.items():
            answer = run(checkpoint=Path(work, name))
            answers[f"checkpoint-{name}"] = answer.toarray() if scipy.sparse.issparse(answer) else answer
        with Client(processes=False, dashboard_address=None) as client:
            RUNS["path"](checkpoint=Path(work, "cluster"), client=client)
        for file in Path(work).glob("*/*"):
            archive.write(file, file.relative_to(work))
    np.savez_compressed(folder / "answers.npz", **answers)


if __name__ == "__main__":
    write(Path(__file__).with_name(gw.__version__))
