"""Taking what the variables have in common out of a table's estimate."""

from dataclasses import replace

import numpy as np

from .._base.phrases import counted
from .._base.telling import as_note, collected
from .._base.wording import Message, argument
from .._covariance.confounders.adjusted import given_weights
from .._covariance.evidence.pairs import Evidence
from .._covariance.handle import Covariance, as_source, table_of
from .._covariance.kinds import MOST_LEVELS, are_ordinal
from .._covariance.table import Table
from .._runtime.parallel import single_threaded_blas
from .plan import Step
from .sheet import Sheet

_FACTORS = argument("factors")
_LONGEST_QUESTIONNAIRE = 600  # Items.
# Genotypes have the variance of a binomial to within this share, where answers from 0 to 2 have more or less.
_HARDY_WEINBERG = 0.1
_MANY_ZEROS = 0.2
_MOST_LEVELS_A_ROW = 0.8


def are_answers(sheet: Sheet) -> bool:
    """Whether most columns are items on a scale, whose common part is what they are meant to measure."""
    return bool(
        sheet.p <= _LONGEST_QUESTIONNAIRE
        and are_ordinal(sheet.kinds).mean() > 0.5
        and not _are_genotypes(sheet)
        and not may_have_depth(sheet)
    )


def may_have_depth(sheet: Sheet) -> bool:
    """Counts do. In a few rows they are known only by their many zeros, beside numbers that no scale has."""
    if sheet.holds_counts:
        return True
    has_zeros = sheet.non_negative and np.mean(sheet.sample == 0) > _MANY_ZEROS
    return bool(sheet.p > sheet.n and has_zeros and sheet.whole.all() and sheet.ends[1].max() > MOST_LEVELS)


def _are_genotypes(sheet: Sheet) -> bool:
    if (sheet.ends[0].min(), sheet.ends[1].max()) != (0, 2):
        return False
    sample = np.ma.masked_invalid(sheet.sample)
    binomial = sample.mean(axis=0) * (1 - sample.mean(axis=0) / 2)
    return bool(np.ma.median(np.abs(sample.var(axis=0) / binomial - 1)) < _HARDY_WEINBERG)


def refuse_too_many(factors: int | str, p: int) -> None:
    if isinstance(factors, int) and factors > max(p - 2, 0):
        cause = f"Taking {factors:,} factors out of {p:,} variables leaves no graph."
        raise ValueError(Message(cause, "lower " + _FACTORS))


def given_factors(S: Covariance, factors: int | str) -> tuple[Covariance, Step | None]:
    """With so many hidden factors, or with those that beat the graph without them; and the step, which is told."""
    if (
        not factors
        or (table := table_of(S)) is None
        or (isinstance(factors, str) and not may_show_factors(S))
    ):
        return S, None
    from .._statistics.factors.choice import hidden_factors

    evidence = evidence_of_factors(S)
    if table.blocks is not None and isinstance(factors, int):
        refuse_too_many(factors, evidence.source.p)
    with single_threaded_blas():  # However wide the table, its matrices are small.
        hidden = hidden_factors(evidence, None if isinstance(factors, str) else factors)
    if hidden is None:
        return S, None
    table = replace(table, hidden=hidden if table.blocks is None else hidden.beside_categories(as_source(S)))
    if table.plain or table.blocks is not None:
        source = table.source()
    else:  # The estimate was costly, and need not be made again.
        source = given_weights(table, as_source(S), hidden.weights, strict=True)
    source.location = np.full(source.p, np.nan), np.ones(source.p)  # New rows still have their factors.
    step = what_factors_did(table, chosen=isinstance(factors, str))
    assert step is not None
    with collected() as findings:
        step.told()
    return Covariance(source, table, (*S._steps, step.method), (*S._findings, *findings)), step


def may_show_factors(S: Covariance) -> bool:
    """Not if its categories have nearly as many levels as there are rows, since they leave nothing to seek them in."""
    table = table_of(S)
    return (
        table is None
        or table.blocks is None
        or table.blocks.is_contrast.sum() < _MOST_LEVELS_A_ROW * len(table)
    )


def evidence_of_factors(S: Covariance) -> Evidence:
    """Factors are sought in what the categories leave of the numbers, so that none stands in for a category."""
    table = table_of(S)
    assert table is not None
    seen = table.with_gaps_reopened().given_categories()
    if table.blocks is not None:  # A category may leave nothing of a number.
        return Evidence(seen.sample(np.arange(len(seen)), np.ones(seen.values.shape[1])), seen)
    return Evidence(as_source(S) if seen is table else seen.source(strict=False), seen)


def what_factors_did(table: Table, *, chosen: bool = False) -> Step | None:
    if table.factors:
        components = counted(table.factors, "leading principal component")
        said = Message(f"Took out {components}. Very weak negative edges may come from that alone.")
        method = f"Common factors were removed as {components}."
    elif table.hidden is not None:
        factors = counted(table.hidden.rank, "hidden factor")
        shares = np.sum(table.hidden.loadings**2, axis=1)
        share = np.mean(shares if table.blocks is None else shares[~table.blocks.is_contrast])
        keeping = "to keep what the variables have in common, add " + argument("factors", 0)
        said = Message(f"Allowed for {factors}, with {share:.0%} of the variance.", *[keeping] * chosen)
        method = (
            f"The network is that given {factors} (Chandrasekaran et al., 2012), with {share:.0%} of the variance, "
            "fitted beside a sparse graph by the pseudo-likelihood."
        ) + " Their number was chosen by the Bayesian information criterion." * chosen
    else:
        return None
    return Step(
        treatment="factors taken out", overruled_by=_FACTORS, method=method, note=as_note(said, "factors")
    )
