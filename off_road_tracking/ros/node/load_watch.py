"""Tells when things are late because the computer is overloaded."""

import math
import os
import time
from contextlib import suppress

from off_road_tracking.reasons import LATENESS

_SMOOTHING = 1.5  # s; the kernel's own load average takes a minute to notice
_TASKS_PER_CORE = 2.5  # beyond this, a node waits for a core for tens of milliseconds at a time


class LoadWatch:
    def __init__(self, real_time: bool = True) -> None:
        """On a simulated clock, a slow computer makes nothing late."""
        self._real_time = real_time
        self._cores = os.cpu_count() or 1
        self._tasks = 0.0
        self._sampled = time.monotonic()

    @property
    def overload(self) -> str:
        """Empty while the computer keeps up."""
        if not self._real_time or self._tasks <= _TASKS_PER_CORE * self._cores:
            return ""
        return f"the computer is too busy, with {self._tasks:.0f} tasks for {self._cores} cores"

    def sample(self) -> None:
        with suppress(OSError), open("/proc/loadavg", "rb", buffering=0) as file:
            self.note(time.monotonic(), int(file.read(100).split()[3].partition(b"/")[0]))

    def note(self, t: float, runnable_tasks: int) -> None:
        self._tasks += (1 - math.exp((self._sampled - t) / _SMOOTHING)) * (runnable_tasks - self._tasks)
        self._sampled = t

    def explained(self, trouble: str, code: str) -> str:
        """`trouble`, with the overload before it if that can be its cause."""
        return f"{self.overload}: {trouble}" if code in LATENESS and self.overload else trouble
