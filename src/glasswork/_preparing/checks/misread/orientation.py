"""A table with its variables in rows, as genes and metabolites usually come."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...._base.findings import Finding
from ...._base.phrases import quoted
from ...._base.wording import Message, Wording
from ...sheet import Sheet

_VARIABLES = re.compile(
    r"(?i)#?(?:genes?|probe(?:.?set)?s?|proteins?|transcripts?|features?|metabolites?|compounds?|symbols?|id_ref|"
    r"otus?|asvs?|taxon|taxa|taxonomy|clades?|snps?|variables?)(?:[ ._-]?(?:ids?|names?|symbols?))?"
)
_VARIABLE = re.compile(
    r".+_at|ENS[A-Z]*[GT]\d{6,}.*|ILMN_\d+|cg\d{8}|rs\d{3,}|M[\d.]+T[\d.]+|HMDB\d+|OID\d{5}|[a-z]{3}-(?:miR|let)-.+|[kd]__.+|"
    r"(?i:z?otu|asv|gene|compound|metabolite|protein|probe)[ ._-]?\d+"
)
_SAMPLE = re.compile(
    r"(?i:(?:gsm|srr|err|sample|patient|subject)[-_ .]?\d.*|tcga[-_.].+|.+\.(?:bam|sam|cel|mzml|mzxml)(?:\.gz)?)|"
    r"(?:.+_)?[ACGT]{12,}(?:[-_.]\d+)?"
)
_DESIGN = re.compile(r"(?i)class(?:es)?|labels?|groups?|dose|condition|treatment|batch|phenotype|time ?point")
_NAMES_READ = 40


def lists_variables(title: str) -> bool:
    """Whether that is what stands over a column of genes or the like."""
    return bool(_VARIABLES.fullmatch(title))


def variables_in_rows(sheet: Sheet, *, by_size: bool) -> Iterator[Finding]:
    if sign := _sign(sheet, by_size):
        cause = f"The rows look like variables, and the columns like samples: {sign}."
        flag = "leave out --transpose" if sheet.transposed else "add --transpose"
        yield Finding("transposed", tuple(sheet.names), Message(cause, "if so, " + Wording("use X.T", flag)))


def _sign(sheet: Sheet, by_size: bool) -> str:
    if sheet.rows_are_variables is not None:
        return "the file says so" if sheet.rows_are_variables else ""
    labels: Any = () if sheet.row_labels is None else sheet.row_labels
    if _mostly(_VARIABLE, sheet.names) or _mostly(_SAMPLE, labels) or sheet.dated:
        return ""
    if _mostly(_SAMPLE, sheet.names):
        return f"the columns have names such as {quoted(_matching(_SAMPLE, sheet.names)[0])}"
    if lists_variables(sheet.row_title):
        return f"the rows are listed under {quoted(sheet.row_title)}"
    if len(labels) and _DESIGN.fullmatch(str(labels[0])):
        return f"the first row is {quoted(labels[0])}"
    cells: Any
    for cells in (labels, *(column.cells for column in sheet.described if sheet.transposed)):
        if _mostly(_VARIABLE, cells):
            return f"the rows have names such as {quoted(_matching(_VARIABLE, cells)[0])}"
    if total := _column_total(sheet):
        return f"every column adds up to {total:,.0f}"
    return (
        "the rows differ vastly in size, and the columns hardly at all"
        if by_size and _sizes_go_by_row(sheet)
        else ""
    )


def _matching(pattern: re.Pattern[str], labels: Sequence[Any]) -> list[str]:
    return [str(label) for label in _spread(labels) if pattern.fullmatch(str(label))]


def _mostly(pattern: re.Pattern[str], labels: Sequence[Any]) -> bool:
    return len(_matching(pattern, labels)) > max(1, 0.75 * len(_spread(labels)))


def _spread(labels: Sequence[Any]) -> Sequence[Any]:
    return labels[:: max(1, len(labels) // _NAMES_READ)]


def _column_total(sheet: Sheet) -> float:
    """Shares add up within a sample."""
    if sheet.p < 4 or not sheet.non_negative or len(sheet.sample) < sheet.n:
        return 0.0
    totals = np.nansum(sheet.sample, axis=0)
    return next((total for total in (1, 100, 1e6) if np.abs(totals / total - 1).max() < 0.002), 0.0)


def _sizes_go_by_row(sheet: Sheet) -> bool:
    """Abundances differ by orders of magnitude between genes, and by little between samples."""
    if sheet.p < 4 or not sheet.non_negative or not sheet.whole.all():
        return False
    sample = np.nan_to_num(sheet.sample[np.isnan(sheet.sample).mean(axis=1) < 0.5])
    if len(sample) < 30 or np.mean(sample == 0) > 0.7:
        return False
    (least, most), (narrowest, widest) = (np.quantile(sample.mean(axis), [0.1, 0.9]) for axis in (1, 0))
    by_row, by_column = most / max(least, 0.2), widest / max(narrowest, 1e-9)
    return bool(by_row > max(20, 4 * by_column))
