"""What a run came to, in true errors."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from off_road_tracking.maths import Array


class Trace(NamedTuple):
    """The truth at every control cycle."""

    t: Array
    x: Array
    y: Array
    distance: Array
    speed: Array
    lateral_error: Array
    front_error: Array
    beta_front: Array
    beta_rear: Array
    steer_front: Array
    steer_rear: Array
    gap_error: Array  # distance to the leader less `leader.distance`; 0 with no leader


@dataclass(frozen=True)
class Result:
    """Figures are in metres and radians, over the cycles past the joining distance."""

    state: str
    reason: str
    trace: Trace
    joined_at: float  # along the course
    warnings: tuple[str, ...] = ()  # the first few that the stack gave
    reason_code: str = ""
    warning_codes: tuple[str, ...] = ()  # one for each of `warnings`

    @property
    def finished(self) -> bool:
        return self.state == "finished"

    @property
    def distance(self) -> float:
        return float(self.trace.distance[-1] - self.trace.distance[0])

    @property
    def counted(self) -> Trace:
        """The trace past the joining distance; all of it, for a run that never got there."""
        first = int(np.argmax(self.trace.distance >= self.joined_at))
        return Trace(*(column[first:] for column in self.trace))

    @property
    def mean_error(self) -> float:
        return self._mean(self.counted.lateral_error)

    @property
    def max_error(self) -> float:
        return float(np.abs(self.counted.lateral_error).max())

    @property
    def mean_front_error(self) -> float:
        return self._mean(self.counted.front_error)

    @property
    def max_front_error(self) -> float:
        return float(np.abs(self.counted.front_error).max())

    @property
    def max_gap_error(self) -> float:
        return float(np.abs(self.counted.gap_error).max())

    @property
    def steering_rate(self) -> float:
        """RMS of the front wheels' true rate."""
        trace = self.counted
        if len(trace.t) < 2:
            return 0.0
        return math.sqrt(np.mean((np.diff(trace.steer_front) / np.diff(trace.t)) ** 2))

    def figures(self) -> dict[str, str | float]:
        names = (
            "distance",
            "mean_error",
            "max_error",
            "mean_front_error",
            "max_front_error",
            "max_gap_error",
        )
        numbers = {name: round(getattr(self, name), 5) for name in (*names, "steering_rate")}
        return {
            "state": self.state,
            "reason": self.reason,
            "reason_code": self.reason_code,
            "duration": float(self.trace.t[-1]),
            **numbers,
        }

    def _mean(self, errors: Array) -> float:
        """Per metre driven, so that time spent at rest weighs nothing."""
        return float(np.average(np.abs(errors), weights=np.abs(self.counted.speed) + 1e-9))
