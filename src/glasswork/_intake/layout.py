"""The checks of which cells are the samples and the variables."""

from collections.abc import Iterator

import numpy as np

from .._base.findings import Finding
from .._base.phrases import counted, listed, quoted
from .._base.telling import tell
from .._base.wording import Message, argument
from .._io.reading.cells.naming import plain_label
from .._io.reading.options import EXCLUDE, EXCLUDE_ROWS, TRANSPOSE
from .._io.reading.tables.transposing import annotation_columns
from .._preparing.checks.misread.long import long_table
from .._preparing.checks.misread.orientation import Signs, signs_of_variables_in_rows
from .._preparing.checks.misread.summaries import is_summary_name, named_at_ends, summary_rows
from .._preparing.checks.verdicts import Doubt, Reading, Rereading, Verdict, left_as_is
from .._preparing.sheet import Sheet
from .gathering import Received

_TURNING = {"transpose": True}
_DECLARED = Signs("its format has genes in rows", "cells in columns")
_MOST_ANNOTATION = 30  # The columns that describe genes come first.
_ROWS_JUDGED = 10
_MOST_WORDS = 8  # With more, a column holds codes or remarks, and not a few spellings of missing.


def variables_in_rows(received: Received) -> Iterator[Verdict]:
    sheet, options = received.sheet, received.options
    names_columns = sheet.chosen or received.description.claimed.roles() or sheet.labelling or options.long
    has_values_by_row = sheet.weights is not None or sheet.covariates is not None
    if names_columns or has_values_by_row or not sheet.p or sheet.leaves("transposed"):
        return
    if not any(signs := _signs(received)):
        return
    cause = f"The rows look like variables, and the columns like samples: {signs}."
    if options.transpose:
        if signs.by_name:
            tell(Finding("transposed", (), Message(cause, "if so, leave out " + TRANSPOSE)))
        return
    readings = (
        [] if received.description.strays else [Reading("the rows are the samples", left_as_is("transposed"))]
    )
    if options.exclude or options.rows or options.exclude_rows:
        cause += " If so, add " + TRANSPOSE + "; " + EXCLUDE + " then names variables, and "
        cause += EXCLUDE_ROWS + " samples."
    elif all(signs):
        method = "The table was transposed, since its variables were in rows."
        yield Rereading.of("transposed", f"The table was transposed, since {signs}.", _TURNING, method=method)
        return
    else:
        readings.insert(0, Reading("the variables are in rows", _TURNING))
    # For a row of words, `rows_of_words` has more readings.
    if _worded_row(received) is None:
        yield Doubt("transposed", cause, tuple(readings), hides_the_rest=True)


def _signs(received: Received) -> Signs:
    sheet, grid = received.sheet, received.grid
    if grid.rows_are_variables is not None:
        return _DECLARED if grid.rows_are_variables else Signs()
    if annotation := annotation_columns((grid.header or [])[:_MOST_ANNOTATION]):
        sheet = sheet.keeping_columns(~np.isin(received.description.variables, annotation))
    return signs_of_variables_in_rows(sheet)


def variables_in_one_column(received: Received) -> Iterator[Verdict]:
    """A target, a covariate or a weight says that the rows are the samples."""
    sheet, options = received.sheet, received.options
    is_settled = options.long or options.transpose or received.target is not None
    if sheet.p and not is_settled and sheet.covariates is None and sheet.weights is None:
        yield from long_table(sheet)


def rows_of_words(received: Received) -> Iterator[Doubt]:
    """They continue the header, or describe samples that lie in columns."""
    if (row := _worded_row(received)) is None:
        return
    grid, options, strays = received.grid, received.options, received.description.strays
    words = listed(list(dict.fromkeys(filter(None, (cells[row] for cells in strays.values())))), 3)
    cause = f"{grid.name}, {grid.place(row)} holds words ({words}) where the other rows hold numbers."
    readings = [Reading("they describe samples that lie in columns", _TURNING)] * (not options.transpose)
    if grid.keys is None and options.header_rows is None and not options.transpose:
        readings.append(Reading("they belong to the names", {"header_rows": row + 2}))
    if readings:
        yield Doubt("transposed", cause, tuple(readings), hides_the_rest=True)


