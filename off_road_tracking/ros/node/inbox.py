"""Inputs that matter only when something else happens, such as a gyro's between two fixes.

They wake nobody. They wait in the middleware's queues, and are read just before any other work.
"""

import time
from operator import itemgetter
from typing import Any

DEPTH = 256  # messages of a topic: a 1 kHz IMU's over twice the longest cycle


class Inbox:
    def __init__(self) -> None:
        self.arrival: float | None = None  # of the message that is being handed over
        self._sources: list[Any] = []

    def add(self, subscription: Any) -> None:
        """One that no executor reads."""
        self._sources.append(subscription)

    def hand_over(self) -> None:
        """All that has come, in the order of its arrival."""
        if self.arrival is not None or not self._sources:
            return
        waiting = []
        for source in self._sources:
            take = source.handle.take_message
            for _ in range(DEPTH):
                if (taken := take(source.msg_type, source.raw)) is None:
                    break
                waiting.append((taken[1]["received_timestamp"], taken[0], source.callback))
        waiting.sort(key=itemgetter(0))
        now = time.time()
        try:
            for nanoseconds, message, callback in waiting:
                self.arrival = min(nanoseconds / 1e9, now) or now
                callback(message)
        finally:
            self.arrival = None
