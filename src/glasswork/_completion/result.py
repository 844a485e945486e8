"""The result of a matrix completion."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._base.archive import Arrays, Fields, as_tuples
from .._base.result import Result, pack, unpack
from .._base.types import Array
from .._runtime.parallel import resolve_jobs, single_threaded_blas
from .forms import Incomplete, is_pandas, triples_in
from .logarithms import ColumnLogs
from .lookup import positions_in, table_in_order, triples_in_order
from .new_rows import RowRule
from .observed import Observed
from .scaling import Range, Scaling, Side
from .solvers.pattern import Pattern

if TYPE_CHECKING:
    import pandas as pd

_LABELS = ("row_labels", "column_labels")
_OF_SHRUNKEN_MEANS = ("amounts", "popularity", "slopes")
CURVE = ("alpha", "rmse", "rank")
_NUMBERS_AT_ONCE = 2**20  # Keeps each temporary array near 8 MB.
_CELLS_A_LOOKUP = 25  # One product gives so many cells in the time that it takes to gather one's factors.
_VALUES_SHOWN = 8  # As many singular values as fit on a line.


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CompletionFit(Result):
    """A low-rank fit Z = u diag(d) v' to the observed entries, after any centring and scaling.

    Attributes
    ----------
    u, d, v : the singular value decomposition of Z, with d positive and decreasing.
    alpha, gamma : the penalty.
    objective : RSS / 2 plus the penalty; for an unshrunk fit, RSS / 2.
    gap : the objective is within this fraction of the minimum of RSS / 2 + alpha * nuclear norm. For an
        unshrunk fit, that of the fit which it started from. None for non-convex fits.
    stationarity : for unshrunk, non-convex and rank-limited fits, the relative error in their first-order
        conditions. Otherwise None.
    converged : whether the fit that was asked for was reached.
    rank_limited : whether `rank` or `max_rank` held the rank down.
    n_iter : passes over the observed entries, or thresholded SVDs.
    row_labels, column_labels : the labels of the rows of u and of v, or None if the data had none.
    clip : (low, high), to which predictions are held, or None. If it was chosen, a column may have a narrower range.
    unshrink : how the singular values were refitted, or None.

    Examples
    --------
    >>> import glasswork as gw
    >>> fit = gw.soft_impute([[2, 1], [4, 2], [6, None]], alpha=0.1)
    >>> fit.rank, fit.shape
    (1, (3, 2))
    >>> fit.fill([[1, None]]).round(1).tolist()
    [[1.0, 0.5]]
    """

    _kind = "completion"

    u: Array
    d: Array
    v: Array
    alpha: float
    gamma: float
    objective: float
    gap: float | None
    stationarity: float | None
    converged: bool
    rank_limited: bool
    n_iter: int
    row_labels: Array | None
    column_labels: Array | None
    _scaling: Scaling
    _row_rule: RowRule
    clip: Range | None = None
    unshrink: str | None = None
    _curve: dict[str, Array] | None = None
    _logs: ColumnLogs | None = None
    _limits: Array | None = None  # Each column's low and high, and last those of a column that is new.

    @property
    def rank(self) -> int:
        return len(self.d)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.u), len(self.v)

    @property
    def curve(self) -> "pd.DataFrame | None":
        """If alpha was chosen, a data frame of alpha, held-out rmse and rank for each one tried. Else None."""
        import pandas as pd

        return None if self._curve is None else pd.DataFrame(self._curve, copy=True)

    @property
    def choices(self) -> dict[str, object]:
        """How the table was treated, by the arguments of `soft_impute`. `log` lists the columns."""
        scaling, labels = self._scaling, self.column_labels
        logged = np.flatnonzero(self._logs.chosen if self._logs else [])
        return {
            "center": scaling.center,
            "shrink_means": None if scaling.amounts is None else tuple(scaling.amounts.tolist()),
            "scale": scaling.scale,
            "log": (logged if labels is None else labels[logged]).tolist(),
            "unshrink": self.unshrink,
            "clip": self.clip,
        }

    def predict(self, rows: ArrayLike, cols: ArrayLike) -> Array:
        """The fitted values at (rows[k], cols[k]), in the data's units. The two broadcast.

        They are labels if the data had labels, and otherwise positions; where only the columns had labels, whole
        numbers are positions. Where a row had nothing observed, or its label is new, the prediction is the
        column's mean; and the other way round.
        """
        by_position = self.row_labels is None and np.asarray(cols).dtype.kind in "iu"
        rows = positions_in(rows, self.row_labels, len(self.u), "row")
        cols = positions_in(cols, None if by_position else self.column_labels, len(self.v), "column")
        try:
            rows, cols = np.broadcast_arrays(rows, cols)
        except ValueError:
            raise ValueError(
                f"rows and cols name pairs, so give as many of each; got {rows.shape} and {cols.shape}."
            ) from None
        return self._predict_at(rows.ravel(), cols.ravel()).reshape(rows.shape)

    def _predict_at(self, rows: Array, cols: Array) -> Array:
        return self._as_values(self._fitted_at(rows, cols), cols)

    def _fitted_at(self, rows: Array, cols: Array) -> Array:
        """Before logarithms are undone, and before any range is applied."""
        if _CELLS_A_LOOKUP * len(rows) >= math.prod(self.shape):
            return self._scaling.restore(rows, cols, (self.u @ (self.v * self.d).T)[rows, cols])
        out = np.empty(len(rows))
        step = 1 + _NUMBERS_AT_ONCE // (1 + self.rank)
        for start in range(0, len(rows), step):
            i = rows[start : start + step]
            j = cols[start : start + step]
            out[start : start + step] = self._scaling.restore(i, j, (self.u[i] * self.v[j]) @ self.d)
        return out

    def fill(self, X: Incomplete, *, n_jobs: int | None = None) -> Any:
        """A dense copy of X with its gaps filled, without refitting. Observed values are unchanged.

        X has the fitted columns, matched by name if both have names, and any rows, old or new. A data frame
        comes back with its labels and any further columns. Triples come back as a data frame with a row for each
        of their row labels.
        """
        if triples_in(X) is not None:
            import pandas as pd

            observed = triples_in_order(X, self.column_labels, len(self.v))
            return pd.DataFrame(self._filled(observed, n_jobs), observed.row_labels, self.column_labels)
        observed, order = table_in_order(X, self.column_labels, len(self.v))
        table = self._filled(observed, n_jobs)
        if not is_pandas(X):
            return table if order is None else table[:, np.argsort(order)]
        if order is None:
            return type(X)(table, index=X.index, columns=X.columns)
        completed = X.copy()
        rising = np.argsort(order)
        # Given positions out of order, pandas keeps a block that its own to_numpy and mean then misread.
        completed.isetitem(order[rising].tolist(), table[:, rising])
        return completed

    def _filled(self, observed: Observed, n_jobs: int | None) -> Array:
        matrix = observed.matrix
        scaling, values = self._scaling.for_rows(
            self._logs.of_entries(observed).matrix if self._logs else matrix
        )
        with single_threaded_blas():
            pattern = Pattern(matrix, resolve_jobs(n_jobs))
            coef = self._row_rule.coefficients(pattern, values)
        table = coef @ self._row_rule.output.T
        columns = np.arange(len(self.v))
        step = 1 + _NUMBERS_AT_ONCE // len(self.v)
        for start in range(0, len(table), step):
            rows = np.arange(start, min(start + step, len(table)))
            table[rows] = self._as_values(scaling.restore(rows[:, None], columns, table[rows]), columns)
        table[observed.positions()] = matrix.data
        return table

    def _as_values(self, fitted: Array, columns: Array) -> Array:
        values = fitted if self._logs is None else self._logs.back(fitted, columns)
        ends = self.clip if self._limits is None else self._limits[:, columns]
        return values if ends is None else np.clip(values, *ends, out=values)

    def _with_columns(self, order: Array) -> "CompletionFit":
        return replace(
            self,
            v=self.v[order],
            column_labels=None if self.column_labels is None else self.column_labels[order],
            _scaling=self._scaling.in_order(order),
            _row_rule=RowRule(*(part[order] for part in self._row_rule)),
            _logs=self._logs and self._logs.in_order(order),
            _limits=None if self._limits is None else self._limits[:, np.append(order, -1)],
        )

    def _to_archive(self) -> tuple[Fields, Arrays]:
        fields, arrays = pack(self, skip=("gamma", "clip", "_scaling", "_row_rule", *_LABELS))
        fields["gamma"] = None if self.gamma == math.inf else self.gamma  # JSON has no infinity.
        fields["scaling"] = self._scaling[:3]
        arrays |= {"rows": np.array(self._scaling.rows), "columns": np.array(self._scaling.columns)}
        arrays |= self._row_rule._asdict()
        if self._scaling.amounts is not None:
            arrays |= {name: getattr(self._scaling, name) for name in _OF_SHRUNKEN_MEANS}
        if self.clip is not None:
            arrays["clip"] = np.array(self.clip)
        for name in _LABELS:
            labels = getattr(self, name)
            if labels is not None:
                (fields if labels.dtype == object else arrays)[name] = labels
        return fields, arrays

    @classmethod
    def _from_archive(cls, fields: Fields, arrays: Arrays) -> Self:
        labels = {name: np.fromiter(as_tuples(fields[name]), object) for name in _LABELS if name in fields}
        center, scale, mean = fields["scaling"]
        sides = Side(*arrays["rows"]), Side(*arrays["columns"])
        return unpack(
            cls,
            fields,
            arrays | labels,
            gamma=fields["gamma"] or math.inf,
            clip=tuple(arrays["clip"].tolist()) if "clip" in arrays else None,
            _scaling=Scaling(center, scale, mean, *sides, *map(arrays.get, _OF_SHRUNKEN_MEANS)),
            _row_rule=RowRule(arrays["design"], arrays["output"]),
        )

    def _summary(self) -> dict[str, object]:
        facts = {"shape": self.shape, "alpha": f"{self.alpha:.4g}", "rank": self.rank}
        if self.gamma < math.inf:
            facts["gamma"] = f"{self.gamma:g}"
        for name in ("gap", "stationarity"):
            if getattr(self, name) is not None:
                facts[name] = f"{getattr(self, name):.1e}"
        return facts | ({"rank_limited": True} if self.rank_limited else {}) | {"converged": self.converged}

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value}' for name, value in self._summary().items())})"

    def _facts(self) -> dict[str, object]:
        leading = ", ".join(f"{value:.4g}" for value in self.d[:_VALUES_SHOWN]) or "none"
        more = ", ..." if self.rank > _VALUES_SHOWN else ""
        return self._summary() | {"objective": f"{self.objective:.8g}", "singular values": leading + more}
