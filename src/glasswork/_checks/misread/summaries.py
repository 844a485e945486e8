"""Rows and columns that were derived from the others, or that only count."""

import re
from collections.abc import Iterator

import numpy as np

from ..._base.phrases import quoted
from ..._base.wording import Message
from ..finding import Finding
from ..sheet import EXCLUDE, Sheet

_SUMMARY_ROW = re.compile(r"(?i)(?:grand )?totals?:?|sum|mean|average")
_SUMMARY_COLUMN = re.compile(
    r"(?i)(?:^|[ ._-]|(?-i:(?=[A-Z])))(?:totals?|tot|sum|mean|average|avg|score)(?:$|[ ._:-])"
)
_MOST_COLUMNS = 128


def summaries(sheet: Sheet) -> Iterator[Finding]:
    if sheet.row_labels is not None and _SUMMARY_ROW.fullmatch(label := str(sheet.row_labels[-1])):
        cause = f"The last row, {quoted(label)}, counts as a sample."
        yield Finding("summary", (), Message(cause, "if it is a summary, delete it"))
    if totals := _totals(sheet):
        cause = (
            f"Other columns add up to {sheet.listing(totals)}. A total makes false links between its parts."
        )
        yield Finding("summary", sheet.names_at(totals), Message(cause, EXCLUDE + " the total"))
    if sheet.n >= 10 and (counters := _counters(sheet)):
        cause = f"{sheet.listing(counters)} only counts the rows."
        yield Finding("bookkeeping", sheet.names_at(counters), Message(cause, EXCLUDE + " that column"))


def _counters(sheet: Sheet) -> list[int]:
    low, high = sheet.ends
    suspects = np.flatnonzero((high - low == sheet.n - 1) & ((low == 0) | (low == 1)))[:5].tolist()
    return [j for j in suspects if (np.diff(sheet.columns([j])[:, 0]) == 1).all()]


def _totals(sheet: Sheet) -> list[int]:
    """The name raises the suspicion, and the numbers must bear it out."""
    if sheet.p > _MOST_COLUMNS or sheet.p < 3:
        return []
    named = [j for j, name in enumerate(sheet.names) if _SUMMARY_COLUMN.search(str(name))]
    rows = sheet.sample[np.isfinite(sheet.sample).all(axis=1)] if named else ()
    if len(rows) < sheet.p + 5:
        return []
    centred = rows - np.mean(rows, axis=0)
    parts = np.delete(centred, named, axis=1) if len(named) < sheet.p - 1 else centred[:, :-1]
    named = named if len(named) < sheet.p - 1 else named[-1:]
    weights = np.linalg.lstsq(parts, centred[:, named])[0]
    left = np.sum((centred[:, named] - parts @ weights) ** 2, axis=0)
    exact = left < 1e-3 * np.sum(centred[:, named] ** 2, axis=0)
    # A sum or a mean gives several columns the same weight, which a mere copy does not.
    alike = np.sum(np.abs(weights) > 0.9 * np.abs(weights).max(axis=0), axis=0) > 1
    return [j for j, found in zip(named, exact & alike, strict=True) if found]
