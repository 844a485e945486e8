"""Permuting the columns of any labelled input never changes a labelled result.

Each case passes every labelled input through `mix`, which gives it an order of its own.
"""

import functools
import inspect
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from labels.by_label import flat, partition
from stats.selection.samples import chain, with_gaps

import glasswork as gw

P = 6
NAMES = {
    "text": list("fbdace"),
    "numbers": [1, 2, 3, 4, 5, 6],
    "tuples": [(side, k) for side in "lr" for k in range(3)],
}


class Inputs:
    """Labelled inputs, each in a fresh order whenever it is asked for."""

    def __init__(self, kind, order):
        self.names, self._order = NAMES[kind], order

    def mix(self, value):
        if value.ndim == 1:
            return value.iloc[self._order()]
        return (value.iloc[self._order()] if len(value) == P else value).iloc[:, self._order()]

    def table(self, values):
        return self.mix(pd.DataFrame(values, columns=pd.Index(self.names)))

    def square(self, values):
        return self.mix(pd.DataFrame(values, pd.Index(self.names), pd.Index(self.names)))

    def X(self, seed=0):
        return self.table(chain(120, P, seed) * np.linspace(1, 2, P) + np.arange(P))

    def S(self, seed=0):
        return gw.correlation(self.X(seed))

    def vector(self):
        return self.mix(pd.Series(np.linspace(0.5, 1.5, P), pd.Index(self.names)))

    def matrix(self):
        return self.square(np.add.outer(*[np.linspace(0.2, 0.9, P)] * 2))

    def mask(self):
        return self.square(np.add.outer(np.arange(P), np.arange(P)) == 3)

    def pairs(self):
        return pd.DataFrame({"source": self.names[:2], "target": self.names[1:3]})

    def graphs(self):
        fit = gw.glasso(self.S(), 0.3)
        holders = gw.select_alpha(self.S(), "ebic", n_alphas=9), gw.GraphicalLasso(0.6).fit(self.X())
        return [fit, *holders, self.mix(fit.to_frame())]


def correlation(i):
    ranks = [gw.correlation(i.X(), method) for method in ("pearson", "spearman", "kendall", "nonparanormal")]
    items = i.table(np.digitize(chain(120, P), [-0.8, 0.0, 0.9]))
    return [
        *ranks,
        gw.correlation(
            items, "polychoric", ordinal=[str(name) if name in range(9) else name for name in i.names[:3]]
        ),
        gw.correlation(i.X(), adjust=i.X(1), weights=np.linspace(1, 2, 120)),
        gw.correlation(i.X(), adjust=[i.names[0]] if np.isscalar(i.names[0]) else None, factors=1),
    ]


def covariance(i):
    gapped = with_gaps(chain(120, P))
    return [gw.covariance(i.table(gapped), missing=how) for how in ("pairwise", "mean", "complete")]


def nearest_psd(i):
    return gw.nearest_psd(i.square(np.where(np.eye(P), 1, 0.9 * np.cos(np.add.outer(range(P), range(P))))))


def glasso(i):
    fit = gw.glasso(i.S(), 0.1 * i.matrix(), zeros=i.mask(), penalize_diagonal=True)
    start = gw.glasso(i.S(), 0.3, tol=1e-13)
    return [
        fit,
        fit.log_likelihood(i.X(1)),
        fit.log_likelihood(i.S(1)),
        fit.nodes(groups=(i.vector() > 1).astype(str)),
        gw.glasso(i.mix(i.S().to_frame()), 0.2 * i.vector(), zeros=i.pairs()),
        gw.glasso(i.S(), (0.2 * i.vector()).to_dict()),
        gw.glasso(i.S(), 0.3, init=start, max_iter=1),  # One sweep converges only from the right start.
    ]


def glasso_path(i):
    return gw.glasso_path(i.S(), n_alphas=3, penalty_weights=i.vector(), zeros=i.mask(), init=i.graphs()[1])[
        1:
    ]


def refit(i):
    fit, *others = i.graphs()
    forms = fit, fit.edges(), fit.to_networkx(), gw.edge_tests(i.S()), gw.neighborhood_selection(i.S(), 0.2)
    return [gw.refit(i.S(), graph) for graph in (*forms, *others)]


def certify(i):
    weighted = gw.glasso(i.S(), 0.2 * i.matrix())
    return [
        gw.certify(i.S(), weighted, weighted.alpha),
        *(gw.certify(i.S(), g, 0.3 * i.vector()) for g in i.graphs()),
    ]


