"""A table with a row for each value, whose variables are the words in one column."""

import functools
import itertools
import re
from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np

from ...._base.phrases import quoted
from ...._base.types import Array
from ...sheet import Sheet
from ..verdicts import Doubt, Reading, Rereading, Verdict, left_as_is

_WIDEST = 12
_MOST_LABELS = 16
_MOST_COMBINED = 6
_FEWEST_VARIABLES = 3
_FEWEST_SAMPLES = 10
_LEAST_FILLED = 0.5
_MOST_REPEATED = 0.05  # Of the rows, as when a control is run twice. Chance would repeat a fifth.
_ROWS_TRIED = 5000  # Columns that cross only by chance repeat a pair within so many rows.
_VARIABLE = re.compile(
    r"(?i)(?:variable|assay|analyte|gene|symbol|ticker|metabolite|compound|protein|taxon|otu|feature|measure|metric|"
    r"item|question|indicator|parameter|param|pollutant|(?:bio)?marker|sensor|channel|series|key)"
    r"(?:[ ._-]?(?:name|id|code|cd))?"
)
_VALUE = re.compile(
    r"(?i)(?:obs_)?values?|npx|(?:adj(?:usted)?[ ._]?)?close|price|returns?|counts?|abundance|intensity|score|"
    r"response|result|expression|concentration"
)


class _Crossing(NamedTuple):
    """Nearly every sample has each variable once. Only the `values` differ both within samples and within variables."""

    sample: tuple[Hashable, ...]
    variable: Hashable
    values: list[Hashable]
    repeats: int  # Rows whose sample has that variable already.


def long_table(sheet: Sheet) -> Iterator[Verdict]:
    """An experiment's conditions cross its subjects in the same way, so it takes a name to be sure."""
    if sheet.chosen or sheet.leaves("long") or sheet.p > _WIDEST or not isinstance(sheet.values, np.ndarray):
        return
    for sample, variable, values, repeats in _crossings(sheet):
        named = [name for name in values if _VALUE.fullmatch(str(name))]
        columns = (*sample, variable, (named or values)[-1])
        is_melted = len(sample) == len(values) == 1 and str(columns[-1]).lower() == "value"
        is_named = _is_variable(variable) or is_melted
        # Several values make a panel of subjects, and three crossed factors an experiment's design.
        if not (is_named and named if values[1:] else is_named or named or len(sample) == 1):
            continue
        names = tuple(map(str, columns))
        spreading = {"long": names if any("," in name for name in names) else (",".join(names),)}
        cause = f"The table is long: each row holds one {quoted(columns[-1])} of one {quoted(variable)}."
        as_it_is = Reading("the columns are the variables", left_as_is("long"))
        if repeats:
            cause += f" To spread it, keep one row of each pair; there are {repeats:,} too many."
            yield Doubt("long", cause, (as_it_is,), columns, hides_the_rest=True)
        elif is_named and len(values) == 1:
            method = f"The table was spread, with a variable for each {quoted(variable)}."
            yield Rereading.of("long", f"{cause} It was spread.", spreading, method=method)
        else:
            readings = Reading(f"each {quoted(variable)} is a variable", spreading), as_it_is
            yield Doubt("long", cause.replace(" is ", " looks ", 1), readings, columns, hides_the_rest=True)
        return


def _is_variable(name: Hashable) -> bool:
    return bool(_VARIABLE.fullmatch(str(name)))


def _crossings(sheet: Sheet) -> Iterator[_Crossing]:
    """The likeliest first."""
    describing = [own for own in (*sheet.labelling.values(), *sheet.described[:_MOST_LABELS]) if own.name]
    numbers = dict(zip(sheet.names, sheet.values.T, strict=True))
    possible = [own.name for own in describing if own.role in ("text", "label") or _is_variable(own.name)]
    if not (possible := possible + list(filter(_is_variable, numbers))):
        return
    labels = {own.name: own.cells for own in describing}
    labels |= {name: numbers[name] for name in sheet.names_at(np.flatnonzero(sheet.whole))}
    opening = {name: _codes(cells[:_ROWS_TRIED]) for name, cells in labels.items()}
    codes = functools.cache(lambda name: _codes(labels.get(name, numbers.get(name))))
    complete = [name for name in labels if opening[name].min() >= 0 and codes(name).max() < sheet.n / 2]
    possible = [name for name in complete if name in possible]
    for variable in sorted(possible, key=lambda name: (not _is_variable(name), codes(name).max())):
        count = codes(variable).max() + 1
        if not _FEWEST_VARIABLES <= count <= sheet.n / _FEWEST_SAMPLES:
            continue
        allowed, found = _MOST_REPEATED * _is_variable(variable), []
        others = [name for name in complete if name != variable]
        several = (itertools.combinations(others[:_MOST_COMBINED], size) for size in (2, 3))
        for sample in itertools.chain(itertools.combinations(others, 1), *several):
            if _repeats(*(opening[name] for name in (*sample, variable))) > allowed * _ROWS_TRIED:
                continue
            samples = _joined(*map(codes, sample))
            is_filled = sheet.n >= _LEAST_FILLED * count * (samples.max() + 1)
            if is_filled and (repeats := _repeats(samples, codes(variable))) <= allowed * sheet.n:
                varying = (name for name in numbers if _varies(codes(name), samples, codes(variable)))
                found.append(_Crossing(sample, variable, list(varying), repeats))
                if not repeats:
                    break
        if found and (best := min(found, key=lambda own: own.repeats)).values:
            yield best


def _codes(cells: object) -> Array:
    """From 0, with -1 for a gap."""
    import pandas as pd

    return np.asarray(pd.factorize(cells)[0])


def _joined(*several: Array) -> Array:
    return functools.reduce(lambda first, second: _codes(first * (second.max() + 2) + second), several)


def _repeats(*several: Array) -> int:
    return int(len(several[0]) - _joined(*several).max() - 1)


def _varies(codes: Array, *groupings: Array) -> bool:
    return all(_joined(within, codes).max() > within.max() for within in groupings)
