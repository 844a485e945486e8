"""A methods paragraph, with the settings that a run used and the papers behind them."""

from collections.abc import Iterator

import numpy as np

from ..._base.phrases import counted
from ..._solving.results.communities import JITTER
from ..._solving.results.fit import GraphFit
from ..._statistics.bootstrap.result import Bootstrap
from ..._statistics.choosing import WAYS
from ..._statistics.inference.result import EdgeTests
from ..._statistics.search.sampling import REPORTED_ABOVE
from ..._version import __version__
from ..references import with_references
from .analysis import Analysis
from .series import lag_methods

_ESTIMATES = {
    "nonparanormal": "Each variable was replaced by the normal scores of its ranks (Liu et al., 2009).",
    "spearman": "Spearman's rho was converted to a correlation as 2 sin(pi rho / 6) (Liu et al., 2012).",
    "kendall": "Kendall's tau was converted to a correlation as sin(pi tau / 2) (Liu et al., 2012).",
    "polychoric": "Correlations were polychoric between ordinal variables (Olsson, 1979), polyserial between an "
    "ordinal and a continuous one (Olsson et al., 1982), and otherwise Pearson's.",
}
_TESTS = {
    "exact": "a t test of its unpenalised partial correlation",
    "debiased": "a t test of its partial correlation given the variables that stepwise regressions chose for the two",
}


def methods(analysis: Analysis, between: Analysis | None) -> tuple[str, list[str]]:
    """The paragraph, and the references that it cites."""
    parts = [
        *analysis.steps,
        *(() if analysis.lagged is None else lag_methods(analysis.lagged)),
        *_estimate(analysis),
        *(_penalty(analysis) if analysis.pairs is None else _search(analysis)),
        _optimisation(analysis),
        *_description(analysis),
    ]
    if analysis.resampled is not None:
        parts += _bootstrap(analysis, analysis.resampled)
    if analysis.tests is not None:
        parts.append(_tests(analysis.tests))
    if between is not None:
        parts.append(
            f"The network between subjects was estimated from the means of {between.fit.n:,} of them, and had "
            f"{counted(between.fit.n_edges, 'edge')}."
        )
    return with_references(parts)


def _estimate(analysis: Analysis) -> Iterator[str]:
    fit = analysis.fit
    if analysis.method in _ESTIMATES:
        yield _ESTIMATES[analysis.method]
    samples = f" (n = {fit.n:,})" if fit.n else ""
    if analysis.n_rows not in (None, fit.n):
        samples = f" ({analysis.n_rows:,} rows, an effective n of {fit.n:,})"
    how = "by a Bayesian search over graphs"
    if analysis.pairs is None:
        diagonal = "penalised" if fit.penalize_diagonal else "unpenalised"
        how = f"by the graphical lasso (Friedman et al., 2008), with the diagonal {diagonal}"
    yield (
        f"A Gaussian graphical model of {counted(len(fit.names), 'variable')} was estimated from their "
        f"{analysis.measure}{samples} {how}, in glasswork {__version__}."
    )
    yield from about_categories(fit)


def about_categories(fit: GraphFit) -> Iterator[str]:
    if (is_category := fit._is_category) is not None:
        yield (
            f"Each unordered category ({is_category.sum():,} of the variables) was one node, made of the contrasts "
            "among its levels, which entered or left an edge together. Such an edge had no sign, and its size was the "
            "square root of one minus Wilks's lambda for the pair, given the other variables."
        )


def _origin_of_alpha(analysis: Analysis) -> str:
    return WAYS[analysis.criterion].in_methods.format_map(analysis.settings)


def _search(analysis: Analysis) -> Iterator[str]:
    yield (
        "The graphical lasso (Friedman et al., 2008) gave only the starting graph; its penalty, alpha = "
        f"{analysis.fit.alpha:.4g}, {_origin_of_alpha(analysis)}."
    )
    yield (
        "From there, Markov chains added, dropped and exchanged single edges, judging each by the regressions of "
        "its two variables on their neighbours (after Leppä-aho et al., 2017), with the number and strength of "
        "the edges estimated from the data (empirical Bayes)."
    )
    yield (
        f"Pairs with a probability above {REPORTED_ABOVE:g} of being an edge were kept, as was the likeliest of any "
        "that shared one certain link."
    )
    yield (
        "The precision matrix was then fitted on those edges by maximum likelihood (Dempster, 1972), without "
        "a penalty on them, and 95% intervals came from Fisher's z."
    )
    yield from (finding.problem for finding in analysis.findings if finding.kind in ("evidence", "ridge"))
    if analysis.real_share is not None:
        yield f"A share of {analysis.real_share:.2f} of the edges was expected to be real."


