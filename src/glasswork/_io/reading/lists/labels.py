"""The row and column labels of a list."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from ...._base.phrases import listed, quoted
from ...._base.types import Array
from ..cells.grid import Coded, Grid
from ..cells.naming import plain_label
from ..notes import note_reading


def label_columns(grid: Grid, row: int, column: int) -> tuple[Coded, Coded]:
    """Labels stay text: 007 is not 7, and NA may be Namibia."""
    names, text = grid.names, grid.text(sorted([row, column]))
    for j, coded in text.items():
        for code in np.flatnonzero(coded.labels == ""):
            where = grid.place(int(np.argmax(coded.codes == code)))
            raise ValueError(
                f"{grid.name}, {where}, column {quoted(names[j])}: the label is empty. "
                "Fill it in or delete the row."
            )
    return _one_spelling(names[row], text[row]), _one_spelling(names[column], text[column])


def _one_spelling(name: object, coded: Coded) -> Coded:
    """Labels that look the same are one. Those that differ in case may be two, so the user is told."""
    plain = coded.plain()
    labels = plain.labels
    if len(labels) < len(coded.labels):
        twice = listed(
            labels[pd.Series(coded.codes).groupby(plain.codes).nunique().to_numpy() > 1].tolist(), 3
        )
        note_reading(
            f"Spellings in {quoted(name)} that differ only in unseen characters were read as one: {twice}."
        )
    folded = pd.Series([label.casefold() for label in labels], dtype=object)
    for first in folded[folded.duplicated()][:1]:
        alike = listed(labels[(folded == first).to_numpy()].tolist())
        note_reading(f"{alike} in {quoted(name)} were kept apart. If they are one, spell them alike.")
    return _without_point_zero(plain)


def as_known(labels: Array, known: Collection[str]) -> Array:
    """The labels as a fit spells them, which may be with characters that reading removes."""
    spellings = {plain_label(label): label for label in known} | {label: label for label in known}
    return np.array([spellings.get(label, label) for label in labels], dtype=object)


def _without_point_zero(coded: Coded) -> Coded:
    """IDs that passed through a floating-point column come out as 12.0, and must still match 12."""
    if all(re.fullmatch(r"\d+\.0", label) for label in coded.labels):
        return coded._replace(labels=np.array([label[:-2] for label in coded.labels], dtype=object))
    return coded


def first_repeat(rows: Coded, columns: Coded) -> tuple[int, int] | None:
    keys: Array = rows.codes.astype(np.int64) * len(columns.labels) + columns.codes
    ordered = np.sort(keys)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    if not len(repeated):
        return None
    first, second = np.flatnonzero(keys == repeated[0])[:2]
    return int(first), int(second)
