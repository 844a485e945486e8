"""Saying where the evidence is thinner than it looks, and what was done about it."""

import numpy as np

from ...._base.wording import ALPHA, Message, Wording
from ...._covariance.evidence.pairs import Evidence, chance_correlation, too_few_rows
from ...biases import discounts, variables_at

_NAMED = 4
_BY_COUNT = "see the strongest candidates with " + Wording("n_edges=10", "--edges 10")
# Rounding a published matrix leaves less than this.
SLIGHTLY_INDEFINITE = 0.01


def few_rows(n: int, p: int) -> str:
    bound = chance_correlation(n, p * (p - 1) / 2)
    reach = f"{bound:.4f}" if bound < 0.99995 else "0.9999"
    return (
        f"{n:,} rows cannot support a graph of {p:,} variables: chance alone gives correlations of {reach}."
    )


def refuse_too_few_rows(n: int, p: int) -> None:
    if too_few_rows(n, p):
        remedies = "gather more rows", "keep only a few variables, chosen beforehand", _BY_COUNT
        raise ValueError(Message(few_rows(n, p), *remedies))


def refuse_unknown_origin(evidence: Evidence) -> None:
    """Under two rows a column, the least noise makes a matrix indefinite, and scoring allows for that."""
    if (
        evidence.table is None
        and evidence.n > 2 * evidence.source.p
        and evidence.shortfall > SLIGHTLY_INDEFINITE
    ):
        cause = (
            f"The matrix is indefinite, so it is no plain correlation of {evidence.n:,} complete rows. Some of its "
            "entries rest on less, and would pass for edges."
        )
        table = (
            Wording("pass glasswork.correlation(X)", "give the table") + ", which shows each pair's evidence"
        )
        raise ValueError(Message(cause, table, "set " + ALPHA + " yourself", _BY_COUNT))


def thin_evidence(evidence: Evidence) -> list[str]:
    """Sentences that name the pairs and the variables about which the rows say little."""
    return [said for check in (_thin_pairs, _sparse_columns) if (said := check(evidence))]


def allowances(evidence: Evidence) -> str:
    """Sentences for the explanation."""
    said = f" {sentence}" if (sentence := discounts(evidence)) else ""
    if evidence.weights is not None:
        said += (
            " Some pairs have far less evidence than others, so each pair's penalty is alpha times its "
            "standard error over the typical pair's."
        )
    if evidence.shortfall > SLIGHTLY_INDEFINITE:
        said += (
            f" The estimate is indefinite (least eigenvalue {-evidence.shortfall:.2g}), so its likelihood has no "
            "bound: for scoring, it was repaired around each variable where needed, and discounted for its noise."
        )
    return said


def _thin_pairs(evidence: Evidence) -> str:
    if evidence.thin is None or evidence.counts is None:
        return ""
    first, second = np.triu(evidence.thin).nonzero()
    counts, name = evidence.counts[first, second], evidence.source.describe
    parts = [
        f"{name(int(first[k]))} with {name(int(second[k]))} ({counts[k]:.0f})"
        for k in np.argsort(counts, kind="stable")[:_NAMED]
    ]
    more = f" and {len(first) - _NAMED:,} more" * (len(first) > _NAMED)
    return (
        f"These pairs share too few rows to show an edge, and get none: {', '.join(parts)}{more}. "
        "Rows do not count if one of the two is constant in them, as the gate of a follow-up question is."
    )


def _sparse_columns(evidence: Evidence) -> str:
    if evidence.counts is None:
        return ""
    seen = evidence.counts.diagonal()
    sparse = np.flatnonzero(seen < np.median(seen) / 4)
    if not len(sparse):
        return ""
    return (
        f"Only strong edges can be found for {variables_at(evidence, sparse)}, with as few as "
        f"{seen.min():,.0f} values where most variables have {np.median(seen):,.0f}."
    )
