"""Several threads inside one kernel.

The work is a numbered list of tickets. Each thread draws the next ticket, waits until the tickets that
it depends on are done, and does it. Nobody waits for a thread that holds no ticket, and the result does
not depend on who drew what, so it is the same for any number of threads.
"""

import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Self

import numpy as np
from llvmlite import ir
from numba import types

from .._base.types import Array
from .._runtime.crowding import ProcessorClock, crowding
from .compilation import Compiled, inner_kernel
from .instructions import INT32, INT64, Elements, call, instruction

# The two counters sit on separate cache lines.
_DRAWN, _DONE = 0, 16
_OPERATIONS_WORTH_SHARING = 1e7
_SPINS_BEFORE_YIELDING = 20_000


class Team:
    """The calling thread and `size - 1` others, which start on first use."""

    def __init__(self, size: int = 1) -> None:
        self.size = size
        self._clock = ProcessorClock()
        self._pool = (
            ThreadPoolExecutor(size - 1, "glasswork", self._clock.include_this_thread) if size > 1 else None
        )

    def run(
        self,
        kernel: Compiled,
        scratches: Sequence[object],
        *arguments: object,
        meanwhile: Callable[[], object] | None = None,
    ) -> None:
        """Call ``kernel(tickets, own scratch, *arguments)`` on every thread; this one does `meanwhile` first.

        The kernel must end with ``wait_for(tickets, their number)``.
        """
        tickets = np.zeros(2 * _DONE, np.int64)
        threads = crowding.threads(self.size)
        # Until a kernel is loaded, threads take turns at the compiler.
        shows_crowding = threads > 1 and bool(kernel.overloads)
        if self._pool is not None:
            for member in range(1, threads):
                self._pool.submit(kernel, tickets, scratches[member], *arguments)
        began = time.perf_counter()
        used = self._clock.seconds()
        if meanwhile is not None:
            meanwhile()
        kernel(tickets, scratches[0], *arguments)
        if shows_crowding:
            crowding.record(threads, time.perf_counter() - began, self._clock.seconds() - used)

    def for_work(self, operations: float) -> "Team":
        """This team, or the calling thread alone if the work is too little to repay waking the others."""
        return self if operations > _OPERATIONS_WORTH_SHARING else _ALONE

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)


_ALONE = Team()


@instruction(lambda tickets: types.int64(tickets))
def draw(builder: ir.IRBuilder, tickets: Elements) -> ir.Value:
    return builder.atomic_rmw("add", tickets.address(INT64(_DRAWN)), INT64(1), "acq_rel")


@instruction(lambda tickets: types.int64(tickets))
def hand_in(builder: ir.IRBuilder, tickets: Elements) -> ir.Value:
    return builder.atomic_rmw("add", tickets.address(INT64(_DONE)), INT64(1), "acq_rel")


@instruction(lambda tickets: types.int64(tickets))
def _handed_in(builder: ir.IRBuilder, tickets: Elements) -> ir.Value:
    return builder.load_atomic(tickets.address(INT64(_DONE)), "acquire", 8)


@instruction(lambda: types.int32())
def _yield_core(builder: ir.IRBuilder) -> ir.Value:
    return call(builder, "SwitchToThread" if os.name == "nt" else "sched_yield", INT32)


@inner_kernel
def wait_for(tickets: Array, count: int) -> None:
    """Return once `count` tickets are done. Waits are microseconds long, so it spins."""
    spins = 0
    while _handed_in(tickets) < count:
        spins += 1
        if spins > _SPINS_BEFORE_YIELDING:
            _yield_core()
