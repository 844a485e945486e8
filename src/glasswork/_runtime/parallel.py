"""Running independent pieces of work on threads or on a Dask cluster."""

import contextlib
import contextvars
import functools
import numbers
import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeVar

from . import progress
from .cluster import as_finished_on_cluster, free_on_worker, share_of_worker
from .limits import available_cores, default_threads, worker_bytes

if TYPE_CHECKING:
    from distributed import Client

Item = TypeVar("Item")
Value = TypeVar("Value")

_WORTH_BLAS_THREADS = 2e9  # Operations. One core takes about a tenth of a second.

_cancelled: contextvars.ContextVar[threading.Event | None] = contextvars.ContextVar("cancelled", default=None)
_spare_threads = contextvars.ContextVar("spare_threads", default=lambda: 1)


class _CancelledError(Exception):
    """Unwinds a worker thread whose caller has gone."""


def check_cancelled() -> None:
    """Call between kernels: it lets Ctrl-C, which only the main thread sees, stop a worker thread."""
    flag = _cancelled.get()
    if flag is not None and flag.is_set():
        raise _CancelledError


def check_jobs(n_jobs: int | None) -> None:
    if n_jobs is not None and (not isinstance(n_jobs, numbers.Integral) or n_jobs == 0):
        raise ValueError(
            f"n_jobs must be a positive integer, None for the default or -1 for every core; got {n_jobs!r}."
        )


def resolve_jobs(n_jobs: int | None) -> int:
    """The number of threads to use. -1 means every core; a task has no more than its share of a worker."""
    check_jobs(n_jobs)
    if _cancelled.get() is not None:
        return 1 if n_jobs is not None else _spare_threads.get()()
    if n_jobs is None:
        return default_threads()
    return int(n_jobs) if n_jobs > 0 else max(1, available_cores() + 1 + int(n_jobs))


def parallel_map(
    function: Callable[..., Value],
    items: Sequence[object],
    *,
    shared: tuple[object, ...] = (),
    n_jobs: int | None = None,
    client: "Client | None" = None,
    label: str = "Working",
) -> list[Value]:
    """``[function(*shared, item) for item in items]`` in parallel, with progress."""
    results = {}
    with progress.task(label, len(items)) as task:
        for position, result in as_finished(function, items, shared=shared, n_jobs=n_jobs, client=client):
            results[position] = result
            task.advance()
    return [results[position] for position in range(len(items))]


def as_finished(
    function: Callable[..., Value],
    items: Iterable[object],
    *,
    shared: tuple[object, ...] = (),
    n_jobs: int | None = None,
    client: "Client | None" = None,
) -> Iterator[tuple[int, Value]]:
    """Yield (position, ``function(*shared, item)``) as each ends. Items are drawn only as needed.

    With a Dask client, `shared` travels to each worker once and `function` must pickle.
    """
    if client is not None:
        return as_finished_on_cluster(client, functools.partial(_on_worker, function), items, shared)
    threads = resolve_jobs(n_jobs)
    if isinstance(items, Sequence):
        threads = min(threads, len(items))
    if threads <= 1:
        return enumerate(function(*shared, item) for item in items)
    return _as_finished_on_threads(functools.partial(function, *shared), items, threads)


def _as_finished_on_threads(
    function: Callable[[Item], Value], items: Iterable[Item], threads: int
) -> Iterator[tuple[int, Value]]:
    flag = threading.Event()

    def work(item: Item) -> Value:
        _cancelled.set(flag)
        _spare_threads.set(lambda: 1)
        return function(item)

    waiting = enumerate(items)
    running: dict[Future[Value], int] = {}
    # A pool per call: nothing is left running, so a later fork is safe.
    with single_threaded_blas(), ThreadPoolExecutor(threads, "glasswork") as pool:
        try:
            while True:
                for position, item in islice(waiting, 2 * threads - len(running)):
                    running[pool.submit(contextvars.copy_context().run, work, item)] = position
                if not running:
                    return
                for future in wait(running, timeout=0.25, return_when=FIRST_COMPLETED).done:
                    yield running.pop(future), future.result()
        finally:
            flag.set()
            for future in running:
                future.cancel()


def _on_worker(function: Callable[..., Value], *arguments: object) -> Value:
    """Run as one task of a cluster, within its share of the worker."""

    def work() -> Value:
        _cancelled.set(threading.Event())
        _spare_threads.set(share_of_worker)
        worker_bytes.set(free_on_worker())
        with single_threaded_blas(), progress.shown(False):
            return function(*arguments)

    return contextvars.copy_context().run(work)


class _BlasLimit:
    """BLAS's thread count belongs to the process, so overlapping calls share one limit."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders = 0
        self._limit: Any = None

    def __enter__(self) -> None:
        with self._lock:
            if self._holders == 0:
                self._limit = _blas_controller().limit(limits=1)
            self._holders += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._holders -= 1
            if self._holders == 0:
                self._limit.restore_original_limits()


@functools.cache
def _blas_controller() -> Any:
    import scipy.linalg  # noqa: F401  (its own BLAS must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


def single_threaded_blas() -> contextlib.AbstractContextManager[None]:
    """Within the block BLAS uses one thread, and leaves the other cores to ours."""
    return _blas_limit


def blas_for(operations: float) -> contextlib.AbstractContextManager[None]:
    """One thread, unless the largest product in the block is big. BLAS's others spin after each call, in our way."""
    return single_threaded_blas() if operations < _WORTH_BLAS_THREADS else contextlib.nullcontext()


def _renew_blas_limit() -> None:
    """A fork may have copied the lock while another thread held it."""
    global _blas_limit
    _blas_limit = _BlasLimit()


_blas_limit = _BlasLimit()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_blas_limit)
