"""A table with a row for each value, whose variables are the words in one column."""

import functools
import itertools
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...._base.findings import Finding
from ...._base.phrases import quoted
from ...._base.types import Array
from ...._base.wording import Message, argument
from ...sheet import Sheet

_WIDEST = 12
_MOST_LABELS = 12
_MOST_COMBINED = 6
_FEWEST_VARIABLES = 3
_FEWEST_SAMPLES = 10
_LEAST_FILLED = 0.5
# With more columns of values it is a panel of subjects, unless the words are named as variables.
_MOST_VALUES = 2
_VARIABLE = re.compile(
    r"(?i)variable|assay|analyte|gene|symbol|ticker|metabolite|protein|taxon|feature|measure"
)
_VALUE = re.compile(r"(?i)values?|npx|(?:adj(?:usted)?[ ._]?)?close|price|counts?|abundance|intensity|score")


def long_table(sheet: Sheet) -> Iterator[Finding]:
    import pandas as pd

    worded = [column for column in sheet.described if column.name and column.role in ("text", "label")]
    if sheet.chosen or sheet.p > _WIDEST or not worded or not isinstance(sheet.values, np.ndarray):
        return
    numbers = {
        name: pd.factorize(column)[0] + 1 for name, column in zip(sheet.names, sheet.values.T, strict=True)
    }
    labels = {name: pd.factorize(cells)[0] + 1 for name, _, cells in sheet.described[:_MOST_LABELS] if name}
    labels |= {name: numbers[name] for name in sheet.names_at(np.flatnonzero(sheet.whole))}
    for name, *_ in sorted(worded, key=lambda own: not _is_variable(own.name)):
        if name in labels and (found := _layout(name, labels, numbers)):
            cause = (
                f"The table is long: each row holds one {quoted(found[-1])} of one {quoted(name)}, so its columns are "
                "not the variables."
            )
            yield Finding(
                "long", tuple(found), Message(cause, "to spread it, add " + argument("long", found))
            )
            return


def _is_variable(name: Any) -> bool:
    return bool(_VARIABLE.fullmatch(str(name)))


def _layout(variable: Any, labels: dict[Any, Array], numbers: dict[Any, Array]) -> list[Any]:
    """The sample's columns, the variable's and the value's, if nearly every sample has each variable once."""
    variables = labels[variable]
    n = len(variables)
    count = len(np.unique(variables))
    if not _FEWEST_VARIABLES <= count <= n / _FEWEST_SAMPLES:
        return []
    others = [name for name in labels if name != variable and len(np.unique(labels[name])) <= n / 2]
    several = (itertools.combinations(others[:_MOST_COMBINED], size) for size in (2, 3))
    for keys in itertools.chain(itertools.combinations(others, 1), *several):
        samples = np.unique(functools.reduce(_paired, [labels[key] for key in keys]), return_inverse=True)[1]
        if n < _LEAST_FILLED * count * (samples.max() + 1) or len(np.unique(_paired(samples, variables))) < n:
            continue
        values = [name for name, own in numbers.items() if _varies(own, samples) and _varies(own, variables)]
        values = [name for name in values if name not in keys]
        named = [name for name in values if _VALUE.fullmatch(str(name))]
        # Three crossed factors are more likely an experiment's design, unless a name says otherwise.
        is_likely = len(values) <= _MOST_VALUES and (len(keys) == 1 or bool(named))
        if values and (is_likely or _is_variable(variable)):
            return [*keys, variable, (named or values)[-1]]
    return []


def _paired(first: Array, second: Array) -> Array:
    return np.asarray(first * (second.max() + 1) + second)


def _varies(codes: Array, within: Array) -> bool:
    return len(np.unique(_paired(within, codes))) > len(np.unique(within))
