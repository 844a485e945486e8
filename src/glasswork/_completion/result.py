"""The result of a matrix completion."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._base.archive import write_archive
from .._base.display import notebook_view
from .._base.errors import DataWarning, warn
from .._base.pickling import pickled
from .._base.types import Array, StrPath
from .._runtime.parallel import resolve_jobs, single_threaded_blas
from .observed import is_frame, read_observed
from .pattern import Pattern
from .scaling import Scaling, Side

_SCALARS = ("alpha", "objective", "gap", "stationarity", "converged", "rank_limited", "n_iter")
_LABELS = ("row_labels", "column_labels")
_NUMBERS_AT_ONCE = 2**20


@pickled
class RowRule(NamedTuple):
    """A new row is output @ c, where c is the ridge regression, with penalty 1, of its entries on design."""

    design: Array
    output: Array


@pickled
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CompletionFit:
    """A low-rank fit Z = u diag(d) v' to the observed entries, after any centring and scaling.

    Attributes
    ----------
    u, d, v : the singular value decomposition of Z, with d positive and decreasing.
    alpha, gamma : the penalty.
    objective : RSS / 2 plus the penalty; for an unshrunk fit, RSS / 2.
    gap : the objective is within this fraction of the minimum of RSS / 2 + alpha * nuclear norm. None for
        unshrunk and non-convex fits, which minimise something else.
    stationarity : for unshrunk, non-convex and rank-limited fits, the relative error in their first-order
        conditions. Otherwise None.
    converged : whether the fit that was asked for was reached.
    rank_limited : whether `rank` or `max_rank` held the rank down.
    n_iter : passes over the observed entries, or thresholded SVDs.
    row_labels, column_labels : the labels of the rows of u and of v, or None if the data had none.
    """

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

    @property
    def rank(self) -> int:
        return len(self.d)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.u), len(self.v)

    def predict(self, rows: Any, cols: Any) -> Array:
        """The fitted values at (rows[k], cols[k]), in the data's units. The two broadcast.

        They are labels if the data had labels, and otherwise positions. Where a row had nothing observed,
        or its label is new, the prediction is the column's mean; and the other way round.
        """
        rows = _positions(rows, self.row_labels, len(self.u), "row")
        cols = _positions(cols, self.column_labels, len(self.v), "column")
        try:
            rows, cols = np.broadcast_arrays(rows, cols)
        except ValueError:
            raise ValueError(
                f"rows and cols name pairs, so give as many of each; got {rows.shape} and {cols.shape}."
            ) from None
        return self._predict_at(rows.ravel(), cols.ravel()).reshape(rows.shape)

    def _predict_at(self, rows: Array, cols: Array) -> Array:
        out, step = np.empty(len(rows)), 1 + _NUMBERS_AT_ONCE // (1 + self.rank)
        for start in range(0, len(rows), step):
            i, j = rows[start : start + step], cols[start : start + step]
            out[start : start + step] = self._scaling.restore(i, j, (self.u[i] * self.v[j]) @ self.d)
        return out

    def fill(self, X: Any, *, n_jobs: int | None = None) -> Any:
        """A dense copy of X with its gaps filled, without refitting. Observed values are unchanged.

        X is a table with NaN, or a sparse matrix, with the fitted columns and any rows, old or new.
        A data frame comes back as a data frame.
        """
        if isinstance(X, tuple):
            raise ValueError("fill takes a table or a sparse matrix; for labelled pairs use predict.")
        observed = read_observed(X, allow_empty=True)
        matrix, names = observed.matrix, observed.column_labels
        if matrix.shape[1] != len(self.v):
            raise ValueError(f"X has {matrix.shape[1]} columns; give the {len(self.v)} that were fitted.")
        if (
            names is not None
            and self.column_labels is not None
            and list(map(str, names)) != list(map(str, self.column_labels))
        ):
            raise ValueError(
                "X's columns differ from the fitted ones; use X.reindex(columns=fit.column_labels)."
            )
        scaling, values = self._scaling.for_rows(matrix)
        with single_threaded_blas():
            pattern = Pattern(matrix, resolve_jobs(n_jobs))
            coef = pattern.ridge(values, self._row_rule.design, 1.0)[0]
        table = coef @ self._row_rule.output.T
        columns, step = np.arange(len(self.v)), 1 + _NUMBERS_AT_ONCE // len(self.v)
        for start in range(0, len(table), step):
            rows = np.arange(start, min(start + step, len(table)))
            table[rows] = scaling.restore(rows[:, None], columns, table[rows])
        table[observed.positions()] = matrix.data
        return type(X)(table, index=X.index, columns=X.columns) if is_frame(X) else table

    def save(self, path: StrPath) -> None:
        """Write the fit to one file, which `glasswork.load` reads."""
        fields = {name: getattr(self, name) for name in _SCALARS}
        fields["gamma"] = None if self.gamma == math.inf else self.gamma  # JSON has no infinity.
        fields["scaling"] = self._scaling[:3]
        arrays = {"u": self.u, "d": self.d, "v": self.v, **self._row_rule._asdict()}
        arrays |= {"rows": np.array(self._scaling.rows), "columns": np.array(self._scaling.columns)}
        for name in _LABELS:
            labels = getattr(self, name)
            if labels is not None:
                (fields if labels.dtype == object else arrays)[name] = labels
        write_archive(path, "completion", fields, arrays)

    @classmethod
    def _from_archive(cls, fields: dict[str, Any], arrays: dict[str, Array]) -> "CompletionFit":
        restored: dict[str, Any] = {name: fields[name] for name in _SCALARS}
        restored |= {name: arrays.get(name) for name in ("u", "d", "v", *_LABELS)}
        for name in fields.keys() & _LABELS:
            labels = (tuple(label) if isinstance(label, list) else label for label in fields[name])
            restored[name] = np.fromiter(labels, dtype=object)
        center, scale, mean = fields["scaling"]
        return cls(
            **restored,
            gamma=fields["gamma"] or math.inf,
            _scaling=Scaling(center, scale, mean, Side(*arrays["rows"]), Side(*arrays["columns"])),
            _row_rule=RowRule(arrays["design"], arrays["output"]),
        )

    def _facts(self) -> dict[str, Any]:
        facts = {"shape": self.shape, "alpha": f"{self.alpha:.4g}", "rank": self.rank}
        if self.gamma < math.inf:
            facts["gamma"] = f"{self.gamma:g}"
        for name in ("gap", "stationarity"):
            if getattr(self, name) is not None:
                facts[name] = f"{getattr(self, name):.1e}"
        return facts | ({"rank_limited": True} if self.rank_limited else {}) | {"converged": self.converged}

    def __repr__(self) -> str:
        return f"CompletionFit({', '.join(f'{name}={value}' for name, value in self._facts().items())})"

    def _repr_html_(self) -> str:
        leading = ", ".join(f"{value:.4g}" for value in self.d[:8]) + (", ..." if self.rank > 8 else "")
        more = {"objective": f"{self.objective:.8g}", "singular values": leading or "none"}
        return notebook_view("CompletionFit", self._facts() | more)


def _positions(asked: Any, labels: Array | None, size: int, side: str) -> Array:
    """Where the asked rows or columns are in the fit, with -1 for a label that it has not seen."""
    if labels is None:
        asked = np.asarray(asked)
        if asked.size and (asked.dtype.kind not in "iu" or asked.min() < 0 or asked.max() >= size):
            raise ValueError(
                f"The data had no labels, so each {side} must be a whole number from 0 to {size - 1}."
            )
        return asked.astype(np.intp)

    import pandas as pd

    known = pd.Index(labels, tupleize_cols=False)
    if not known.is_unique:
        raise ValueError(
            f"The {side} labels repeat, so they name no one entry; make them unique, or use fill."
        )
    if isinstance(asked, tuple) and isinstance(labels[0], tuple):  # One label of several levels.
        return _positions([asked], labels, size, side).reshape(())
    # A list goes label by label: NumPy would split tuples, and turn numbers beside strings into strings.
    nested = isinstance(asked, list) and any(isinstance(label, list) for label in asked[:1])
    asked = np.fromiter(asked, object) if isinstance(asked, list) and not nested else np.asarray(asked)
    found = known.get_indexer(pd.Index(asked.ravel(), tupleize_cols=False))
    if (found < 0).any():
        warn(
            f"{np.sum(found < 0)} of {found.size} {side} labels were not in the data, such as "
            f"{asked.ravel()[found < 0][:1].tolist()[0]!r}; their predictions are means.",
            DataWarning,
        )
    return found.reshape(asked.shape)
