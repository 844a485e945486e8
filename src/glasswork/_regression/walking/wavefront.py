"""Running the points of a grid on threads, each after the two that it starts from."""

import contextvars
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from functools import partial

import numpy as np

from ..._base.types import Array
from ..._runtime.parallel import check_cancelled, single_threaded_blas


def in_wavefront(
    solve: Callable[[int, int, Array, Array], None],
    n_columns: int,
    n_rows: int,
    threads: int,
    on_column: Callable[[], None],
) -> None:
    """Call ``solve(thread, column, rows, stop)`` for every point. The threads take the columns in turn.

    A row's state is overwritten in place, so a column takes it only once the last one has started the next row from it.
    """
    done, changed = [0] * n_columns, threading.Condition()
    batches = np.arange(n_rows).reshape(1 if threads == 1 else n_rows, -1)

    def work(thread: int, stop: Array) -> None:
        for column in range(thread, n_columns, threads):
            for rows in batches:
                with changed:
                    while column and done[column - 1] < min(rows[-1] + 2, n_rows) and not stop[0]:
                        changed.wait(0.1)
                solve(thread, column, rows, stop)
                if stop[0]:
                    return
                with changed:
                    done[column] += rows.size
                    changed.notify_all()
            with changed:
                on_column()

    interruptibly([partial(work, thread) for thread in range(threads)])


def interruptibly(works: Sequence[Callable[[Array], None]]) -> None:
    """Run each `work(stop)` on a thread. Kernels poll the flag every pass, so Ctrl-C is answered at once."""
    stop = np.ones(1, dtype=bool)
    works[0](stop)  # Returns at once, having compiled here, where Ctrl-C is seen.
    stop[0] = False
    with single_threaded_blas(), ThreadPoolExecutor(len(works), "glasswork") as pool:
        try:
            running = {pool.submit(contextvars.copy_context().run, work, stop) for work in works}
            while running:
                finished, running = wait(running, timeout=0.1, return_when=FIRST_EXCEPTION)
                for future in finished:
                    future.result()
                check_cancelled()
        finally:
            stop[0] = True
