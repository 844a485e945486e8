"""The covariance that users hold, and the way from it to what the solvers read."""

import contextlib
import copy
from typing import Any

import numpy as np

from .._base.findings import Finding
from .._base.matching import by_name, places_of, squared
from .._base.telling import note
from .._base.types import Array, Names
from .._pickles import Stored
from .._runtime.frames import labelled_frame
from .sources.dense import checked_matrix
from .sources.source import Source
from .table import Table

NO_EVIDENCE = "Filled cells are no evidence, so the edges rest on the other values alone."


class Covariance(Stored):
    """A p x p covariance or correlation matrix that need not be in memory.

    `n` is the number of observations, where known, and `names` names the variables.
    A category of L levels takes L - 1 rows and columns, named as "tissue=liver"; `variables` has its name once.
    ``numpy.asarray`` makes it dense. An entry has the same value however it is asked for.

    Examples
    --------
    >>> import pandas as pd
    >>> import glasswork as gw
    >>> S = gw.covariance(pd.DataFrame({"a": [0, 2, 0, 2], "b": [0, 4, 4, 4]}))
    >>> S.n, S.names
    (4, ['a', 'b'])
    >>> S.to_frame().loc["b"].round(6).tolist()
    [1.0, 3.0]
    """

    # Whether `nearest_psd` changed the estimate.
    _repaired = False
    # What was done to the table, in sentences for a methods paragraph, and what was said of it.
    _steps: tuple[str, ...]
    _findings: tuple[Finding, ...]

    def __init__(
        self,
        source: Source,
        table: Table | None = None,
        steps: tuple[str, ...] = (),
        findings: tuple[Finding, ...] = (),
        /,
    ) -> None:
        self._source = source
        self._table = table
        self._steps = steps
        self._findings = findings
        self.n: int | None = source.n
        self.names: Names = source.names

    @property
    def shape(self) -> tuple[int, int]:
        return self._source.shape

    @property
    def variables(self) -> Names:
        """The nodes of its graph."""
        return self.names if self._source.blocks is None else self._source.blocks.names

    @property
    def n_factors(self) -> int:
        """How many hidden factors, or principal components, were taken out."""
        if self._table is None:
            return 0
        return self._table.factors if self._table.hidden is None else self._table.hidden.rank

    def diagonal(self) -> Array:
        return self._source.variances.copy()

    def block(self, rows: Any, columns: Any = None) -> Array:
        """S[rows][:, columns] for positions, slices or names in text; the square block without `columns`."""
        rows = self._positions(rows)
        return self._source.block(rows, rows if columns is None else self._positions(columns))

    def to_frame(self) -> Any:
        """The dense matrix as a data frame, with the names on both axes."""
        remedy = "Pass the lazy object itself to the solvers, or take a block of it."
        return labelled_frame(self._source, self.names, self.names, remedy)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return self._source.__array__(dtype)

    def __repr__(self) -> str:
        return f"<Covariance of {self.shape[0]:,} variables" + (f", n = {self.n:,}>" if self.n else ">")

    def _positions(self, selection: Any) -> Array:
        p = self._source.p
        if isinstance(selection, slice):
            return np.arange(*selection.indices(p))
        asked = [selection] if isinstance(selection, str) else selection
        if np.iterable(asked) and any(isinstance(name, str) for name in asked):
            if None in (places := places_of(self.names, list(asked))):
                raise ValueError(
                    f"{list(asked)[places.index(None)]!r} is not the name of exactly one variable."
                )
            return np.array(places)
        if getattr(selection, "dtype", None) == np.dtype(bool):
            selection = by_name(self.names, selection, "The mask")
        with contextlib.suppress(IndexError):
            positions = np.atleast_1d(np.arange(p)[selection])
            if positions.ndim == 1:
                return positions
        raise ValueError(f"A block takes a slice, or a flat list of positions from 0 to {p - 1}.")


def as_source(S: Any, n_jobs: int | None = 1) -> Source:
    """The source behind a `Covariance`, or a checked matrix as one."""
    if not isinstance(S, Covariance):
        return S if isinstance(S, Source) else checked_matrix(squared(S), n_jobs)
    source = copy.copy(S._source)
    # Users may set these.
    source.n = S.n
    source.names = S.names
    return source


def table_of(S: Any) -> Table | None:
    """The rows behind S, if it has any."""
    return S._table if isinstance(S, Covariance) else None


def without_filled_cells(S: Covariance) -> Covariance:
    """For whatever weighs evidence. Filled cells blur their columns, which would join those columns' neighbours."""
    if S._table is None or S._table.filled_cells is None:
        return S
    return estimated_again(S, S._table.with_gaps_reopened(), NO_EVIDENCE)


def estimated_again(S: Covariance, table: Table, why: str) -> Covariance:
    """From the same rows, under another rule for their gaps."""
    source = table.source()
    source.names, source.location = S.names, S._source.location
    if S.n != S._source.n:  # The user's own.
        source.n = S.n
    note(why, kind="gaps")
    return Covariance(source, table, (*S._steps, why), S._findings)
