"""Rows that were derived from the others, and columns that only count."""

import re
from collections.abc import Iterator

import numpy as np

from ...._base.findings import Finding
from ...._base.phrases import listed
from ...._base.wording import Message, Wording, argument
from ...sheet import LEAVE_OUT, Sheet

_SUMMARY_ROW = re.compile(
    r"(?i)(?:grand )?totals?:?|sum|mean|average|median|st(?:andard|d)\.? ?dev\w*|lod|missing data freq\.?"
)
_LAST_ROWS = 5


def summaries(sheet: Sheet) -> Iterator[Finding]:
    last = [] if sheet.row_labels is None else list(map(str, sheet.row_labels[-_LAST_ROWS:]))
    if last and _SUMMARY_ROW.fullmatch(last[-1]):
        labels = list(filter(_SUMMARY_ROW.fullmatch, last))
        cause = f"The samples end with {listed(labels)}."
        remedy = Wording("drop such rows", "add " + argument("exclude-rows", labels).flags)
        yield Finding("summary", (), Message(cause, "if that is a summary, " + remedy))
    if sheet.n >= 10 and (counters := _counters(sheet)):
        cause = f"{sheet.listing(counters)} only counts the rows."
        yield Finding("bookkeeping", sheet.names_at(counters), Message(cause, LEAVE_OUT + " that column"))


def _counters(sheet: Sheet) -> list[int]:
    low, high = sheet.ends
    suspects = np.flatnonzero((high - low == sheet.n - 1) & ((low == 0) | (low == 1)))[:5].tolist()
    return [j for j in suspects if (np.diff(sheet.columns([j])[:, 0]) == 1).all()]
