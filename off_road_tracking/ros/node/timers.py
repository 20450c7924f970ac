"""The periodic work of a process, on the steady clock.

Waking costs more than most callbacks, and an rclpy timer wakes two threads for each tick. These share the
executor's own wait, and sleep through the ticks at which they have nothing to do.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass


@dataclass
class Timer:
    period: float
    callback: Callable[[], None]
    rest: Callable[[], float] | None = None  # seconds from now in which the callback would do nothing
    tick: int = 1  # the next, counted from the start

    def cancel(self) -> None:
        self.period = math.inf

    def due(self, elapsed: float) -> float:
        """When it next has work, in seconds from the start."""
        if self.rest and self.period < math.inf and (rest := self.rest()) > 0:
            return max(self.tick, math.ceil((elapsed + rest) / self.period)) * self.period
        return self.tick * self.period


class Timers:
    """All count their ticks from one start, so those that fall together cost one waking."""

    def __init__(self, clock: Callable[[], float], before: Callable[[], None]) -> None:
        self._clock, self._before = clock, before
        self._timers: list[Timer] = []
        self._start: float | None = None

    def add(self, timer: Timer) -> Timer:
        self._timers.append(timer)
        return timer

    def run_due(self) -> float:
        """Returns the seconds until the next is due. Missed ticks are not made up for."""
        if self._start is None:
            self._start = self._clock()
        elapsed = self._clock() - self._start
        dues = [timer.due(elapsed) for timer in self._timers]
        if (soonest := min(dues, default=math.inf)) > elapsed:
            return soonest - elapsed
        self._before()
        ready = [timer for timer, due in zip(self._timers, dues, strict=True) if due <= elapsed]
        for timer in ready:
            timer.callback()
            # Counted from its end, so that a slow callback leaves time for messages.
            elapsed = self._clock() - self._start
            timer.tick = max(timer.tick, math.floor(elapsed / timer.period)) + 1
        return max(min([timer.due(elapsed) for timer in self._timers], default=math.inf) - elapsed, 0.0)
