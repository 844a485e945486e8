"""Choosing which means to take out, and how far to shrink them, by how well they alone predict held-out entries."""

import numpy as np

from .._base.types import Array
from .held_out import HeldOutEntries, is_lower
from .logarithms import ColumnLogs
from .scaling import popularity_of
from .units import deviations

# A mean of k entries is shrunk by k / (k + this). The error is flat enough for steps of about 1.5.
_AMOUNTS = (0, 0.5, 1, 2, 3, 4.5, 7, 10, 15, 25, 40, 70, 150, 1000)
_ROUNDS = 2
_AS_GOOD = 0.001  # The most shrinkage within this share of the least error is taken, since extreme means top the lists.
_WORTH_IT = 0.99  # Of the error that simpler means leave.


def best_means(held: HeldOutEntries, logs: ColumnLogs | None) -> tuple[str | None, tuple[float, ...]]:
    """`center`, and the `shrink_means` that suits "both"."""
    rest = held.rest if logs is None else logs.of_entries(held.rest)
    truth = held.values if logs is None else logs.forward(held.values, held.columns)
    (m, n), (rows, columns), mean = rest.matrix.shape, rest.positions(), rest.matrix.data.mean()
    counts = np.bincount(columns, minlength=n)
    residuals = rest.matrix.data - mean
    column_means = mean + np.bincount(columns, residuals, n) / np.maximum(counts, 1)

    popularity = popularity_of(counts)
    usual = np.bincount(rows, popularity[columns], m) / np.maximum(np.bincount(rows, minlength=m), 1)
    terms = {
        "columns": _Term(columns, held.columns, n),
        "rows": _Term(rows, held.rows, m),
        "slopes": _Term(
            rows, held.rows, m, popularity[columns] - usual[rows], popularity[held.columns] - usual[held.rows]
        ),
    }
    misses = truth - mean
    for term in (*terms.values(),) * _ROUNDS:
        term.refit(residuals, misses)
    amounts = tuple(terms[name].amount for name in ("rows", "columns", "slopes"))

    def losses(fitted: Array) -> Array:
        return held.losses(fitted) if logs is None else (fitted - truth) ** 2

    center: str | None = "columns"
    simple, by_nothing = losses(column_means[held.columns]), losses(0 * truth)
    # One column that lies far from zero would hardly show in the loss.
    if is_lower(by_nothing, simple, 0) and (np.abs(column_means) < deviations(rest, "columns")).all():
        center, simple = None, by_nothing
    return "both" if is_lower(losses(truth - misses), _WORTH_IT * simple, 2) else center, amounts


class _Term:
    """A ridge regression for each row or column, on one number for each entry."""

    def __init__(
        self, lines: Array, held_lines: Array, size: int, x: Array | float = 1.0, held_x: Array | float = 1.0
    ) -> None:
        self._lines, self._held_lines, self._x, self._held_x = lines, held_lines, x, held_x
        self._squares = np.bincount(lines, np.broadcast_to(x * x, lines.shape), size)
        self._coef = np.zeros(size)
        self.amount = 0.0

    def refit(self, residuals: Array, misses: Array) -> None:
        """Choose its amount given the other terms, and update the residuals and the held-out misses."""
        size, old = len(self._coef), self._coef
        sums = np.bincount(self._lines, residuals * self._x, size) + self._squares * old
        held_squares = np.bincount(self._held_lines, np.broadcast_to(self._held_x**2, misses.shape), size)
        held_sums = np.bincount(self._held_lines, misses * self._held_x, size) + held_squares * old
        each = {amount: sums / np.maximum(self._squares + amount, 1e-6) for amount in _AMOUNTS}
        errors = {amount: coef @ (held_squares * coef - 2 * held_sums) for amount, coef in each.items()}
        enough = min(errors.values()) + _AS_GOOD * (misses @ misses)
        self.amount = float(max(amount for amount in _AMOUNTS if errors[amount] <= enough))
        self._coef = each[self.amount]
        residuals -= (self._coef - old)[self._lines] * self._x
        misses -= (self._coef - old)[self._held_lines] * self._held_x
