"""A table from one numeric array."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...._base.arrays import is_sparse, with_quiet_gaps
from ...._base.naming import find_column
from ...._base.phrases import listed, quoted
from ...._base.types import Array
from ..cells.columns import Columns
from ..cells.grid import CellBlock, Grid
from ..cells.naming import chosen_columns, unique_names
from ..cells.numbers import loose_number
from ..options import ReadOptions
from ..results import FileTable, SetAside
from ..text.layout import no_rows
from .covariates import block_frame, covariate_frame, find_covariates
from .ordinal import code_answers
from .target import target_of


def table_from_block(
    block: CellBlock,
    options: ReadOptions,
    target: str | None,
    keep_empty: bool,
    adjust: Sequence[str],
    used: Collection[str] = (),
) -> FileTable:
    """`used` names the annotation that the caller takes for itself."""
    values, about = _numbers(block, options), block.about_rows
    names = unique_names(block.names, values.shape[1], block.notes)
    width, described = len(names), unique_names(about.header, about.shape[1], []) if about else []
    covariates = find_covariates(block.name, names + described, adjust, options.weights)
    kept = [j for j in chosen_columns(block.name, names, options) if j not in covariates]
    if not kept:
        raise ValueError(f"--adjust leaves no columns of {block.name}. Adjust for fewer.")
    frames = [block_frame(values, names, {j: marked for j, marked in covariates.items() if j < width})]
    if about:
        wanted = {j - width: marked for j, marked in covariates.items() if j >= width}
        frames.append(covariate_frame(about, described, wanted, options))
    response = classes = None
    if target is not None:
        position = find_column(block.name, names + described, target, "--target")
        kept = [j for j in kept if j != position]
        if about and position >= width:
            response, classes = _described_target(about, described, position - width, options)
        else:
            response = values[:, [position]]
            _refuse_infinity(response, lambda row, _: f"{block.name}, row {row + 1}, column {quoted(target)}")
            response = np.array(response.toarray() if is_sparse(response) else response, dtype=float)[:, 0]
    if not kept:
        raise ValueError(f"{block.name} has no column besides the target. Add the predictors.")
    if block.names is not None and not (is_sparse(values) or keep_empty or options.columns):
        kept = _with_values(block, values, names, kept)
    if kept != list(range(width)):
        values = values[:, kept]

    def cell(row: int, slot: int) -> str:
        return f"{block.name}, row {row + 1}, column {quoted(names[kept[slot]])}"

    _refuse_infinity(values, cell)
    unused = {
        j: name
        for j, name in enumerate(described)
        if j + width not in covariates and name not in (target, *used)
    }
    aside = _set_aside(block, unused)
    frames = [frame for frame in frames if frame is not None]
    return FileTable(
        log2_of(values, cell) if options.log else values,
        tuple(names[j] for j in kept),
        aside[0].values
        if block.row_names is not None and len(set(block.row_names)) == values.shape[0]
        else None,
        aside,
        response,
        tuple(block.notes),
        pd.concat(frames, axis=1) if frames else None,
        labels={
            names[j]: block.labels[j] for j in kept if block.labels and block.labels[j] not in ("", names[j])
        },
        target_classes=classes,
        oriented=block.oriented,
        rows_are_variables=block.rows_are_variables,
    )


def _numbers(block: CellBlock, options: ReadOptions) -> Any:
    values = with_quiet_gaps(block.values)
    if is_sparse(values):
        if options.log or options.na:
            raise ValueError(
                f"{block.name} is sparse, so --log and --na do not apply. For a graph, --transform log keeps it sparse."
            )
        entries, values = values.nnz, values.astype(float).tocsr()
        values.sum_duplicates()
        if values.nnz < entries:
            raise ValueError(f"{block.name} lists some (row, column) pairs twice. Keep one entry for each.")
    elif not isinstance(values, np.memmap):
        values = values.astype(float, copy=False)
    for code in map(loose_number, options.na):
        if code is not None:
            values = np.where(values == code, np.nan, values.astype(float))
    return values


def _described_target(
    about: Grid, names: list[str], column: int, options: ReadOptions
) -> tuple[Array, tuple[str, str] | None]:
    columns = Columns(about, names, [column], options)
    return target_of(
        columns, column, bool(code_answers(about, columns, names, [column], [column], options)), options
    )


def _with_values(block: CellBlock, values: Array, names: list[str], kept: list[int]) -> list[int]:
    empty = np.all(np.isnan(values), axis=0)
    if empty[kept].all():
        raise no_rows(block.name)
    if empty[kept].any():
        block.notes.append(f"Set aside {listed([names[j] for j in kept if empty[j]])} (empty).")
    return [j for j in kept if not empty[j]]


def _set_aside(block: CellBlock, described: dict[int, str]) -> tuple[SetAside, ...]:
    aside = (
        []
        if block.row_names is None
        else [SetAside("", "row names", np.array(block.row_names, dtype=object))]
    )
    if block.about_rows and described:
        block.notes.append(f"Set aside {listed([*described.values()])} (annotation). --adjust can name them.")
        text = block.about_rows.text(list(described))
        aside += [SetAside(name, "annotation", text[j].cells()) for j, name in described.items()]
    return tuple(aside)


def _refuse_infinity(values: Array, cell: Callable[[int, int], str]) -> None:
    def refuse(row: int, column: int) -> ValueError:
        return ValueError(
            f"{cell(row, column)}: the value is infinite. Correct it, or store NaN for missing."
        )

    if not isinstance(values, np.ndarray):
        for k in np.flatnonzero(np.isinf(values.data))[:1]:
            raise refuse(int(np.searchsorted(values.indptr, k, side="right")) - 1, values.indices[k])
        return
    step = max(1, 2**22 // values.shape[1])  # In pieces, since a mapped file may be larger than memory.
    for start in range(0, len(values), step):
        for row, column in np.argwhere(np.isinf(values[start : start + step]))[:1]:
            raise refuse(start + row, column)


def log2_of(values: Array, cell: Callable[[int, int], str]) -> Array:
    for row, column in np.argwhere(values <= 0)[:1]:
        raise ValueError(
            f"{cell(row, column)}: --log needs values above zero; got {values[row, column]:g}. "
            "Leave out --log; for a graph, --transform log or clr allows zeros."
        )
    return np.log2(np.asarray(values), dtype=float)
