"""Sharing threads among blocks, of which a large one may take several."""

import threading
from collections.abc import Callable
from typing import TypeVar

from ..._runtime.parallel import as_finished, check_cancelled

Work = TypeVar("Work")


def run_side_by_side(solve: Callable[[Work, int], None], tasks: list[tuple[Work, int]], threads: int) -> None:
    """Call ``solve(work, threads)`` for each task in order, once that many threads are free."""
    while tasks and tasks[0][1] >= threads:
        solve(*tasks.pop(0))
    free, freed = [threads], threading.Condition()

    def run(task: tuple[Work, int]) -> None:
        with freed:
            while free[0] < task[1]:
                freed.wait(0.25)
                check_cancelled()
            free[0] -= task[1]
        try:
            solve(*task)
        finally:
            with freed:
                free[0] += task[1]
                freed.notify_all()

    for _ in as_finished(run, tasks, n_jobs=threads):
        pass
