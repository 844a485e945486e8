"""How many cores, and how much more memory, the process may take."""

import contextlib
import contextvars
import functools
import math
import os
from collections.abc import Iterator
from pathlib import Path

_CGROUP_ROOT, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
ALWAYS_FREE = 1e8  # Bytes. For less, it is not worth asking the machine.
# On a Dask worker, what its own limit leaves.
worker_bytes = contextvars.ContextVar("worker_bytes", default=math.inf)


def default_threads() -> int:
    """Every core, unless joblib, a batch scheduler or the user has asked libraries for fewer threads."""
    asked = (
        os.environ.get(name, "").split(",")[0].strip() for name in ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS")
    )
    return min([available_cores(), *(int(count) for count in asked if count.isdecimal() and int(count))])


@functools.cache
def available_cores() -> int:
    cores = _cores_allowed()
    for folder in _control_groups("cpu"):
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with contextlib.suppress(OSError, ValueError):  # No such level, or no quota there.
                quota, period = map(int, " ".join((folder / name).read_text() for name in files).split())
                cores = min(cores, math.ceil(quota / period)) if quota > 0 else cores
    return cores


def _cores_allowed() -> int:
    """joblib reads only the top group's quota, and takes longer to import than most graphs take to fit."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    asked = os.environ.get("LOKY_MAX_CPU_COUNT", "")
    return min(cores, int(asked)) if asked.isdecimal() and int(asked) else cores


def stated_bytes() -> float:
    """What a Dask worker and GLASSWORK_MEMORY_GB allow. Unlike the machine's own limits, it takes no time to read."""
    stated = os.environ.get("GLASSWORK_MEMORY_GB")
    try:
        return min(float(stated) * 1e9 if stated else math.inf, worker_bytes.get())
    except ValueError:
        raise ValueError(f"GLASSWORK_MEMORY_GB must be a number of gigabytes; got {stated!r}.") from None


def available_bytes() -> float:
    """The least of what the machine, the container, a Dask worker and GLASSWORK_MEMORY_GB allow."""
    import psutil

    left = stated_bytes()
    for folder in _control_groups("memory"):
        for files in (("max", "current"), ("limit_in_bytes", "usage_in_bytes")):
            with contextlib.suppress(OSError, ValueError):
                limit, usage = (int((folder / f"memory.{name}").read_text()) for name in files)
                left = min(left, max(limit - usage + _reclaimable(folder), 0))
    return min(left, psutil.virtual_memory().available)


def _control_groups(controller: str) -> Iterator[Path]:
    """Groups nest, and a batch scheduler may set a limit at any level. psutil reads none but the top."""
    with contextlib.suppress(OSError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                own, root = Path(group.lstrip("/")), _CGROUP_ROOT / (controllers and controller)
                yield from (root / level for level in (own, *own.parents))


def _reclaimable(folder: Path) -> int:
    with contextlib.suppress(OSError):
        counts = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
        return int(counts.get("total_inactive_file", counts.get("inactive_file", 0)))
    return 0
