"""A table with its variables in rows, as genes and metabolites usually come.

Its values cannot settle that alone, since countries by years look the same. Nor can its names.
"""

import re
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from ...._base.phrases import quoted
from ...._base.types import Array
from ...sheet import Sheet

_VARIABLES = re.compile(
    r"(?i)#?(?:pg\.|majority )?(?:genes?|probe(?:.?set)?s?|proteins?|peptides?|transcripts?|features?|"
    r"metabolites?|lipids?|compounds?|symbols?|id_ref|mirna|ensembl(?:.gene)?|otus?|asvs?|taxon|taxa|taxonomy|"
    r"clades?|snps?|variables?)(?:[ ._-]?(?:ids?|names?|symbols?|groups?|accessions?))?"
)
_VARIABLE = re.compile(
    r".+_at|ENS[A-Z]*[GTP]\d{6,}.*|FBgn\d+|AT\dG\d{5}|[NX][MR]_\d+.*|ILMN_\d+|cg\d{8}|rs\d{3,}|M[\d.]+T[\d.]+|HMDB\d+|"
    r"OID\d{5}|[a-z]{3}-(?:miR|let)-.+|[kdgs]__.+|(?i:z?otu|asv|gene|compound|metabolite|protein|probe)[ ._-]?\d+"
)
_SYMBOL = re.compile(r"[A-Z][A-Za-z]{1,7}\d{1,3}[A-Za-z]?\d*")  # As TP53 and Slc2a1.
_NUMBERED_MEASURE = re.compile(r"(?i)(?:[xvq]|var(?:iable)?|item|feature)[ ._-]?\d+")
_SAMPLE = re.compile(
    r"(?i:(?:gsm|srr|err|sample|patient|subject)[-_ .]?\d.*|tcga[-_.].+|"
    r".+\.(?:bam|sam|cel|mzml|mzxml|raw|wiff|d)(?:\.gz)?)|(?:.+_)?[ACGT]{12,}(?:[-_.]\d+)?"
)
_DESIGN = re.compile(r"(?i)class(?:es)?|labels?|groups?|dose|condition|treatment|batch|phenotype|time ?point")
_ON_AN_AXIS = re.compile(r"X?[\d.]+|.*(?<!\d)(?:19|20)\d\d(?!\d).*")  # Wavelengths and years.
_SIZES = "the rows differ in size more than the columns"
_NAMES_READ, _COLUMNS_READ, _ROWS_READ = 40, 64, 1000
# The share of the ranks' variance that must go by row: beside names, among mostly tied zeros, and with no names.
# Variables that merely correlate seldom reach the first.
_WITH_NAMES, _AMONG_ZEROS, _ALONE = 0.45, 0.1, 0.8
# Less goes by column among samples of like depth: with many variables, and with a few that are correlated.
_ALIKE, _FEW_ALIKE = 0.05, 0.3


class Signs(NamedTuple):
    """What the names say, and what the values say. Either may be empty."""

    by_name: str = ""
    by_value: str = ""

    def __str__(self) -> str:
        return ", and ".join(filter(None, self))


def lists_variables(title: str) -> bool:
    """Whether that is what stands over a column of genes or the like."""
    return bool(_VARIABLES.fullmatch(title))


def signs_of_variables_in_rows(sheet: Sheet) -> Signs:
    labels = _spread(
        sheet.described[0].cells if sheet.row_labels is None and sheet.described else sheet.row_labels
    )
    names = _spread(sheet.names if sheet.named else None)
    if _example(_VARIABLE, names) or _example(_SAMPLE, labels) or sheet.dated or min(sheet.n, sheet.p) < 3:
        return Signs()
    if by_name := _by_name(sheet, names, labels):
        return _beside_names(sheet, by_name)
    if sheet.p < 4:
        return Signs()
    if labels and sheet.p >= max(30, 3 * sheet.n):
        return _in_wide_table(sheet, names, labels)
    return Signs() if _example(_ON_AN_AXIS, names) else _in_tall_table(sheet, labels)


def _beside_names(sheet: Sheet, by_name: str) -> Signs:
    values = _corner(sheet)
    by_row, by_column = _shares_of_variance(values)
    enough = _AMONG_ZEROS if np.mean(values == 0) > 0.25 else _WITH_NAMES
    if by_value := _column_total(sheet, values) or _SIZES * (
        by_row > max(enough * (1 - by_column), by_column)
    ):
        return Signs(by_name, by_value)
    if by_column > 0.5:  # They are unlike quantities, such as the masses and charges of compounds.
        return Signs()
    return Signs(by_name, "the columns fall into groups by the first row" * _first_row_sorts_columns(values))


def _in_tall_table(sheet: Sheet, labels: list[str]) -> Signs:
    """Many abundances in few samples."""
    if ((values := _corner(sheet)) < 0).any():
        return Signs()
    by_value = _column_total(sheet, values) or _SIZES * _counts_go_by_row(values)
    if not _are_words(labels) or sheet.n < max(50, 3 * sheet.p):
        return Signs("", by_value)
    by_row, by_column = _shares_of_variance(values)
    if (symbol := _gene_symbol(labels)) and by_row > max(_WITH_NAMES, 3 * by_column):
        return Signs(f"the rows have names such as {quoted(symbol)}", _SIZES)
    return Signs("", by_value or _SIZES * (by_row > _ALONE and by_column < _ALIKE))


