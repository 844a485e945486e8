"""Reweighting the penalty."""

from typing import Any

import numpy as np

from ..._base.checks import check_count, check_number
from ..._covariance.handle import as_source
from ..._covariance.sources.dense import held
from ..._covariance.sources.source import check_room
from ..._solving.api import glasso
from ..._solving.inputs import CovarianceLike, PenaltyLike
from ..._solving.problem.penalty import penalty_of
from ..._solving.results.fit import GraphFit


def adaptive_glasso(
    S: CovarianceLike, alpha: PenaltyLike, *, n_reweights: int = 2, offset: float = 0.1, **options: Any
) -> GraphFit:
    """The reweighted graphical lasso, which shrinks strong edges less. Options are those of `glasso`.

    After a plain fit, each of `n_reweights` more gives a pair with partial correlation r the penalty
    alpha * offset / (offset + |r|). The result's `alpha` is the last such matrix, for which it is certified.

    Examples
    --------
    >>> import glasswork as gw
    >>> S = [[1.0, 0.6, 0.3], [0.6, 1.0, 0.5], [0.3, 0.5, 1.0]]
    >>> plain, adaptive = gw.glasso(S, 0.4), gw.adaptive_glasso(S, 0.4)
    >>> bool(adaptive.partial_correlation()[0, 1] > plain.partial_correlation()[0, 1])
    True
    """
    source = held(as_source(S))
    steps = check_count("n_reweights", n_reweights)
    offset, p = check_number("offset", offset, strict=True), len(source.variables)
    if options.get("checkpoint") is not None:
        raise ValueError(
            "A checkpoint belongs to one penalty, and adaptive_glasso solves several; leave it out."
        )
    check_room(5 * p * p, f"A {p:,} x {p:,} matrix of penalties")
    plain = penalty_of(source, alpha, False, None)
    roots = plain.roots(np.arange(p))
    base = plain.level * (np.multiply.outer(roots, roots) if plain.matrix is None else plain.matrix)
    fit = glasso(source, alpha, **options)
    for _ in range(steps):
        penalties = base * (offset / (offset + abs(fit.partial_correlation()).toarray()))
        options["init"] = fit
        fit = glasso(source, penalties, **options)
    return fit