def _worded_row(received: Received) -> int | None:
    """The last of the opening rows that has words in nearly every column."""
    strays, count = received.description.strays, len(received.description.variables)
    if count < 3 or not strays or received.grid.header is None:
        return None
    rows = np.flatnonzero(sum(cells[:_ROWS_JUDGED] != "" for cells in strays.values()) >= 0.8 * count)
    return int(rows[-1]) if len(rows) else None


def rows_that_summarise(received: Received) -> Iterator[Verdict]:
    """A total would pass for one huge sample, and correlate everything with everything."""
    sheet, grid, options = received.sheet, received.grid, received.options
    if not sheet.p or sheet.leaves("summary"):
        return
    # A column of years with "Total" at its foot holds labels too.
    strays = [np.where(cells == "", "0", cells) for cells in list(received.description.strays.values())[:1]]
    columns = [*(own.cells for own in (*sheet.described[:3], *sheet.labelling.values())), *strays]
    named = named_at_ends(columns, sheet.n)
    if rows := summary_rows(sheet, list(named)):
        # Any other label may be a person's name, and this goes in reports.
        shown = [grid.place(i) + f" ({quoted(named.get(i))})" * is_summary_name(named.get(i)) for i in rows]
        count = counted(len(rows), "row")
        kept = np.delete(np.arange(sheet.n + len(options.summaries)), options.summaries)
        yield Rereading.of(
            "summary",
            f"Set aside {count} of totals, limits or other summaries: {listed(shown, 5, str)}.",
            {"summaries": tuple(kept[rows].tolist())},
            method=f"Totals and other summaries of the samples were left out ({count}).",
        )
    elif labels := [label for label in named.values() if is_summary_name(label)]:
        first = next(i for i in named if named[i] == labels[0])
        cause = f"The samples include {listed(labels)}, whose values do not follow from the other rows."
        readings = [Reading("they are samples", left_as_is("summary"))]
        if (place := _column_holding(received, first, labels[0])) is None:
            cause += " If they are summaries, drop their rows."
        else:
            prefix = f"{grid.names[place]}=" * bool(place)
            entries = tuple(prefix + label for label in labels)
            readings.insert(0, Reading("those are summaries", {"exclude_rows": entries}))
        yield Doubt("summary", cause, tuple(readings))


def _column_holding(received: Received, row: int, label: str) -> int | None:
    """None if the label came with an argument's values."""
    own = received.description
    text = received.grid.text(sorted({*own.set_aside, *own.categories, *own.claimed.roles(), *own.strays}))
    return next((j for j, cells in text.items() if plain_label(cells.cells()[row]) == label), None)


def turned_totals(received: Received) -> Iterator[Rereading]:
    """A transposed file's last row has become a variable, which few samples could not show to be derived."""
    sheet = received.sheet
    if (
        not received.options.transpose
        or sheet.chosen
        or sheet.p < 4
        or sheet.leaves("summary", sheet.names[-1])
    ):
        return
    if sheet.p - 1 in summary_rows(Sheet(sheet.values.T, range(sheet.n)), ()):
        name = sheet.names[-1]
        done = f"Set aside {quoted(name)}, which only sums up the other variables."
        yield Rereading.of("summary", done, {"exclude": (str(name),)}, columns=[name], treatment="set aside")


def words_among_numbers(received: Received) -> Iterator[Doubt]:
    """Until this is settled they are gaps, so it is never left as it is."""
    grid, description = received.grid, received.description
    if not (strays := description.strays):
        return
    names = tuple(grid.names[j] for j in strays)
    words = tuple(dict.fromkeys(word for cells in strays.values() for word in cells[cells != ""]))
    column, cells = next(iter(strays.items()))
    cause = f"{grid.cell(int(np.argmax(cells != '')), column)}: {quoted(words[0])} is not a number."
    if names[1:] or words[1:]:
        cause += (
            f" In all, {listed(names, 20)} {'have' if names[1:] else 'has'} such cells: {listed(words, 20)}."
        )
    readings = []
    if len(words) <= max(_MOST_WORDS, len(names)):
        readings.append(Reading(f"{listed(words)} {'mean' if words[1:] else 'means'} missing", {"na": words}))
    if len(names) < len(description.variables) and not received.options.columns:
        unwanted = f"{listed(names)} {'are' if names[1:] else 'is'} not needed"
        readings.append(Reading(unwanted, {"exclude": tuple(map(str, names))}))
    if not readings:
        cause += " Correct them, or name each in " + argument("na") + "."
    yield Doubt("words", cause, tuple(readings), names)
