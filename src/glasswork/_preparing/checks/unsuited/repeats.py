"""Several rows from one subject, and copies of a row. Either way there are fewer samples than rows."""

from collections.abc import Iterator

import numpy as np

from ...._base.findings import Finding
from ...._base.phrases import quoted
from ...._base.wording import ONE_LAG, Message, Wording, argument
from ...copies import stacked_copies
from ...sheet import Sheet
from ..misread.identifiers import are_subjects, share_explained, time_columns

_LEAST_COPIES = 0.25


def repeated_subjects(sheet: Sheet) -> Iterator[Finding]:
    """By a column that is named as an identifier, or by words that behave as one."""
    for name, role, cells in sheet.described:
        labels = np.array([str(cell) for cell in cells[: len(sheet.sample)]])
        if role != "ID" and not (
            role in ("text", "categories", "row names") and name and are_subjects(labels)
        ):
            continue
        if share := share_explained(labels, sheet.unexplained(sheet.sample)):
            cause = (
                f"Rows with the same {quoted(name)} are alike: it accounts for {share:.0%} of a typical variable. "
                "Taken together, the links between subjects and those within them are mixed up."
            )
            remedy = "for the links within each, add " + argument("subject", [name])
            if times := time_columns(sheet, labels):
                remedy += (
                    Wording(", ", " ") + argument("time", times) + "; for what comes next, also " + ONE_LAG
                )
            yield Finding("repeats", (name,), Message(cause, remedy))
            return


def stacked_series(sheet: Sheet) -> Iterator[Finding]:
    """Copies count once only where the rows have no subjects or times."""
    if sheet.occasions is not None and (stack := stacked_copies(sheet)):
        cause = (
            f"The rows are {stack.copies} copies of one table, as multiple imputation gives. With subjects or times "
            "each copy counts anew, which makes chance look like evidence."
        )
        yield Finding(
            "repeats", (), Message(cause, "use the table with its gaps, and " + argument("missing", "em"))
        )


def copied_rows(sheet: Sheet) -> Iterator[Finding]:
    """Only measurements with fractions make a copy too unlikely to be chance."""
    precise = np.nan_to_num(sheet.sample[:, ~sheet.whole][:, :8])
    if precise.shape[1] < 3 or len(np.unique(precise[:, 0])) > (1 - _LEAST_COPIES) * len(precise):
        return
    rows = np.unique(np.nan_to_num(sheet.sample), axis=0)
    copies = len(precise) - len(rows)
    if (
        copies >= _LEAST_COPIES * len(precise)
        and np.median([len(np.unique(x)) for x in precise.T]) > len(rows) / 2 >= 5
    ):
        cause = f"{copies / len(precise):.0%} of the rows are copies of others, which makes chance look like evidence."
        yield Finding("repeats", (), Message(cause, "keep one of each"))
