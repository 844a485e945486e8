"""Saying where the evidence is thinner than it looks, and what was done about it."""

import numpy as np

from ...._base.wording import Message, Wording
from ...._covariance.evidence.pairs import Evidence, chance_correlation
from ...biases import discounts, variables_at

_NAMED = 4
# Rounding a published matrix leaves less than this.
SLIGHTLY_INDEFINITE = 0.01


def few_rows(n: int, p: int) -> str:
    bound = chance_correlation(n, p * (p - 1) / 2)
    reach = f"{bound:.4f}" if bound < 0.99995 else "0.9999"
    return (
        f"{n:,} rows cannot support a graph of {p:,} variables: chance alone gives correlations of {reach}."
    )


def no_graph(n: int, p: int) -> Message:
    cause = few_rows(n, p) + " No edge is reported."
    return Message(cause, "gather more rows", "keep only a few variables, chosen beforehand")


def thin_evidence(evidence: Evidence) -> list[str]:
    """Warnings that name the pairs and the variables about which the rows say little."""
    checks = _thin_pairs, _sparse_columns, _unknown_origin
    return [said for check in checks if (said := check(evidence))]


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


def _unknown_origin(evidence: Evidence) -> str:
    if evidence.table is not None or evidence.shortfall <= SLIGHTLY_INDEFINITE:
        return ""
    cause = (
        f"The matrix is indefinite, so it is no plain correlation of {evidence.n:,} complete rows, and some of "
        "its entries may rest on far less. Edges may be false for that reason."
    )
    return Message(
        cause,
        Wording("pass glasswork.correlation(X)", "give the table") + ", which shows each pair's evidence",
    )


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
