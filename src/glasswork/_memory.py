"""How much memory the process may still take."""

import contextlib
import math
import os
from pathlib import Path

_CGROUP_ROOT = Path("/sys/fs/cgroup")
_PROC = Path("/proc")


def available_bytes() -> float:
    """The least of what the machine, the container and GLASSWORK_MEMORY_GB allow."""
    stated = os.environ.get("GLASSWORK_MEMORY_GB")
    try:
        allowed = float(stated) * 1e9 if stated else math.inf
    except ValueError:
        raise ValueError(f"GLASSWORK_MEMORY_GB must be a number of gigabytes; got {stated!r}.") from None
    return min(allowed, _machine_bytes(), _container_bytes())


def describe_bytes(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:,.0f} MB"


def _machine_bytes() -> float:
    with contextlib.suppress(OSError, KeyError):
        return _fields(_PROC / "meminfo")["MemAvailable:"] * 1024
    with contextlib.suppress(AttributeError, ValueError, OSError):
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return math.inf


def _container_bytes() -> float:
    """Control groups nest, and a batch scheduler may set the limit at any level."""
    left = math.inf
    with contextlib.suppress(OSError):
        for line in (_PROC / "self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers:
                root, names = _CGROUP_ROOT, ("memory.max", "memory.current", "inactive_file")
            elif "memory" in controllers.split(","):
                root = _CGROUP_ROOT / "memory"
                names = ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file")
            else:
                continue
            own = Path(group.lstrip("/"))
            left = min(left, *(_left_in_group(root / level, *names) for level in (own, *own.parents)))
    return left


def _left_in_group(folder: Path, limit: str, usage: str, reclaimable: str) -> float:
    try:
        left = int((folder / limit).read_text()) - int((folder / usage).read_text())
    except (OSError, ValueError):  # No such level, or its limit is "max".
        return math.inf
    with contextlib.suppress(OSError):
        left += _fields(folder / "memory.stat").get(reclaimable, 0)
    return max(left, 0)


def _fields(path: Path) -> dict[str, int]:
    return {words[0]: int(words[1]) for words in map(str.split, path.read_text().splitlines())}
