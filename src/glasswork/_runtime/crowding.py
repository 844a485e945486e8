"""Noticing that other work has the cores. Threads that wait on one another are then slower than one alone."""

import math
import os
import threading
import time

# Seconds of shared work to judge by: a few of the scheduler's slices, or of the ticks that Windows counts time in.
_WINDOW = 0.15 if os.name == "nt" else 0.012
# On a free core a thread runs for at least this share of the time. The rest goes to waking it.
_SHARE_WHEN_FREE = 0.75
# Fewer threads work for so many times as long as the trial took, before all are tried again. One bad trial may be
# chance, so this doubles while they go on.
_SHORTEST_REST = 4
_LONGEST_REST = 64
_HAS_THREAD_CLOCKS = hasattr(time, "pthread_getcpuclockid")


class ProcessorClock:
    """The processor time of the calling thread and those included, or failing that, of the process.

    On Linux the process's own clock trails its other threads by up to a tick, which is longer than a short sweep.
    """

    def __init__(self) -> None:
        self._others: list[int] = []

    def include_this_thread(self) -> None:
        if _HAS_THREAD_CLOCKS:
            self._others.append(time.pthread_getcpuclockid(threading.get_ident()))

    def seconds(self) -> float:
        if not _HAS_THREAD_CLOCKS:
            return time.process_time()
        return time.thread_time() + sum(map(time.clock_gettime, self._others))


class Crowding:
    """Compares the processor time that threads got with the time that passed. A race only spoils a guess."""

    def __init__(self) -> None:
        self._passed = 0.0
        self._asked = 0.0
        self._got = 0.0
        self._share = 1.0
        self._until = -math.inf
        self._rest = _SHORTEST_REST

    def threads(self, wanted: int) -> int:
        return wanted if time.perf_counter() > self._until else max(1, int(wanted * self._share))

    def record(self, threads: int, seconds: float, processor_seconds: float) -> None:
        self._passed += seconds
        self._asked += threads * seconds
        self._got += processor_seconds
        if self._passed < _WINDOW:
            return
        share = self._got / self._asked
        if share < _SHARE_WHEN_FREE:
            self._share = share * (self._share if time.perf_counter() < self._until else 1.0)
            self._until = time.perf_counter() + self._rest * self._passed
            self._rest = min(2 * self._rest, _LONGEST_REST)
        else:
            self._rest = max(self._rest // 2, _SHORTEST_REST)
        self._passed = self._asked = self._got = 0.0


crowding = Crowding()