def _in_wide_table(sheet: Sheet, names: list[str], labels: list[str]) -> Signs:
    """Few measures of many numbered samples. Real variables differ in size, unless they were centred."""
    is_counted = not names or names[0] in ("0", "1")
    if not is_counted and (_example(_ON_AN_AXIS, names) or len(_stems(names)) > 1):
        return Signs()
    values = _corner(sheet)
    by_row, by_column = _shares_of_variance(values)
    are_centred = (np.abs(np.nansum(values, axis=0)) < 0.01 * np.nansum(np.abs(values), axis=0)).all()
    are_measures = len(_stems(labels)) > 3 or _example(_NUMBERED_MEASURE, labels) or by_row > _ALONE
    if are_centred or by_column > _FEW_ALIKE or not are_measures:
        return Signs()
    return Signs("", "the columns are numbered and all alike, and the rows have names")


def _corner(sheet: Sheet) -> Array:
    return sheet.columns(np.arange(0, sheet.p, -(-sheet.p // _COLUMNS_READ)), _ROWS_READ)


def _stems(labels: list[str]) -> set[str]:
    return {re.sub(r"[\d\W]", "", label) for label in labels}


def _are_words(labels: list[str]) -> bool:
    """The codes of samples share a few stems."""
    return len(_stems(labels)) > max(3, len(labels) / 2)


def _by_name(sheet: Sheet, names: list[str], labels: list[str]) -> str:
    if sample := _example(_SAMPLE, names):
        return f"the columns have names such as {quoted(sample)}"
    naming = sheet.described[:6]
    for name, _, cells in naming:
        # Unlike the genes of a long table, or the compounds that were tested, they hardly repeat.
        if lists_variables(str(name)) and 2 * cells[:_ROWS_READ].nunique() > min(sheet.n, _ROWS_READ):
            return f"the rows are listed under {quoted(name)}"
    if labels and _DESIGN.fullmatch(labels[0]) and labels.count(labels[0]) == 1:
        return f"the first row is {quoted(labels[0])}"
    for cells in (labels, *(_spread(column.cells) for column in naming)):
        if (variable := _example(_VARIABLE, cells)) and 2 * len(set(cells)) > len(cells):
            return f"the rows have names such as {quoted(variable)}"
    return ""


def _spread(labels: Sequence[Hashable] | None) -> list[str]:
    return [] if labels is None else list(map(str, labels[:: max(1, len(labels) // _NAMES_READ)]))


def _example(pattern: re.Pattern[str], labels: list[str]) -> str:
    """If most of them fit."""
    fitting = list(filter(pattern.fullmatch, labels))
    return fitting[0] if len(fitting) > max(1, 0.75 * len(labels)) else ""


def _gene_symbol(labels: list[str]) -> str:
    symbols = list(filter(_SYMBOL.fullmatch, labels))
    return symbols[0] if len(symbols) > 0.4 * len(labels) else ""


def _column_total(sheet: Sheet, values: Array) -> str:
    """Shares add up within a sample, also at each of several ranks, and so do rarefied counts."""
    if sheet.n > len(values):
        values = sheet.columns(range(min(sheet.p, 4)), 100 * _ROWS_READ)
    totals = np.nansum(values, axis=0)
    total = float(f"{totals.mean():.2g}")
    is_round = total == 1 or (total > 0 and total % 100 == 0)
    if not is_round or np.allclose(np.nansum(values, axis=1), total, 0.002):  # Either way is as good.
        return ""
    if totals.std() > 0.1 * np.nanstd(values) * len(values) ** 0.5:  # Long columns' totals agree by chance.
        return ""
    return f"every column adds up to {total:,.0f}" * np.allclose(totals, total, 0.002)


def _first_row_sorts_columns(values: Array) -> bool:
    """As doses do, or classes in words, which are gaps here."""
    first, *others = (len(np.unique(row)) for row in values[:10])
    return 3 * first <= min(others) and bool(np.ptp(values[0]) != 0)


def _shares_of_variance(values: Array) -> tuple[float, float]:
    """Those of the cells' ranks that go by row and by column, beyond chance."""
    import pandas as pd

    ranks = pd.Series(values.ravel()).rank().to_numpy().reshape(values.shape)
    is_seen = ~np.isnan(ranks)
    centred = np.nan_to_num(ranks - (is_seen.sum() + 1) / 2)

    def share(axis: int) -> float:
        counts = is_seen.sum(axis)
        explained = np.sum(centred.sum(axis) ** 2 / np.maximum(counts, 1)) / max(np.sum(centred**2), 1e-9)
        chance = np.count_nonzero(counts) / max(is_seen.sum(), 1)
        return float((explained - chance) / max(1 - chance, 1e-9))

    return share(1), share(0)


def _counts_go_by_row(values: Array) -> bool:
    """Abundances differ by orders of magnitude between genes, which is more than depth does between samples."""
    counts = np.nan_to_num(values[np.mean(values > 0, axis=1) >= 0.5])
    if len(counts) < max(30, len(values) / 4) or (counts != np.rint(counts)).any():
        return False
    (least, most), (narrowest, widest) = (np.quantile(counts.mean(axis), [0.1, 0.9]) for axis in (1, 0))
    by_row, by_column = most / least, widest / max(narrowest, 1e-9)
    is_graded = len(np.unique(counts[counts >= most])) > 10  # Rows of a code for gaps are large too.
    return bool(is_graded and by_row > max(20, 4 * by_column))
