"""The sections about edges: their table, the absent ones, their bootstrap intervals and their tests."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ..._base.phrases import counted
from ..._statistics.bootstrap.result import Bootstrap
from ..._statistics.inference.result import EdgeTests
from ..._statistics.search.pairs import NEGLIGIBLE, WORTH_A_DOUBT, WeighedPairs
from .. import page
from ..plots import intervals
from ..wording import OUTLIER_COLUMN, OUTLIER_MARK
from .analysis import Analysis
from .sentences import what_tests_showed

_ROWS_IN_VIEW, _MOST_LISTED = 15, 1000
_ENDS = ["source", "target"]
_TESTS = {
    "exact": "Each pair's partial correlation, given all the other variables, has a t test.",
    "debiased": "There are too few samples to account for all variables at once, so each pair is tested given "
    "the few that predict it. That assumes a sparse network.",
}


def edge_table(analysis: Analysis, edges: Any) -> Any:
    """Some edges of the fit, with what else is known of each."""
    table = edges.filter([*_ENDS, "partial_correlation", "probability", "lower", "upper"])
    if analysis.resampled is not None:
        shown = ["lower", "upper"] if analysis.resampled._edges_held else ["lower", "upper", "inclusion"]
        table = table.drop(columns=shown, errors="ignore")
        table = table.merge(analysis.resampled.edges()[_ENDS + shown], "left", _ENDS)
    if analysis.tests is not None:
        passes = table.merge(analysis.tests.edges()[[*_ENDS, "q_value"]], "left", _ENDS)["q_value"].notna()
        table = table.assign(passes_test=np.where(passes, "yes", "no"))
    return _with_cautions(analysis, table)


def edges_section(analysis: Analysis) -> Iterator[str]:
    yield page.heading("Edges")
    text = f"{_how_many(len(analysis.edges), 'edges.csv')} "
    if analysis.pairs is None:
        text += "The penalty shrinks partial correlations towards zero."
    else:
        text += "Probability is the chance that the edge is real. The partial correlations are not shrunk."
    if analysis.resampled is not None:
        text += " Lower and upper bound the bootstrap interval."
        text += (
            "" if analysis.resampled._edges_held else " Inclusion is the share of resamples with the edge."
        )
    elif analysis.pairs is not None:
        text += " Lower and upper bound a 95% interval, supposing that the edge is real."
    yield page.paragraph(text)
    yield page.table(edge_table(analysis, analysis.edges.head(_MOST_LISTED)))


def absent_section(analysis: Analysis, pairs: WeighedPairs) -> Iterator[str]:
    fit = analysis.fit
    p = len(fit.names)
    absent = len(pairs.first) - fit.n_edges
    doubtful = pairs.edges(fit, WORTH_A_DOUBT).query("partial_correlation == 0")
    ruled_out = pairs.ruled_out(fit)
    yield page.heading("Absent edges")
    unweighed = p * (p - 1) // 2 - len(pairs.first)
    yield page.paragraph(
        f"An edge can be absent because the data speak against it, or because they say too little. Of the "
        f"{counted(absent, 'absent pair')} that the search weighed, the data speak against {len(ruled_out):,}: the "
        f"probability is under {WORTH_A_DOUBT:g}, and the partial correlation's 95% interval lies within "
        f"{NEGLIGIBLE:g} of zero. Any other may yet be an edge."
        + f" The other {counted(unweighed, 'pair')} showed too little to be weighed, or could not be joined."
        * bool(unweighed)
    )
    if len(ruled_out):
        yield page.paragraph(
            "Those ruled out, with the largest plain correlation first: other variables explain it."
        )
        yield page.table(ruled_out.head(_MOST_LISTED))
    if len(doubtful):
        yield page.paragraph(
            f"Left out, though with a probability of {WORTH_A_DOUBT:g} or more: {counted(len(doubtful), 'pair')}, "
            "the likeliest first."
        )
        yield page.table(doubtful[[*_ENDS, "probability", "lower", "upper"]].head(_MOST_LISTED))


def bootstrap_section(analysis: Analysis, resampled: Bootstrap) -> Iterator[str]:
    pairs, confidence = analysis.marked(intervals.in_question(resampled.edges())), resampled.confidence
    edges = pairs[pairs["partial_correlation"] != 0]
    doubtful, strongest = int(intervals.reaches_zero(edges).sum()), edges.head(intervals.EDGES_SHOWN)
    if analysis.pairs is None:
        bias = "The penalty shrinks every fit"
    elif resampled._edges_held:
        bias = "Every resample was given these same edges"
    else:
        bias = "A resample without the edge counts as zero"
    yield page.heading("How far the edges can be trusted")
    yield page.paragraph(
        "The network was fitted again to rows drawn at random with replacement. A short interval marks a "
        f"steady edge. The interval reaches zero for {doubtful:,} of the {counted(len(edges), 'edge')}. "
        f"{bias}, so an interval is no test of significance. bootstrap.csv has them all."
    )
    others = f", and the {counted(len(pairs) - len(edges), 'other pair')} that some resamples joined"
    yield page.paragraph(
        f"The first plot covers every edge{others * (len(pairs) > len(edges))}. The second names the strongest."
    )
    size = intervals.intervals_size(strongest)
    every = partial(intervals.draw_every_interval, pairs, confidence)
    yield page.figure(every, "Bootstrap intervals of all the edges", intervals.OVERVIEW_SIZE)
    named = partial(intervals.draw_resampled, strongest, confidence)
    yield page.figure(named, "Bootstrap intervals of the strongest edges", size)


def tests_section(analysis: Analysis, tests: EdgeTests) -> Iterator[str]:
    yield page.heading("Which edges pass a test")
    yield page.paragraph(what_tests_showed(analysis, tests))
    yield page.paragraph(
        f"{_TESTS[tests.method]} The tests use no penalty, so their estimates are not shrunk and do not depend on "
        "alpha. A q-value is the lowest false discovery rate at which a pair is found. Each interval has "
        f"{100 * tests.confidence:g}% confidence on its own."
    )
    if tests.n_edges:
        found = tests.edges().head(_MOST_LISTED)
        yield page.paragraph(_how_many(tests.n_edges, "tests.csv"))
        yield page.table(_with_cautions(analysis, found))
        strongest = analysis.marked(found.head(intervals.EDGES_SHOWN))
        draw, size = (
            partial(intervals.draw_tested, strongest, tests.confidence),
            intervals.intervals_size(strongest),
        )
        yield page.figure(draw, "Confidence intervals of the strongest discoveries", size)


def _how_many(count: int, file: str) -> str:
    if count <= _ROWS_IN_VIEW:
        return f"These are all of them, strongest first, as in {file}."
    if count <= _MOST_LISTED:
        return f"The table scrolls through all of them, strongest first, as in {file}."
    return f"The table scrolls through the strongest {_MOST_LISTED:,}. {file} has all {count:,}."


def _with_cautions(analysis: Analysis, pairs: Any) -> Any:
    marked = analysis.marked(pairs)
    if OUTLIER_COLUMN not in marked:
        return pairs
    return pairs.assign(caution=np.where(marked[OUTLIER_COLUMN], OUTLIER_MARK, ""))
