"""What --fdr adds to the findings of `graph`."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from .._graph.inference.result import EdgeTests
from .._graph.results.fit import GraphFit
from .._io.reading.wording import counted
from . import page
from .findings import Findings
from .interval_plot import edge_intervals
from .selection_plots import intervals_size

_LISTED = 15
_METHODS = {
    "exact": "Each pair's partial correlation, given all the other variables, has a t test.",
    "debiased": "There are too few samples to account for all variables at once, so each pair is tested given "
    "the few that predict it. That assumes a sparse network.",
}


def with_edge_tests(findings: Findings, tests: EdgeTests, fit: GraphFit) -> Findings:
    def sections() -> Iterator[str]:
        yield from findings.sections()
        yield from _section(tests, fit)

    return replace(
        findings, sentences=[*findings.sentences, _what_tests_showed(tests, fit)], sections=sections
    )


def n_confirmed(tests: EdgeTests, fit: GraphFit) -> int:
    """How many edges of the fit are discoveries."""
    return int(tests.adjacency.multiply(fit.precision != 0).sum()) // 2


def _what_tests_showed(tests: EdgeTests, fit: GraphFit) -> str:
    rate, confirmed = f"{100 * tests.fdr:g}%", n_confirmed(tests, fit)
    opening = f"Tests of {counted(tests.n_tests, 'pair')} at a false discovery rate of {rate} found"
    if not tests.n_edges:
        return f"{opening} no direct association. That does not show that there is none."
    sentence = f"{opening} {counted(tests.n_edges, 'direct association')}; "
    sentence += f"if their assumptions hold, on average at most {rate} of such finds are false."
    if fit.n_edges:
        sentence += f" They include {confirmed:,} of the network's {counted(fit.n_edges, 'edge')}."
    return sentence


def _section(tests: EdgeTests, fit: GraphFit) -> Iterator[str]:
    yield page.heading("Which edges pass a test")
    yield page.paragraph(_what_tests_showed(tests, fit))
    yield page.paragraph(
        f"{_METHODS[tests.method]} The tests use no penalty, so their estimates are not shrunk and do not depend on "
        "alpha. A q-value is the lowest false discovery rate at which a pair is found. Each interval has "
        f"{100 * tests.confidence:g}% confidence on its own. tests.csv has every discovery."
    )
    if shown := min(tests.n_edges, 2 * _LISTED):
        yield page.table(tests.edges().head(_LISTED))
        draw = partial(edge_intervals, tests, n_edges=shown)
        yield page.figure(draw, "Confidence intervals of the strongest discoveries", intervals_size(shown))
