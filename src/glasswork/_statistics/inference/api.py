"""A p-value, a q-value and an interval for each pair of variables."""

from collections.abc import Iterable

from ..._base.checks import check_choice, check_number
from ..._base.telling import warn
from ..._covariance.sources.source import check_room
from ..._solving.inputs import CovarianceLike
from .assumptions import against_sparsity
from .by_variable import ByVariable
from .debiased import DebiasedPartials
from .debiased_blocks import DebiasedBlocks
from .discoveries import Pairs, discoveries, joined
from .error_model import ErrorModel, error_model_of
from .exact import ExactPartials
from .partials import PartialPairs
from .result import EdgeTests

_ALL_KEPT_UP_TO = 2000
_ROWS_PER_VARIABLE = 3


def edge_tests(
    S: CovarianceLike,
    *,
    fdr: float = 0.05,
    confidence: float = 0.95,
    method: str = "auto",
    n: int | None = None,
    keep_all: bool = False,
) -> EdgeTests:
    """Test for each pair whether its partial correlation is zero, and control the false discovery rate.

    S: from `correlation` or `covariance`, or a p x p array or data frame together with `n`.
    fdr: the expected share of false discoveries to allow.
    confidence: the level of the intervals.
    method: "exact" inverts S, and needs more rows than variables. "debiased" assumes a sparse graph, and never
        holds p x p of a lazy S. "auto" is exact from three rows a variable, or if the graph is not sparse.
    n: the number of independent observations, if S does not know it or counts too many.
    keep_all: keep every pair for ``edges(all_pairs=True)``, as is done anyway up to 2,000 variables.

    A pair with a category has one F test of all its levels.
    What the tests do not cover is refused.

    Examples
    --------
    >>> import glasswork as gw
    >>> S = gw.correlation(gw.datasets.ar1(500, 4).X)  # A chain of four variables.
    >>> gw.edge_tests(S, fdr=0.01).n_edges
    3
    """
    fdr, confidence = _checked_share("fdr", fdr), _checked_share("confidence", confidence)
    check_choice("method", method, ("auto", "exact", "debiased"))
    model = error_model_of(S, n)
    blocks = model.blocks
    names = model.source.names if blocks is None else blocks.names
    p = len(names)
    if keep_all:
        check_room(5 * p * p, "Keeping every pair")
    method, by_column = _partials(model, method)
    strips: Iterable[Pairs] = by_column if model.whitened is None else ByVariable(by_column, model.whitened)
    everything = {}
    if keep_all or p <= _ALL_KEPT_UP_TO:
        pairs = joined(list(strips))
        strips, everything = [pairs], dict(zip(pairs._fields[2:], pairs[2:], strict=True))
    found, q = discoveries(strips, p * (p - 1) // 2, fdr)
    return EdgeTests(
        fdr=fdr,
        confidence=confidence,
        method=method,
        n=n or model.source.n or model.n,
        names=names,
        _found=found._asdict() | {"q_value": q},
        _all=everything,
        _is_category=None if blocks is None else blocks.is_category,
    )


def _checked_share(name: str, value: float) -> float:
    share = check_number(name, value, 0, 1, strict=True)
    if share == 1:
        raise ValueError(f"{name} must be below 1.")
    return share


def _partials(model: ErrorModel, method: str) -> tuple[str, Iterable[PartialPairs]]:
    n, p = model.n, model.source.p
    if method == "exact" and n < p + 2:
        raise ValueError(
            f'Exact tests of {p:,} variables need {p + 2:,} samples, not {n:,}. Use method="debiased".'
        )
    if method == "exact" or (method == "auto" and n >= _ROWS_PER_VARIABLE * p):
        exact = ExactPartials(model)
        if exact.usable and (exact.is_steady or method == "exact"):
            return "exact", exact
        if method == "exact":
            raise ValueError(
                'This estimate is indefinite or nearly so, and has no inverse to test. Use method="debiased".'
            )
    debiased = DebiasedPartials(model) if model.blocks is None else DebiasedBlocks(model)
    if doubt := against_sparsity(model, debiased):
        if method == "debiased":
            warn(doubt)
        elif n >= p + 2 and (exact := ExactPartials(model)).usable:
            return "exact", exact
        else:
            raise ValueError(doubt)
    return "debiased", debiased
