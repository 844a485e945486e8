"""A GLASSO sweep for sparse columns: each is a lasso on its own working set."""

from ..._jit import bare_kernel
from ..._team import hand_in
from ..._types import Array
from .batch import Sweep, begin_column, finish_column, next_columns
from .column import Scratch, solve_column
from .lasso import rounding_noise


@bare_kernel
def sweep_sparse(tickets: Array, scratch: Scratch, sweep: Sweep) -> None:
    W, columns, noise = sweep.W, sweep.columns, rounding_noise(sweep.W)
    while True:
        j = next_columns(tickets, sweep, 1)
        if j < 0:
            return
        variance = begin_column(sweep, j, scratch)
        tolerance, allowance = max(sweep.tolerance * variance, noise), max(sweep.allowance * variance, noise)
        turn = (j - sweep.first) % len(sweep.fresh)
        expected = columns.counts[j - turn - 1] if j > turn else 0
        count = solve_column(
            W, scratch, columns.positions.shape[1], expected, tolerance, allowance, sweep.fresh[turn]
        )
        finish_column(sweep, j, scratch, count)
        hand_in(tickets)
