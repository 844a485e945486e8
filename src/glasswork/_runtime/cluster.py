"""The Dask side of parallel execution."""

import math
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from itertools import islice
from typing import TYPE_CHECKING, Generic, TypeVar

from .limits import available_bytes

if TYPE_CHECKING:
    from distributed import Client, Future, Worker

Value = TypeVar("Value")


def connect(address: str | None) -> AbstractContextManager["Client | None"]:
    """A client of the scheduler at `address`; without one, None, which stands for threads."""
    if address is None:
        return nullcontext()
    try:
        from distributed import Client
    except ImportError:
        raise ValueError("A scheduler needs Dask: pip install distributed") from None
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise ValueError(
            f"No Dask scheduler answers at {address}; start one with `dask scheduler`."
        ) from None


def worker_threads(client: "Client") -> int:
    """How many tasks the cluster can run at once."""
    if not hasattr(client, "nthreads"):
        raise ValueError(f"client must be a dask.distributed.Client; got {type(client).__name__}.")
    if not client.nthreads():
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            raise ValueError("The Dask cluster has no workers; start one with `dask worker`.") from None
    return max(1, sum(client.nthreads().values()))


def share_of_worker() -> int:
    """Within a task, the worker's threads over the tasks that it is running."""
    from distributed import get_worker

    state = get_worker().state
    return max(1, state.nthreads // max(state.executing_count, 1))


def free_on_worker(dask_worker: "Worker | None" = None) -> float:
    from distributed import get_worker

    worker = dask_worker or get_worker()
    limit = worker.memory_manager.memory_limit or math.inf
    return min(limit - worker.monitor.get_process_memory(), available_bytes())


class _Opaque(Generic[Value]):
    """Hides a value from Dask, which would search containers for tasks and keys."""

    def __init__(self, value: Value) -> None:
        self.value = value


def _call(function: Callable[..., Value], shared: _Opaque[tuple], item: _Opaque) -> Value:
    return function(*shared.value, item.value)


def _keep(shared: _Opaque) -> _Opaque:
    return shared


def as_finished_on_cluster(
    client: "Client", function: Callable[..., Value], items: Iterable[object], shared: tuple[object, ...]
) -> Iterator[tuple[int, Value]]:
    import warnings

    from distributed import as_completed

    in_flight = 3 * worker_threads(client)
    run = uuid.uuid4().hex
    with warnings.catch_warnings():
        # Dask suggests scattering large data, but scattered data dies with its worker. A task is rerun.
        warnings.filterwarnings("ignore", "Sending large graph")
        held = client.submit(_keep, _Opaque(shared), key=f"glasswork-data-{run}")
    waiting = enumerate(items)
    running: dict[Future, int] = {}
    finished = as_completed(loop=client.loop)
    try:
        while True:
            for position, item in islice(waiting, in_flight - len(running)):
                future = client.submit(
                    _call, function, held, _Opaque(item), key=f"glasswork-{run}-{position}"
                )
                running[future] = position
                finished.add(future)
            if not running:
                return
            future = next(finished)
            yield running.pop(future), future.result()
    finally:
        client.cancel([*running, held])
