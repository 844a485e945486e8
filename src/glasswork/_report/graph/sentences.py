"""What `graph` found, in a few sentences."""

import numpy as np

from ..._base.phrases import counted
from ..._solving.results.communities import LEAST_STEADINESS
from ..._statistics.bootstrap.result import Bootstrap
from ..._statistics.inference.result import EdgeTests
from ..plots.intervals import reaches_zero
from ..wording import DOUBTFUL_BELOW
from .analysis import Analysis
from .series import series_sentences


def sentences(analysis: Analysis, between: Analysis | None) -> list[str]:
    found = [
        _what_was_found(analysis) + _how_much_to_believe(analysis),
        _structure(analysis) + _communities(analysis),
        *series_sentences(analysis, between),
        analysis.how,
    ]
    if analysis.resampled is not None and analysis.fit.n_edges:
        found.append(_what_resampling_showed(analysis.resampled))
    if analysis.tests is not None:
        found.append(what_tests_showed(analysis, analysis.tests))
    return found


def _what_was_found(analysis: Analysis) -> str:
    fit, edges = analysis.fit, analysis.edges
    signed = (edges[edges["signed"]] if "signed" in edges else edges)["partial_correlation"]
    counts = [f"{(signed > 0).sum():,} positive, {(signed < 0).sum():,} negative"] if len(signed) else []
    if unsigned := len(edges) - len(signed):
        counts.append(f"{unsigned:,} with a category and so no sign")
    signs = f" ({', '.join(counts)})" if counts else ""
    samples = f" of {counted(fit.n, 'sample')}" if fit.n else ""
    if analysis.n_rows not in (None, fit.n):
        samples = f" of {analysis.n_rows:,} rows, which count as {fit.n:,}"
    return (
        f"Found {counted(len(edges), 'edge')}{signs} among {counted(len(fit.names), 'variable')}, "
        f"from the {analysis.measure}{samples}."
    )


def _how_much_to_believe(analysis: Analysis) -> str:
    """A share is no use beside a warning, for it rests on what the warning puts in doubt."""
    if not analysis.n_warnings:
        return _how_much_is_real(analysis)
    warnings = "warning" if analysis.n_warnings == 1 else f"{analysis.n_warnings} warnings"
    return f" Read the {warnings} before relying on this."


def _structure(analysis: Analysis) -> str:
    sizes = np.bincount(analysis.fit.labels)
    joined, alone = int((sizes > 1).sum()), int((sizes == 1).sum())
    if not joined:
        return "No variable is connected to another" + " at this alpha" * (analysis.pairs is None) + "."
    if joined == 1 and not alone:
        return "The variables form one connected component."
    rest = f"; {alone:,} {'has' if alone == 1 else 'have'} no edge" if alone else ""
    if joined == 1:
        return f"One connected component holds {sizes.max():,} variables{rest}."
    return (
        f"The variables form {joined:,} connected components, the largest of {sizes.max():,} variables{rest}."
    )


def _communities(analysis: Analysis) -> str:
    if analysis.steadiness is not None:
        loose = ", with loose borders" * (analysis.steadiness < LEAST_STEADINESS)
        return f" The network divides into {analysis.communities.n_joined:,} communities{loose}."
    return " No division into communities stands out from chance." if analysis.fit.n_edges else ""


def _how_much_is_real(analysis: Analysis) -> str:
    edges = analysis.fit.n_edges
    share = analysis.real_share
    if not edges:
        return " That does not show that there are none: weak ones take more rows to find."
    if share is None:
        return " Some may be false, and this way of choosing cannot say how many."
    if edges == 1:
        return " It is expected to be real." if share > 0.5 else " It could well be chance."
    if analysis.pairs is not None:
        sure = int((analysis.edges["probability"] >= DOUBTFUL_BELOW).sum())
        return (
            f" About {min(share, 0.99):.0%} of the edges are expected to be real, and {sure:,} have a "
            f"probability of {DOUBTFUL_BELOW:g} or more."
        )
    # Finer figures would claim too much. Below 80% the estimate runs low, as weak real edges go uncounted.
    rounded = min(round(20 * share) / 20, 0.95)
    if not rounded:
        return " Hardly any of the edges can be told from chance."
    amount = f"About {rounded:.0%}" if 0.8 <= share < 0.95 else f"{rounded:.0%} or more"
    return f" {amount} of the edges are expected to be real, and the rest cannot be told from chance."


def _what_resampling_showed(resampled: Bootstrap) -> str:
    edges = resampled.edges()
    if resampled._edges_held:
        return (
            f"In {resampled.n_resamples:,} bootstrap resamples that were given these edges, the interval reaches "
            f"zero for {reaches_zero(edges).sum():,} of the {counted(resampled.fit.n_edges, 'edge')}."
        )
    steady = int(((edges["partial_correlation"] != 0) & (edges["inclusion"] >= 0.95)).sum())
    return (
        f"Of the {counted(resampled.fit.n_edges, 'edge')}, {steady:,} appeared in at least 95% of "
        f"{resampled.n_resamples:,} bootstrap resamples."
    )


def what_tests_showed(analysis: Analysis, tests: EdgeTests) -> str:
    rate, n_edges = f"{100 * tests.fdr:g}%", analysis.fit.n_edges
    opening = f"Tests of {counted(tests.n_tests, 'pair')} at a false discovery rate of {rate} found"
    if not tests.n_edges:
        return f"{opening} no direct association. That does not show that there is none."
    sentence = f"{opening} {counted(tests.n_edges, 'direct association')}; "
    sentence += f"if their assumptions hold, on average at most {rate} of such finds are false."
    if n_edges:
        sentence += f" They include {analysis.n_confirmed:,} of the network's {counted(n_edges, 'edge')}."
    return sentence
