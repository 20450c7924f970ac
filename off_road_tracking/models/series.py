"""The recent past of a signal."""

import math
from collections import deque
from collections.abc import Sequence

Sample = Sequence[float]


class Series:
    """A bounded history of samples in time order, read between them by linear interpolation."""

    def __init__(self, length: int = 400) -> None:
        self._samples: deque[tuple[float, Sample]] = deque(maxlen=length)

    @property
    def latest_time(self) -> float:
        return self._samples[-1][0] if self._samples else -math.inf

    def add(self, t: float, sample: Sample) -> None:
        """Ignores a sample that is slightly out of order; starts again when time has jumped back."""
        if t < self.latest_time - 1.0:
            self._samples.clear()
        if t > self.latest_time:
            self._samples.append((t, sample))

    def at(self, t: float) -> Sample:
        """The signal at `t`, held beyond the ends. There must be a sample."""
        later_time, later = self._samples[-1]
        if t >= later_time:
            return later
        for time, sample in reversed(self._samples):
            if time <= t:
                share = (t - time) / (later_time - time)
                return [a + share * (b - a) for a, b in zip(sample, later, strict=True)]
            later_time, later = time, sample
        return later

    def extended_to(self, t: float, span: float) -> Sample:
        """As `at`, but carried up to `span` past the last sample along the trend of the last `span`."""
        latest_time, latest = self._samples[-1]
        if t <= latest_time:
            return self.at(t)
        share = min(t - latest_time, span) / span
        return [b + share * (b - a) for a, b in zip(self.at(latest_time - span), latest, strict=True)]
