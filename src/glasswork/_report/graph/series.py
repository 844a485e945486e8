"""What a report says of lags and subjects."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..._base.phrases import counted
from ..._base.result import Result
from ..._statistics.lags.result import LaggedEdges
from ..._statistics.search.sampling import REPORTED_ABOVE
from ..network.arrows import lagged_scene
from ..network.drawing import draw_scene
from ..network.placing import LayoutLike, given_positions
from .analysis import Analysis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NO_CAUSE = "Coming before is not causing: something that was not measured may move both."


def temporal(network: Result, *, layout: LayoutLike | None = None, ax: "Axes | None" = None) -> "Axes":
    """Draw the lagged edges of a `Network` as arrows, laid out as `network` draws it. `layout` is as there.

    Examples
    --------
    >>> import glasswork as gw
    >>> X = gw.datasets.ar1(300, 4).X
    >>> X[1:, 3] += X[:-1, 0]  # The first variable leads the last.
    >>> len(gw.plot.temporal(gw.network(X, lags=1)).patches) > 0
    True
    """
    analysis = getattr(network, "_analysis", None)
    if analysis is None or analysis.lagged is None:
        raise ValueError("This plot takes the result of network(..., lags=1).")
    names = analysis.fit.names
    return draw_scene(
        lagged_scene(analysis.lagged, analysis.scene_with(None, given_positions(layout, names)), names), ax
    )


def series_sentences(analysis: Analysis, between: Analysis | None) -> Iterator[str]:
    if (lagged := analysis.lagged) is not None:
        crossing = lagged.crossing
        real = ""
        if lagged.searched and crossing.sum() > 1:
            real = (
                f", about {min(lagged.probabilities[crossing].mean(), 0.99):.0%} of them expected to be real"
            )
        yield (
            f"That is the network at one moment, once the past is allowed for. Across {counted(lagged.order, 'lag')}, "
            f"found {counted(int(crossing.sum()), 'arrow')} from one variable to another{real}, and "
            f"{int((~crossing).sum()):,} from a variable to itself. {NO_CAUSE}"
        )
    if between is not None:
        yield f"Between the means of {between.fit.n:,} subjects, found {counted(between.fit.n_edges, 'edge')}."


def lag_methods(lagged: LaggedEdges) -> Iterator[str]:
    yield (
        f"A graphical vector autoregression of order {lagged.order} (Epskamp, Waldorp, et al., 2018) was fitted to the "
        f"{lagged.n:,} rows that directly followed {counted(lagged.order, 'other')}."
    )
    if lagged.searched:
        yield (
            "A Gibbs sampler chose each variable's lagged predictors, with an empirical Bayes prior, and those with a "
            f"probability above {REPORTED_ABOVE:g} were kept ({len(lagged.lags):,})."
        )
    corrected = ", corrected for the bias from removing subjects' means (Nickell, 1981)" * lagged.corrected
    yield f"Their coefficients came from least squares{corrected}; they show prediction, not cause."
    yield "The contemporaneous network was that of the residuals."