def _penalty(analysis: Analysis) -> Iterator[str]:
    yield f"The penalty, alpha = {analysis.fit.alpha:.4g}, {_origin_of_alpha(analysis)}."
    if (selection := analysis.selection) is not None:
        if most := analysis.settings.get("max_component"):
            yield f"The choice was limited to graphs with no connected component of over {most:,} variables."
        if selection.failed_alpha is not None:
            yield f"The path of penalties stopped early, at alpha = {selection.failed_alpha:.4g}."
        if selection.penalty_weights is not None:
            yield "Each pair's penalty was scaled by the standard error of its correlation."


def _optimisation(analysis: Analysis) -> str:
    fit = analysis.fit
    ending = "was certified by" if fit.converged else "stopped before convergence, at"
    return f"The optimisation {ending} a duality gap of {fit.gap:.1e} per variable."


def _description(analysis: Analysis) -> Iterator[str]:
    n_edges = analysis.fit.n_edges
    communities = analysis.communities
    if not n_edges:
        yield "The network had no edges."
        return
    yield f"The network had {counted(n_edges, 'edge')}, weighted by partial correlation."
    outcome = (
        f"gave {communities.n_joined:,} communities" if communities.found else "found no clear communities"
    )
    yield (
        f"The Leiden algorithm (Traag et al., 2019) on the absolute weights {outcome}, with a modularity of "
        f"{communities.modularity:.3f} against {communities.by_chance:.3f} after random rewiring that kept each "
        "variable's degree (Guimerà et al., 2004)."
    )
    if analysis.steadiness is not None:
        yield (
            f"With the weights perturbed at random by up to {JITTER:.0%}, the communities agreed with these at a "
            f"mean adjusted Rand index of {analysis.steadiness:.2f}."
        )
    centrality = "Centrality was measured as strength and expected influence (Robinaugh et al., 2016)"
    if analysis.nodes["bridge_strength"].any():
        sides = f"the {analysis.bridged}" if analysis.group_of_each is None else "predefined groups"
        centrality += (
            f", and as bridge strength and bridge expected influence between {sides} (Jones et al., 2021)"
        )
    yield f"{centrality}."
    if (shrunken := analysis.fit._shrunken) is not None:
        yield (
            "Those sums were taken over the partial correlations of a graphical lasso that was tuned for new rows, "
            f"with a penalty of up to {shrunken.alpha:.3g} and {counted(shrunken.n_edges, 'non-zero pair')}."
        )


def _bootstrap(analysis: Analysis, resampled: Bootstrap) -> Iterator[str]:
    if analysis.pairs is None:
        held = "the penalty " + ("chosen afresh" if np.ptp(resampled.alphas) else "the same")
    else:
        held = "the edges held fixed" if resampled._edges_held else "the search repeated"
    kind = "Intervals" if resampled._for_the_truth else "Percentile intervals"
    yield (
        f"{kind} ({100 * resampled.confidence:g}%) came from {resampled.n_resamples:,} nonparametric "
        f"bootstrap resamples, with {held} in each."
    )
    if resampled._for_the_truth:
        yield "They used the bootstrap standard errors of estimates that had been corrected for shrinkage."
    if analysis.fit._is_category is not None:
        yield "Those of edges with a category were corrected for the upward bias of a size."
    if found := [f"{share:.2f} for {name.replace('_', ' ')}" for name, share in resampled.stability.items()]:
        yield (
            f"In {len(resampled.case_dropping()):,} case-dropping subsamples, the correlation stability (CS) "
            f"coefficient was {', '.join(found)} (Epskamp et al., 2018)."
        )
    if resampled._compared:
        yield "Differences between edges, and between centralities, had t tests with bootstrap standard errors."


def _tests(tests: EdgeTests) -> str:
    test = _TESTS[tests.method]
    if tests._is_category is not None:
        test += " (with a category, an F test of Pillai's trace)"
    return (
        f"Each of the {counted(tests.n_tests, 'pair')} had {test}, and {tests.n_edges:,} passed at a "
        f"false discovery rate of {100 * tests.fdr:g}% (Benjamini & Hochberg, 1995)."
    )