def adaptive_glasso(i):
    return gw.adaptive_glasso(i.S(), 0.2 * i.vector(), zeros=i.mask(), tol=1e-12)


def components(i):
    S = i.S()
    return partition(S.names, gw.components(S, 0.45 * i.vector(), zeros=i.mask()))


def component_tree(i):
    tree = gw.component_tree(i.S(), penalty_weights=i.matrix(), zeros=i.pairs())
    return tree.alpha_max, partition(tree.names, tree.labels(0.35))


def alpha_for_size(i):
    return gw.alpha_for_size(i.S(), 2, penalty_weights=i.vector())


def neighborhood_selection(i):
    return gw.neighborhood_selection(i.S(), 0.1, rule="and")


def neighborhood_path(i):
    return gw.neighborhood_path(i.S(), n_alphas=3)[1:]


def select_alpha(i):
    ways = {"auto": {}, "ebic": {}, "cv": {"seed": 3}, "stars": {"n_subsamples": 5}, "edges": {"n_edges": 3}}
    weighted = [
        gw.select_alpha(i.S(), c, penalty_weights=i.vector(), zeros=i.mask(), **o) for c, o in ways.items()
    ]
    return [*weighted, gw.select_alpha(i.S()), gw.select_alpha(i.S(), "significance")]


def network(i):
    found = gw.network(i.X(), zeros=i.mask(), groups=(i.vector() > 1).astype(str))
    return found.fit, found.nodes(), found.real_share


def bootstrap(i):
    return [
        gw.bootstrap(i.S(), 0.2, n_resamples=5, penalty_weights=i.vector(), zeros=i.mask(), seed=1),
        gw.bootstrap(i.S(), n_resamples=3, case_dropping=False),
    ]


def edge_tests(i):
    return [gw.edge_tests(i.S(), method=method).edges(all_pairs=True) for method in ("exact", "debiased")]


def compare(i):
    result = gw.compare({"a": i.S(), "b": i.S(1), "c": i.S(2)}, n_permutations=9, seed=2)
    return result, result.fits[1].log_likelihood(i.X(3))


def joint_glasso(i):
    given = gw.joint_glasso({"a": i.S(), "b": i.S(1)}, 0.1, 0.05, weights={"b": 2, "a": 1}, tol=1e-12)
    return given, given.fits[1].log_likelihood(i.X(2)), gw.joint_glasso([i.S(), i.S(1)], penalty="fused")


def latent_glasso(i):
    fit = gw.latent_glasso(i.S(), 0.15, 0.2, tol=1e-11)
    return fit, fit.log_likelihood(i.X(1)), gw.latent_glasso(i.S(), rank=1)


def load(i):
    with tempfile.TemporaryDirectory() as folder:
        gw.glasso(i.S(), 0.3).save(Path(folder, "fit"))
        return gw.refit(i.S(), gw.load(Path(folder, "fit")))


def edge_scores(i):
    truths = i.mask(), i.pairs(), gw.glasso(i.S(1), 0.45)
    return [tuple(gw.datasets.edge_scores(graph, truth)) for graph in i.graphs() for truth in truths]


def edge_roc(i):
    return gw.datasets.edge_roc(gw.glasso_path(i.S(), [0.5, 0.3, 0.1]), i.mask()).area


def graphical_lasso(i):
    S = i.mix(i.S().to_frame())
    return [
        pd.DataFrame(m, S.columns, S.columns) for m in gw.graphical_lasso(S, 0.2 * i.vector(), zeros=i.mask())
    ]


def used(i, model, X=None):
    X = i.X() if X is None else X
    model.fit(X)
    scores = model.score(i.X(1)), model.mahalanobis(i.X(1)[:3]), model.error_norm(i.matrix())
    return model, model.to_frame("covariance"), pd.Series(model.location_, X.columns), scores


def weighted(i):
    return {"penalty_weights": i.vector(), "zeros": i.mask()}


def subjects(i, model):
    return model.fit([i.X(), i.X(1)]), model.to_frame("covariance")


def regressed(i, fit):
    y = chain(120, P)[:, :3].sum(axis=1) + chain(120, 1, 5)[:, 0] > 0
    model = fit(i.X(), y.astype(int), penalty_factor=i.vector())
    return model.to_frame(), model.predict(i.X(1)).astype(float)


