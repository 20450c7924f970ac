"""Runs the localizer along a drive, for what a fit cannot read off the raw signals."""

import dataclasses
import math
from collections.abc import Iterator

from off_road_tracking.config import Config
from off_road_tracking.localization.localizer import Localizer
from off_road_tracking.messages import Command, Fix, Inertial, Measurement

LONGEST = 1800.0  # s of a drive that are surveyed
_PERIOD = 0.09  # s
_MOST_NOTES = 5


class Survey:
    """Gives the heading, the sideways acceleration, a six-axis IMU's angles, and the checks' findings."""

    def __init__(self, config: Config) -> None:
        self._localizer = Localizer(config)
        self._sampled = -math.inf
        self._first: float | None = None
        self.findings: dict[str, None] = {}
        self.failures: dict[tuple[str, float], float] = {}  # the end of each, by its reason and beginning

    @property
    def six_axis(self) -> bool:
        """Whether the stack would work out roll and pitch itself."""
        return not self._localizer.tilt.fused

    @property
    def notes(self) -> list[str]:
        first = self._first or 0.0
        spans = [
            f"{max(start - first, 0):.0f} to {end - first:.0f} s are left out: {why}"
            for (why, start), end in self.failures.items()
        ]
        more = len(spans) - _MOST_NOTES
        return [*self.findings, *spans[:_MOST_NOTES], *([f"and so are {more} more stretches"] * (more > 0))]

    def values(self, item: Measurement | Command, t: float) -> Iterator[tuple[str, float]]:
        """`t` is the item's time since the drive began."""
        localizer, self._first = self._localizer, t if self._first is None else self._first
        if t > LONGEST:
            return
        localizer.feed(dataclasses.replace(item, t=t))
        if isinstance(item, Inertial) and (angles := localizer.tilt.six_axis).settled:
            yield from (("six_axis_roll", angles.roll), ("six_axis_pitch", angles.pitch))
        elif isinstance(item, Fix) and t - self._sampled > _PERIOD and (pose := localizer.estimate(t)):
            self._sampled = t
            self.findings.update(dict.fromkeys(localizer.findings))
            for failure in localizer.failures:
                self.failures[failure.reason, max(failure.since, 0.0)] = t
            yield "cornering", pose.speed * pose.yaw_rate
            if pose.heading_known and not pose.fix_problem:
                yield from (("yaw", pose.heading), ("ground_speed", pose.speed))
