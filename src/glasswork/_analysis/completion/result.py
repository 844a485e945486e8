"""The result of `complete`."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..._base.archive import Arrays, Fields
from ..._base.arrays import is_sparse
from ..._base.codes import codes_settled
from ..._base.findings import Finding
from ..._base.frames import as_pandas, is_frame
from ..._base.telling import note
from ..._base.types import Array, StrPath
from ..._completion.forms import Incomplete, is_pandas
from ..._completion.result import CompletionFit
from ..._intake.fitted import FittedReading, NewTable
from ..._intake.incomplete import listed_values
from ..._intake.reading import opened
from ..._intake.treatments import Treatments
from ..._io.folder import Writer
from ..._io.outputs import PREDICTIONS, SAVED_FIT
from ..._io.reading import ReadOptions, is_path, open_table
from ..._report.completion_report import completion_output
from ..._report.output import Output, csv_file
from .filling import FilledTable, filled_list, filled_table
from .pairs import asked_pairs, predicted_pairs


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Completion(CompletionFit):
    """A `CompletionFit` that knows how its table was read, so that it fills raw tables and files.

    Examples
    --------
    >>> import numpy as np, glasswork as gw
    >>> done = gw.complete(np.outer(np.arange(1.0, 31), [1, 2, 3, 4, 5]))
    >>> done.fill([[7, 14, np.nan, 28, 35]]).round().tolist()
    [[7.0, 14.0, 21.0, 28.0, 35.0]]
    """

    _kind = "completion-analysis"

    # A file that 0.3.0's command saved has only the reading.
    _reading: FittedReading = field(default_factory=FittedReading)
    _source: str = "a table"
    _settings: dict[str, object] = field(default_factory=dict)
    _findings: tuple[Finding, ...] = ()
    _treatments: Treatments | None = None
    _ends: Array | None = None  # A table's least and greatest value in each column.
    _counts: Array | None = None  # Of each column's observed values.
    _n_held_out: int | None = None
    # These hold the user's cells, so they are neither saved nor pickled.
    _table: FilledTable | None = None
    _predictions: pd.DataFrame | None = None

    @property
    def findings(self) -> list[Finding]:
        """Every note and warning, about the table and about the fit, in the order in which they arose."""
        return list(self._findings)

    @property
    def treatments(self) -> pd.DataFrame | None:
        """For each column of the input: its role, its kind, its treatment, and the argument that overrules that."""
        return None if self._treatments is None else self._treatments.frame()

    def fill(
        self, X: StrPath | Incomplete | None = None, *, n_jobs: int | None = None, **reading: Any
    ) -> Any:
        """A copy of X, or else of the fitted table, with its gaps filled. Every other cell is as it was.

        X is a path or a table, with any rows. It is read as the fitted one was, and with `reading`. A list of
        ratings comes back with its blank values predicted; if it has none, as a table of its rows by every column.
        """
        if X is None:
            if self._table is None:
                raise ValueError(
                    "Give the table to fill. Neither a saved fit nor a list without blanks keeps one."
                )
            return self._table.copy()
        is_raw = not (isinstance(X, tuple) or is_pandas(X, "Series") or is_sparse(X))
        if not is_raw or self._reading.log:
            return super().fill(X, n_jobs=n_jobs)
        layout, options = opened(X, reading)
        table = self._reading.arranged(layout, options, self._columns)
        is_listed = self._ends is None and (is_path(X) or is_frame(as_pandas(X)))
        if not is_listed or table.holds_rows(self._columns):
            return self._filled_rows(X, table, n_jobs)[0]
        ratings = listed_values(X, self._reading, options)
        if np.isnan(ratings.values).any():
            return filled_list(self, X, ratings, n_jobs)
        entries = ratings.row_labels[ratings.rows], ratings.column_labels[ratings.columns], ratings.values
        with codes_settled():
            return super().fill(entries, n_jobs=n_jobs)

    def _filled_rows(self, data: object, table: NewTable, n_jobs: int | None) -> tuple[FilledTable, int]:
        """Also the number of gaps."""
        received = self._reading.read(table, self._columns, ends=self._ends)
        filled = filled_table(self, data, table.layout, received, n_jobs)
        return filled, int(np.isnan(received.sheet.values).sum())

    @property
    def _columns(self) -> list[str] | int:
        return self.shape[1] if self.column_labels is None else list(map(str, self.column_labels))

    def report(self, folder: StrPath, *, force: bool = False) -> Path:
        """Write all that `glasswork complete` writes, and return the path of report.html.

        force: replace earlier results in that folder.
        """
        return self._output().report(folder, force, "complete", self._settings, self.findings)

    def _output(self) -> Output:
        files: dict[str, Writer] = {SAVED_FIT: self.save}
        if self._table is not None:
            files["completed.csv"] = csv_file(_for_a_file(self._table))
        if self._predictions is not None:
            files[PREDICTIONS] = csv_file(self._predictions)
        output = completion_output(
            self._source,
            self,
            counts=self._counts,
            is_table=self._ends is not None,
            n_held_out=self._n_held_out,
            treatments=self._treatments,
            predictions=self._predictions,
        )
        return replace(output, files=files)

    def _to_archive(self) -> tuple[Fields, Arrays]:
        return CompletionFit._to_archive(replace(self, _table=None, _predictions=None))


def predictions_from(fit: CompletionFit, file: StrPath, options: ReadOptions) -> tuple[pd.DataFrame, int]:
    """For `glasswork predict`, with their number: new rows with their gaps filled, or the pairs that a file lists."""
    own = fit if isinstance(fit, Completion) else Completion(**vars(fit))
    if own._reading.log:
        note("The results are base-2 logarithms, as the fitted values were.")
    elif Path(file).is_file():
        table = own._reading.arranged(open_table(file, options), options, own._columns)
        if table.holds_rows(own._columns):
            filled, count = own._filled_rows(file, table, None)
            return _for_a_file(filled), count
    pairs = predicted_pairs(own, asked_pairs(file, options, own, own.shape, own._reading))
    return pairs, len(pairs)


def _for_a_file(table: FilledTable) -> pd.DataFrame:
    """An index becomes columns, and whole numbers are written as such."""
    frame = pd.DataFrame(table)
    if frame.index.names != [None] or not frame.index.equals(pd.RangeIndex(len(frame))):
        frame = frame.reset_index(names=[name or "" for name in frame.index.names], allow_duplicates=True)
    frame = frame.copy(deep=False)
    for j, (_, column) in enumerate(frame.items()):
        if column.dtype != float:
            continue
        cells = column.to_numpy()
        if (is_whole := (cells == cells.round()) & (abs(cells) < 1e15)).any():
            mixed = cells.astype(object)
            mixed[is_whole] = cells[is_whole].astype(np.int64)
            frame.isetitem(j, mixed)
    return frame