def estimator(kind):
    return lambda X, y, **options: kind(alpha=0.02, **options).fit(X, y)


CASES = {
    case.__name__: case
    for case in (
        *(
            correlation,
            covariance,
            nearest_psd,
            glasso,
            glasso_path,
            refit,
            certify,
            adaptive_glasso,
            components,
        ),
        *(component_tree, alpha_for_size, neighborhood_selection, neighborhood_path, select_alpha, bootstrap),
        *(
            network,
            edge_tests,
            compare,
            joint_glasso,
            latent_glasso,
            load,
            edge_scores,
            edge_roc,
            graphical_lasso,
        ),
    )
} | {
    "GraphicalLasso": lambda i: [
        used(i, gw.GraphicalLasso(0.2 * i.matrix(), zeros=i.pairs())),
        used(i, gw.GraphicalLasso(0.2, covariance="precomputed"), i.mix(i.S().to_frame())),
    ],
    "sparsenet": lambda i: regressed(i, functools.partial(gw.sparsenet, alphas=[0.02], gammas=[3.0])),
    "regress": lambda i: (
        gw.regress(i.X(), chain(120, P).sum(axis=1) + chain(120, 1, 5)[:, 0], lasso=True)
        .predict(i.X(1))
        .to_numpy()
    ),
    "SparseNet": lambda i: regressed(i, estimator(gw.SparseNet)),
    "SparseNetClassifier": lambda i: regressed(i, estimator(gw.SparseNetClassifier)),
    "GraphicalLassoCV": lambda i: used(i, gw.GraphicalLassoCV(n_refinements=2, cv=3, **weighted(i))),
    "GraphicalLassoAuto": lambda i: used(i, gw.GraphicalLassoAuto(tol=1e-12, **weighted(i))),
    "GraphSearch": lambda i: used(i, gw.GraphSearch(zeros=i.mask())),
    "GraphicalLassoEBIC": lambda i: used(i, gw.GraphicalLassoEBIC(n_alphas=9, tol=1e-12, **weighted(i))),
    "GraphicalLassoStARS": lambda i: used(
        i, gw.GraphicalLassoStARS(0.1, n_subsamples=5, tol=1e-12, **weighted(i))
    ),
    "GroupSparseCovariance": lambda i: subjects(i, gw.GroupSparseCovariance()),
    "GroupSparseCovarianceCV": lambda i: subjects(i, gw.GroupSparseCovarianceCV(n_refinements=2)),
}

ELSEWHERE = {
    "checks/test_check_data.py": ("check_data",),
    "cli/test_complete_command.py": ("complete",),
    "completion/test_completion_labels.py": ("soft_impute", "soft_impute_path", "SoftImpute", "SoftImputeCV"),
    "regression/test_surprises.py": ("SparseNetCV", "SparseNetClassifierCV"),
}
EXEMPT = {
    "It makes data, and takes no labelled input.": (
        *("ar1", "dense", "type1", "type2", "witten", "noisy_blocks", "hub", "random_graph", "scale_free"),
    ),
    "It reads a file, and takes no labelled input.": ("read_table",),
    "It gives a picture of a result that is covered here.": gw.plot.__all__,
}


def test_every_public_function_and_estimator_is_covered_or_exempt():
    public = [
        (name, getattr(module, name)) for module in (gw, gw.datasets, gw.plot) for name in module.__all__
    ]
    called = [name for name, value in public if inspect.isfunction(value) or hasattr(value, "get_params")]
    listed = [*CASES, *(name for table in (ELSEWHERE, EXEMPT) for names in table.values() for name in names)]
    assert sorted(called) == sorted(listed)


@functools.cache
def unpermuted(name, kind):
    return flat(CASES[name](Inputs(kind, lambda: list(range(P)))))


@pytest.mark.filterwarnings("error:.*by position", "ignore:The search ended")
@pytest.mark.parametrize("name", CASES)
@settings(max_examples=5, phases=["generate"])
@given(st.sampled_from(list(NAMES)), st.integers(0, 2**32 - 1))
def test_permuting_columns_changes_nothing(name, kind, seed):
    random = np.random.default_rng(seed)
    found = flat(CASES[name](Inputs(kind, lambda: random.permutation(P))))
    assert found == pytest.approx(unpermuted(name, kind), abs=5e-4)
