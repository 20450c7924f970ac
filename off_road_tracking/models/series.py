"""The recent past of a signal."""

import math
from bisect import bisect_right
from collections.abc import Sequence

Sample = Sequence[float]


class Series:
    """A bounded history of samples in time order, read between them by linear interpolation."""

    def __init__(self, length: int = 1000, span: float = 0.0) -> None:
        """It keeps `length` samples; or up to twenty times as many, to cover `span` seconds."""
        self._span = span
        self.latest_time = -math.inf
        self._length, self._most = length, length + length // 4
        self._times: list[float] = []
        self._samples: list[Sample] = []

    def add(self, t: float, sample: Sample) -> None:
        """Ignores a sample that is slightly out of order; starts again when time has jumped back."""
        if t <= self.latest_time:
            if t >= self.latest_time - 1.0:
                return
            self._times, self._samples = [], []
        elif len(self._times) > self._most:
            spanned = len(self._times) - bisect_right(self._times, t - self._span)
            kept = min(max(spanned, self._length), 20 * self._length)
            del self._times[:-kept], self._samples[:-kept]
            self._most = kept + self._length // 4
        self._times.append(t)
        self._samples.append(sample)
        self.latest_time = t

    def at(self, t: float) -> Sample:
        """The signal at `t`, held beyond the ends. There must be a sample."""
        if t >= self.latest_time:
            return self._samples[-1]
        times = self._times
        later = bisect_right(times, t)
        if not later:
            return self._samples[0]
        earlier = later - 1
        share = (t - times[earlier]) / (times[later] - times[earlier])
        first, second = self._samples[earlier], self._samples[later]
        if len(first) == 1:  # the usual cases, and several times as quick
            return (first[0] + share * (second[0] - first[0]),)
        if len(first) == 2:
            return first[0] + share * (second[0] - first[0]), first[1] + share * (second[1] - first[1])
        return [a + share * (b - a) for a, b in zip(first, second, strict=True)]

    def extended_to(self, t: float, span: float) -> Sample:
        """As `at`, but carried up to `span` past the last sample along the trend of the last `span`."""
        if t <= self.latest_time:
            return self.at(t)
        share = min(t - self.latest_time, span) / span
        earlier = self.at(self.latest_time - span)
        return [b + share * (b - a) for a, b in zip(earlier, self._samples[-1], strict=True)]

    def between(self, start: float, end: float) -> tuple[list[float], list[Sample]]:
        """The times and samples after `start`, up to and with `end`."""
        span = slice(bisect_right(self._times, start), bisect_right(self._times, end))
        return self._times[span], self._samples[span]
