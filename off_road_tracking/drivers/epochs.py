"""Turns the receiver's UTC into times of measurement on the host's clock."""

import math

from off_road_tracking.maths import clip

DAY = 86400.0

_FALL, _RISE = 0.02, 0.001  # s/s that the offset may move: quickly to an early arrival, slowly with drift
_JITTER = 0.1  # s; arrivals farther than this from the expected time are not jitter
_PATIENCE = 3.0  # s of late arrivals before the host's clock is taken to have been stepped
_LONGEST_BACKLOG = 600.0  # s; no buffer holds data for longer
_LONGEST_REORDERING = 2.0  # s; if UTC goes back by more, the receiver has restarted
_LONGEST_BURST = 0.15  # s from the first sentence of an epoch to its last


class EpochClock:
    """The offset between the two clocks follows the earliest arrivals, since a delay only ever adds.

    So stamps are as even as the receiver's own, and a sentence that was held up keeps its true age.
    """

    def __init__(self) -> None:
        self.period = 0.1  # between the last two epochs
        self._utc: float | None = None  # of the present epoch
        self._due = -math.inf  # when it would have arrived without jitter
        self._arrival = -math.inf
        self._on_time = -math.inf  # the last arrival that was not late
        self._untimed: dict[str, float] = {}

    def epoch(self, t: float, utc: float, latency: float) -> float:
        """Notes a sentence that opens or belongs to the epoch `utc`; returns when that was due."""
        step = math.inf if self._utc is None else math.remainder(utc - self._utc, DAY)
        if -_LONGEST_REORDERING < step <= 0:
            return self._due + step
        due = self._due + step if 0 < step < math.inf else -math.inf
        late = t - due
        if late < _JITTER or t - self._arrival > _PATIENCE:
            self._on_time = t
        if not -min(latency, _JITTER) <= late < _LONGEST_BACKLOG or t - self._on_time > _PATIENCE:
            due = self._on_time = t
        else:
            due += clip(late, -_FALL * step, _RISE * step)
        if 0 < step < math.inf:
            self.period = step
        self._utc, self._due, self._arrival = utc, due, t
        return due

    def timed(self, t: float, utc: float) -> float:
        """When a sentence with a time of its own was due; it does not move the offset."""
        if self._utc is None:
            return t
        due = self._due + math.remainder(utc - self._utc, DAY)
        return due if -_JITTER < t - due < _LONGEST_BACKLOG else t

    def untimed(self, t: float, kind: str) -> float:
        """When a sentence with no time was due: with the epoch it trails or leads, else on arrival."""
        burst = min(0.7 * self.period, _LONGEST_BURST)
        last = self._untimed.get(kind, -math.inf)
        following = self._due + self.period
        if t - self._arrival < burst and last < self._due - burst / 3:
            due = self._due
        elif -burst / 3 < t - following < burst and last < following - burst / 3:
            due = following
        else:
            due = t
        self._untimed[kind] = due
        return due
