"""Progress of long work, on standard error.

It appears in terminals and notebooks once work has run for two seconds. GLASSWORK_PROGRESS=1 also
writes it to logs, and GLASSWORK_PROGRESS=0 silences it.
"""

import contextlib
import contextvars
import os
import sys
import threading
import time
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

_FIRST_SHOWN_AFTER = 2.0
_SECONDS_BETWEEN_LOG_LINES = 10.0

_inside_task = contextvars.ContextVar("inside_task", default=False)
_forced: contextvars.ContextVar[bool | None] = contextvars.ContextVar("forced", default=None)


@contextlib.contextmanager
def shown(visible: bool) -> Iterator[None]:
    """Force progress and notices on or off within the block."""
    token = _forced.set(visible)
    try:
        yield
    finally:
        _forced.reset(token)


def silenced() -> bool:
    return _choice() is False


def say(message: str) -> None:
    """Print a one-line notice, unless progress is silenced."""
    if not silenced() and sys.stderr is not None:
        print(message, file=sys.stderr, flush=True)


class _WorkClock:
    """Seconds that leave out compilation, which says nothing of the work still to do."""

    def __init__(self) -> None:
        self._paused_for, self._depth, self._paused_at = 0.0, 0, 0.0

    def pause(self) -> None:
        self._paused_at = self._paused_at if self._depth else time.monotonic()
        self._depth += 1

    def resume(self) -> None:
        self._depth -= 1
        self._paused_for += 0.0 if self._depth else time.monotonic() - self._paused_at

    def now(self) -> float:
        return (self._paused_at if self._depth else time.monotonic()) - self._paused_for


work_clock = _WorkClock()


class Task:
    """One piece of long work. Any thread may report to it."""

    def __init__(self, label: str, total: float | None, visible: bool) -> None:
        self._label, self._total, self._visible = label, total, visible
        self._done, self._detail = 0.0, ""
        self._started = work_clock.now()
        self._next_shown = time.monotonic() + _FIRST_SHOWN_AFTER
        self._lock = threading.Lock()
        self._bar: Any = None

    def advance(self, amount: float = 1, detail: str | None = None) -> None:
        """Add to the work done, and optionally replace the text beside the bar."""
        if not self._visible:
            return
        with self._lock:
            self._done += amount
            if detail is not None:
                self._detail = detail
            if time.monotonic() >= self._next_shown:
                self._show()

    def _show(self) -> None:
        now = time.monotonic()
        status = self._detail
        if self._total and self._done:
            share = min(self._done / self._total, 1.0)
            left = timedelta(seconds=round((work_clock.now() - self._started) * (1 - share) / share))
            status = f"{share:.0%}, about {left} left. {status}".strip()
        if _interactive():
            self._bar = self._bar or _open_bar(self._label, self._total)
            self._bar.update(self._bar.task_ids[0], completed=self._done, status=status, refresh=True)
            self._next_shown = now + 0.2
        else:
            print(f"{self._label}: {status or 'working'}", file=sys.stderr, flush=True)
            self._next_shown = now + _SECONDS_BETWEEN_LOG_LINES

    def close(self) -> None:
        with self._lock:
            self._visible = False
            if self._bar is not None:
                self._bar.stop()


@contextlib.contextmanager
def task(label: str, total: float | None = None) -> Iterator[Task]:
    """Track work of size `total`, if known. Of nested tasks only the outermost is shown."""
    choice = _choice()
    visible = not _inside_task.get() and (_interactive() if choice is None else choice)
    current = Task(label, total, visible)
    token = _inside_task.set(True)
    try:
        yield current
    finally:
        _inside_task.reset(token)
        current.close()


def _choice() -> bool | None:
    forced = _forced.get()
    return {"0": False, "1": True}.get(os.environ.get("GLASSWORK_PROGRESS", "")) if forced is None else forced


def _interactive() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def _open_bar(label: str, total: float | None) -> Any:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(bar_width=24),
        TextColumn("{task.fields[status]}", markup=False),
        console=Console(stderr=True),
        transient=True,
        auto_refresh=False,
        redirect_stdout=False,
    )
    bar.add_task(label, total=total, status="")
    bar.start()
    return bar
